"""Turns a counter's readings into flows. The rules are in docs/cleaning.md, and their limits are the project's own."""

import numpy as np

from connectors.series import Series
from monitor.arrays import Floats, Ints, Mask, runs
from monitor.clock import DAY
from monitor.flows.meter import FlowTag
from monitor.readings.stretches import HOUR_MS, LONGEST_STEP_MS, Estimate, Stretches

RESET_CYCLE = 8 * DAY
"""Seconds. A counter that falls to under half twice in this time is one that is reset regularly: at least weekly."""
LONGEST_EXCURSION = DAY
"""Seconds for which false readings may last, and still be known by the counter's return."""

_RESET = "counter reset"
_FALSE_LEAP = 5.0
"""In times a counter's large rises: the 90th percentile of those nearby."""
_CATCHING_UP = 3.0
"""In times the flow on either side."""
_BINARY_LIMITS = (2.0**15, 2.0**16, 2.0**24, 2.0**31, 2.0**32)


def counter_flows(samples: Series, tag: FlowTag, interval: float) -> Stretches:
    """The mean flow between each two readings that can be believed. `interval` is the seconds between readings."""
    counts = real_readings(samples, tag)
    with np.errstate(over="ignore", invalid="ignore"):
        counts = counts[~false_readings(counts, tag, interval)]
        counts = counts[~_stuck_readings(counts)]
        return _between_readings(counts, tag)


def real_readings(samples: Series, tag: FlowTag) -> Series:
    """The good samples. A hand reading that an export repeats in every row counts once."""
    good = samples[~np.isnan(samples.values)]
    if not tag.read_every or not len(good):
        return good
    is_repeat = (np.diff(good.values) == 0) & (np.diff(good.times) < tag.read_every * 1000 / 2)
    return good[np.append(True, ~is_repeat)]


def _between_readings(counts: Series, tag: FlowTag) -> Stretches:
    before = counts.values[:-1]
    after = counts.values[1:]
    hours = np.diff(counts.times) / HOUR_MS
    is_gap = hours > LONGEST_STEP_MS / HOUR_MS
    rate = (after - before) / hours
    last_rate = np.append(np.nan, rate)[:-1]
    if tag.bidirectional:  # It may count down, so only a leap to nearly nothing is a reset.
        fell = (np.abs(after) < np.abs(before) / 10) & ~(np.abs(rate) < 20 * np.abs(last_rate))
        rate[fell] = np.nan
    else:
        fell = after < before
        rate[fell] = _rolled_over(before, after, hours, last_rate, tag)[fell]
        if tag.rollover is None:
            rate[fell & is_gap] = np.nan
    fell &= np.isnan(rate)
    stretches = Stretches.of(
        counts.times[:-1], counts.times[1:], rate, np.where(is_gap, Estimate.SPREAD, Estimate.NONE)
    )
    stretches.notes[fell] = _RESET
    if not tag.bidirectional and not tag.read_every:
        _allow_regular_resets(stretches, counts.values, fell, unseen=is_gap & (not tag.on_change))
    stretches.estimate[np.isnan(stretches.rate)] = Estimate.NONE
    return stretches


def _allow_regular_resets(stretches: Stretches, counts: Floats, fell: Mask, unseen: Mask) -> None:
    """Falls that follow each other are one reset, since a sample may catch the counter on its way down."""
    starts, ends = runs(fell)
    deep = counts[ends] < counts[starts] / 2
    starts = starts[deep]
    ends = ends[deep]
    times = stretches.begins[starts]
    near_next = np.diff(times) <= RESET_CYCLE * 1000
    regular = (np.append(near_next, False) | np.append(False, near_next))[: len(starts)]
    rates = np.concatenate([[np.nan], np.where(unseen, np.nan, stretches.rate), [np.nan]])
    for start, end in zip(starts[regular].tolist(), ends[regular].tolist(), strict=True):
        hours = (stretches.ends[end - 1] - stretches.begins[start]) / HOUR_MS
        rate = _rate_during_reset(rates[start], rates[end + 1], counts[end] / hours)
        stretches.rate[start:end] = rate
        stretches.estimate[start:end] = Estimate.RESET if rate > 0 else Estimate.NONE
        stretches.notes[start:end] = None
    # Any number of resets may hide in a gap.
    times = times[regular]
    resets_near = times.searchsorted(stretches.ends + RESET_CYCLE * 1000) - times.searchsorted(
        stretches.begins - RESET_CYCLE * 1000
    )
    stretches.rate[unseen & (resets_near > 0)] = np.nan


def _rate_during_reset(before: float, after: float, since_zero: float) -> float:
    """None between batches. Under a running load, what has been counted since zero if that fits, or else the load."""
    load = float(np.nan_to_num(np.fmin(before, after)))
    return since_zero if 0 < load / 2 <= since_zero <= 2 * np.fmax(before, after) else load


def false_readings(counts: Series, tag: FlowTag, interval: float) -> Mask:
    """Those between a fall and a leap that undoes it, in either order. The rise across them is still known."""
    longest = max(LONGEST_EXCURSION, 3 * interval) * 1000
    times = counts.times
    size = np.abs(counts.values)
    rise = np.diff(size)
    false = np.zeros(len(counts), dtype=bool)
    falls = size[1:] < size[:-1] / 10 if tag.bidirectional else rise < 0
    for fall in np.flatnonzero(falls).tolist():
        first = times.searchsorted(times[fall + 1] - longest)
        last = times.searchsorted(times[fall] + longest, "right") - 1
        leaps = first + np.flatnonzero(rise[first:last] >= -rise[fall] / 2)
        returns = leaps[(leaps > fall) & (size[leaps + 1] >= size[fall])]
        if len(returns) and _is_no_flow(times, rise, returns[0], longest, size[returns[0] + 1] - size[fall]):
            false[fall + 1 : returns[0] + 1] = True
        spikes = leaps[(leaps < fall) & (size[leaps] > 0) & (size[leaps] <= size[fall + 1])]
        if len(spikes) and _is_no_flow(times, rise, spikes[-1], longest, size[fall + 1] - size[spikes[-1]]):
            false[spikes[-1] + 1 : fall + 1] = True
    return false


def _is_no_flow(times: Ints, rise: Floats, leap: int, longest: float, rise_across: float) -> bool:
    """Whether a leap is far beyond what the counter otherwise counts in a step, as a short batch is not.

    With no other rise nearby, it is held against the rise across the whole excursion.
    """
    reach = max(longest, RESET_CYCLE * 1000)
    first, last = times.searchsorted([times[leap] - reach, times[leap] + reach])
    others = np.delete(rise[first:last], leap - first)
    others = others[others > 0]
    large = np.percentile(others, 90, method="lower") if len(others) else rise_across
    return bool(rise[leap] > _FALSE_LEAP * large)


def _stuck_readings(counts: Series) -> Mask:
    """Repeats of a count that then catches up in one step, as when a historian carries its last value forward."""
    stuck = np.zeros(len(counts), dtype=bool)
    rate = np.diff(counts.values) / np.diff(counts.times)
    starts, ends = runs(rate == 0)
    inside = (starts > 0) & (ends < len(rate) - 1) & (ends - starts >= 2)
    starts = starts[inside]
    ends = ends[inside]
    duration = counts.times[ends + 1] - counts.times[starts]
    mean = (counts.values[ends + 1] - counts.values[starts]) / duration
    lower = np.minimum(rate[starts - 1], rate[ends + 1])
    higher = np.maximum(rate[starts - 1], rate[ends + 1])
    caught_up = (rate[ends] > _CATCHING_UP * higher) & (mean < 2 * lower) & (mean > higher / 2)
    caught_up &= duration < RESET_CYCLE * 1000
    for start, end in zip(starts[caught_up].tolist(), ends[caught_up].tolist(), strict=True):
        stuck[start + 1 : end + 1] = True
    return stuck


def _rolled_over(before: Floats, after: Floats, hours: Floats, last_flow: Floats, tag: FlowTag) -> Floats:
    """The flow if the counter has passed its limit, where that is believable; else NaN."""
    if tag.rollover is not None:
        flow = (after + tag.rollover - before) / hours
        most = np.fmax(3 * last_flow, 0.001 * tag.rollover / hours) if tag.max is None else tag.max
        return np.where((flow >= 0) & (flow <= most), flow, np.nan)
    found = np.full(len(before), np.nan)
    for limit in (*_BINARY_LIMITS, 10 ** (np.floor(np.log10(np.maximum(before, 1))) + 1)):
        flow = (after + limit - before) / hours
        # Going on at the same rate tells a roll-over from a reset only on a counter that holds many hours' worth.
        fits = (flow > last_flow / 2) & (flow < last_flow * 2) & (before > 100 * flow * hours) & (before < limit)
        found = np.where(fits, flow, found)
    return found
