"""The time-weighted mean of one tag's samples in each hour."""

import numpy as np

from connectors.series import Series
from monitor.arrays import Floats, Ints, Mask, Texts
from monitor.clock import Hours
from monitor.readings.stretches import HourParts
from monitor.site.channels import Channel, Measures

TWO_UNITS = "unit changed within the hour"

_FOR_EVER = 2**60


def samples_near(series: Series, hours: Hours) -> Series:
    """The samples of some hours, with one more on either side."""
    first, last = series.times.searchsorted([hours.start * 1000, hours.end * 1000])
    return series[max(first - 1, 0) : last + 1]


def standing(times: Ints, channel: Channel, backward: bool) -> tuple[Ints, Ints]:
    """When each sample begins and ends to stand."""
    hold = _FOR_EVER if channel.tag.on_change else round(channel.cleaning.hold * 1000)
    if backward and not channel.tag.on_change:
        return np.maximum(np.append(-_FOR_EVER, times)[:-1], times - hold), times
    return times, np.minimum(np.append(times, _FOR_EVER)[1:], times + hold)


def average_into(
    channel: Channel, series: Series, parts: HourParts, values: Floats, notes: Texts, length: Ints | int
) -> dict[int, float]:
    """Writes each hour's mean into `values`, and the source's words for an hour that has none into `notes`.

    `length` is the time of which good samples must cover a share, in ms: of all hours or windows, or of each. Returns
    the means that were held back because their samples seem to be in two units, by hour.
    """
    numbers = series.values[parts.stretch]
    held_back = {}
    if parts.are_whole:
        values[parts.hour] = numbers
    else:
        # A wild sample must not hide in a mean. An hour of nothing else goes on to cleaning as it is.
        credible = is_credible(channel, numbers)
        groups: list[Mask | slice] = [slice(None)] if credible.all() else [~credible & ~np.isnan(numbers), credible]
        least_covered = channel.cleaning.coverage * np.asarray(length, dtype=float)
        for usable in groups:
            _mean_into(values, parts.hour[usable], parts.length[usable], numbers[usable], least_covered)
        if channel.measures is Measures.FLOW and channel.cleaning.unit_flips and not channel.is_amount:
            mixed = _in_two_units(parts.hour[usable], np.abs(numbers[usable]))
            held_back = dict(zip(mixed.tolist(), values[mixed].tolist(), strict=True))
            values[mixed] = np.nan
            notes[mixed] = TWO_UNITS
    if series.notes is not None:
        failed = np.isnan(numbers) & np.isnan(values[parts.hour]) & series.notes[parts.stretch].astype(bool)
        notes[parts.hour[failed]] = series.notes[parts.stretch[failed]]
    return held_back


def _in_two_units(hour: Ints, size: Floats) -> Ints:
    """The hours whose samples lie at two levels 1000 times apart. Their mean is in neither unit."""
    if not len(hour) or size.min() >= size.max() / 500:
        return hour[:0]
    starts = np.flatnonzero(np.diff(hour, prepend=-1))
    top = np.repeat(np.maximum.reduceat(size, starts), np.diff(starts, append=len(hour)))
    small = (size > top / 3000) & (size < top / 500)
    at_two_levels = np.logical_and.reduceat(small | (size > top / 3), starts)
    return hour[starts[at_two_levels & np.logical_or.reduceat(small, starts)]]


def is_credible(channel: Channel, numbers: Floats) -> Mask:
    """Whether each is within the instrument's range and what is possible."""
    high = channel.highest if channel.tag.max is None else min(channel.tag.max, channel.highest)
    low = channel.lowest
    if channel.measures in (Measures.FLOW, Measures.FEED):
        low = -high * (1 if channel.bidirectional else channel.cleaning.idle)
    return (numbers >= low) & (numbers <= high)


def _mean_into(values: Floats, hour: Ints, length: Ints, numbers: Floats, least_covered: Floats) -> None:
    """Averages the differences from one of the hour's own samples, so that a frozen signal stays identical."""
    base = np.zeros(len(values))
    base[hour] = numbers
    covered = np.bincount(hour, length, len(values))
    with np.errstate(over="ignore", invalid="ignore"):
        excess = np.bincount(hour, length * (numbers - base[hour]), len(values))
    enough = covered >= least_covered
    values[enough] = base[enough] + excess[enough] / covered[enough]
