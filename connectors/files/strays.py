"""Finds rows whose time cannot be right: those written ahead of it, and lone ones far from the other rows.

Times are milliseconds since 1970 UTC. Every threshold here is this project's own judgement.
"""

import time
import zlib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from connectors.files.dates import DAY_MS, Ints, Mask
from connectors.files.export import Export
from connectors.files.options import LONGEST_STRAY_GAP_YEARS, ReadOptions
from connectors.series import Series

_HOUR_MS = 3_600_000

CLOCK_TOLERANCE_MS = 3 * _HOUR_MS
"""How far a row may lie after its file was written: an hour for its period, one for summer time, and one to spare."""

_FAR_STEPS = 24
_FAR_MS = 3 * DAY_MS
"""A lone row is far from the others if it is beyond both of these, so that a weekend's gap makes no stray."""
_ENOUGH_ROWS = 7
_FAR_AMONG_FEW_MS = 300 * DAY_MS
"""A few rows, such as corrections, show no step. Among them only a mistyped year is far."""
_SPARSE_STEP_MS = 45 * DAY_MS
"""Lone rows that follow each other this closely are a sparse series, such as readings taken once a month."""
_MOST_RUNS = 500


def write_time(modified_ns: int, times: Ints) -> int:
    """When a file was written, as far as that can be known.

    A modification time that is years before all its rows comes from an archive, or from a clock that was never set.
    """
    written = modified_ns // 10**6
    is_meaningless = len(times) and times[0] - written > LONGEST_STRAY_GAP_YEARS * 365 * DAY_MS
    return round(time.time() * 1000) if is_meaningless else written


def label(instant: int, options: ReadOptions) -> str:
    """An instant as a file on the source's clock would write it."""
    return f"{datetime.fromtimestamp(instant / 1000, UTC).astimezone(options.zone):%Y-%m-%d %H:%M}"


def with_readings(export: Export, times: Ints) -> Ints:
    """Those of some times at which a tag has a new sample."""
    found = np.zeros(len(times), dtype=bool)
    for series in export.series.values() if len(times) else ():
        found |= series.find(times) >= 0
    return times[found]


def lone_rows(export: Export, times: Ints, written: int, on_change: Collection[str]) -> Ints:
    """The times of new rows that lie alone and far from the other `times`, both for the file's step and for a tag's.

    So a counter that is read once a month makes no stray among hourly rows, nor does a tag that is stored on
    change. Nor does a row that was written at its own time: that is the first one after an outage. Nor does one
    that stands in order between the rows above and below it, as a mistyped date would not.
    """
    lone = times[_is_far(times)]
    for column, _ in export.time_columns if len(lone) else ():
        lone = np.setdiff1d(lone, _in_their_place(column.utc, lone))
    lone = lone[np.abs(lone - written) > CLOCK_TOLERANCE_MS]
    stray = np.zeros(len(lone), dtype=bool)
    for tag, series in export.series.items() if len(lone) else ():
        if tag not in on_change:
            own = np.union1d(series.times, export.context.get(tag, series).times)
            stray |= np.isin(lone, own[_is_far(own)]) & (series.find(lone) >= 0)
    return lone[stray]


def _in_their_place(column: Ints, lone: Ints) -> Ints:
    """The times that lie between those of the rows above and below, or next to a lone row of a sparse series."""
    times = column[np.diff(column, prepend=-1) != 0]
    steps = np.diff(times)
    is_lone = np.isin(times, lone)
    is_sparse = is_lone[1:] & is_lone[:-1] & (np.abs(steps) <= _SPARSE_STEP_MS)
    is_between = np.sign(steps[1:]) == np.sign(steps[:-1])
    return np.concatenate([times[1:-1][is_between], times[1:][is_sparse], times[:-1][is_sparse]])


def _is_far(times: Ints) -> Mask:
    if len(times) < 3:
        return np.zeros(len(times), dtype=bool)
    least = _FAR_MS if len(times) >= _ENOUGH_ROWS else _FAR_AMONG_FEW_MS
    return _nearest_gaps(times) > max(_FAR_STEPS * usual_step(times), least)


def _nearest_gaps(times: Ints) -> NDArray[np.float64]:
    gaps = np.diff(times.astype(float), prepend=-np.inf, append=np.inf)
    return np.minimum(gaps[:-1], gaps[1:])


def usual_step(times: Ints) -> int:
    """The lower median of the gaps between at least two times."""
    return int(np.quantile(np.diff(times), 0.5, method="lower"))


def rows_ahead(export: Export, times: Ints, written: int, options: ReadOptions) -> Ints:
    """The times of new rows that were written ahead of their time.

    Where the rows run on without a break beyond the tolerance, the sheet was filled in beforehand. Then it gets no
    tolerance, and the row of the running hour is ahead too if it is the same as the next.
    """
    recent = with_readings(export, times[times > written - _HOUR_MS])
    ahead = recent[recent > written + CLOCK_TOLERANCE_MS]
    coming = recent[recent > written]
    if not len(ahead) or len(ahead) == len(coming):
        return ahead
    if ahead[0] - coming[-len(ahead) - 1] > 2 * usual_step(times):
        return ahead
    if options.stamp == "end":
        return coming
    prints = _fingerprints(export.series, list(export.series), recent)
    is_placeholder: Mask = prints == prints[-len(coming)]
    return recent[(recent > written) | is_placeholder]


@dataclass
class EarlyRows:
    """Remembers rows that were written ahead of their time.

    Such a row does not become a reading when that time has come and its file is saved, touched or copied, but only
    when one of its cells changes.
    """

    groups: list[Any] = field(default_factory=list)
    """Each is a list of tags, and the runs of like rows that had them, as [first time, last time, fingerprint]."""

    def among(self, export: Export, times: Ints) -> Ints:
        """Those of `times` whose rows are still as they were first written."""
        found = np.zeros(len(times), dtype=bool)
        for tags, runs in self.groups:
            first, last = times.searchsorted([min(run[0] for run in runs), max(run[1] for run in runs) + 1])
            near = times[first:last]
            prints = _fingerprints(export.series, tags, near)
            for start, end, fingerprint in runs if len(near) else ():
                found[first:last] |= (near >= start) & (near <= end) & (prints == np.uint64(fingerprint))
        return times[found]

    def remember(self, export: Export, ahead: Ints, now: int) -> Ints:
        """Keep the rows that are still to come, and those that repeat each other, as placeholders do.

        Returns the others. They may be true readings in a file whose modification time is wrong.
        """
        tags = sorted(export.series)
        prints = _fingerprints(export.series, tags, ahead)
        starts = np.flatnonzero(np.append(True, prints[1:] != prints[:-1]))
        runs = []
        forgotten = []
        for start, end in zip(starts.tolist(), [*starts[1:].tolist(), len(ahead)], strict=True):
            if end - start > 1 or ahead[start] > now:
                runs.append([int(ahead[start]), int(ahead[end - 1]), int(prints[start])])
            else:
                forgotten.append(ahead[start])
        if runs:
            earlier: list[Any] = next((group[1] for group in self.groups if group[0] == tags), [])
            others = [group for group in self.groups if group[0] != tags]
            self.groups = [*others, [tags, [*earlier, *runs[:_MOST_RUNS]][-_MOST_RUNS:]]]
        return np.array(forgotten, dtype=np.int64)


def _fingerprints(series: Mapping[str, Series], tags: Sequence[str], times: Ints) -> NDArray[np.uint64]:
    """A hash of some tags' cells in the row at each time. All failed readings count as one value."""
    prints = np.zeros(len(times), dtype=np.uint64)
    for tag in tags:
        if tag in series and len(series[tag]):
            at = series[tag].find(times)
            bits = np.nan_to_num(series[tag].values[at] + 0.0, nan=np.inf).view(np.uint64)
            prints += np.where(at >= 0, _mixed(bits ^ np.uint64(zlib.crc32(tag.encode()))), np.uint64(0))
    return prints


def _mixed(bits: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """Spreads every bit over the whole word, by shifts and a large odd multiplier."""
    for _ in range(2):
        bits = (bits ^ (bits >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
    return bits
