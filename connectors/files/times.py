"""Turns a column of time stamps into instants, and tells rows of data from the other rows among them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from connectors.files.dates import DAY, FIRST_YEAR, LAST_YEAR, Ints, Mask, Stamps, read_stamps
from connectors.files.numbers import mask, trimmed
from connectors.files.options import LONGEST_SPAN_YEARS, LONGEST_STRAY_GAP_YEARS, DateOrder, ReadOptions
from connectors.files.sheet import Cells, Column
from connectors.zones import WallTimes, named_offsets, skipped_time_advice

_YEAR = 365.25 * DAY
_FEW_ROWS = 24


@dataclass(frozen=True)
class Times:
    rows: Ints
    """The rows that hold data."""
    utc: Ints
    """Their instants, in milliseconds."""
    order: DateOrder | None
    clock: str
    """In words."""
    near_clock_change: bool
    """Some stamps lie in the hour that autumn repeats, so their meaning depends on the rows before."""


def read_times(
    column: Column, has_values: Mask, cells: Cells, options: ReadOptions, groups: NDArray[Any] | None = None
) -> Times:
    """`groups` tells apart the rows of different tags, where they share a column."""
    stamps = read_stamps(column, cells, options.date_order)
    _check_other_rows(column, ~stamps.valid & has_values, cells)
    rows = np.flatnonzero(stamps.valid & ~_daily_summaries(stamps))
    stamps = stamps.take(rows)
    _check_times_of_day(stamps, rows, groups, cells)
    _check_span(stamps.wall, rows, column, cells)
    offset = _with_named_zones(stamps, rows, cells, options)
    naive = np.isnan(offset)
    utc = stamps.wall - np.where(naive, 0, offset).astype(np.int64)
    wall = WallTimes.on(options.zone, stamps.wall[naive])
    if wall.skipped.any():
        first = int(np.argmax(wall.skipped))
        raise cells.error(int(rows[naive][first]), *skipped_time_advice(options.zone, int(wall.wall[first])))
    utc[naive] = wall.utc(None if groups is None else groups[rows][naive])
    clock = f"no offsets, taken as {options.zone.key}" if naive.any() else "every time carries its offset"
    return Times(rows, utc, stamps.order, clock, bool(wall.repeated.any()))


def _check_other_rows(column: Column, timeless: Mask, cells: Cells) -> None:
    """A row of values with words for a time is a summary. With digits, it is a time that could not be read."""
    if not timeless.any():
        return
    rows = np.flatnonzero(timeless)
    texts = trimmed(column.take(rows)).fill_null("")
    broken = mask(pc.match_substring_regex(texts, r"^[-+']?\d.*\d|^\d+$|^#+$"))
    if broken.any():
        first = int(np.argmax(broken))
        mend = "Write it as 2025-03-01 06:00, or remove the row."
        raise cells.error(int(rows[first]), f"'{texts[first].as_py()[:80]}' is not a time", mend)
    label = f" ('{texts[0].as_py()[:40]}')" if texts[0].as_py() else ""
    more = f", and so are {len(rows) - 1} more" if len(rows) > 1 else ""
    cells.warn(int(rows[0]), f"this row has no time{label} and is left out{more}.")


def _daily_summaries(stamps: Stamps) -> Mask:
    """A bare date is midnight, unless that midnight has a row of its own."""
    bare = stamps.valid & stamps.date_only
    if not bare.any():
        return bare
    return bare & np.isin(stamps.wall, stamps.wall[stamps.valid & ~bare])


def _check_times_of_day(stamps: Stamps, rows: Ints, groups: NDArray[Any] | None, cells: Cells) -> None:
    """Many rows a date with no time of day would all be taken for midnight."""
    if len(rows) and stamps.date_only.all():
        keys = stamps.wall // DAY + (0 if groups is None else groups[rows].astype(np.int64) * 10**6)
        if len(np.unique(keys)) <= len(rows) / 2:
            mend = "Export the time with the date, or in a column of its own as 06:00."
            raise cells.error(int(rows[0]), "the dates repeat and have no time of day", mend)


def _check_span(wall: Ints, rows: Ints, column: Column, cells: Cells) -> None:
    if not len(wall):
        return
    first, last = int(wall.min()), int(wall.max())
    outside = first < 0 or last > (LAST_YEAR + 1 - FIRST_YEAR) * _YEAR
    if last - first < LONGEST_STRAY_GAP_YEARS * _YEAR and not outside:
        return
    days = np.unique(wall // DAY) * DAY
    gaps = np.diff(days, prepend=days[0])
    later = wall >= days[np.argmax(gaps)]
    strays = later if later.all() or np.count_nonzero(later) <= len(wall) / 2 else ~later
    few = gaps.max() > LONGEST_STRAY_GAP_YEARS * _YEAR and np.count_nonzero(strays) < _FEW_ROWS
    if outside or few or last - first > LONGEST_SPAN_YEARS * _YEAR:
        row = int(rows[np.argmax(strays)])
        how = f"{gaps.max() / _YEAR:.0f} years from the other rows" if gaps.any() else "in an impossible year"
        mend = f"Correct the year. One file may span {LONGEST_SPAN_YEARS} years, from {FIRST_YEAR} on."
        raise cells.error(row, f"'{column[row]}' lies {how}", mend)


def _with_named_zones(stamps: Stamps, rows: Ints, cells: Cells, options: ReadOptions) -> NDArray[np.float64]:
    """Abbreviations are not unique across the world, so only those of the source's own zone are taken."""
    offset = stamps.offset.copy()
    for name in set(() if stamps.zone_names is None else stamps.zone_names.tolist()) - {None}:
        named = np.asarray(stamps.zone_names == name)
        first = int(np.argmax(named))
        known = named_offsets(options.zone, int(stamps.wall[first]))
        if name not in known:
            cause = f"the time is in '{name}', which is not a name of {options.zone.key}"
            raise cells.error(int(rows[first]), cause, "Set `source.timezone` to the zone that it stands for.")
        offset[named] = known[name]
    return offset
