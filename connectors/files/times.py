"""Turns a column of time stamps into instants, and tells rows of data from the other rows among them."""

from dataclasses import dataclass, replace
from functools import partial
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
    on_zone: bool
    """Some stamps carry no offset."""
    single_pass: Ints
    """The rows in the repeated autumn hour whose order does not tell their pass. `utc` has them in the first."""
    clock_shift: int
    """How far the clock goes back then, in milliseconds."""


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
    sound = _within_span(stamps.wall, rows, column, cells)
    if not sound.all():
        rows = rows[sound]
        stamps = stamps.take(sound)
    offset, sound = _with_named_zones(stamps, rows, cells, options)
    naive = np.isnan(offset) & sound
    utc = stamps.wall - np.nan_to_num(offset).astype(np.int64)
    wall = WallTimes.on(options.zone, stamps.wall[naive])
    sound[naive] = ~_in_the_spring_gap(wall, rows[naive], cells, options)
    utc[naive], single_pass = wall.resolve(None if groups is None else groups[rows][naive])
    return Times(
        rows=rows[sound],
        utc=utc[sound],
        order=stamps.order,
        clock=f"no offsets, taken as {options.zone.key}" if naive.any() else "every time carries its offset",
        on_zone=bool(naive.any()),
        single_pass=rows[naive][single_pass],
        clock_shift=int((wall.before - wall.after).max(initial=0)),
    )


def _in_the_spring_gap(wall: WallTimes, rows: Ints, cells: Cells, options: ReadOptions) -> Mask:
    """Rejects the rows whose times the clock jumps over."""
    skipped = wall.skipped & ~_ends_at_the_jump(wall, options) if wall.skipped.any() else wall.skipped
    if skipped.any():

        def advice(row: int) -> tuple[str, str]:
            return skipped_time_advice(options.zone, int(wall.wall[rows.searchsorted(row)]))

        cells.reject(rows[skipped], lambda row: advice(row)[0], advice(rows[skipped][0])[1])
    return skipped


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
    cells.reject(
        rows[broken],
        lambda row: f"'{texts[rows.searchsorted(row)].as_py()[:80]}' is not a time",
        "Write it as 2025-03-01 06:00, or remove the row.",
    )
    summaries = np.flatnonzero(~broken & (rows >= cells.first_new_row))
    if len(summaries):
        text = texts[summaries[0]].as_py()
        label = f" ({text[:40]!r})" if text else ""
        more = f", and so are {len(summaries) - 1} more" if len(summaries) > 1 else ""
        cells.warn(int(rows[summaries[0]]), f"this row has no time{label} and is left out{more}.")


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


def _within_span(wall: Ints, rows: Ints, column: Column, cells: Cells) -> Mask:
    """Rejects the rows with an impossible year, and those that lie many years from the rest."""
    remedy = f"Correct the year. One file may span {LONGEST_SPAN_YEARS} years, from {FIRST_YEAR} on."
    sound: Mask = (wall >= 0) & (wall <= (LAST_YEAR + 1 - FIRST_YEAR) * _YEAR_MS)
    cells.reject(rows[~sound], lambda row: f"'{column[row]}' lies in an impossible year", remedy)
    while sound.any() and (span := np.ptp(wall[sound])) >= LONGEST_STRAY_GAP_YEARS * _YEAR_MS:
        days = np.unique(wall[sound] // DAY_MS) * DAY_MS
        gaps = np.diff(days, prepend=days[0])
        later = sound & (wall >= days[np.argmax(gaps)])
        earlier = sound & ~later
        strays = min(later, earlier, key=np.count_nonzero)
        few = gaps.max() > LONGEST_STRAY_GAP_YEARS * _YEAR_MS and np.count_nonzero(strays) < _FEW_ROWS
        if not few and span <= LONGEST_SPAN_YEARS * _YEAR_MS:
            break
        cause = partial(_lies_apart, column, gaps.max() / _YEAR_MS)
        if np.count_nonzero(later) == np.count_nonzero(earlier):  # Nothing tells which half is the wrong one.
            raise cells.error(int(rows[strays][0]), cause(int(rows[strays][0])), remedy)
        cells.reject(rows[strays], cause, remedy)
        sound &= ~strays
    return sound


def _lies_apart(column: Column, years: float, row: int) -> str:
    return f"'{column[row]}' lies {years:.0f} years from the other rows"


def _with_named_zones(
    stamps: Stamps, rows: Ints, cells: Cells, options: ReadOptions
) -> tuple[NDArray[np.float64], Mask]:
    """Each row's offset, and whether the row is sound.

    Abbreviations are not unique across the world, so only those of the source's own zone are taken.
    """
    offset = stamps.offset.copy()
    sound = np.ones(len(rows), dtype=bool)
    if stamps.zone_names is None:
        return offset, sound
    names = stamps.zone_names
    for name in set(names.tolist()) - {None}:
        named = np.asarray(names == name)
        known = named_offsets(options.zone, int(stamps.wall[np.argmax(named)]))
        if name in known:
            offset[named] = known[name]
        else:
            sound &= ~named
    cells.reject(
        rows[~sound],
        lambda row: f"the time is in '{names[rows.searchsorted(row)]}', which is not a name of {options.zone.key}",
        "Set `source.timezone` to the zone that it stands for.",
    )
    return offset, sound
