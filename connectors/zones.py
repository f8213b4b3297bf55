"""Converts local wall-clock times to UTC, across both changes of daylight saving time."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]

_STEP_MS = 900_000
"""Clocks change on a quarter of an hour."""
_DAY_MS = 86_400_000
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class WallTimes:
    """Wall-clock times in milliseconds, with the zone's offsets before and after any change at that time."""

    wall: Ints
    before: Ints
    after: Ints

    @classmethod
    def on(cls, zone: ZoneInfo, wall: Ints) -> "WallTimes":
        days, which = np.unique(wall // _DAY_MS, return_inverse=True)
        at_start = np.array([_offset(zone, day * _DAY_MS, 0) for day in days.tolist()], dtype=np.int64)
        at_end = np.array([_offset(zone, (day + 1) * _DAY_MS - 1, 1) for day in days.tolist()], dtype=np.int64)
        before = at_start[which]
        after = at_end[which]
        changing = before != after
        steps, which = np.unique(wall[changing] // _STEP_MS, return_inverse=True)
        for fold, offsets in enumerate((before, after)):
            exact = [_offset(zone, step * _STEP_MS, fold) for step in steps.tolist()]
            offsets[changing] = np.array(exact, dtype=np.int64)[which]
        return cls(wall, before, after)

    @property
    def skipped(self) -> NDArray[np.bool_]:
        """Times that the clock jumps over in spring."""
        return self.before < self.after

    @property
    def repeated(self) -> NDArray[np.bool_]:
        """Times that the clock shows twice in autumn."""
        return self.before > self.after

    def utc(self, groups: NDArray[Any] | None = None) -> Ints:
        """The instants. A repeated time is the first or the second by its order among the rows of its group."""
        return self.resolve(groups)[0]

    def resolve(self, groups: NDArray[Any] | None = None) -> tuple[Ints, NDArray[np.bool_]]:
        """The instants, and which of them are put in the first pass only because their group shows no second."""
        result = self.wall - self.before
        single_pass = np.zeros(len(result), dtype=bool)
        rows = np.flatnonzero(self.repeated)
        if len(rows):
            group = np.zeros(len(self.wall), dtype=np.int64) if groups is None else groups
            keys = group[rows].astype(np.int64) * 10**6 + self.wall[rows] // _DAY_MS
            newest_first = np.sign(np.diff(self.wall[group == group[rows[0]]])).sum() < 0
            for key in np.unique(keys):
                night = rows[keys == key][:: -1 if newest_first else 1]
                second = night[_second_pass(self.wall[night])]
                result[second] = self.wall[second] - self.after[second]
                single_pass[night] = not len(second)
        return result, single_pass


def _second_pass(wall: Ints) -> NDArray[np.bool_]:
    """Which rows of one night's repeated hour belong to its second pass.

    In rows that are in time order, they are those after the step back. In shuffled rows, they are those whose time
    has already occurred in an earlier row.
    """
    back = np.flatnonzero(np.diff(wall) <= 0)
    if len(back) == 1:
        return np.arange(len(wall)) > int(back[0])
    seen = np.ones(len(wall), dtype=bool)
    seen[np.unique(wall, return_index=True)[1]] = False
    return seen


def _local(zone: ZoneInfo, wall: int, fold: int) -> datetime:
    return (_EPOCH + timedelta(milliseconds=wall)).replace(tzinfo=zone, fold=fold)


def _offset(zone: ZoneInfo, wall: int, fold: int) -> int:
    return (_local(zone, wall, fold).utcoffset() or timedelta()) // timedelta(milliseconds=1)


def named_offsets(zone: ZoneInfo, wall: int) -> dict[str, int]:
    """The zone's abbreviations in that year, such as CET and CEST, with their offsets in milliseconds."""
    seasons = [wall + months * 30 * _DAY_MS for months in (-6, -3, 0, 3)]
    return {_local(zone, time, 0).tzname() or "": _offset(zone, time, 0) for time in seasons}


def skipped_time_advice(zone: ZoneInfo, wall: int) -> tuple[str, str]:
    """The cause and the remedy for a time that the clock jumps over."""
    standard = _offset(zone, wall, 0) / 3_600_000
    example = f", such as Etc/GMT{-standard:+.0f}" if standard == int(standard) else ""
    return (
        f"{_local(zone, wall, 0):%Y-%m-%d %H:%M} does not exist in {zone.key}, where the clocks go forward then",
        f"If the historian keeps standard time or UTC, set `source.timezone` to its zone{example}.",
    )
