"""A grid of cells, whatever kind of file it came from."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any, Protocol

from monitor.common.errors import InputError, bad_input

HEAD_ROWS = 300
"""How many rows are looked at to find a table's titles and layout."""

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

    def columns(self, first_row: int, wanted: Sequence[int], width: int) -> dict[int, Column]:
        """Whole columns from a row of the head down. The table is `width` cells wide."""

    def lines(self, first_row: int) -> Iterable[int]:
        """The number by which a person finds each row, from one on."""

    def place(self, row: int) -> str:
        return f"{'row' if self.delimiter is None else 'line'} {next(iter(self.lines(row)))}"


class Cells:
    """Names a sheet's cells in errors, for code that sees only the rows below the titles."""

    def __init__(self, sheet: Sheet, first_row: int) -> None:
        self.sheet = sheet
        self._first_row = first_row

    def place(self, row: int) -> str:
        return self.sheet.place(self._first_row + row)

    def error(self, row: int, cause: str, remedy: str) -> InputError:
        return bad_input(self.sheet.name, self.place(row), cause, remedy)

    def warn(self, row: int, text: str) -> None:
        self.sheet.warnings.append(f"{self.sheet.name}, {self.place(row)}: {text}")


def padded(rows: list[list[str]]) -> list[list[str]]:
    width = max(map(len, rows), default=0)
    return [[*map(str.strip if "".join(row).isascii() else trim, row)] + [""] * (width - len(row)) for row in rows]


def trim(cell: str) -> str:
    return cell.strip().strip("\ufeff\u200b").strip()


def fold(title: str) -> str:
    """One key for a name in any letter case, with any stray spaces.

    >>> fold(" FI  100\\u00a0") == fold("fi100")
    True
    """
    return re.sub(r"[\s\ufeff\u200b]+", "", unicodedata.normalize("NFKC", title)).casefold()
