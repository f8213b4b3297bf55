"""Flows that are 1000 times off: kg/h in a t/h tag, t/h in a kg/h tag, and likewise in pounds."""

import math
import statistics

import numpy as np

from monitor.arrays import Floats, Mask, trailing
from monitor.cleaning.header_check import HeaderCheck, Verdict
from monitor.cleaning.result import Cause, Rule
from monitor.cleaning.worksheet import Worksheet
from monitor.network.topology import topology
from monitor.readings.as_read import AsRead
from monitor.site.channels import Channel, Measures
from monitor.units.conversion import POUND, T_H, Kind

_SHUT_DOWN_HEADER = 0.1 * T_H
"""A header whose whole supply is below this has been shut down, and any larger reading is its restart."""
_WEEK = 168
"""Hours. A user that runs part of the time is judged by its running hours in so many."""
_SAME_LEVEL = 30.0
"""About the square root of 1000: readings within this factor of each other are in one unit."""
_LEAST_RESTING_HOURS = 3


def flip_scale(channel: Channel) -> float | None:
    """What would repair a flip. A tag in t/h can only hold kg/h, so a fall in it is always a shutdown."""
    is_mass_flow = channel.measures is Measures.FLOW and channel.tag.kind is Kind.FLOW
    if is_mass_flow and channel.cleaning.unit_flips and not channel.is_totaliser:
        for small in (T_H / 1000, POUND / 3600):
            if math.isclose(channel.unit.scale, small):
                return 1000.0
            if math.isclose(channel.unit.scale, 1000 * small):
                return 0.001
    return None


def may_begin_flip(sheet: Worksheet, row: int, scale: float) -> Mask:
    """A cheap, generous sieve: readings so far from the recent ones that a flip could begin there."""
    limits = sheet.channels[row].cleaning
    window = _running_window(sheet, row)
    size = np.abs(sheet.raw[row, sheet.now :])
    recent = np.abs(sheet.good[row, sheet.now - window :])
    recent[recent == 0] = np.nan
    if scale > 1:
        largest = trailing(np.fmax, recent, window)[window:]
        return np.asarray((size > 0) & (size <= largest / scale * limits.flip_factor))
    smallest = trailing(np.fmin, recent, window)[window:]
    suspect: Mask = size >= smallest / scale / limits.flip_factor / 2  # A median may be halfway down to a zero.
    return suspect


def repair_flip(sheet: Worksheet, header: HeaderCheck, row: int, hour: int, scale: float) -> bool:
    """Rescale one reading if it is a flip."""
    channel = sheet.channels[row]
    limits = channel.cleaning
    reading = float(sheet.raw[row, hour])
    value = reading * 1000 if scale > 1 else reading / 1000
    size = abs(value) if channel.bidirectional else value
    idle = sheet.idle_limit(row, hour)

    def fits(usual: float) -> bool:
        return usual > idle and usual / limits.flip_factor <= size <= usual * limits.flip_factor

    if size * limits.flip_factor <= idle:
        return False
    fits_the_day = fits(_median(sheet.before(row, hour, limits.recent)))
    if not fits_the_day and not fits(_median(sheet.before(row, hour, _running_window(sheet, row)), above=idle)):
        return False
    if scale > 1:
        if _feed_stopped(sheet, channel, hour) or size > (channel.tag.max or math.inf):
            return False
        # A consumer whose supply fell with it has stopped. One that often stops needs the balance's clear word.
        seldom_stops = fits_the_day and not _has_rested_at(sheet, row, hour, abs(reading))
        needed = Verdict.CANNOT_TELL if seldom_stops else Verdict.CONFIRMED
        if not (seldom_stops or header.is_upset(row, hour)) or header.verdict(row, hour, value) < needed:
            return False
        cause = Cause.TOO_SMALL if _seen_at_this_level(sheet, row, hour, size) else Cause.TOO_SMALL_FOR_LONG
    elif _too_large(sheet, channel, hour, abs(reading)):
        cause = Cause.TOO_LARGE
    else:
        return False
    sheet.repair(row, hour, value, Rule.UNIT_FLIP, cause)
    return True


def _has_rested_at(sheet: Worksheet, row: int, hour: int, size: float) -> bool:
    """Whether the meter has shown so little before in the week, apart from the run that this reading is in."""
    sizes = np.abs(sheet.before(row, hour, _running_window(sheet, row)))
    running = np.flatnonzero(sizes > _SAME_LEVEL * size)
    earlier = sizes[: running[-1]] if len(running) else sizes
    return bool(np.sum((earlier > size / _SAME_LEVEL) & (earlier < size * _SAME_LEVEL)) >= _LEAST_RESTING_HOURS)


def _running_window(sheet: Worksheet, row: int) -> int:
    limits = sheet.channels[row].cleaning
    return max(min(_WEEK, limits.history), limits.recent)


def _median(window: Floats, above: float = -1.0) -> float:
    sizes = np.abs(window)
    values = sizes[sizes > above].tolist()
    return statistics.median(values) if values else math.nan


def _too_large(sheet: Worksheet, channel: Channel, hour: int, reading: float) -> bool:
    """Whether a reading cannot be a restart."""
    if channel.tag.max is not None or reading > channel.highest:
        return reading > min(channel.tag.max or math.inf, channel.highest)

    def largest(tag: str) -> float:
        return float(np.fmax.reduce(sheet.before(sheet.row_of[tag], hour, channel.cleaning.recent), initial=0.0))

    recent = AsRead.at(sheet.site, sheet.hours_of(slice(hour, hour + 1)).start, largest)
    supplies = [port for port in topology(sheet.site).ports if port.inward and port.header == channel.header_id]
    supply = float(np.nansum([recent.flow(port) for port in supplies]))
    shut_down = 0 < supply < _SHUT_DOWN_HEADER
    factor = getattr(channel.tag, "factor", 1.0)
    return channel.unit.to_si(reading) * factor > supply and not shut_down


def _feed_stopped(sheet: Worksheet, channel: Channel, hour: int) -> bool:
    if channel.feed is None:
        return False
    feed = sheet.row_of[channel.feed]
    return bool(abs(sheet.raw[feed, hour]) <= sheet.idle_limit(feed, hour))


def _seen_at_this_level(sheet: Worksheet, row: int, hour: int, size: float) -> bool:
    """Whether the meter has lately shown such a flow by itself, and not only after rescaling."""
    window = slice(hour - sheet.channels[row].cleaning.recent, hour)
    as_read = sheet.cause[row, window] == Cause.NONE
    return bool((np.abs(sheet.good[row, window][as_read]) > size / _SAME_LEVEL).any())
