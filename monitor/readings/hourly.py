"""Time-weighted hourly means."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from connectors.series import Series
from monitor.arrays import Floats, Ints, Mask, Texts
from monitor.clock import HOUR, Hours
from monitor.flows.meter import FlowTag
from monitor.readings.totalisers import LONGEST_EXCURSION, LONGEST_GAP, as_flows
from monitor.site.channels import Channel, Measures, channels
from monitor.site.model import Site
from monitor.tags import ValveTag

_HOUR_MS = HOUR * 1000
_FOR_EVER = 2**60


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


def stamps_end(site: Site) -> bool:
    return site.source is not None and site.source.stamp == "end"


def hour_of(site: Site, time_ms: int) -> int:
    """The hour that a sample belongs to."""
    return site.clock.floor((time_ms - stamps_end(site)) / 1000)


def span(site: Site, samples: Mapping[str, Series]) -> Hours:
    """From the first hour with a sample to the last."""
    ends = [int(series.times[n]) for series in samples.values() if len(series) for n in (0, -1)]
    return Hours(hour_of(site, min(ends)), hour_of(site, max(ends)) + HOUR) if ends else Hours(0, 0)


def hourly_means(site: Site, samples: Mapping[str, Series], hours: Hours) -> Readings:
    """`samples` must go on for `sample_reach` on either side, and hold each `on_change` tag's last before."""
    tags = channels(site)
    values = np.full((len(tags), len(hours)), np.nan)
    notes = np.full(values.shape, None, dtype=object)
    # Where every tag is stored on change, a quiet hour is not a sign that the source has stopped.
    present = np.full(len(hours), all(channel.tag.on_change for channel in tags.values()))
    backward, start, end = stamps_end(site), hours.start * 1000, hours.end * 1000
    for row, channel in enumerate(tags.values()):
        series = samples.get(channel.name)
        if series is None:
            continue
        first, last = series.times.searchsorted([start, end])
        stamped = (series.times[first : last + 1] - start - backward) // _HOUR_MS
        present[stamped[(stamped >= 0) & (stamped < len(hours))]] = True
        if isinstance(channel.tag, ValveTag):
            series = _with_positions(series, channel.tag)
        if isinstance(channel.tag, FlowTag) and channel.is_totaliser:
            reach = round(sample_reach(channel) * 1000)
            series, ends = as_flows(series.between(start - reach, end + reach), channel.tag, channel.cleaning.hold)
            begins = series.times
        else:
            series = series[max(first - 1, 0) : last + 1]
            begins, ends = _stretches(series.times, channel, backward)
        _average(channel, series, _Pieces(begins - start, ends - start, len(hours)), values[row], notes[row])
        if not channel.tag.on_change:
            present |= ~np.isnan(values[row])
    values[:, ~present], notes[:, ~present] = np.nan, None
    return Readings(hours, values, notes, present)


def _with_positions(series: Series, valve: ValveTag) -> Series:
    """A valve's states are often words."""
    if series.notes is None:
        return series
    positions = {"open": valve.open, "opened": valve.open, "closed": valve.closed, "close": valve.closed}
    positions |= {"shut": valve.closed, "true": 1.0, "false": 0.0, "on": 1.0, "off": 0.0}
    return Series.of((time, positions.get(str(value).casefold(), value)) for time, value in series.pairs())


def sample_reach(channel: Channel) -> float:
    """How far from a sample its effect can go, in seconds. A counter's flow is judged by the one before it."""
    return channel.cleaning.hold * (LONGEST_EXCURSION + LONGEST_GAP if channel.is_totaliser else 1)


def _stretches(times: Ints, channel: Channel, backward: bool) -> tuple[Ints, Ints]:
    """When each sample begins and ends to stand."""
    hold = _FOR_EVER if channel.tag.on_change else round(channel.cleaning.hold * 1000)
    if backward and not channel.tag.on_change:
        return np.maximum(np.append(-_FOR_EVER, times)[:-1], times - hold), times
    return times, np.minimum(np.append(times, _FOR_EVER)[1:], times + hold)


class _Pieces:
    """Stretches of time, counted from the first hour's start, cut at the hours."""

    def __init__(self, begins: Ints, ends: Ints, hours: int) -> None:
        begins, ends = np.maximum(begins, 0), np.minimum(ends, hours * _HOUR_MS)
        first = begins // _HOUR_MS
        counts = np.where(ends > begins, (ends - 1) // _HOUR_MS - first + 1, 0)
        self.sample = np.repeat(np.arange(len(begins)), counts)
        self.hour = np.arange(len(self.sample)) + np.repeat(first - np.cumsum(counts) + counts, counts)
        opening = self.hour * _HOUR_MS
        self.length = np.minimum(ends[self.sample], opening + _HOUR_MS) - np.maximum(begins[self.sample], opening)


def _average(channel: Channel, series: Series, pieces: _Pieces, values: Floats, notes: Texts) -> None:
    numbers = series.values[pieces.sample]
    if (pieces.length == _HOUR_MS).all():
        values[pieces.hour] = numbers
    else:
        # A wild sample must not hide in a mean. An hour of nothing else goes on to cleaning as it is.
        low, high = _credible(channel)
        wild = (numbers < low) | (numbers > high)
        for usable in (wild, ~wild & ~np.isnan(numbers)) if wild.any() else (~np.isnan(numbers),):
            _mean_into(values, pieces.hour[usable], pieces.length[usable], numbers[usable], channel)
        if channel.measures is Measures.FLOW and channel.cleaning.unit_flips and not channel.is_totaliser:
            mixed = _in_two_units(pieces.hour[usable], np.abs(numbers[usable]))
            values[mixed], notes[mixed] = np.nan, "unit changed within the hour"
    if series.notes is not None:
        failed = np.isnan(numbers) & np.isnan(values[pieces.hour])
        notes[pieces.hour[failed]] = series.notes[pieces.sample[failed]]


def _in_two_units(hour: Ints, size: Floats) -> Ints:
    """The hours whose samples lie at two levels 1000 times apart. Their mean is in neither unit."""
    if not len(hour):
        return hour
    starts = np.flatnonzero(np.diff(hour, prepend=-1))
    top = np.repeat(np.maximum.reduceat(size, starts), np.diff(starts, append=len(hour)))
    small = (size > top / 3000) & (size < top / 500)
    at_two_levels = np.logical_and.reduceat(small | (size > top / 3), starts)
    return hour[starts[at_two_levels & np.logical_or.reduceat(small, starts)]]


def _credible(channel: Channel) -> tuple[float, float]:
    high = channel.highest if channel.tag.max is None else min(channel.tag.max, channel.highest)
    if channel.measures in (Measures.FLOW, Measures.FEED):
        return -high * (1 if channel.bidirectional else channel.cleaning.idle), high
    return channel.lowest, high


def _mean_into(values: Floats, hour: Ints, length: Ints, numbers: Floats, channel: Channel) -> None:
    """Averages the differences from one of the hour's own samples, so that a frozen signal stays identical."""
    base = np.zeros(len(values))
    base[hour] = numbers
    covered = np.bincount(hour, length, len(values))
    with np.errstate(over="ignore", invalid="ignore"):
        excess = np.bincount(hour, length * (numbers - base[hour]), len(values))
    enough = covered >= channel.cleaning.coverage * _HOUR_MS
    values[enough] = base[enough] + excess[enough] / covered[enough]
