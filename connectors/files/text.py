"""Turns a file's bytes into text, whatever it was saved with."""

import codecs
import re
from collections.abc import Iterable

from monitor.common.errors import bad_input

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_BINARY = re.compile(rb"\A[^\n\r]*\0|[\x01-\x08\x0e-\x19]")
"""Zeros alone, below the first line, are what a crash leaves in a text file."""
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp932", "gbk", "cp949", "cp850")


def detect_encoding(data: bytes, expected: Iterable[str] = ()) -> str:
    """The encoding that the bytes declare or fit.

    A code page cannot be told from the bytes alone, so the one that spells most of the `expected` words is
    taken, and Windows-1252 in a tie.
    """
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even = data[0:400:2]
    odd = data[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    if data.isascii() or _is_utf8(data):
        return "utf-8"
    loosely = data[: 2**24].decode("utf-8", "replace")
    if 2 * loosely.count("\ufffd") < len(loosely) - len(loosely.encode("ascii", "ignore")) - loosely.count("\ufffd"):
        return "utf-8"  # With a stray byte or two.
    foreign = [word.casefold() for word in expected if not word.isascii()]
    pages = {page: data[: 2**22].decode(page, "replace").casefold() for page in _CODE_PAGES if foreign}
    return max(pages, key=lambda page: sum(word in pages[page] for word in foreign), default="cp1252")


def _is_utf8(data: bytes) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), 2**24):
            decoder.decode(data[start : start + 2**24])  # Not final: a growing file may end mid-character.
    except UnicodeDecodeError:
        return False
    return True


def to_utf8(data: bytes, file: str, encoding: str) -> bytes:
    """The text as UTF-8, with no byte-order mark and with `\\n` for every kind of line ending."""
    try:
        if not (data.isascii() and encoding == "utf-8"):
            data = data.decode(encoding, "replace").removeprefix("\ufeff").encode()
    except LookupError:
        raise bad_input(file, "", f"'{encoding}' is not an encoding", "Use a name such as cp1250.") from None
    data = data.rstrip(b"\0\x1a")
    if b"\0" in data[:4096] and _BINARY.search(data, 0, 4096):
        raise bad_input(file, "", "this is not a text file", "Save it as CSV, XLSX or Parquet.")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data


def end_of_lines(data: bytes, encoding: str) -> int:
    """The position after the last line ending, or 0. `data` begins at the start of a character."""
    endings = _line_endings(encoding)
    for ending in endings:
        position = data.rfind(ending)
        while position > 0 and position % len(ending):
            position = data.rfind(ending, 0, position + len(ending) - 1)
        if position >= 0:
            return position + len(ending)
    return 0


def start_of_second_line(data: bytes, encoding: str) -> int:
    """The position after the first line ending, or the end. `data` begins at the start of a character."""
    for ending in _line_endings(encoding):
        position = data.find(ending)
        while position > 0 and position % len(ending):
            position = data.find(ending, position + 1)
        if position >= 0:
            return position + len(ending)
    return len(data)


def exact_encoding(data: bytes, encoding: str) -> str:
    """The name of an encoding such as `utf-16` with its byte order, which only the file's start shows."""
    name = codecs.lookup(encoding).name
    if name not in ("utf-16", "utf-32"):
        return encoding
    return next((marked for mark, marked in _MARKS if data.startswith(mark)), f"{name}-le")


def _line_endings(encoding: str) -> list[bytes]:
    mark = len("".encode(encoding))
    return [ending.encode(encoding)[mark:] for ending in "\n\r"]


def encoding_warning(texts: Iterable[str], encoding: str) -> str | None:
    """A warning that quotes the first text with undecodable letters, or letters from a guessed code page."""
    suspect = (text for text in texts if "\ufffd" in text or (encoding == "cp1252" and not text.isascii()))
    text = next(suspect, None)
    return text and f"the file is not all UTF-8, and '{text[:40]}' may be misspelt as {encoding}"
