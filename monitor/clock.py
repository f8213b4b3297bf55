"""Hours on a site's clock. An hour is named by its start, in seconds since 1970 UTC."""

import itertools
import math
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from monitor.arrays import Ints

HOUR = 3600
DAY = 24 * HOUR
"""These two are in seconds."""
EVER = 2**53
"""Later than any hour."""


@dataclass(frozen=True)
class Hours:
    """The consecutive hours from `start` up to, but without, `end`.

    With a shorter `step` they are the windows of "now", which pass through the same functions as hours do.
    """

    start: int
    end: int
    step: int = HOUR

    def __len__(self) -> int:
        return max(0, (self.end - self.start) // self.step)

    def __and__(self, other: "Hours") -> "Hours":
        return Hours(max(self.start, other.start), min(self.end, other.end), self.step)

    @property
    def starts(self) -> Ints:
        """The start of each hour."""
        return np.arange(self.start, self.end, self.step, dtype=np.int64)

    @property
    def middles(self) -> Ints:
        return self.starts + self.step // 2

    def places_in(self, other: "Hours") -> Ints:
        """For each of these, which of `other` holds its middle."""
        return (self.middles - other.start) // other.step

    def within(self, other: "Hours") -> slice:
        """Where these hours lie on the hour axis of `other`."""
        return slice((self.start - other.start) // other.step, (self.end - other.start) // other.step)

    def split(self, most: int) -> list["Hours"]:
        """Consecutive pieces of at most `most` hours."""
        length = most * self.step
        return [Hours(start, min(start + length, self.end), self.step) for start in range(self.start, self.end, length)]


ALWAYS = Hours(-EVER, EVER)


@dataclass(frozen=True)
class Clock:
    """A site's time zone, with its grid of hours."""

    zone: ZoneInfo

    @property
    def phase(self) -> int:
        """Seconds past the UTC hour at which the local hour begins: 1800 in India.

        It is taken at one fixed date, so that the grid is regular even in a zone that has moved by part of
        an hour.
        """
        offset = datetime(2025, 7, 1, tzinfo=self.zone).utcoffset() or timedelta()
        return -int(offset.total_seconds()) % HOUR

    def floor(self, seconds: float) -> int:
        """The start of the hour that holds this instant."""
        return int((seconds - self.phase) // HOUR) * HOUR + self.phase

    def local(self, seconds: float) -> datetime:
        """An instant as a time on this clock, with its offset."""
        return datetime.fromtimestamp(seconds, UTC).astimezone(self.zone)

    def label(self, seconds: float) -> str:
        """ISO 8601 with the offset, to the second."""
        return self.local(seconds).isoformat(timespec="seconds")

    def instant(self, moment: date | datetime) -> int:
        """A moment in seconds. Without an offset it is on this clock, and a date stands for its start."""
        if not isinstance(moment, datetime):
            moment = datetime.combine(moment, time())
        return int((moment if moment.tzinfo else moment.replace(tzinfo=self.zone)).timestamp())

    def after(self, moment: date | datetime) -> int:
        """The end of a period that runs to `moment`: a date is included whole."""
        return self.instant(moment) if isinstance(moment, datetime) else self.instant(moment + timedelta(1))

    def day(self, day: date) -> Hours:
        """The 23, 24 or 25 hours of a local day."""
        return Hours(self.floor(self.instant(day)), self.floor(self.after(day)))


def stride(hours: int, most: int) -> int:
    """A step through some hours that takes no more than `most` of them, and meets every time of day.

    It has no factor in common with 24, so that a daily cycle is not aliased.

    >>> stride(100, 500), stride(8760, 500)
    (1, 19)
    """
    return next(step for step in itertools.count(1 + hours // most) if math.gcd(step, 24) == 1)
