"""Writes rows to worksheets. Text is always written as text, so no name can become a formula."""

import io
import math
import traceback
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO, NamedTuple

import pyarrow as pa

from monitor.clock import Clock
from monitor.common.errors import bad_input
from monitor.tables.columns import decoded
from monitor.units.conversion import Unit
from monitor.units.display import decimals_for

MOST_ROWS = 1_048_576
"""Excel's limit for a worksheet."""
Workbook = Any
_MARKED = {"italic": True, "bg_color": "#FFF3D6"}


class Title(NamedTuple):
    """A column's title, and how its cells are shown."""

    text: str
    number_format: str = "General"
    width: int = 13
    wraps: bool = False
    unit: Unit | None = None
    """Of a column of steam or heat, whose cells each get the decimals that their size needs."""
    decimals: int = 0

    def format_of(self, cell: object) -> str:
        """Excel's number format for one of its cells."""
        if self.unit is None or not isinstance(cell, int | float):
            return self.number_format
        return f"#,##0.{'0' * decimals_for(cell, self.unit, self.decimals)}".rstrip(".")


def amounts(text: str, unit: Unit, decimals: int, width: int = 13) -> Title:
    """The title of a column of steam or heat."""
    return Title(text, "#,##0", width, unit=unit, decimals=decimals)


@contextmanager
def new_workbook(file: BinaryIO) -> Iterator[Workbook]:
    import xlsxwriter

    packed = io.BytesIO()  # XlsxWriter leaves its archive open if a write fails, and later complains of it.
    try:
        with (
            TemporaryDirectory() as scratch,
            xlsxwriter.Workbook(packed, {"constant_memory": True, "tmpdir": scratch}) as book,
        ):
            yield book
    except xlsxwriter.exceptions.FileCreateError as error:
        cause = error.args[0]  # The `OSError` behind it, such as a full disk.
        traceback.clear_frames(cause.__traceback__)
        raise cause from None
    file.write(packed.getbuffer())


class TableSheet:
    """A worksheet with one row of titles, which stays in view and can filter."""

    def __init__(self, book: Workbook, name: str, titles: Sequence[Title]) -> None:
        self.sheet = book.add_worksheet(name)
        self.rows = 0
        self._book = book
        self._titles = titles
        self._styles: dict[tuple[str, bool, bool], Any] = {}
        bold = {"bold": True, "text_wrap": True, "valign": "bottom", "bottom": 1, "bg_color": "#E8EAED"}
        self.sheet.set_row(0, 46 if any(len(title.text) > title.width for title in titles) else 18)
        for column, title in enumerate(titles):
            self.sheet.set_column(column, column, title.width)
            self.sheet.write_string(0, column, title.text, book.add_format(bold | _alignment(title.number_format)))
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
        for column, (cell, title) in enumerate(zip(cells, self._titles, strict=True)):
            style = self._style(title.format_of(cell), title.wraps, marked)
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
        self.sheet.autofilter(0, 0, self.rows, len(self._titles) - 1)

    def _style(self, number_format: str, wraps: bool, marked: bool) -> Any:
        key = number_format, wraps, marked
        if key not in self._styles:
            style = {"num_format": number_format, "text_wrap": wraps} | _alignment(number_format)
            self._styles[key] = self._book.add_format(style | _MARKED if marked else style)
        return self._styles[key]


def _alignment(number_format: str) -> dict[str, object]:
    return {"align": "right", "indent": 2} if "0" in number_format else {"align": "left"}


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
        width=26 if column in ("time", "start", "end", "until") else len(column) + 6,
    )
