"""Excel workbooks (.xlsx)."""

import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime, time, timedelta
from itertools import zip_longest
from typing import Any

import pyarrow as pa

from connectors.files.options import LARGEST_EXPANSION, LARGEST_WORKBOOK, MOST_CELLS
from connectors.files.sheet import HEAD_ROWS, Column, Sheet, UnreadableError, padded
from monitor.common.errors import InputError, Problem, bad_input, suggest

_BATCH_ROWS = 20_000


class WorkbookSheet(Sheet):
    """Cells as text, with numbers and dates written out in full. Empty rows are not rows."""

    form = "workbook"
    delimiter: str | None = None

    def __init__(self, name: str, rows: Iterable[tuple[int, list[str | None]]], title: str) -> None:
        self.name = name
        self.title = title
        self.warnings: list[str] = []
        self._numbers: list[int] = []
        self._batches: list[tuple[int, list[Column]]] = []
        batch: list[list[str | None]] = []
        self.head: list[list[str]] = []
        for number, cells in rows:
            self._numbers.append(number)
            batch.append(cells)
            if len(self.head) < HEAD_ROWS:
                self.head.append([cell or "" for cell in cells])
            if len(batch) == _BATCH_ROWS:
                self._keep(batch)
        self._keep(batch)
        self.head = padded(self.head)

    def _keep(self, batch: list[list[str | None]]) -> None:
        self._batches.append((len(batch), [pa.array(cells, pa.string()) for cells in zip_longest(*batch)]))
        batch.clear()

    def columns(self, first_row: int, wanted: Sequence[int], width: int) -> dict[int, Column]:
        def parts(n: int) -> list[Column]:
            return [batch[n] if n < len(batch) else pa.nulls(rows, pa.string()) for rows, batch in self._batches]

        return {n: pa.concat_arrays(parts(n))[first_row:] for n in wanted}

    def lines(self, first_row: int) -> Iterable[int]:
        return self._numbers[first_row:]


def worksheets(name: str, data: bytes, only: str | None = None) -> list[WorkbookSheet]:
    """The visible worksheets, or the one that is asked for. Formulas give the values that they were saved with."""
    import openpyxl

    try:
        _refuse_expansion(name, data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which are not read.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            chosen = [s for s in book.worksheets if (s.title == only if only else s.sheet_state == "visible")]
            if only and not chosen:
                raise bad_input(name, "", f"there is no sheet '{only}'", suggest(only, book.sheetnames))
            several = len(book.worksheets) > 1
            return [
                WorkbookSheet(f"{name}, sheet '{s.title}'" if several else name, _rows(name, s), s.title)
                for s in chosen
            ]
    except InputError:
        raise
    except Exception as error:  # A damaged workbook can fail in zipfile, XML or anywhere in openpyxl.
        cause = f"this is not a readable workbook ({type(error).__name__}: {str(error)[:100]})"
        raise UnreadableError(Problem(name, "", cause, "Open it, and save it again as .xlsx or CSV.")) from None


def _refuse_expansion(name: str, data: bytes) -> None:
    size = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist())
    if size > LARGEST_WORKBOOK or size > max(LARGEST_EXPANSION * len(data), 2**24):
        cause = f"the workbook unpacks to {size / 2**20:,.0f} MB, which is over the limit"
        raise bad_input(name, "", cause, "Save it as CSV.")


def _rows(name: str, sheet: Any) -> Iterator[tuple[int, list[str | None]]]:
    sheet.reset_dimensions()  # Some programs state a sheet's size wrongly.
    cells = 0
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        cells += len(row) + 1
        if cells > MOST_CELLS:
            raise bad_input(name, f"row {number}", f"the sheet has over {MOST_CELLS:,} cells", "Save it as CSV.")
        texts = list(map(_text, row))
        while texts and not texts[-1]:
            texts.pop()
        if texts:
            yield number, texts


def _text(value: object) -> str | None:
    if isinstance(value, datetime):  # Excel's times are a few milliseconds off, after formulas that add hours.
        return (value + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(value, time):
        value = timedelta(hours=value.hour, minutes=value.minute, seconds=value.second, microseconds=value.microsecond)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return None if value is None else str(value)
