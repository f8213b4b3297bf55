"""Time-weighted hourly means."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from connectors.series import Series
from monitor.arrays import Floats, Ints, Mask, Texts
from monitor.clock import EVER, HOUR, Hours
from monitor.readings.amounts import amount_flows
from monitor.readings.averaging import average_into, standing
from monitor.readings.split_ranges import split_by_sample
from monitor.readings.stretches import Estimate, HourParts, Stretches
from monitor.site.channels import Channel, channels
from monitor.site.model import Site
from monitor.tags import ValveTag


@dataclass(frozen=True)
class Readings:
    """Raw hourly values in each tag's own unit, as [tag, hour] with tags in the order of `channels`."""

    hours: Hours
    values: Floats
    """NaN where the hour has no number."""
    notes: Texts
    """The source's words for an hour that failed."""
    present: Mask
    """Per hour: whether the source has anything at all."""
    stretches: Mapping[int, Stretches]
    """By row, for the tags that give amounts: all that their samples say, also of other hours."""
    in_two_units: Mapping[tuple[int, int], float]
    """By row and hour: the means of samples at two levels 1000 times apart. A user that stops may look so too."""


def stamps_end(site: Site) -> bool:
    return site.source is not None and site.source.stamp == "end"


def hour_of(site: Site, time_ms: int) -> int:
    """The hour that a sample belongs to."""
    return site.clock.floor((time_ms - stamps_end(site)) / 1000)


def span(site: Site, samples: Mapping[str, Series]) -> Hours:
    """From the first hour with a sample to the last."""
    ends = [int(series.times[n]) for series in samples.values() if len(series) for n in (0, -1)]
    return Hours(hour_of(site, min(ends)), hour_of(site, max(ends)) + HOUR) if ends else Hours(0, 0)


def hourly_means(
    site: Site, samples: Mapping[str, Series], hours: Hours, around: Readings | None = None, running_until: int = EVER
) -> Readings:
    """What was measured in each hour. `samples_for` gives the samples that this needs.

    For windows, `around` is the readings of the hours that they lie in. An hour that is still running is
    judged by its time up to `running_until`, except for a counter, whose next reading is awaited.
    """
    tags = channels(site, (around.hours if around else hours).start)
    step = hours.step * 1000
    values = np.full((len(tags), len(hours)), np.nan)
    notes = np.full(values.shape, None, dtype=object)
    # Where every tag is stored on change, a quiet hour is not a sign that the source has stopped.
    present = np.full(len(hours), all(channel.tag.on_change for channel in tags.values()))
    backward = stamps_end(site)
    stretches = dict(around.stretches) if around else {}
    elapsed = np.clip(running_until - hours.starts, 1, hours.step) * 1000
    in_two_units: dict[tuple[int, int], float] = {}
    timing = None
    for row, channel in enumerate(tags.values()):
        series = samples.get(channel.name)
        if series is None:
            continue
        first, last = series.times.searchsorted([hours.start * 1000, hours.end * 1000])
        near = series[max(first - 1, 0) : last + 1]
        if timing is None or not timing.fits(near.times, channel):
            timing = _Timing(near.times, channel, hours, backward)
            present[timing.stamped] = True
        if channel.is_amount:
            if row not in stretches:
                stretches[row] = amount_flows(series, channel, site.clock, backward)
            measured = stretches[row].meeting(hours)
            measured = measured[measured.estimate == Estimate.NONE]
            series = Series(measured.begins, measured.rate, measured.notes)
            parts = HourParts(measured.begins, measured.ends, hours)
        else:
            series = _with_positions(near, channel.tag) if isinstance(channel.tag, ValveTag) else near
            parts = timing.parts
        length = step if channel.is_totaliser else elapsed
        for hour, mean in average_into(channel, series, parts, values[row], notes[row], length).items():
            in_two_units[row, hour] = mean
        if not channel.tag.on_change:
            present |= ~np.isnan(values[row])
    for low in tags.values():
        if low.as_low_range and not low.is_amount and low.name in samples:
            split_by_sample(site, samples, hours, low, dict(zip(tags, values, strict=True)), backward)
    values[:, ~present] = np.nan
    notes[:, ~present] = None
    return Readings(
        hours=hours, values=values, notes=notes, present=present, stretches=stretches, in_two_units=in_two_units
    )


class _Timing:
    """How some samples lie in the hours. The tags of one export share their times, and so share this."""

    def __init__(self, times: Ints, channel: Channel, hours: Hours, backward: bool) -> None:
        self._times = times
        self._channel = channel
        self.parts = HourParts(*standing(times, channel, backward), hours)
        stamped = (times - hours.start * 1000 - backward) // (hours.step * 1000)
        self.stamped = stamped[(stamped >= 0) & (stamped < len(hours))]
        """The hour of each sample that is stamped in one."""

    def fits(self, times: Ints, channel: Channel) -> bool:
        own = self._channel
        stands_alike = channel.tag.on_change == own.tag.on_change and channel.cleaning.hold == own.cleaning.hold
        return stands_alike and np.array_equal(times, self._times)


def _with_positions(series: Series, valve: ValveTag) -> Series:
    """A valve's states are often words."""
    if series.notes is None:
        return series
    positions = {"open": valve.open, "opened": valve.open, "closed": valve.closed, "close": valve.closed}
    positions |= {"shut": valve.closed, "true": 1.0, "false": 0.0, "on": 1.0, "off": 0.0}
    return Series.of((time, positions.get(str(value).casefold(), value)) for time, value in series.pairs())
