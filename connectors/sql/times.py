"""Puts the times of a query's rows onto UTC."""

from collections.abc import Sequence
from datetime import MAXYEAR, MINYEAR, datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from connectors.access import quoted
from connectors.historian import HOUR_MS
from connectors.sql.repeated_hour import RepeatedHour, RepeatedRow
from connectors.values import milliseconds, moment
from connectors.zones import WallTimes, skipped_time_advice

_DAY_MS = 24 * HOUR_MS
_TELL_THEM_APART = "Have the query give times in UTC or with their offset, or order its rows as they were written."


class RowClock:
    """Reads the times of one period's rows, tag by tag. A row whose time is not known is left out."""

    def __init__(self, zone: ZoneInfo, period: range, now: int, memory: dict[str, Any]) -> None:
        """`memory` is JSON that lasts from poll to poll. It is changed in place."""
        self._zone = zone
        self._period = period
        self._now = now
        self._memory = memory
        self.warnings: list[tuple[str, str]] = []
        """Each as a tag, and why rows of it were left out."""

    def samples(self, tag: str, rows: Sequence[tuple[object, float | str]]) -> list[tuple[int, float | str]]:
        """From (time as the driver gave it, value) pairs, in the query's order."""
        samples = []
        local = []
        unreadable = []
        for given, value in rows:
            stamp = _stamp(given)
            if stamp is None:
                unreadable.append(quoted(given, 40))
            elif stamp.tzinfo:
                samples.append((milliseconds(stamp), value))
            else:
                local.append((milliseconds(stamp), value))
        if unreadable:
            cause = f"A row is left out: its time is '{min(unreadable)}', which is not a date and time"
            self.warnings.append((tag, f"{cause}. Correct the row, or convert its time in the query."))
        return samples + self._from_local(tag, local) if local else samples

    def _from_local(self, tag: str, rows: Sequence[tuple[int, float | str]]) -> list[tuple[int, float | str]]:
        clock = WallTimes.on(self._zone, np.array([wall for wall, _ in rows], dtype=np.int64))
        first = (clock.wall - clock.before).tolist()
        second = (clock.wall - clock.after).tolist()
        if clock.skipped.any():
            cause, remedy = skipped_time_advice(self._zone, int(clock.wall[clock.skipped].min()))
            self.warnings.append((tag, f"Rows are left out: {cause}. {remedy}"))
        plain = np.flatnonzero(~clock.skipped & ~clock.repeated).tolist()
        samples = [(first[n], rows[n][1]) for n in plain]
        repeated = []
        for n in np.flatnonzero(clock.repeated).tolist():
            repeated.append(RepeatedRow(wall=rows[n][0], first=first[n], second=second[n], value=rows[n][1]))
        # The query takes in all of an hour that is this near to the period, but perhaps only a part of another.
        if any(
            row.first - HOUR_MS < self._period.stop and row.second + HOUR_MS > self._period.start for row in repeated
        ):
            newest_first = np.sign(np.diff(clock.wall)).sum() < 0
            samples += self._from_repeated(
                tag, repeated[::-1] if newest_first else repeated, clock.wall[plain].tolist()
            )
        return samples

    def _from_repeated(
        self, tag: str, rows: Sequence[RepeatedRow], other_walls: Sequence[int]
    ) -> list[tuple[int, float | str]]:
        night = self._memory.setdefault(str(rows[0].first - rows[0].wall % _DAY_MS), {})
        hour = RepeatedHour(rows, other_walls, night.get(tag, {}))
        placed = list(zip(hour.place(self._now), rows, strict=True))
        night[tag] = hour.memory()
        if any(
            instant is None and (row.first in self._period or row.second in self._period) for instant, row in placed
        ):
            cause = f"Rows of {moment(rows[0].wall):%Y-%m-%d} are left out: the clock showed their time twice"
            self.warnings.append((tag, f"{cause}, and nothing tells which is meant. {_TELL_THEM_APART}"))
        return [(instant, row.value) for instant, row in placed if instant is not None]


def forget_nights(memory: dict[str, Any], before: int) -> None:
    """Drops from a `RowClock`'s memory the repeated hours of days that ended before an instant."""
    for midnight in [midnight for midnight in memory if int(midnight) + _DAY_MS + HOUR_MS < before]:
        del memory[midnight]


def _stamp(given: object) -> datetime | None:
    """Years at either end of the calendar mean no time, and overflow on the way to UTC."""
    try:
        stamp = datetime.fromisoformat(given.strip()) if isinstance(given, str) else given
    except ValueError:
        return None
    return stamp if isinstance(stamp, datetime) and MINYEAR < stamp.year < MAXYEAR else None
