"""The life of one condition: its delays, whether a crossing is news, and whether it has got clearly worse."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

from monitor.alarms.signal import AlarmPoint, Band
from monitor.clock import DAY, HOUR

# These are this project's own judgement.
_LONGEST_UNKNOWN = DAY
"""Unknown hours neither start nor end a condition. After this long, what was last known no longer counts."""
_HARM_MEMORY = 7 * DAY
"""The time constant with which past hours fade from the harm."""
_EXTREME_STEPS = 3.0
"""Beyond this, a pipe is as good as stagnant, and one wild value must not decide the ranking."""
_LONGER_BY_FACTOR = 2
_LONGER_BY_HOURS = 6
"""A recurrence that stays extreme for longer than any earlier one, by both of these, is not the usual one.
Nearer the limit, the weather alone stretches a night's spell over days."""

# Looking up a member of an enumeration takes as long as the rest of an hour's work.
_SUPPRESSED = int(Band.SUPPRESSED)
_NORMAL = int(Band.NORMAL)
_UNKNOWN = int(Band.UNKNOWN)
_FAR = int(Band.FAR)


class News(StrEnum):
    """Why a condition is news."""

    FIRST = "first"
    AGAIN = "again"
    """It alarms at every crossing."""
    WORSE = "worse"
    LONGER = "longer"
    """It has been extreme for much longer than in any earlier occurrence."""


class Annunciation(NamedTuple):
    """The telling of one condition."""

    point: AlarmPoint
    time: int
    crossed: int
    """The start of the first hour that led to it."""
    occurrence: int
    """The start of the occurrence that it belongs to."""
    cause: News
    value: float
    limit: float
    level: float
    step: float


@dataclass(slots=True)
class Tracker:
    """The state of one condition after some hours. Times are in seconds since 1970.

    An occurrence runs from the on-delay to the off-delay. Occurrences with less than `AlarmPoint.again_after`
    between them make up one standing condition.
    """

    point: AlarmPoint
    crossed: int | None = None
    """When the occurrence began, or its on-delay."""
    began: int | None = None
    """The same to the window, while the recent windows reach back to it."""
    is_active: bool = False
    annunciation: Annunciation | None = None
    """The latest of this occurrence. An active condition with none is a recurrence, and no news."""
    value: float = math.nan
    limit: float = math.nan
    level: float = 0.0
    step: float = math.inf
    """These four are of the last hour beyond the limit."""
    band: int = _NORMAL
    """Of the last hour, or window."""

    standing_since: int | None = None
    last_beyond: float = -math.inf
    """The end of the last hour beyond the limit while it was active."""
    occurrences: int = 0
    hours: int = 0
    worst_value: float = math.nan
    """These three are since `standing_since`."""

    _harm: float = 0.0
    _longest_extreme: int = 0
    """The most hours in a row at `_EXTREME_STEPS` or beyond, in this occurrence."""
    _longest_extreme_before: int = 0
    """The same, in the earlier ones since `standing_since`."""
    _hours_beyond: int = 0
    _hours_far: int = 0
    _hours_extreme: int = 0
    _hours_worse: int = 0
    _hours_normal: int = 0
    _hours_unknown: int = 0
    _told: float = -math.inf
    """The level that the operator knows of."""
    _told_at: float = -math.inf
    """When the condition was last about that bad."""
    _worst_since: float = -math.inf

    def is_standing(self, time: float) -> bool:
        """Whether it is active, or has been so lately that another crossing would be no news."""
        return self.is_active or time - self.last_beyond < self.point.again_after

    def harm(self, time: float) -> float:
        """Hours beyond the limit, each weighted by how far beyond and by the point's weight. Old hours fade."""
        return self._harm * math.exp((self.last_beyond - time) / _HARM_MEMORY)

    def within(self, band: int) -> bool:
        """Takes an hour that is not beyond the limit. Returns whether it ends an occurrence."""
        rule = self.point.key.rule
        self.band = band
        if band == _UNKNOWN:
            self._hours_unknown += 1
            return self._hours_unknown * HOUR >= _LONGEST_UNKNOWN and self._end()
        self._hours_unknown = 0
        self._hours_far = 0
        self._hours_extreme = 0
        if not rule.is_intermittent:
            self._hours_worse = 0
        self._hours_normal = self._hours_normal + 1 if band == _NORMAL or not self.is_active else 0
        breaks_on_delay = not self.is_active and not rule.is_intermittent
        if band == _SUPPRESSED or breaks_on_delay or self._hours_normal >= rule.off_delay:
            return self._end()
        return False

    def _end(self) -> bool:
        """Returns to normal. Returns whether it was active."""
        was_active = self.is_active
        self._longest_extreme_before = max(self._longest_extreme_before, self._longest_extreme)
        self._longest_extreme = 0
        self.crossed = None
        self.began = None
        self.is_active = False
        self.annunciation = None
        self._hours_beyond = 0
        self._hours_far = 0
        self._hours_extreme = 0
        self._hours_worse = 0
        return was_active

    def beyond(self, end: int, band: int, value: float, limit: float, level: float, step: float) -> Annunciation | None:
        """Takes an hour that is beyond the limit, and returns what the operator is told of it."""
        rule = self.point.key.rule
        if self.crossed is None:
            self.crossed = end - HOUR
        crossed = self.crossed
        self.band = band
        self.value = value
        self.limit = limit
        self.level = level
        self.step = step
        self._hours_normal = 0
        self._hours_unknown = 0
        self._hours_beyond += 1
        self._hours_far = self._hours_far + 1 if band == _FAR else 0
        self._hours_extreme = self._hours_extreme + 1 if level >= _EXTREME_STEPS * step else 0
        self._longest_extreme = max(self._longest_extreme, self._hours_extreme)
        self._forget_old_level(end)
        self._hours_worse = self._hours_worse + 1 if level >= self._told + step else 0
        is_first = False
        if not self.is_active:
            if self._hours_beyond < rule.on_delay and self._hours_far < rule.on_delay_if_far:
                return None
            is_first = self._begin_occurrence(crossed)
        self._count(end)
        cause = News.FIRST if is_first else self._news()
        if cause is None:
            return None
        self._told = level if is_first else max(level, self._told)
        self._told_at = end
        self._worst_since = -math.inf
        led_from = end - self._hours_worse * HOUR if cause is News.WORSE else crossed
        self._hours_worse = 0
        self.annunciation = Annunciation(self.point, end, led_from, crossed, cause, value, limit, level, step)
        return self.annunciation

    def _begin_occurrence(self, crossed: int) -> bool:
        """Returns whether it is the first for `AlarmPoint.again_after`."""
        is_first = not self.is_standing(crossed)
        if is_first:
            self.standing_since = crossed
            self.occurrences = 0
            self.hours = 0
            self.worst_value = math.nan
            self._longest_extreme_before = 0
        self.is_active = True
        self.occurrences += 1
        self.hours += self._hours_beyond - 1
        return is_first

    def _count(self, end: int) -> None:
        steps = min(self.level / self.step, _EXTREME_STEPS) if self.step else 0.0
        self._harm = self.harm(end) + self.point.weight * (1 + steps)
        self.last_beyond = end
        self.hours += 1
        if not abs(self.worst_value - self.limit) > abs(self.value - self.limit):
            self.worst_value = self.value
        if self.level >= self._told - self.step / 2:
            self._told_at = end
            self._worst_since = -math.inf
        elif self.level > self._worst_since:
            self._worst_since = self.level

    def _forget_old_level(self, end: int) -> None:
        """One bad day must not hide the next, weeks later, behind a mild condition that has recurred in between."""
        if end - self._told_at > self.point.again_after:
            self._told = max(self._worst_since, 0.0)
            self._told_at = end
            self._worst_since = -math.inf

    def _news(self) -> News | None:
        rule = self.point.key.rule
        if self._hours_worse >= rule.on_delay_if_far:
            return News.WORSE
        if self.annunciation is not None:
            return None
        is_grave = rule.always_if_far_for is not None and self._hours_far >= rule.always_if_far_for
        is_asked_for = self.point.every_crossing and self.occurrences <= self.point.habit_after
        if is_asked_for or is_grave:
            return News.AGAIN
        usual = self._longest_extreme_before
        is_longer = self._hours_extreme >= max(_LONGER_BY_FACTOR * usual, usual + _LONGER_BY_HOURS)
        return News.LONGER if is_longer else None
