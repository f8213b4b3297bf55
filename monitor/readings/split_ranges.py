"""Chooses between the two meters of a split range sample by sample, where samples are finer than an hour."""

from collections.abc import Mapping

import numpy as np

from connectors.series import Series
from monitor.arrays import Floats, Ints
from monitor.clock import Hours
from monitor.flows.combined import LOW_RANGE_TOP
from monitor.flows.meter import FlowTag
from monitor.readings.as_read import AsRead
from monitor.readings.averaging import average_into, samples_near, standing
from monitor.readings.stretches import HourParts
from monitor.site.channels import Channel, Use, channels
from monitor.site.model import Site


def split_by_sample(
    site: Site, samples: Mapping[str, Series], hours: Hours, low: Channel, means: Mapping[str, Floats], backward: bool
) -> None:
    """In an hour that passes from one meter of a split range to the other, neither's own mean is the flow.

    There the low meter is given its `max`, so that the high one counts. That one's mean takes the low
    one's samples while those are in range.
    """
    use = low.as_low_range
    assert use
    assert use.high_range
    top = LOW_RANGE_TOP * (low.tag.max or np.inf)
    lows = samples_near(samples[low.name], hours)
    parts = HourParts(*standing(lows.times, low, backward), hours)
    readings = lows.values[parts.stretch]
    in_range = np.abs(readings) < top
    mixed = np.intersect1d(parts.hour[in_range], parts.hour[~in_range])
    if not len(mixed):
        return
    high = channels(site, hours.start)[use.high_range.tags[0]] if use.high_range.tags else None
    factor = _low_to_high(site, hours, use)
    if high and high.name in samples and not high.is_amount and len(high.uses) == 1 and np.isfinite(factor):
        highs = samples_near(samples[high.name], hours)
        low_spans = standing(lows.times, low, backward)
        high_spans = standing(highs.times, high, backward)
        edges = np.unique(np.concatenate([*low_spans, *high_spans]))
        low_now = _value_at(edges[:-1], lows.values, *low_spans)
        high_now = _value_at(edges[:-1], highs.values, *high_spans)
        # A low meter that has failed, and is not merely over range, leaves the hour to the mean of its good samples.
        is_over = (np.abs(low_now) >= top) | (np.isnan(low_now) & (np.abs(high_now) >= factor * top))
        chosen = np.where(np.abs(low_now) < top, factor * low_now, high_now)
        joint_parts = HourParts(edges[:-1], edges[1:], hours)
        joint = np.full(len(hours), np.nan)
        average_into(
            high,
            Series(edges[:-1], chosen),
            joint_parts,
            joint,
            np.full(len(hours), None, dtype=object),
            hours.step * 1000,
        )
        mixed = np.intersect1d(mixed, joint_parts.hour[is_over[joint_parts.stretch]])
        means[high.name][mixed] = joint[mixed]
    else:
        mixed = np.intersect1d(mixed, parts.hour[np.abs(readings) >= top])
    means[low.name][mixed] = low.tag.max


def _low_to_high(site: Site, hours: Hours, low: Use) -> float:
    """What the high meter reads for each unit of the low one's reading; NaN unless it is one plain meter."""
    if not (low.stream and isinstance(low.tag, FlowTag) and isinstance(low.high_range, FlowTag)):
        return np.nan
    ones = AsRead.at(site, hours.start, lambda _: 1.0)
    return float(ones.evaluate(low.tag, low.stream).value[0] / ones.evaluate(low.high_range, low.stream).value[0])


def _value_at(moments: Ints, values: Floats, begins: Ints, ends: Ints) -> Floats:
    """Of the sample that stands at each moment; NaN where none does."""
    index = begins.searchsorted(moments, "right") - 1
    stands = (index >= 0) & (moments < np.append(ends, 0)[index])
    return np.where(stands, np.append(values, np.nan)[index], np.nan)
