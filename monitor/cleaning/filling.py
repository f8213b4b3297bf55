"""The substitute values for a failed reading (Hanus and others, 2020)."""

from typing import NamedTuple

import numpy as np

from monitor.arrays import Codes, Floats, Ints, ratio, runs
from monitor.cleaning.result import Rule
from monitor.cleaning.worksheet import Worksheet


class Filling(NamedTuple):
    """One entry for each of a tag's failed hours."""

    value: Floats
    rule: Codes
    held: Floats
    feed_ratio: Floats


def fill(sheet: Worksheet, row: int) -> Filling:
    """The recent mean for a short failure; for a long one, the feed times its usual ratio to the flow."""
    channel = sheet.channels[row]
    good = sheet.good[row]
    limits = channel.cleaning
    feed = sheet.good[sheet.row_of[channel.feed]] if channel.feed else None
    starts, ends = runs(np.isnan(good))
    starts = starts[ends > sheet.now]
    ends = ends[ends > sheet.now]
    is_long = ends - starts > limits.short_failure

    # A failure that began before the checkpoint takes its substitute values from there.
    fresh = starts >= sheet.now
    held = np.full(len(starts), sheet.past.held[row])
    held[fresh] = _mean_before(good, starts[fresh], limits.recent)
    feed_ratio = np.where(fresh, np.nan, sheet.past.feed_ratio[row])
    if feed is not None:
        feed_ratio[fresh] = _ratio_before(good, feed, starts[fresh], limits.history)

    hours = ends - np.maximum(starts, sheet.now)
    held, feed_ratio, is_long = (np.repeat(per_failure, hours) for per_failure in (held, feed_ratio, is_long))
    by_feed = feed_ratio * (np.nan if feed is None else feed[sheet.now :][np.isnan(good[sheet.now :])])
    rule = np.select(
        [np.isnan(held), ~is_long, ~np.isnan(by_feed)],
        [Rule.MISSING if np.isnan(channel.nominal) else Rule.NOMINAL, Rule.MEAN_24H, Rule.FEED_RATIO],
        Rule.HELD,
    )
    value = np.where(rule == Rule.FEED_RATIO, by_feed, np.where(np.isnan(held), channel.nominal, held))
    return Filling(value=value, rule=rule.astype(np.uint8), held=held, feed_ratio=feed_ratio)


def _windows(values: Floats, ends: Ints, hours: int) -> Floats:
    return np.take(values, ends[:, np.newaxis] + np.arange(-hours, 0))


def _mean_before(good: Floats, starts: Ints, hours: int) -> Floats:
    windows = _windows(good, starts, hours)
    return ratio(np.nansum(windows, axis=1), np.sum(~np.isnan(windows), axis=1, dtype=float))


def _ratio_before(flow: Floats, feed: Floats, starts: Ints, hours: int) -> Floats:
    """Total flow over total feed, in the hours in which both were good."""
    both = ~np.isnan(flow) & ~np.isnan(feed)
    flows, feeds = (_windows(np.where(both, values, 0.0), starts, hours).sum(axis=1) for values in (flow, feed))
    return ratio(flows, feeds)
