"""A grid of cells, whatever kind of file it came from."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from itertools import islice
from typing import Any, Protocol

from monitor.common.errors import InputError, Problem, bad_input

HEAD_ROWS = 300
"""How many rows are looked at to find a table's titles and layout."""
_MOST_ROWS_NAMED = 5

Column = Any
"""A pyarrow array: text with nulls for empty cells, or numbers or time stamps where the file has types."""


class UnreadableError(InputError):
    """The file is damaged, or not yet written to its end."""


class Sheet(Protocol):
    name: str
    """The file, and the worksheet if it has several."""
    title: str = ""
    """A worksheet's own name."""
    form: str
    """The kind of file, in words."""
    delimiter: str | None
    """`None` where cells have types, and numbers therefore a decimal point."""
    head: list[list[str]]
    """The first rows as trimmed text, all of one length."""
    warnings: list[str]
    skips_bad_rows: bool = False
    left_out: frozenset[int] = frozenset()
    """The bad rows that were skipped."""
    first_fault: Problem | None = None
    """What is wrong with the first of them."""
    old_rows: int = 0
    """How many rows at the top were read before. They only help to understand the rest."""
    open_ended: bool = False
    """The last row was left out, but the rows that are yet to be written may show it to be sound."""

    def columns(self, first_row: int, wanted: Sequence[int], width: int) -> dict[int, Column]:
        """Whole columns from a row of the head down. The table is `width` cells wide."""

    def lines(self, first_row: int) -> Iterable[int]:
        """The number by which a person finds each row, from one on."""

    def place(self, row: int) -> str:
        return self.places([row])[0]

    def places(self, rows: Sequence[int]) -> list[str]:
        """Where a person finds some rows, which are in ascending order."""
        numbers = islice(self.lines(rows[0]), rows[-1] - rows[0] + 1)
        word = "row" if self.delimiter is None else "line"
        return [f"{word} {number}" for row, number in enumerate(numbers, rows[0]) if row in rows]

    def reject(self, rows: Sequence[int], cause: Callable[[int], str], remedy: str) -> None:
        """Refuse the file for some bad rows, or warn of them if it `skips_bad_rows`. The caller leaves them out."""
        rows = [row for row in rows if row not in self.left_out]
        if rows and not self.skips_bad_rows:
            raise bad_input(self.name, self.place(rows[0]), cause(rows[0]), remedy)
        self.left_out |= set(rows)
        new = [row for row in rows if row >= self.old_rows]
        if not new:
            return
        named = new[:_MOST_ROWS_NAMED]
        for row, place in zip(named, self.places(named), strict=True):
            self.first_fault = self.first_fault or Problem(self.name, place, cause(row), remedy)
            self.warnings.append(f"{self.name}, {place}: {cause(row)}, so the row is left out. {remedy}")
        if len(new) > len(named):
            self.warnings[-1] += f" So are {len(new) - len(named):,} more like it."


class Cells:
    """Names a sheet's cells in errors, for code that sees only the rows below the titles."""

    def __init__(self, sheet: Sheet, first_row: int) -> None:
        self.sheet = sheet
        self._first_row = first_row

    def place(self, row: int) -> str:
        return self.sheet.place(self._first_row + row)

    def error(self, row: int, cause: str, remedy: str) -> InputError:
        return bad_input(self.sheet.name, self.place(row), cause, remedy)

    @property
    def first_new_row(self) -> int:
        return max(self.sheet.old_rows - self._first_row, 0)

    def warn(self, row: int, text: str) -> None:
        if row >= self.first_new_row:
            self.sheet.warnings.append(f"{self.sheet.name}, {self.place(row)}: {text}")

    def reject(self, rows: Iterable[int], cause: Callable[[int], str], remedy: str) -> None:
        """As `Sheet.reject`."""
        in_sheet = [self._first_row + int(row) for row in rows]
        self.sheet.reject(in_sheet, lambda row: cause(row - self._first_row), remedy)


def padded(rows: list[list[str]]) -> list[list[str]]:
    width = max(map(len, rows), default=0)
    return [[*map(str.strip if "".join(row).isascii() else trim, row)] + [""] * (width - len(row)) for row in rows]


def trim(cell: str) -> str:
    return cell.strip().strip("\ufeff\u200b").strip()


@lru_cache(maxsize=4096)
def fold(title: str) -> str:
    """One key for a name in any letter case, with any stray spaces.

    >>> fold(" FI  100\\u00a0") == fold("fi100")
    True
    """
    return re.sub(r"[\s\ufeff\u200b]+", "", unicodedata.normalize("NFKC", title)).casefold()
