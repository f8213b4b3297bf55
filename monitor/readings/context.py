"""Which samples bear on some hours, and which hours a changed sample bears on."""

import math
from collections.abc import Iterable, Mapping
from typing import Protocol

import numpy as np

from connectors.series import Series
from monitor.arrays import Ints
from monitor.clock import ALWAYS, DAY, EVER, HOUR, Hours
from monitor.flows.meter import FlowTag
from monitor.readings.amounts import OVERDUE, amount_flows
from monitor.readings.counters import LONGEST_EXCURSION, RESET_CYCLE, real_readings
from monitor.readings.hourly import stamps_end
from monitor.readings.stretches import Estimate
from monitor.site.channels import Channel, between_changes, channels
from monitor.site.model import Site
from monitor.tags import Tag

_NEIGHBOURS = 5
"""How many readings on either side can change what a reading of an amount means."""


class Samples(Protocol):
    """Gives the samples that stand in some hours: of every tag, or at least of the one that is named."""

    def __call__(self, hours: Hours, tag: str | None = None, /) -> Mapping[str, Series]: ...


def in_memory(samples: Mapping[str, Series]) -> Samples:
    """For samples that have all been read already."""
    return lambda hours, tag=None: samples


def samples_for(site: Site, samples: Samples, hours: Hours) -> dict[str, Series]:
    """What `hourly_means` needs, in the units that the tags have in the first of the hours."""
    near = samples(hours)
    found = {}
    for name, channel in channels(site, hours.start).items():
        series = _with_neighbours(samples, channel, hours) if channel.is_amount else near.get(name)
        if series is not None:
            found[name] = in_one_unit(site, series, channel)
    return found


def first_affected(site: Site, samples: Samples, changes: Mapping[str, int], since: int) -> int:
    """The earliest moment whose flows may differ, after samples changed from `since` on.

    `changes` has the first changed moment of each tag. A counter's reading bears on the time since those before it,
    and any flow inside a counter's gap on the whole of that gap.
    """
    for name, moment in changes.items():
        channel = channels(site, moment).get(name)
        if channel and channel.is_amount:
            start = moment - _influence(channel)
            times = _good_times(_with_neighbours(samples, channel, Hours(start, start)), channel)
            is_new_reading = (times >= start * 1000).any()
            earlier = times[times < start * 1000][-(_NEIGHBOURS if is_new_reading else 1) :]
            since = min(since, int(earlier[0]) // 1000 if len(earlier) else start)
            if len(earlier) == 0:  # The first reading bears on the time before it too.
                since = min(since, start - round(OVERDUE * channel.reading_interval))
    then = Hours(since, since + 1)
    starts = [since]
    for channel in channels(site, since).values():
        if channel.is_amount:
            series = in_one_unit(site, _with_neighbours(samples, channel, then), channel)
            stretches = amount_flows(series, channel, site.clock, stamps_end(site))
            gaps = stretches[stretches.estimate == Estimate.SPREAD].meeting(then)
            starts += (gaps.begins // 1000).tolist()
    return min(starts)


def usual_context(site: Site) -> int:
    """Seconds to read from a historian on either side of a period, for the sake of the site's counters."""
    amounts = [channel for channel in channels(site).values() if channel.is_amount]
    seconds = max((2 * channel.reading_interval + _influence(channel) for channel in amounts), default=0)
    return math.ceil(seconds / HOUR) * HOUR


def restated(series: Series, described: Iterable[tuple[Hours, Tag]], wanted: Tag, stamps_end: bool) -> Series:
    """A tag's samples in one unit, given how each period describes it. Those that cannot be converted are left out."""
    values = series.values.copy()
    kept = np.ones(len(series), dtype=bool)
    moments = (series.times - stamps_end) // 1000
    for hours, tag in described:
        first, last = moments.searchsorted([hours.start, hours.end])
        conversion = tag.conversion_to(wanted)
        if conversion is None or _sampled_as(tag) != _sampled_as(wanted):
            kept[first:last] = False
        else:
            factor, offset = conversion
            values[first:last] = values[first:last] * factor + offset
    return Series(series.times, values, series.notes)[kept]


def _sampled_as(tag: Tag) -> tuple[bool, bool]:
    return tag.is_amount, getattr(tag, "totaliser", False)


def in_one_unit(site: Site, series: Series, channel: Channel) -> Series:
    """All of a tag's samples in the unit that it has in one period."""
    if not any(use.periods for use in channel.uses):
        return series
    described = [(hours, channels(site, hours.start)[channel.name].tag) for hours in between_changes(site, ALWAYS)]
    return restated(series, described, channel.tag, stamps_end(site))


def _influence(channel: Channel) -> int:
    """Seconds over which one reading of a logged counter can change the meaning of another."""
    is_logged = channel.is_totaliser and not getattr(channel.tag, "read_every", None)
    return RESET_CYCLE + LONGEST_EXCURSION if is_logged else 0


def _good_times(series: Series, channel: Channel) -> Ints:
    assert isinstance(channel.tag, FlowTag)
    return real_readings(series, channel.tag).times


def _with_neighbours(samples: Samples, channel: Channel, hours: Hours) -> Series:
    """The samples of some hours, with the nearest good ones on either side however far away, and their context."""
    context = 2 * _influence(channel)

    def read(start: int, end: int) -> Series:
        window = Hours(max(start, -EVER), min(end, EVER))
        return samples(window, channel.name).get(channel.name, Series.of()).between(start * 1000, end * 1000)

    reaches = (context + 12 * HOUR, context + 250 * DAY, EVER // 2)
    for reach in reaches:
        earlier = read(hours.start - reach, hours.start)
        if np.sum(_good_times(earlier, channel) >= (hours.start - reach + context) * 1000) >= _NEIGHBOURS:
            break
    for reach in reaches:
        later = read(hours.start, hours.end + reach)
        times = _good_times(later, channel)
        if np.sum((times >= hours.end * 1000) & (times < (hours.end + reach - context) * 1000)) >= _NEIGHBOURS:
            break
    return Series.merged([earlier, later])
