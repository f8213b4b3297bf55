"""Gives each hour its share of an amount that was not measured hour by hour."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from monitor.arrays import Codes, Floats, Mask, ratio
from monitor.clock import DAY, HOUR, Hours
from monitor.documents.period import in_any
from monitor.network.topology import topology
from monitor.readings.as_read import AsRead
from monitor.readings.averaging import is_credible
from monitor.readings.context import Samples, samples_for
from monitor.readings.counters import RESET_CYCLE
from monitor.readings.hourly import Readings, hourly_means
from monitor.readings.stretches import Estimate, HourParts, Stretches
from monitor.site.channels import Channel, between_changes, channels
from monitor.site.model import Site
from monitor.site.streams import Port

LEAP = "counter leap"

_LONGEST_GAP_MS = 550 * DAY * 1000
"""A yearly reading that is overdue by half."""
_LEAP_BEYOND_HEADER = 3.0
"""In times the counter's own highest flow nearby. For a supply, also in times all its header's consumption."""
_METER_ERRORS = 0.2
"""Of a header's supply: more than its meters' errors can make room for."""
_LEAP_BEYOND_ITSELF = 10.0
"""In times the highest flow that a logged counter has shown nearby. These limits are the project's own."""


@dataclass(frozen=True)
class Estimates:
    """Arrays of [tag, hour], for the hours whose flow is not simply measured."""

    values: Floats
    kind: Codes
    """An `Estimate`."""


def estimate_amounts(site: Site, samples: Samples, readings: Readings) -> tuple[Readings, Estimates]:
    """The estimates, and the readings without the hours that those replace."""
    hours = readings.hours
    tags = list(channels(site, hours.start).values())
    estimates = Estimates(np.full(readings.values.shape, np.nan), np.zeros(readings.values.shape, dtype=np.uint8))
    gaps = {row: _gaps(stretches, hours) for row, stretches in readings.stretches.items()}
    others = _OtherMeters(site, samples, _spanning(site, hours, list(gaps.values())))
    for row, stretches in readings.stretches.items():
        tally = HourlyAmounts(hours)
        if len(gaps[row]):
            leaps = _spread(gaps[row], stretches, tags[row], others, tally)
            readings.notes[row, HourParts(leaps.begins, leaps.ends, hours).hour] = LEAP
            stretches = _not_carrying_on(leaps, stretches)
        tally.add_evenly(stretches[stretches.estimate != Estimate.SPREAD], tags[row])
        estimates.values[row], estimates.kind[row] = tally.estimates(tags[row], readings.values[row])
    present = readings.present
    if all(channel.is_read_seldom for channel in tags):  # Then an hour with no row is no sign of an outage.
        present = present | (estimates.kind == Estimate.SPREAD).any(axis=0)
    measured = np.where(estimates.kind == Estimate.NONE, readings.values, np.nan)
    return replace(readings, values=measured, present=present), estimates


def _gaps(stretches: Stretches, hours: Hours) -> Stretches:
    """Those in the hours; and the last one, if its flow is carried on into them and may be a leap."""
    is_gap = (stretches.estimate == Estimate.SPREAD) & (stretches.ends - stretches.begins <= _LONGEST_GAP_MS)
    wanted = is_gap & (stretches.ends > hours.start * 1000) & (stretches.begins < hours.end * 1000)
    since = _since_last_reading(stretches)
    if since.any() and len(stretches[since].meeting(hours)):
        for last in np.flatnonzero(is_gap & (stretches.ends == stretches.begins[since].min())).tolist():
            highest = _highest_nearby(stretches, stretches.begins[last], stretches.ends[last])
            wanted[last] |= not stretches.rate[last] <= _LEAP_BEYOND_HEADER * highest
    return stretches[wanted]


def _since_last_reading(stretches: Stretches) -> Mask:
    waiting = np.isin(stretches.estimate, [Estimate.AWAITED, Estimate.OVERDUE])
    last_reading = stretches.ends[~waiting & np.isfinite(stretches.rate)].max(initial=0)
    return np.asarray(waiting & (stretches.begins >= last_reading))


def _not_carrying_on(leaps: Stretches, stretches: Stretches) -> Stretches:
    """After a last reading that is a leap, the flow is that before the leap, or else unknown."""
    since = _since_last_reading(stretches)
    if not since.any() or not len(last := leaps[leaps.ends == stretches.begins[since].min()]):
        return stretches
    before = stretches.rate[(stretches.ends == last.begins[0]) & (stretches.estimate <= Estimate.SPREAD)]
    return replace(stretches, rate=np.where(since, np.fmax.reduce(before, initial=np.nan), stretches.rate))


def _spanning(site: Site, hours: Hours, gaps: list[Stretches]) -> Hours:
    """The hours that hold all the gaps."""
    found = [each for each in gaps if len(each)]
    start = min((int(each.begins.min()) for each in found), default=hours.start * 1000)
    end = max((int(each.ends.max()) for each in found), default=hours.end * 1000)
    return Hours(site.clock.floor(start / 1000), site.clock.floor((end - 1) / 1000) + HOUR)


class _OtherMeters:
    """The site's flows as measured in the hours of some gaps.

    They are screened and not cleaned, so that a gap is spread alike wherever the work is cut into pieces.
    """

    def __init__(self, site: Site, samples: Samples, hours: Hours) -> None:
        self.site = site
        self.hours = hours
        self._samples = samples
        self._flows: dict[Port, Floats] = {}

    @cached_property
    def _instruments(self) -> AsRead:
        pieces: dict[str, list[Floats]] = {name: [] for name in channels(self.site)}
        for hours in between_changes(self.site, self.hours):
            readings = hourly_means(self.site, samples_for(self.site, self._samples, hours), hours)
            for values, channel in zip(readings.values, channels(self.site, hours.start).values(), strict=True):
                pieces[channel.name].append(np.where(is_credible(channel, values), values, np.nan))
        return AsRead(self.site, self.hours, lambda tag: np.concatenate(pieces[tag]))

    def flow(self, port: Port) -> Floats:
        if port not in self._flows:
            off = port.stream.is_out_of_service(self.site.clock, self.hours)
            self._flows[port] = np.where(off, 0.0, self._instruments.flow(port))
        return self._flows[port]

    def total(self, ports: list[Port]) -> Floats:
        """NaN where any is unknown, or there are none."""
        return sum((self.flow(port) for port in ports), np.full(len(self.hours), 0.0 if ports else np.nan))

    def ports_beside(self, channel: Channel) -> list[Port]:
        """Those on a tag's header that do not rest on it."""
        on_header = [port for port in topology(self.site).ports if port.header == channel.header_id]
        return [port for port in on_header if channel.name not in port.flow.tags]


class HourlyAmounts:
    """What one tag has counted in each hour, and over how much of the hour."""

    def __init__(self, hours: Hours) -> None:
        self.hours = hours
        self._amount = np.zeros(len(hours))
        self._covered = np.zeros(len(hours))
        self._kind = np.zeros(len(hours), dtype=np.uint8)

    def add(self, hour: np.ndarray, length: np.ndarray, rate: Floats, kind: Codes | int) -> None:
        known = np.isfinite(rate)
        self._amount += np.bincount(hour[known], (rate * length)[known], len(self.hours))
        self._covered += np.bincount(hour[known], length[known], len(self.hours))
        np.maximum.at(self._kind, hour, np.asarray(kind, dtype=np.uint8))

    def add_evenly(self, stretches: Stretches, channel: Channel) -> None:
        stretches = stretches.meeting(self.hours)
        parts = HourParts(stretches.begins, stretches.ends, self.hours)
        rate = np.where(is_credible(channel, stretches.rate), stretches.rate, np.nan)
        self.add(parts.hour, parts.length, rate[parts.stretch], stretches.estimate[parts.stretch])

    def estimates(self, channel: Channel, measured: Floats) -> tuple[Floats, Codes]:
        """An hour that was measured for long enough does not wait for the next reading."""
        values = ratio(self._amount, self._covered)
        kind = np.where((self._kind == Estimate.AWAITED) & np.isfinite(measured), Estimate.NONE, self._kind)
        if not channel.is_read_seldom:
            kind[np.isnan(values)] = Estimate.NONE
        return np.where(kind == Estimate.NONE, np.nan, values), kind.astype(np.uint8)


def _spread(
    gaps: Stretches, stretches: Stretches, channel: Channel, others: _OtherMeters, tally: HourlyAmounts
) -> Stretches:
    """Spreads each gap's amount over its hours, and returns the gaps whose amount no flow could explain.

    rate(hour) = mean rate x weight(hour) / mean weight, so that the hours sum exactly to the amount.
    """
    parts = HourParts(gaps.begins, gaps.ends, others.hours)
    weight = _weights(parts, channel, others)
    rate = gaps.rate[parts.stretch] * weight / _mean_over_gap(parts, weight)
    leaps = _are_leaps(gaps, stretches, parts, channel, others)
    hour = parts.hour + (others.hours.start - tally.hours.start) // HOUR
    wanted = (hour >= 0) & (hour < len(tally.hours)) & ~leaps[parts.stretch]
    tally.add(hour[wanted], parts.length[wanted], rate[wanted], Estimate.SPREAD)
    return gaps[leaps]


def _mean_over_gap(parts: HourParts, values: Floats) -> Floats:
    """For each part, the mean of its whole gap; NaN if under half of that is known."""
    length = np.where(np.isfinite(values), parts.length, 0)
    known = np.bincount(parts.stretch, length)
    mean = ratio(np.bincount(parts.stretch, np.nan_to_num(values) * length).astype(float), known.astype(float))
    return np.where(2 * known >= np.bincount(parts.stretch, parts.length), mean, np.nan)[parts.stretch]


def _weights(parts: HourParts, channel: Channel, others: _OtherMeters) -> Floats:
    """The sum of the header's other good consumers, or else one; and none while the stream is out of service."""
    ports = others.ports_beside(channel)
    supply = others.total([port for port in ports if port.inward])[parts.hour]
    known = np.zeros(len(parts.hour))
    mean_of_known = np.zeros(len(parts.hour))
    mean_of_all = np.zeros(len(parts.hour))
    for port in ports:
        if not port.inward and not port.stream.is_internal and port.flow.is_metered:
            flow = np.maximum(others.flow(port)[parts.hour], 0.0)
            flow[(flow > _LEAP_BEYOND_HEADER * supply) & (supply > 0)] = np.nan  # Such as a unit flip.
            mean = _mean_over_gap(parts, flow)
            counts = np.isfinite(flow) & np.isfinite(mean)
            known += np.where(counts, flow, 0.0)
            mean_of_known += np.where(counts, mean, 0.0)
            mean_of_all += np.nan_to_num(mean)
    # A consumer that lacks some hours is taken to have moved with the rest in those.
    weight = mean_of_all * np.where(mean_of_known > 0, ratio(known, mean_of_known), 1.0)
    clock = others.site.clock
    off = np.all([in_any(use.out_of_service, clock, others.hours) for use in channel.flow_uses], axis=0)
    running = (~off[parts.hour]).astype(float)
    for fallback in (running, np.ones(len(running))):
        weight = np.where(_mean_over_gap(parts, weight * running) > 0, weight * running, fallback)
    return weight


def _are_leaps(gaps: Stretches, stretches: Stretches, parts: HourParts, channel: Channel, others: _OtherMeters) -> Mask:
    """Whether each gap's rise is beyond the meter's range, its header's other side, or anything it shows itself."""
    leaps = ~is_credible(channel, gaps.rate) | ((gaps.rate < 0) & (not channel.bidirectional))
    if not channel.is_totaliser:
        return leaps
    site = others.site
    ports = [stream.ports[0] for stream in channel.metered if stream.flow.tags == (channel.name,)]
    most = np.full(len(gaps), np.nan)
    own = np.zeros(len(gaps))
    if ports:
        most[parts.stretch] = _most_possible(ports[0], others.ports_beside(channel), parts, others)
        one_unit = AsRead(site, others.hours, lambda _: np.ones(len(others.hours))).flow(ports[0])
        own[parts.stretch] = gaps.rate[parts.stretch] * one_unit[parts.hour]
    beyond_header = (own > most) & (most > 0)
    for gap in np.flatnonzero(beyond_header | (np.isnan(most) & (not channel.is_read_seldom))).tolist():
        highest = _highest_nearby(stretches, gaps.begins[gap], gaps.ends[gap])
        if beyond_header[gap]:
            leaps[gap] |= not gaps.rate[gap] <= _LEAP_BEYOND_HEADER * highest
        else:
            leaps[gap] |= gaps.rate[gap] > _LEAP_BEYOND_ITSELF * highest > 0
    return leaps


def _most_possible(port: Port, beside: list[Port], parts: HourParts, others: _OtherMeters) -> Floats:
    """kg/s over each part's gap. A consumer cannot take much more than the other consumers leave of the supply."""
    opposite = others.total([other for other in beside if other.inward != port.inward])
    facing = _mean_over_gap(parts, opposite[parts.hour])
    if port.inward:
        return _LEAP_BEYOND_HEADER * facing
    taken = [_mean_over_gap(parts, others.flow(other)[parts.hour]) for other in beside if not other.inward]
    return np.asarray(np.maximum(facing - np.nansum(taken, axis=0), 0.0) + _METER_ERRORS * facing)


def _highest_nearby(stretches: Stretches, start: int, end: int) -> float:
    """The highest flow of the other stretches that a counter has measured; NaN if there are none."""
    near = (stretches.ends > start - RESET_CYCLE * 1000) & (stretches.begins < end + RESET_CYCLE * 1000)
    near &= np.isin(stretches.estimate, [Estimate.NONE, Estimate.SPREAD]) & (stretches.begins != start)
    return float(np.fmax.reduce(stretches.rate[near], initial=np.nan))
