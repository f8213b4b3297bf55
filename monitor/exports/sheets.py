"""Writes rows to worksheets. Text is always written as text, so no name can become a formula."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from typing import Any, BinaryIO, NamedTuple

import pyarrow as pa

from monitor.clock import Clock
from monitor.common.errors import bad_input
from monitor.tables.columns import decoded

MOST_ROWS = 1_048_576
"""Excel's limit for a worksheet."""
Workbook = Any


class Title(NamedTuple):
    """A column's title, and how its cells are shown."""

    text: str
    number_format: str = "General"
    width: int = 13
    wraps: bool = False


@contextmanager
def new_workbook(file: BinaryIO) -> Iterator[Workbook]:
    import xlsxwriter

    with xlsxwriter.Workbook(file, {"constant_memory": True}) as book:
        yield book


class TableSheet:
    """A worksheet with one row of titles, which stays in view and can filter."""

    def __init__(self, book: Workbook, name: str, titles: Sequence[Title]) -> None:
        self.sheet = book.add_worksheet(name)
        self.rows = 0
        self._width = len(titles)
        places = [{"align": "right", "indent": 2} if "0" in t.number_format else {"align": "left"} for t in titles]
        plain = [
            {"num_format": title.number_format, "text_wrap": title.wraps} | place
            for title, place in zip(titles, places, strict=True)
        ]
        self._formats = [book.add_format(style) for style in plain]
        self._marked = [book.add_format(style | {"italic": True, "bg_color": "#FFF3D6"}) for style in plain]
        bold = {"bold": True, "text_wrap": True, "valign": "bottom", "bottom": 1, "bg_color": "#E8EAED"}
        self.sheet.set_row(0, 46 if any(len(title.text) > title.width for title in titles) else 18)
        for column, title in enumerate(titles):
            self.sheet.set_column(column, column, title.width)
            self.sheet.write_string(0, column, title.text, book.add_format(bold | places[column]))
        self.sheet.freeze_panes(1, 0)
        self.sheet.repeat_rows(0)
        self.sheet.set_landscape()
        self.sheet.fit_to_pages(1, 0)

    def add(self, cells: Iterable[object], marked: bool = False) -> None:
        """Writes the next row. An unknown value leaves its cell empty, and a `marked` row is highlighted."""
        self.rows += 1
        if self.rows >= MOST_ROWS:
            cause = f"the table has more than the {MOST_ROWS:,} rows that a worksheet holds"
            raise bad_input("", "", cause, "Choose a shorter period, or a .csv or .parquet file.")
        for column, (cell, style) in enumerate(zip(cells, self._marked if marked else self._formats, strict=True)):
            if isinstance(cell, str) and cell:
                self.sheet.write_string(self.rows, column, cell, style)
            elif isinstance(cell, date):
                self.sheet.write_datetime(self.rows, column, cell, style)
            elif isinstance(cell, int | float) and math.isfinite(cell):
                self.sheet.write_number(self.rows, column, cell, style)
            elif marked:
                self.sheet.write_blank(self.rows, column, None, style)

    def finish(self) -> None:
        """Sets the filter over the rows that were written."""
        self.sheet.autofilter(0, 0, self.rows, self._width - 1)


def wall_time(clock: Clock, seconds: float) -> datetime:
    """The time on the site's clock without its offset, which a worksheet cannot hold."""
    return clock.local(seconds).replace(tzinfo=None)


def write_plain(file: BinaryIO, name: str, pieces: Iterable[pa.Table]) -> None:
    """Writes a table as one worksheet, laid out as in CSV. Times stay text, to keep their offset."""
    with new_workbook(file) as book:
        table = None
        for piece in map(decoded, pieces):
            table = table or TableSheet(book, name, [_plain_title(column) for column in piece.column_names])
            for batch in piece.to_batches(10_000):
                for row in zip(*(column.to_pylist() for column in batch.columns), strict=True):
                    table.add(cell.isoformat() if isinstance(cell, datetime) else cell for cell in row)
        if table:
            table.finish()


def _plain_title(column: str) -> Title:
    return Title(
        column,
        number_format="yyyy-mm-dd" if column == "date" else "General",
        width=26 if column == "time" else len(column) + 6,
    )
