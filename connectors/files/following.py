"""Follows a file that is still being written, reading only what is new in it."""

import hashlib
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO

from connectors.files import blocks
from connectors.files.bookmark import Position
from connectors.files.delimited import DelimitedSheet, line_offset
from connectors.files.export import Export
from connectors.files.listing import FileState
from connectors.files.numbers import UndecidedError
from connectors.files.options import LARGEST_FILE, ReadOptions
from connectors.files.reader import is_plain_text, read_sheet, read_tables, read_text
from connectors.files.sheet import UnreadableError
from connectors.files.text import end_of_lines, exact_encoding, start_of_second_line, to_utf8
from connectors.files.torn_rows import REMEDY, ends_within_a_number, without_open_quotes
from monitor.common.errors import InputError

SETTLED_AFTER = 120.0
"""Seconds without a write after which a last line with no line ending is taken to be whole.

This project's own judgement, as are the sizes below.
"""

_CONTEXT_BYTES = 16_000
_CONTEXT_ROWS = 48
"""New rows are read among at least this much of the file's first rows and of its last old ones."""
_BLOCKS_IN_TURN = 5
"""Besides its first block and its last two, so many of a growing file's old blocks are checked at each poll."""


@dataclass(frozen=True)
class NewRows:
    """What one reading of a file gave."""

    exports: list[Export]
    position: Position
    """Where the next reading starts."""
    last_warnings: Sequence[str] = ()
    """Of a last line that was not read."""
    open_ended: bool = False
    """As `Sheet.open_ended`."""


def checked(path: Path, before: FileState, now: FileState, position: Position) -> Position | None:
    """The position, if the part of the file before it is unchanged as far as can be seen; else `None`.

    A file that has only grown is not checked whole, which would cost as much as all its rows. Its other blocks are
    checked in turn at the following polls, so that an edit which moved no byte is still found.
    """
    count = len(position.checksums)
    has_grown = now.size > before.size and now.inode == before.inode
    if now == before or has_grown:
        unchecked = count if has_grown else position.unchecked_blocks
        turn = [(position.next_block + n) % count for n in range(min(_BLOCKS_IN_TURN, unchecked))]
        wanted = {*turn, *range(count)[:1], *range(count)[-2:]} if has_grown else set(turn)
        if has_grown and count <= _BLOCKS_IN_TURN + 3:
            wanted = set(range(count))
        position = position._replace(
            next_block=turn[-1] + 1 if turn else 0,
            unchecked_blocks=0 if len(wanted) == count else unchecked - len(turn),
        )
    else:
        wanted = set(range(count))
        position = position._replace(unchecked_blocks=0)
    if not wanted:
        return position
    with path.open("rb") as file:
        return position if blocks.are_unchanged(file, position.checksums, position.read_to, sorted(wanted)) else None


def read_whole(path: Path, data: bytes, written: int, tags: Sequence[str], options: ReadOptions) -> NewRows:
    """A file from its top. `written` is its modification time, in nanoseconds."""
    if not is_plain_text(data):
        return _read_container(path, data, written, tags, options)
    text, encoding = read_text(path, data, tags, options)
    encoding = exact_encoding(data, encoding)
    lines = _Lines(str(path), text, encoding, _is_fresh(written))
    sheet = lines.sheet()
    export = read_sheet(sheet, tags, options)
    read_to = end_of_lines(data, encoding)
    position = Position(
        read_to=read_to,
        checksums=blocks.extended([], 0, memoryview(data)[:read_to]),
        lines=text.count(b"\n"),
        encoding=encoding,
        first_row=export.first_row,
        date_order=export.date_order,
        decimal=export.decimal,
        waiting=lines.waiting,
    )
    if export.series or export.others:
        titles_end = line_offset(lines.text, sheet.lines_before(export.first_row))
        row_end = lines.text.find(b"\n", titles_end) + 1 or len(lines.text)
        position = position._replace(opening=_digest(lines.text[:row_end].rstrip(b"\n")))
        if not export.needs_all_rows:
            context = titles_end + max(_CONTEXT_BYTES, _CONTEXT_ROWS * (row_end - titles_end))
            position = position._replace(context=context * _character_size(encoding))
    return NewRows([export], position, lines.last_warnings, sheet.open_ended)


def _read_container(path: Path, data: bytes, written: int, tags: Sequence[str], options: ReadOptions) -> NewRows:
    """A workbook or the like, which cannot be opened until it has been written to its end."""
    try:
        exports = read_tables(path, data, tags, options)
    except UnreadableError:
        if _is_fresh(written):
            return NewRows([], Position(waiting=True))
        raise
    return NewRows(exports, Position(opening=_digest(data), read_to=len(data), checksums=blocks.extended([], 0, data)))


def read_on(path: Path, position: Position, written: int, tags: Sequence[str], options: ReadOptions) -> NewRows | None:
    """The rows after the position, or `None` if they cannot be understood without all the old ones."""
    if not position.context:
        return None
    with path.open("rb") as file:
        old = _old_rows(file, position)
        file.seek(position.read_to)
        new = file.read(LARGEST_FILE)
    # What was plain ASCII so far may turn out to be in a code page.
    known = options.encoding or (None if position.encoding == "utf-8" else position.encoding)
    text, encoding = read_text(path, old + new, tags, replace(options, encoding=known))
    old_lines = to_utf8(old, str(path), encoding).count(b"\n")
    lines = _Lines(str(path), text, encoding, _is_fresh(written), old_lines, position.lines - old_lines)
    read = _as_before(lines.sheet, position, tags, options)
    if read is None:
        return None
    export, sheet = read
    whole_lines = new[: end_of_lines(new, position.encoding)]
    position = position._replace(
        read_to=position.read_to + len(whole_lines),
        checksums=blocks.extended(position.checksums, position.read_to, whole_lines),
        lines=position.lines + text.count(b"\n") - old_lines,
        decimal=position.decimal or export.decimal,
        waiting=lines.waiting,
    )
    return NewRows([export], position, lines.last_warnings, sheet.open_ended)


def _old_rows(file: BinaryIO, position: Position) -> bytes:
    """The file's titles with its first rows, and its last rows before the position."""
    if position.read_to <= 2 * position.context:
        return file.read(position.read_to)
    first = file.read(position.context)
    file.seek(position.read_to - position.context)
    last = file.read(position.context)
    return first[: end_of_lines(first, position.encoding)] + last[start_of_second_line(last, position.encoding) :]


def _as_before(
    new_sheet: Callable[[], DelimitedSheet], position: Position, tags: Sequence[str], options: ReadOptions
) -> tuple[Export, DelimitedSheet] | None:
    """Reads new rows under the old ones' conventions. `None` if they show that the old ones were misread."""
    settled = replace(options, date_order=options.date_order or position.date_order)
    try:
        try:
            export = read_sheet(sheet := new_sheet(), tags, settled)
        except UndecidedError:
            export = read_sheet(sheet := new_sheet(), tags, replace(settled, decimal=position.decimal))
    except InputError:
        return None
    other_order = export.date_order not in (None, settled.date_order)
    other_decimal = position.decimal is not None and export.decimal not in (None, position.decimal)
    if other_order or other_decimal or export.needs_all_rows or export.first_row != position.first_row:
        return None
    return export, sheet


class _Lines:
    """A file's text, less a last line that is unfinished, and less the lines that stop inside a quoted cell."""

    def __init__(
        self, name: str, text: bytes, encoding: str, is_fresh: bool, old_lines: int = 0, omitted_lines: int = 0
    ) -> None:
        """The first `old_lines` were read before, and so were `omitted_lines` that are not in the text."""
        self._name = name
        self._encoding = encoding
        self._old_lines = old_lines
        self._omitted_lines = omitted_lines
        self.last_warnings: list[str] = []
        whole_lines = text.rfind(b"\n") + 1
        is_unfinished = bool(text[whole_lines:].strip())
        self.waiting = is_unfinished and is_fresh
        if self.waiting:
            text = text[:whole_lines]
        self.text, self._open_quotes = without_open_quotes(text)
        if is_unfinished and not is_fresh and self._is_cut_short():
            self.text = self.text[: self.text.rfind(b"\n") + 1]
            line = omitted_lines + self.text.count(b"\n") + 1
            remedy = f"{REMEDY} If it is whole, end it with a line break."
            self.last_warnings.append(f"{name}, line {line}: the last line is cut short, and is left out. {remedy}")

    def _is_cut_short(self) -> bool:
        sheet = DelimitedSheet(self._name, self.text)
        return sheet.ends_short() or ends_within_a_number(self.text, sheet.delimiter or ",")

    def sheet(self) -> DelimitedSheet:
        sheet = DelimitedSheet(self._name, self.text, self._encoding, self._omitted_lines)
        sheet.old_rows = sheet.count_rows(self._old_lines)
        for line in self._open_quotes:
            if line > self._old_lines:
                place = f"{self._name}, line {self._omitted_lines + line}"
                sheet.warnings.append(f"{place}: a quote is not closed, so the row is left out. {REMEDY}")
                sheet.open_ended = line >= self.text.count(b"\n")
        return sheet


def _is_fresh(written: int) -> bool:
    return abs(time.time() - written / 1e9) < SETTLED_AFTER


def _character_size(encoding: str) -> int:
    """The bytes that a digit takes."""
    return len("00".encode(encoding)) - len("0".encode(encoding))


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]
