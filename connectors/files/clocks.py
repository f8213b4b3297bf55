"""Joins a date and a time of day that stand apart, and takes periods such as 06:00-07:00 by their start."""

import re
from datetime import date, timedelta

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from connectors.files import titles
from connectors.files.dates import DAY_MS, PERIOD, Ints
from connectors.files.layout import MIDNIGHT, TableLayout, TimeColumn
from connectors.files.numbers import mask, reworded, trimmed
from connectors.files.sheet import Cells, Column

_HOUR_MS = 3_600_000
_EXCEL_ZERO = date(1899, 12, 30)


def whole_times(layout: TableLayout, time: TimeColumn, columns: dict[int, Column]) -> tuple[Column, Ints | None]:
    """One column of time stamps, and, where they start periods whose length the file tells, those lengths."""
    column = columns[time.date]
    lengths = None
    if time.clock is not None:
        clock = trimmed(columns[time.clock])
        if layout.holds_hours(time.clock):
            clock, lengths = _from_hours(layout, time.clock, clock)
        elif layout.holds_day_fractions(time.clock):
            clock = reworded(clock, _from_fraction)
        elif time.until is not None:
            lengths = _lengths(clock, trimmed(columns[time.until]))
        day = pc.replace_substring_regex(trimmed(column), MIDNIGHT, "")
        if any(cell[:5].isdigit() for cell in layout.cells(time.date)):
            day = reworded(day, _from_serial)
        column = _joined(day, clock)
    if any(re.search(PERIOD, cell) for cell in layout.cells(time.date if time.clock is None else time.clock)):
        column, lengths = _from_periods(trimmed(column), apart=time.clock is not None)
    if time.half is not None:
        column = _joined(trimmed(column), trimmed(columns[time.half]))
    return column, lengths


def _joined(first: Column, second: Column) -> Column:
    return pc.binary_join_element_wise(first, second.fill_null(""), pa.scalar(" "))


def _from_serial(text: str) -> str:
    whole = re.fullmatch(r"(\d{5})(?:[.,]0*)?", text)
    return str(_EXCEL_ZERO + timedelta(int(whole[1]))) if whole else text


def _from_fraction(text: str) -> str:
    if not re.fullmatch(r"\d(?:[.,]\d+)?(?:[eE]-\d+)?", text):
        return text
    minutes, seconds = divmod(round(float(text.replace(",", ".")) * 86_400), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"


def _from_hours(layout: TableLayout, column: int, clock: Column) -> tuple[Column, Ints | None]:
    """Hours that are numbered 1 to 24 end at their number. From 0 to 23, they are times of day."""
    cells = Cells(layout.sheet, layout.first_row)
    title = layout.titles(column)[0]
    hours = {int(text): text for text in clock.unique().drop_null().to_pylist() if text.isdecimal()}
    side = titles.period_side(title) or ("start" if 0 in hours else "end" if 24 in hours or layout.at_end else None)
    if side is None:
        cause = f"the hours under '{title}' may be numbered from 0 or from 1, and no row tells which"
        raise cells.error(0, cause, "Title the column 'Hour beginning' or 'Hour ending'.")
    first = int(side == "end")
    if wrong := [text for hour, text in hours.items() if not first <= hour <= 24]:
        rows = np.flatnonzero(mask(pc.is_in(clock, pa.array(wrong))))
        remedy = "Export the times as 2025-03-01 06:00."
        cells.reject(rows, lambda row: f"'{clock[row]}' is not an hour from {first} to 24", remedy)
    times = reworded(clock, lambda text: f"{int(text) - first}:00" if text.isdecimal() else text)
    return times, np.full(len(clock), _HOUR_MS) if first or titles.period_side(title) else None


def _from_periods(column: Column, apart: bool) -> tuple[Column, Ints | None]:
    """06:00-07:00 may also be a time with its offset from UTC, but an offset does not move on with the time."""
    parts = pc.extract_regex(column, PERIOD)
    found = parts.drop_null()
    starts, ends = (pc.struct_field(found, name) for name in ("start", "end"))
    lengths = np.unique(_milliseconds(ends) - _milliseconds(starts)) % DAY_MS
    steady = len(set(lengths.tolist())) == 1 and (len(starts.unique()) > 1 or apart)
    if not (steady or len(ends.unique()) > 2 or pc.struct_field(found, "dash").unique().to_pylist() != ["-"]):
        return column, None
    each = _lengths(pc.struct_field(parts, "start"), pc.struct_field(parts, "end"))
    return pc.replace_substring_regex(column, PERIOD, r"\1\2"), each


def _lengths(starts: Column, ends: Column) -> Ints:
    """Periods of an hour or less keep their length while the clock jumps."""
    lengths: Ints = (_milliseconds(ends) - _milliseconds(starts) - 1) % DAY_MS + 1
    usual = int(np.median(lengths[mask(starts.is_valid())]))
    return np.where(lengths > _HOUR_MS, usual, lengths) if usual <= _HOUR_MS else lengths


def _milliseconds(clocks: Column) -> Ints:
    def count(text: str) -> str:
        match = re.match(r"(?i)(\d{1,2})(?:[:.](\d\d))?(?::(\d\d))?[\d.]*\s*([ap])?", text)
        if not match:
            return "0"
        hour = int(match[1]) % 12 + 12 * (match[4] in "pP") if match[4] else int(match[1])
        return str(((hour * 60 + int(match[2] or 0)) * 60 + int(match[3] or 0)) * 1000)

    return np.asarray(reworded(clocks, count).cast(pa.int64()).fill_null(0), dtype=np.int64)
