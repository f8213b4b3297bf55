"""Counters whose steps cannot be believed at the scale of a window. The limits are the project's own.

A counter of whole hundreds of kilograms on a flow of 500 kg/h shows 0 or 1,200 kg/h in five minutes. One that a
gateway refreshes each quarter of an hour does the same, however often it is logged. And a leap that is too small to
fail its hour is twelve times as large in a window.
"""

import numpy as np

from monitor.arrays import Floats, Ints, Mask, joined, ratio
from monitor.clock import HOUR, Hours
from monitor.readings.stretches import HOUR_MS, Estimate, HourParts, Stretches

_COARSE = 0.05
"""Of a window's usual amount. A larger count would by itself make half of the default limit of imbalance."""
_LEAST_TICKS = 3
"""In an hour. Fewer may be real batches that happen to last for one sample."""
_LONE_RISE = 5.0
"""In times the flow on either side."""
_OVERDUE = 2.0
"""In times the last step."""
_SAME = 1e-6
"""Of a rise: the rounding error of a difference of two large counts."""


def bearing_on(windows: Hours) -> Hours:
    """The time whose steps `better_flows` needs."""
    return Hours(windows.start - 3 * HOUR, windows.end + HOUR)


def better_flows(steps: Stretches, windows: Hours) -> Floats:
    """An estimate for each window whose own rise misleads; NaN for the others.

    Where the counter is too coarse, it is the mean of the hour up to the window's end. Where the counter leaps, it is
    the mean of the rest of the window.
    """
    if len(steps) < _LEAST_TICKS:
        return np.full(len(windows), np.nan)
    size = np.abs(steps.rate)
    before = np.append(np.inf, size[:-1])
    after = np.append(size[1:], before[-1])  # The newest step has only one neighbour yet.
    is_short = 2 * (steps.ends - steps.begins) <= windows.step * 1000
    is_lone = is_short & (size > _LONE_RISE * np.maximum(before, after))
    hourly_mean = _hourly_mean_if_coarse(steps, is_lone, windows)
    is_leap = is_lone & (np.minimum(before, after) > 0)
    return np.where(np.isnan(hourly_mean), _mean_without_leaps(steps, is_leap, windows), hourly_mean)


def with_next_count_awaited(stretches: Stretches) -> Stretches:
    """For a counter that is stored on change: its flow goes on until its next count is overdue."""
    awaited = stretches.estimate == Estimate.AWAITED
    if not awaited.any():
        return stretches
    resting = stretches[awaited & (stretches.ends == stretches.ends.max())]
    last = stretches[np.isin(stretches.ends, resting.begins) & (stretches.estimate == Estimate.NONE)]
    if not len(last):
        return stretches
    overdue = last.ends + (_OVERDUE * (last.ends - last.begins)).astype(np.int64)
    going_on = Stretches.of(last.ends, overdue, last.rate, Estimate.AWAITED)
    stopped = Stretches.of(overdue, resting.ends, 0.0, Estimate.AWAITED)
    return joined([stretches[stretches.ends < stretches.ends.max()], going_on, stopped])


def _hourly_mean_if_coarse(steps: Stretches, is_lone: Mask, windows: Hours) -> Floats:
    """It is coarse if it often rounds by a large count, or if it counts in nothing but lone rises."""
    ends = (windows.starts + windows.step) * 1000
    length = (steps.ends - steps.begins).astype(float)
    rise = steps.rate * length

    def in_last_hour(values: Floats | Mask, until: Ints = ends) -> Floats:
        return _sums(steps.ends, values.astype(float), until - HOUR_MS, until)

    usual = ratio(in_last_hour(rise, steps.ends), in_last_hour(length, steps.ends))
    tick = _ticks(rise)
    is_large = tick > _COARSE * np.abs(usual) * windows.step * 1000
    rounds = (in_last_hour(is_large) >= _LEAST_TICKS) & (in_last_hour((tick > 0) & ~is_large) == 0)
    only_lone = (in_last_hour(is_lone) > 0) & (in_last_hour((rise != 0) & ~is_lone) == 0)
    return np.where(rounds | only_lone, ratio(in_last_hour(rise), in_last_hour(length)), np.nan)


def _mean_without_leaps(steps: Stretches, is_leap: Mask, windows: Hours) -> Floats:
    parts = HourParts(steps.begins, steps.ends, windows)
    leaps = is_leap[parts.stretch]
    length = np.where(leaps, 0.0, parts.length)
    amount = np.bincount(parts.hour, length * steps.rate[parts.stretch], len(windows)).astype(float)
    mean = ratio(amount, np.bincount(parts.hour, length, len(windows)).astype(float))
    return np.where(np.bincount(parts.hour, leaps, len(windows)) > 0, mean, np.nan)


def _ticks(rise: Floats) -> Floats:
    """How far each rise lies from two equal neighbours, as it does by one count when a counter rounds; else zero."""
    before = np.append(np.nan, rise[:-1])
    after = np.append(rise[1:], np.nan)
    tick = np.abs(rise - before)
    return np.where((np.abs(after - before) <= _SAME * tick) & (tick > _SAME * np.abs(rise)), tick, 0.0)


def _sums(times: Ints, values: Floats, after: Ints, until: Ints) -> Floats:
    """Each is added up by itself, so that its rounding does not depend on what came before."""
    first = times.searchsorted(after, "right")
    last = times.searchsorted(until, "right")
    sums = np.add.reduceat(np.append(values, 0.0), np.column_stack([first, last]).ravel())[::2]
    return np.where(last > first, sums, 0.0)
