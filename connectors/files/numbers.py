"""Reads columns of numbers. A cell is a number as a whole, or else a failed reading with its text."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from connectors.files.options import DecimalMark
from connectors.files.sheet import Cells, Column
from connectors.series import LONGEST_NOTE
from monitor.common.errors import InputError

Key = TypeVar("Key")

_SPACES = " \t\u00a0\u202f\u2009\u200b"
_OTHER: dict[DecimalMark, DecimalMark] = {".": ",", ",": "."}
_EITHER = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"
"""1,234 may be just over one or just over a thousand."""


def _grouping(mark: DecimalMark) -> str:
    return f"[{_OTHER[mark]}'\u2019 \u00a0\u202f\u2009]"


def _pattern(mark: DecimalMark) -> str:
    gap = _grouping(mark)
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{gap}\d{{3}})+|[1-9]\d?(?:{gap}\d\d)+{gap}\d{{3}}"  # The last is the Indian way.
    return rf"^[-+]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?$"


_NUMBER = re.compile(f"{_pattern('.')}|{_pattern(',')}")


class UndecidedError(InputError):
    """The file can be read in two ways, and a setting or a sibling file must decide."""


@dataclass(frozen=True)
class Numbers:
    """A column. An empty cell is NaN with no note."""

    values: NDArray[np.float64]
    notes: NDArray[Any] | None = None


def is_number(cell: str) -> bool:
    return bool(_NUMBER.match(unicodedata.normalize("NFKC", cell).replace("\N{MINUS SIGN}", "-")))


def mask(flags: Column) -> NDArray[np.bool_]:
    result: NDArray[np.bool_] = flags.fill_null(False).to_numpy(zero_copy_only=False)
    return result


def trimmed(column: Column) -> Column:
    """Text without the spaces and quotes around it, and null where nothing is left."""
    text = pc.utf8_trim(column.cast(pa.string()), _SPACES + '"')
    return pc.if_else(pc.equal(text, ""), None, text)


def reworded(column: Column, change: Callable[[str], str | None]) -> Column:
    """A column with each of its distinct texts changed. Empty cells stay empty."""
    encoded = trimmed(column).dictionary_encode()
    return pa.array(map(change, encoded.dictionary.to_pylist()), pa.string()).take(encoded.indices)


def read_numbers(
    columns: Mapping[Key, Column], cells: Cells, decimal: DecimalMark | None
) -> tuple[dict[Key, Numbers], DecimalMark | None]:
    """The columns as numbers, and the decimal mark that they were found to have."""
    plain_is_right = decimal == "." or (decimal is None and cells.sheet.delimiter in (",", None))
    numbers: dict[Key, Numbers] = {}
    texts: dict[Key, Column] = {}
    for key, column in columns.items():
        typed = pa.types.is_integer(column.type) or pa.types.is_floating(column.type)
        if (typed or plain_is_right) and (plain := _plain(column)):
            numbers[key] = plain
        else:
            texts[key] = _plain_signs(trimmed(column))
    fractions = cells.sheet.delimiter == "," and any((n.values % 1 > 0).any() for n in numbers.values())
    marks = dict.fromkeys(texts, decimal) if decimal else _decide(texts, cells, "." if fractions else None)
    numbers |= {key: _parse(text, marks[key] or ".") for key, text in texts.items()}
    found = {mark for mark in marks.values() if mark} | ({"."} if fractions else set())
    return numbers, _agreed(found)


def _plain_signs(text: Column) -> Column:
    """Full-width digits, and the other ways of writing a minus: the typographer's, (1.5) and 1.5-."""
    odd = pc.match_substring_regex(
        text, r"^[\d.,+\x{2212}\x{ff0b}-\x{ff19}-]*[\x{2212}\x{ff0b}-\x{ff19}][\d.,]*$|\d[-)]$"
    )
    if not pc.any(odd).as_py():
        return text
    plain = pc.replace_substring(pc.utf8_normalize(text, "NFKC"), "\N{MINUS SIGN}", "-")
    plain = pc.replace_substring_regex(plain, r"^\((\d*[.,][\d.,]*\d)\)$|^([\d.,]*\d)-$", r"-\1\2")
    return pc.if_else(odd, plain, text)


def _agreed(found: set[Any]) -> DecimalMark | None:
    return found.pop() if len(found) == 1 else None


def _plain(column: Column) -> Numbers | None:
    """The fast way, for a column of nothing but plain numbers and empty cells."""
    if pa.types.is_boolean(column.type):
        return None
    try:
        values = column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return None
    if pa.types.is_floating(column.type):
        return None if np.isinf(values).any() else Numbers(values)
    return Numbers(values) if np.count_nonzero(~np.isfinite(values)) == column.null_count else None


def _evidence(text: Column) -> DecimalMark | None:
    """The mark that most of the cells that can be read in only one way speak for."""
    if not pc.any(pc.match_substring(text, ",")).as_py():
        sure = pc.match_substring_regex(text, r"^[-+]?(\d*\.(\d{1,2}|\d{4,})|(0|\d{4,})\.\d+)([eE][-+]?\d+)?$")
        if pc.any(sure).as_py():
            return "."
    point, comma = (mask(pc.match_substring_regex(text, _pattern(mark))) for mark in _OTHER)
    votes = np.count_nonzero(point & ~comma) - np.count_nonzero(comma & ~point)
    return None if votes == 0 else "." if votes > 0 else ","


def _decide(texts: dict[Key, Column], cells: Cells, known: DecimalMark | None) -> dict[Key, DecimalMark | None]:
    """Each column's mark: by its own cells, or else by the other columns', or else by the delimiter."""
    marks = {key: _evidence(text) for key, text in texts.items()}
    shared = _agreed({mark for mark in (*marks.values(), known) if mark})
    return {key: mark or shared or _by_convention(texts, key, cells) for key, mark in marks.items()}


def _by_convention(texts: dict[Key, Column], key: Key, cells: Cells) -> DecimalMark | None:
    ambiguous = np.flatnonzero(mask(pc.match_substring_regex(texts[key], _EITHER)))
    if not len(ambiguous):
        return None
    example = texts[key][ambiguous[0]].as_py()
    mark: DecimalMark = "." if "." in example else ","
    if (mark, cells.sheet.delimiter) in ((".", ","), (",", ";")):
        return mark
    # Grouped whole numbers would have some plain ones among them, below a thousand, in a table of any size.
    whole = any(pc.any(pc.match_substring_regex(text, r"^[-+]?[1-9]\d{0,2}$")).as_py() for text in texts.values())
    if mark == "." and cells.sheet.delimiter != ";" and not whole:
        return mark
    problem = cells.error(
        int(ambiguous[0]),
        f"{example} may mean {example.replace(mark, '')} or {example.replace(mark, ' point ')}, and no other "
        "number in the file tells which",
        'Set `source.decimal` in the site file to "." or ",".',
    )
    raise UndecidedError(*problem.problems)


def _parse(text: Column, mark: DecimalMark) -> Numbers:
    digits = pc.if_else(pc.match_substring_regex(text, _pattern(mark)), text, None)
    if mark == "," or not (plain := _plain(digits)):
        digits = pc.replace_substring(pc.replace_substring_regex(digits, _grouping(mark), ""), ",", ".")
        plain = Numbers(digits.cast(pa.float64()).to_numpy(zero_copy_only=False))
    failed = mask(text.is_valid()) & ~np.isfinite(plain.values)
    if not failed.any():
        return plain
    words = pc.utf8_slice_codeunits(text.filter(failed), 0, LONGEST_NOTE).dictionary_encode()
    notes = np.full(len(text), None, dtype=object)
    notes[failed] = np.array(words.dictionary.to_pylist(), dtype=object)[words.indices.to_numpy()]
    return Numbers(np.where(failed, np.nan, plain.values), notes)
