"""The flows of a tag that gives amounts: a counter, or the amount of each interval."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from connectors.series import Series
from monitor.arrays import joined
from monitor.clock import EVER, Clock
from monitor.flows.meter import FlowTag
from monitor.readings.counters import counter_flows, real_readings
from monitor.readings.stretches import HOUR_MS, LONGEST_STEP_MS, Estimate, Stretches
from monitor.site.channels import Channel

OVERDUE = 1.5
"""In times the usual interval: the next reading is then overdue by half."""
_FOR_EVER = EVER * 100


def amount_flows(samples: Series, channel: Channel, clock: Clock, stamps_end: bool) -> Stretches:
    """Every stretch that the samples say something of, with the time since the last of them."""
    tag = channel.tag
    assert isinstance(tag, FlowTag)
    if tag.per_interval:
        known = _interval_flows(samples, stamps_end)
        if not len(known) or (interval := known.ends[-1] - known.begins[-1]) <= LONGEST_STEP_MS:
            return known
        return joined([known, _awaited(known, known.ends[-1], interval)])
    known = counter_flows(samples, tag, channel.reading_interval)
    failed = samples[np.isnan(samples.values)]
    # Each failed sample explains the hours on both sides of it, if they have no flow.
    parts = [known, Stretches.of(failed.times - 1, failed.times + 1, np.nan, notes=failed.all_notes())]
    times = real_readings(samples, tag).times
    if not len(times):
        return joined(parts)
    interval = round(channel.reading_interval * 1000)
    has_failed_since = samples.times[-1] > times[-1]
    if channel.is_read_seldom:
        parts.append(_awaited(known, times[-1], interval))
        # Before its first reading its flow is unknown, but no reading is overdue.
        parts.append(Stretches.of(times[0] - round(OVERDUE * interval), times[0], np.nan, Estimate.AWAITED))
    elif tag.on_change and not has_failed_since:
        parts.append(Stretches.of(times[-1], _FOR_EVER, 0.0, Estimate.AWAITED))
    elif not has_failed_since:
        # An hour is awaited if its middle comes before the next reading is overdue.
        end = 1000 * clock.floor((times[-1] + OVERDUE * HOUR_MS + HOUR_MS / 2 - 1) / 1000)
        parts.append(Stretches.of(times[-1], end, _mean_rate(known, times[-1] - HOUR_MS, times[-1]), Estimate.AWAITED))
    if stamps_end and not channel.is_read_seldom:  # The first row belongs to an hour that no reading opens.
        start = 1000 * clock.floor((times[0] - 1) / 1000)
        parts.append(Stretches.of(start, times[0], _mean_rate(known, times[0], times[0] + HOUR_MS), Estimate.AWAITED))
    return joined(parts)


def _awaited(known: Stretches, last: int, interval: int) -> Stretches:
    """The time since the last reading, at the mean flow of the interval before it."""
    overdue = last + round(OVERDUE * interval)
    rate = _mean_rate(known, last - interval // 2, last)
    if np.isnan(rate):  # The last reading fell.
        rate = _mean_rate(known, last - 2 * interval, last)
    return Stretches.of([last, overdue], [overdue, _FOR_EVER], rate, [Estimate.AWAITED, Estimate.OVERDUE])


def _mean_rate(known: Stretches, start: int, end: int) -> float:
    """Over the whole of the stretches that meet a period and have a flow."""
    near = known[(known.ends > start) & (known.begins < end) & np.isfinite(known.rate)]
    return float(np.average(near.rate, weights=near.ends - near.begins)) if len(near) else np.nan


def _interval_flows(samples: Series, stamps_end: bool) -> Stretches:
    """An interval runs to the neighbouring sample, unless rows are missing there: then it has the usual length."""
    if len(samples) < 2:
        return Stretches.of([], [], [])
    steps = np.diff(samples.times).astype(float)
    nearby = sliding_window_view(np.pad(steps, 3, constant_values=np.nan), 6)
    ordered = np.sort(nearby, axis=1)
    usual = ordered[np.arange(len(ordered)), (np.isfinite(nearby).sum(axis=1) - 1) // 2]  # The lower median.
    own = np.append(np.nan, steps) if stamps_end else np.append(steps, np.nan)
    length = np.where(own <= OVERDUE * usual, own, usual).astype(np.int64)
    begins = samples.times - length if stamps_end else samples.times
    with np.errstate(over="ignore"):
        rate = samples.values / length * HOUR_MS
    estimate = np.where((length > LONGEST_STEP_MS) & np.isfinite(rate), Estimate.SPREAD, Estimate.NONE)
    return Stretches.of(begins, begins + length, rate, estimate, samples.all_notes())
