"""Turns a column of time stamps into instants, and tells rows of data from the other rows among them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from connectors.files.dates import DAY_MS, FIRST_YEAR, LAST_YEAR, SUMMARY, Ints, Mask, Stamps, read_stamps, read_zones
from connectors.files.numbers import mask, trimmed
from connectors.files.options import LONGEST_SPAN_YEARS, LONGEST_STRAY_GAP_YEARS, DateOrder, ReadOptions
from connectors.files.sheet import Cells, Column
from connectors.files.workbook import WorkbookSheet
from connectors.zones import WallTimes, named_offsets, skipped_time_advice

_YEAR_MS = 365.25 * DAY_MS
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
    """Some stamps lie in an hour that the clock repeats or skips, so their meaning depends on the other rows."""
    on_zone: bool
    """Some stamps carry no offset."""


def read_times(
    column: Column,
    has_values: Mask,
    cells: Cells,
    options: ReadOptions,
    groups: NDArray[Any] | None = None,
    zones: Column | None = None,
) -> Times:
    """`groups` tells apart the rows of different tags, where they share a column. `zones` has each row's zone."""
    stamps = read_stamps(column, cells, options.date_order)
    if zones is not None:
        offset, names = read_zones(zones)
        names = (
            names if np.isnan(stamps.offset[stamps.valid]).all() and stamps.zone_names is None else stamps.zone_names
        )
        stamps = replace(stamps, offset=np.where(np.isnan(stamps.offset), offset, stamps.offset), zone_names=names)
    _check_other_rows(column, ~stamps.valid & has_values, cells)
    rows = np.flatnonzero(stamps.valid & ~_daily_summaries(stamps, groups, cells))
    stamps = stamps.take(rows)
    _check_times_of_day(stamps, rows, groups, cells)
    _check_span(stamps.wall, rows, column, cells)
    offset = _with_named_zones(stamps, rows, cells, options)
    naive = np.isnan(offset)
    utc = stamps.wall - np.where(naive, 0, offset).astype(np.int64)
    wall = WallTimes.on(options.zone, stamps.wall[naive])
    skipped = wall.skipped & ~_ends_at_the_jump(wall, options) if wall.skipped.any() else wall.skipped
    if skipped.any():
        first = int(np.argmax(skipped))
        raise cells.error(int(rows[naive][first]), *skipped_time_advice(options.zone, int(wall.wall[first])))
    utc[naive] = wall.utc(None if groups is None else groups[rows][naive])
    clock = f"no offsets, taken as {options.zone.key}" if naive.any() else "every time carries its offset"
    return Times(
        rows=rows,
        utc=utc,
        order=stamps.order,
        clock=clock,
        near_clock_change=bool((wall.repeated | wall.skipped).any()),
        on_zone=bool(naive.any()),
    )


def _ends_at_the_jump(wall: WallTimes, options: ReadOptions) -> Mask:
    """A period may end at 02:00 as the clock jumps to 03:00, unless the file has that 03:00 too."""
    if options.stamp != "end":
        return np.zeros(len(wall.wall), dtype=bool)
    at_the_jump = ~WallTimes.on(options.zone, wall.wall - 1).skipped
    return at_the_jump & ~np.isin(wall.wall + wall.after - wall.before, wall.wall)


def _check_other_rows(column: Column, timeless: Mask, cells: Cells) -> None:
    """A row of values with words for a time is a summary. With digits, it is a time that could not be read."""
    if not timeless.any():
        return
    rows = np.flatnonzero(timeless)
    texts = trimmed(column.take(rows)).fill_null("")
    broken = mask(pc.match_substring_regex(texts, r"^[-+']?\d.*\d|^\d+$|^#+$"))
    broken = broken & ~mask(pc.match_substring_regex(texts, SUMMARY))
    if broken.any():
        first = int(np.argmax(broken))
        remedy = "Write it as 2025-03-01 06:00, or remove the row."
        raise cells.error(int(rows[first]), f"'{texts[first].as_py()[:80]}' is not a time", remedy)
    label = f" ('{texts[0].as_py()[:40]}')" if texts[0].as_py() else ""
    more = f", and so are {len(rows) - 1} more" if len(rows) > 1 else ""
    cells.warn(int(rows[0]), f"this row has no time{label} and is left out{more}.")


def _daily_summaries(stamps: Stamps, groups: NDArray[Any] | None, cells: Cells) -> Mask:
    """A bare date is midnight, unless that midnight has a row of its own, or the row is not in midnight's place."""
    bare = stamps.valid & stamps.date_only
    in_workbook = cells.sheet.form == WorkbookSheet.form  # There a date and its midnight are one value.
    if not bare.any() and not in_workbook:
        return bare
    doubled = bare & np.isin(stamps.wall, stamps.wall[stamps.valid & ~bare])
    if in_workbook:
        stamps = replace(stamps, date_only=stamps.wall % DAY_MS == 0)
    misplaced = _after_its_day(stamps, np.zeros(len(bare), dtype=int) if groups is None else groups)
    if len(rows := misplaced[~doubled[misplaced]]):
        text = f"this row has a date with no time of day, and is left out as that day's summary ({len(rows)} in all)."
        cells.warn(int(rows.min()), f"{text} If it is a reading, write its time.")
        doubled[rows] = True
    return doubled


def _after_its_day(stamps: Stamps, groups: NDArray[Any]) -> Ints:
    """The rows with a bare date that, in a table in time order, come after other times of that day."""
    rows = np.flatnonzero(stamps.valid & (groups >= 0))
    rows = rows[np.argsort(groups[rows], kind="stable")]
    timed = rows[~stamps.date_only[rows]]
    steps = np.sign(np.diff(stamps.wall[timed]))[np.diff(groups[timed]) == 0]
    if abs(steps.sum()) < 0.8 * np.count_nonzero(steps):
        return rows[:0]
    rows = rows[:: -1 if steps.sum() < 0 else 1]
    bare = stamps.date_only[rows]
    before = rows[np.maximum.accumulate(np.where(bare, 0, np.arange(len(rows))))]
    ahead = stamps.wall[before] - stamps.wall[rows]
    found: Ints = rows[
        bare & (groups[before] == groups[rows]) & (ahead > 0) & (ahead <= DAY_MS) & ~stamps.date_only[before]
    ]
    return found


def _check_times_of_day(stamps: Stamps, rows: Ints, groups: NDArray[Any] | None, cells: Cells) -> None:
    """Many rows a date with no time of day would all be taken for midnight."""
    if len(rows) and stamps.date_only.all():
        keys = stamps.wall // DAY_MS + (0 if groups is None else groups[rows].astype(np.int64) * 10**6)
        if len(np.unique(keys)) <= len(rows) / 2:
            remedy = "Export the time with the date, or in a column of its own as 06:00."
            raise cells.error(int(rows[0]), "the dates repeat and have no time of day", remedy)


def _check_span(wall: Ints, rows: Ints, column: Column, cells: Cells) -> None:
    if not len(wall):
        return
    first = int(wall.min())
    last = int(wall.max())
    outside = first < 0 or last > (LAST_YEAR + 1 - FIRST_YEAR) * _YEAR_MS
    if last - first < LONGEST_STRAY_GAP_YEARS * _YEAR_MS and not outside:
        return
    days = np.unique(wall // DAY_MS) * DAY_MS
    gaps = np.diff(days, prepend=days[0])
    later = wall >= days[np.argmax(gaps)]
    strays = later if later.all() or np.count_nonzero(later) <= len(wall) / 2 else ~later
    few = gaps.max() > LONGEST_STRAY_GAP_YEARS * _YEAR_MS and np.count_nonzero(strays) < _FEW_ROWS
    if outside or few or last - first > LONGEST_SPAN_YEARS * _YEAR_MS:
        row = int(rows[np.argmax(strays)])
        how = f"{gaps.max() / _YEAR_MS:.0f} years from the other rows" if gaps.any() else "in an impossible year"
        remedy = f"Correct the year. One file may span {LONGEST_SPAN_YEARS} years, from {FIRST_YEAR} on."
        raise cells.error(row, f"'{column[row]}' lies {how}", remedy)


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
