"""Turns a counter's readings into flows."""

import numpy as np

from connectors.series import Series
from monitor.arrays import Floats, Ints, Mask
from monitor.flows.meter import FlowTag

_HOUR_MS = 3_600_000
LONGEST_GAP = 1.5
"""In times the tag's `hold`, so that hourly readings may come a little late."""
LONGEST_EXCURSION = 4 * LONGEST_GAP
"""Likewise: how long a run of false readings may last, and still be known by the counter's return."""
_BINARY_LIMITS = (2.0**15, 2.0**16, 2.0**24, 2.0**31, 2.0**32)


def as_flows(counts: Series, tag: FlowTag, hold: float) -> tuple[Series, Ints]:
    """The mean flow between each two good readings, in no order, and when each of those stretches ends.

    A stretch that is too long has no flow, since nobody knows what flowed when; one with a reset is a failure.
    """
    good = counts[~np.isnan(counts.values)]
    before, after, hours = good.values[:-1], good.values[1:], np.diff(good.times) / _HOUR_MS
    long = hours > LONGEST_GAP * hold / 3600
    with np.errstate(over="ignore", invalid="ignore"):
        flow = np.where(long, np.nan, (after - before) / hours)
        last_flow = np.append(np.nan, flow)[:-1]
        fell = after < before
        if tag.bidirectional:  # It may count down, so only a leap to nearly nothing is a reset.
            fell = (np.abs(after) < np.abs(before) / 10) & ~(np.abs(flow) < 20 * np.abs(last_flow))
        flow[fell] = np.nan if tag.bidirectional else _rolled_over(before, after, hours, last_flow, tag)[fell]
    flow[long] = np.nan
    reset = fell & np.isnan(flow)
    reset |= _excursions(good.times, np.abs(good.values), reset, LONGEST_EXCURSION * hold * 1000)
    # After a spell at zero, a first count cannot be told from the return of the whole old one.
    reset |= np.append(False, (before == 0) & (after == 0) & ~long)[:-1] & (after != 0)
    flow[reset], notes = np.nan, np.full(len(flow), None, dtype=object)
    notes[reset] = "counter reset"
    flows, ends = Series(good.times[:-1], flow, notes)[~long], good.times[1:][~long]
    failed = counts[np.isnan(counts.values)]  # Each explains the hours on both sides of it, if they have no flow.
    begins, values = np.append(flows.times, failed.times - 1), np.append(flows.values, failed.values)
    return Series(begins, values, np.append(flows.all_notes(), failed.all_notes())), np.append(ends, failed.times + 1)


def _excursions(times: Ints, counts: Floats, fell: Mask, longest: float) -> Mask:
    """The stretches between a fall and a leap that undoes it, in either order. The readings there were false."""
    found, rise = np.zeros(len(fell), dtype=bool), np.diff(counts)
    for n in np.flatnonzero(fell).tolist():
        first, last = times.searchsorted(times[n + 1] - longest), times.searchsorted(times[n] + longest, "right") - 1
        near = np.arange(first, last)
        leaps = near[rise[near] >= -rise[n] / 2]
        if len(back := leaps[(leaps > n) & (counts[leaps + 1] >= counts[n])]):
            found[n : back[0] + 1] = True
        if len(up := leaps[(leaps < n) & (counts[leaps] <= counts[n + 1]) & (rise[leaps] <= -10 * rise[n])]):
            found[up[-1] : n] = True
    return found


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
