"""Tells a counter from amounts for each interval, by how a tag's values move. The limits are rules of thumb."""

import math
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from connectors.series import Series
from monitor.arrays import Floats
from monitor.clock import DAY, HOUR

_RARE = 0.05
"""Of a tag's moves. A counter falls no more often than this through swaps, rollovers and stray readings."""
_OFTEN = 0.25
"""Of a tag's moves. Amounts that scatter fall in about half."""
_MOSTLY = 0.8
_LONGEST_RESET = 2
"""Falls in a row. A historian's mean across a reset lies between the old count and zero."""
_LEAST_RISES_IN_A_BATCH = 4
"""A short batch's amounts may also rise two or three times, and then drop to nothing."""
_LEAST_RISES_TO_BE_SURE = 24
"""For a tag whose unit and name do not say that it counts."""
_LEAST_HAND_INTERVAL = 1.5 * HOUR
_LEAST_HOLD = 18 * HOUR
"""A counter that never moves twice within this is read once a day at most."""
_MONTHLY = (27 * DAY, 33 * DAY)


class Counting(Enum):
    """What a tag's values are, if they are amounts and not rates."""

    COUNTER = auto()
    RESET_COUNTER = auto()
    """It starts again from zero for each batch or day."""
    PER_INTERVAL = auto()
    UNCLEAR = auto()


@dataclass(frozen=True)
class Movement:
    """How a tag's values move, and what they come to if they are amounts."""

    counting: Counting
    per_hour: float
    """The usual amount in an hour. NaN if that is unclear."""
    is_surely_a_counter: bool = False
    read_every: float | None = None
    """Seconds between the readings of a counter that is not logged every hour."""
    rollover: float | None = None


def movement(series: Series) -> Movement:
    """Of the good readings of a tag."""
    steps = np.diff(series.values)
    seconds = np.diff(series.times) / 1000
    counting = _counting(series.values)
    if counting is Counting.UNCLEAR:
        return Movement(counting, math.nan)
    if counting is Counting.PER_INTERVAL:
        return Movement(counting, clipped_mean(series.values) * HOUR / float(np.median(seconds)))
    rises = steps > 0
    if not rises.any():
        return Movement(counting, 0.0)
    rates = steps[rises] / seconds[rises]
    share_rising = seconds[rises].sum() / seconds[steps >= 0].sum()
    return Movement(
        counting=counting,
        per_hour=float(np.median(rates) * share_rising * HOUR),
        is_surely_a_counter=bool(rises.sum() >= _LEAST_RISES_TO_BE_SURE),
        read_every=_read_every(_between_readings(series)),
        rollover=_rollover(series.values) if counting is Counting.COUNTER else None,
    )


def clipped_mean(values: Floats) -> float:
    """A mean that a few wild readings cannot move, and that is not zero for a flow which is mostly idle."""
    low, high = np.quantile(values, [0.05, 0.95], method="nearest")
    return float(np.clip(values, low, high).mean())


def _counting(values: Floats) -> Counting:
    """Counters rise, or drop to about zero after a run of rises. Amounts fall about as often as they rise.

    >>> [_counting(np.array(each)).name for each in ([7, 9, 12], [77, 78, 76, 79, 75], [0, 2, 4, 6, 8, 0, 2], [0, 0])]
    ['COUNTER', 'PER_INTERVAL', 'RESET_COUNTER', 'UNCLEAR']
    """
    if len(values) < 2 or not values.any():
        return Counting.UNCLEAR
    levels = values[np.append(True, np.diff(values) != 0)]
    is_fall = np.diff(levels) < 0
    falls = int(is_fall.sum())
    if not falls:
        return Counting.COUNTER
    edges = np.flatnonzero(np.diff(np.concatenate([[False], is_fall, [False]])))
    tops = edges[::2]
    bottoms = edges[1::2]
    is_reset = (bottoms - tops <= _LONGEST_RESET) & (levels[bottoms] < levels[tops] / 2)
    if is_reset.mean() >= _MOSTLY and (len(tops) > 1 or falls > _RARE * len(is_fall)):
        has_long_runs = len(is_fall) - falls >= _LEAST_RISES_IN_A_BATCH * len(tops)
        return Counting.RESET_COUNTER if has_long_runs else Counting.UNCLEAR
    if falls <= _RARE * len(is_fall):
        return Counting.COUNTER
    if falls >= _OFTEN * len(is_fall) and len(tops) > 1:
        return Counting.PER_INTERVAL
    return Counting.UNCLEAR


def _between_readings(series: Series) -> Floats:
    """Seconds. An export may repeat a hand reading in each row until the next, and then only the changes count."""
    seconds = series.times / 1000
    changes = seconds[1:][np.diff(series.values) != 0]
    held = np.diff(changes) if len(changes) > 1 else np.diff([seconds[0], *changes, seconds[-1]]).max(keepdims=True)
    is_repeated = len(changes) < len(seconds) / 2 and held.min() >= _LEAST_HOLD
    intervals: Floats = held if is_repeated else np.diff(seconds)
    return intervals


def _read_every(intervals: Floats) -> float | None:
    """Nearly the longest interval, so that a weekend counts and one missed reading does not."""
    if np.median(intervals) < _LEAST_HAND_INTERVAL:
        return None
    longest = float(np.quantile(intervals, 0.9, method="lower"))
    return 31 * DAY if _MONTHLY[0] <= longest <= _MONTHLY[1] else longest


def _rollover(values: Floats) -> float | None:
    """The power of ten across which a counter's one fall is an ordinary rise."""
    steps = np.diff(values)
    for fall in np.flatnonzero((steps < 0) & (values[:-1] > 0)):
        limit = 10.0 ** math.ceil(math.log10(values[fall]))
        if 0 <= steps[fall] + limit <= min(np.quantile(steps, 0.99), limit / 10):
            return limit
    return None
