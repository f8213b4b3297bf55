"""Turns a counter's readings into flows."""

import numpy as np

from connectors.series import Series
from monitor.arrays import Floats, Ints
from monitor.site.measured import FlowTag

_HOUR_MS = 3_600_000
LONGEST_GAP = 1.5
"""In times the tag's `hold`, so that hourly readings may come a little late."""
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
        fell = (flow < 0) & (not tag.bidirectional)
        flow[fell] = _rolled_over(before, after, hours, np.append(np.nan, flow)[:-1], tag)[fell]
    reset = fell & np.isnan(flow)
    dropped = reset | ((after < before) & long & (hours <= 2 * LONGEST_GAP * hold / 3600) & (not tag.bidirectional))
    bounced = np.append(False, dropped)[:-1] & (after >= np.append(np.nan, before)[:-1])  # The low reading was false.
    notes = np.full(len(flow), None, dtype=object)
    notes[reset | bounced] = "counter reset"
    flows, ends = Series(good.times[:-1], np.where(bounced, np.nan, flow), notes)[~long], good.times[1:][~long]
    failed = counts[np.isnan(counts.values)]  # Each explains the hours on both sides of it, if they have no flow.
    begins, values = np.append(flows.times, failed.times - 1), np.append(flows.values, failed.values)
    return Series(begins, values, np.append(flows.all_notes(), failed.all_notes())), np.append(ends, failed.times + 1)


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
