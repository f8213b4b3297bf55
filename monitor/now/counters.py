"""Counters whose steps are too coarse for a window. The limits are the project's own.

A counter of whole hundreds of kilograms on a flow of 500 kg/h shows 0 or 1,200 kg/h in five minutes. One that a
gateway refreshes each quarter of an hour does the same, however often it is logged.
"""

import numpy as np

from monitor.arrays import Floats, Ints, Mask, ratio
from monitor.clock import Hours
from monitor.readings.stretches import HOUR_MS, Stretches

_COARSE = 0.05
"""Of a window's usual amount. A larger count would by itself make half of the default limit of imbalance."""
_LEAST_TICKS = 3
"""In an hour. Fewer may be real batches that happen to last for one sample."""
_LONE_RISE = 5.0
"""In times the flow on either side."""
_SAME = 1e-6
"""Of a rise: the rounding error of a difference of two large counts."""


def smooth_coarse_counts(measured: Stretches, windows: Hours) -> Floats:
    """For the windows in which a counter is too coarse, its mean flow in the hour up to their end; else NaN."""
    ends = (windows.starts + windows.step) * 1000
    near = (measured.ends > ends[0] - 2 * HOUR_MS) & (measured.begins < ends[-1] + HOUR_MS)
    steps = measured[near & np.isfinite(measured.rate)]
    if len(steps) < _LEAST_TICKS:
        return np.full(len(windows), np.nan)
    length = (steps.ends - steps.begins).astype(float)
    rise = steps.rate * length
    mean = ratio(_sum_in_last_hour(steps.ends, rise, ends), _sum_in_last_hour(steps.ends, length, ends))
    usual = ratio(_sum_in_last_hour(steps.ends, rise, steps.ends), _sum_in_last_hour(steps.ends, length, steps.ends))

    tick = _ticks(rise)
    is_large = tick > _COARSE * np.abs(usual) * windows.step * 1000
    large_ticks = _sum_in_last_hour(steps.ends, is_large.astype(float), ends)
    small_ticks = _sum_in_last_hour(steps.ends, ((tick > 0) & ~is_large).astype(float), ends)
    is_lone = _is_lone(np.abs(steps.rate)) & (2 * length <= windows.step * 1000)
    lone_rises = _sum_in_last_hour(steps.ends, is_lone.astype(float), ends)
    return np.where(((large_ticks >= _LEAST_TICKS) & (small_ticks == 0)) | (lone_rises > 0), mean, np.nan)


def _ticks(rise: Floats) -> Floats:
    """How far each rise lies from two equal neighbours, as it does by one count when a counter rounds; else zero."""
    before = np.append(np.nan, rise[:-1])
    after = np.append(rise[1:], np.nan)
    tick = np.abs(rise - before)
    return np.where((np.abs(after - before) <= _SAME * tick) & (tick > _SAME * np.abs(rise)), tick, 0.0)


def _is_lone(rate: Floats) -> Mask:
    """Whether each step counts far more than both its neighbours: a rare tick, a late refresh or a leap."""
    before = np.append(np.inf, rate[:-1])
    after = np.append(rate[1:], 0.0)
    return np.asarray(rate > _LONE_RISE * np.maximum(before, after))


def _sum_in_last_hour(times: Ints, values: Floats, ends: Ints) -> Floats:
    """Each sum is added up by itself, so that its rounding does not depend on what came before."""
    first = times.searchsorted(ends - HOUR_MS, "right")
    last = times.searchsorted(ends, "right")
    sums = np.add.reduceat(np.append(values, 0.0), np.column_stack([first, last]).ravel())[::2]
    return np.where(last > first, sums, 0.0)
