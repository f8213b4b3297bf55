"""Finds the rows of delimited text that a writer left unfinished, or ran together with the next."""

import re
from collections import Counter

import numpy as np
from numpy.typing import NDArray

from connectors.files.sheet import Sheet

_TIME_LIKE = r"\d:\d\d|\d{4}-\d|\d[./-]\d\d?[./-]\d|\d{9}|^\d{5}\b"
"""What tells a row of data, even a torn one, from a title or a footer."""
_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d[./]\d\d?[./]\d\d")
_OPENING_QUOTE = re.compile(rb'"(?<![^,;\t|\n]")[^"\n]*(?:\n|\Z)')
"""A line's last quote, where it stands at the start of a cell."""
_NUMBER = re.compile(rb"-?(?P<whole>\d+)(?P<fraction>[.,]\d*)?")
# Some programs leave out a row's empty last cells. Short rows are taken for torn only where they are this rare,
# which is this project's own judgement.
_FEW_ROWS = 3
_RARE = 0.05
_ROWS_COMPARED = 5

REMEDY = "Complete the row, or remove it."


class TornRows:
    """Is shown each row of a table in turn, and then rejects those with too many or too few cells."""

    def __init__(self, sheet: Sheet, first_row: int, width: int) -> None:
        self._sheet = sheet
        self._first_row = first_row
        self._width = width
        self._lengths: list[int] = []
        self._previous: list[str] = []
        self._open_quotes: list[int] = []
        self._too_long: list[int] = []
        self._shorter: list[int] = []

    def fit(self, cells: list[str]) -> list[str]:
        """The row, with at least as many cells as the titles."""
        row = self._first_row + len(self._lengths)
        delimiter = self._sheet.delimiter or ""
        if any("\n" in cell and delimiter in cell and cell[0].isdigit() for cell in cells):
            self._open_quotes.append(row)
        elif len(cells) > self._width and self._is_too_long(cells):
            self._too_long.append(row)
        elif len(self._previous) != len(cells) < self._width and re.search(_TIME_LIKE, " ".join(cells)):
            self._shorter.append(row)
        self._lengths.append(len(cells))
        self._previous = cells
        return cells + [""] * (self._width - len(cells))

    def _is_too_long(self, cells: list[str]) -> bool:
        """Empty cells beyond the titles are harmless, unless they are the end of a second row on the same line."""
        if cells[0].lstrip().startswith("#"):
            return False
        if any(cell.strip() for cell in cells[self._width :]):
            return True
        return len(cells) > len(self._previous) and _count_dates(cells) > _count_dates(self._previous) > 0

    def reject(self) -> NDArray[np.bool_]:
        """For each row, whether it is to be left out."""
        sheet = self._sheet
        sheet.reject(self._open_quotes, lambda _: "a quote is not closed", 'Remove the stray ".')
        sheet.reject(
            self._too_long,
            self._cause,
            f"If two rows have run together, separate them. If a number or text holds a '{sheet.delimiter}', put quotes"
            " around it, or save with semicolons.",
        )
        short = self._cut_short()
        bad = [*self._open_quotes, *self._too_long]
        if sheet.skips_bad_rows:
            sheet.reject(short, self._cause, REMEDY)
            sheet.open_ended |= self._first_row + len(self._lengths) - 1 in short
            bad += short
        elif short:
            sheet.warnings.append(
                f"{sheet.name}, {sheet.place(short[0])}: {self._cause(short[0])}. It is read here, but the service"
                f" takes such a row for cut short, and leaves it out ({len(short)} in all). {REMEDY}"
            )
        return np.isin(self._first_row + np.arange(len(self._lengths)), bad)

    def _cause(self, row: int) -> str:
        return f"this row has {self._lengths[row - self._first_row]} cells, but the titles have {self._width}"

    def _cut_short(self) -> list[int]:
        """The rows with fewer cells than most, and unlike both their neighbours, if such rows are rare."""
        counts = Counter(self._lengths)
        usual = max(counts, key=lambda length: (counts[length], length))
        short = []
        for row in self._shorter:
            length, *following = self._lengths[row - self._first_row : row - self._first_row + 2]
            if length < usual and length not in following:
                short.append(row)
        return short if len(short) <= max(_FEW_ROWS, _RARE * len(self._lengths)) else []


def _count_dates(cells: list[str]) -> int:
    return sum(bool(_DATE.search(cell)) for cell in cells)


def without_open_quotes(text: bytes) -> tuple[bytes, list[int]]:
    r"""The text with each line emptied that stops inside a quoted cell, and those lines' numbers.

    Such a cell would swallow the rows below it. A cell that is meant to span lines is not followed by a row of data.

    >>> without_open_quotes(b'time,A\n"05:00","1\n"06:00","12"\n')
    (b'time,A\n\n"06:00","12"\n', [2])
    """
    kept = []
    numbers = []
    position = 0
    line = 1
    for quote in _OPENING_QUOTE.finditer(text):
        start = text.rfind(b"\n", 0, quote.start()) + 1
        following = text[quote.end() : text.find(b"\n", quote.end()) + 1 or None]
        if text.count(b'"', start, quote.end()) % 2 and (not following or _starts_a_row(following)):
            line += text.count(b"\n", position, start)
            numbers.append(line)
            kept.append(text[position:start])
            position = quote.end() - quote[0].endswith(b"\n")
    return (b"".join([*kept, text[position:]]) if numbers else text), numbers


def _starts_a_row(line: bytes) -> bool:
    closes_a_cell = line.count(b'"') % 2 and not _OPENING_QUOTE.search(line)
    return not closes_a_cell and bool(re.search(_TIME_LIKE.encode(), line))


def ends_within_a_number(text: bytes, delimiter: str) -> bool:
    r"""Whether a last line with no ending stops with what looks like the first digits of the numbers above it.

    >>> ends_within_a_number(b"05:00,1,45.2\n06:00,1,4", ","), ends_within_a_number(b"05:00,45.2\n06:00,0", ",")
    (True, False)
    """
    lines = text[-(2**20) :].split(b"\n")[-_ROWS_COMPARED - 1 :]
    *above, last = (_NUMBER.fullmatch(line.rpartition(delimiter.encode())[2].strip(b'" ')) for line in lines)
    wholes = [number["whole"] for number in above if number]
    if not last or last["fraction"] or not wholes:
        return False
    digits = last["whole"]
    return all(len(whole) > len(digits) for whole in wholes) and any(whole[0] == digits[0] for whole in wholes)
