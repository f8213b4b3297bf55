"""Turns results into a signal for each rule: what is watched, its dead band, and what counts as clearly worse.

The dead bands of flows and pressures are the starting values that are commonly quoted from ISA-18.2, 5 % and 2 %, here
taken of the limit. Every other figure is this project's own judgement.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from monitor.alarms import rules
from monitor.alarms.planned import planned_hours
from monitor.alarms.pressure import header_pressures, pressure_limits, usual_band
from monitor.alarms.rules import AlarmRule, Key
from monitor.alarms.signal import AlarmPoint, Band, Signal, analogue, discrete
from monitor.alarms.turbines import turbine_feeders
from monitor.arrays import Floats, Mask
from monitor.balance.result import Flag, HeaderState
from monitor.balance.segments import velocity_limits
from monitor.metering.ports import min_superheat
from monitor.network.topology import Zone, topology
from monitor.results import Results, best_segments, site_values
from monitor.site.channels import Channel, Measures, channels
from monitor.site.model import Site
from monitor.tags import mentions_in

_FLOW_DEAD_BAND = 0.05
_PRESSURE_DEAD_BAND = 0.02
_SUPERHEAT_DEAD_BAND = 2.0
"""K: about a thermometer's error."""
_IMBALANCE_DEAD_BAND = 0.1
"""Of its limit. It is a small difference of large flows, so it is noisier than they are."""
_STAGNANT = 0.02
"""Of `min_velocity`. A cold spot is clearly worse at half the speed, down to this, below which meters give noise."""
_FASTER = 0.25
"""Of the limit. A quarter more speed is over half as much again in pressure drop. It serves the model's losses too."""
_MORE_IMBALANCE = 0.5
"""Of its limit: by default, a further 5 % of the supply."""
_LESS_SUPERHEAT = 5.0
"""K, or half the limit if that is less."""
_IDLE_BY_HABIT = 3
"""Shutdowns. A header with no gauge seems shut down whenever its users pause, which on a batch plant is daily."""
_IMBALANCE_BY_HABIT = 2
"""Occurrences. A vent that sticks open again after it was shut needs the same action again."""


def signals(site: Site, results: Results) -> Iterator[Signal]:
    """Every rule's signal. `site` gives the settings, and may be a later revision than that of the results."""
    watch = _Watch(site, results)
    yield watch.shutdowns()
    of_the_steam = [watch.high_pressure(), watch.low_pressure(), watch.superheat()]
    for signal in (*of_the_steam, *watch.segments(), *watch.imbalances(), *watch.model(), *watch.readings()):
        yield watch.held_back(signal)


def urgent_signals(site: Site, windows: Results) -> Iterator[Signal]:
    """Those that one window can raise, so that they need not wait for the end of its hour."""
    watch = _Watch(site, windows)
    yield watch.held_back(watch.superheat())
    yield watch.held_back(watch.pressure_dips())


def failure_rule(site: Site, channel: Channel) -> AlarmRule:
    """The rule by which a tag's failure alarms."""
    for use in channel.uses:
        if use.stream and use.stream.is_turbine and use.measures in (Measures.PRESSURE, Measures.TEMPERATURE):
            inlet = use.stream.ports[0]
            tags = {mention.tag.tag for each in (inlet.pressure, inlet.temperature) for mention in mentions_in(each)}
            if channel.name in tags and np.isfinite(min_superheat(site, inlet)):
                return rules.FAILING_AT_TURBINE
    return rules.FAILING_METER


def failure_severity(site: Site, channel: Channel) -> str:
    """Most gauges and thermometers only refine the balance."""
    return "warning" if channel.gives_flow or failure_rule(site, channel) is rules.FAILING_AT_TURBINE else "notice"


def _column(values: Iterable[float | None]) -> Floats:
    return np.array(list(values), dtype=float).reshape(-1, 1)


class _Watch:
    def __init__(self, today: Site, results: Results) -> None:
        self._today = today
        self._results = results
        self._site = results.site
        self._shape = topology(results.site)
        todays_zones = {zone.name: zone for zone in topology(today).balanced}
        self._zones = [todays_zones.get(zone.name, zone) for zone in self._shape.balanced]

    def _owner(self, header: str) -> Site:
        """The newest revision that has the header."""
        return self._today if header in self._today.header_by_id else self._site

    def _point(self, rule: AlarmRule, header: str, subject: str) -> AlarmPoint:
        today = self._today
        limits = today.header_limits(header) if header in today.header_by_id else today.limits
        return AlarmPoint(
            key=Key(rule.name, header, subject), severity=rule.severity, again_after=limits.alarm_again_after
        )

    def _zone_points(self, rule: AlarmRule) -> list[AlarmPoint]:
        return [self._point(rule, zone.name, zone.name) for zone in self._zones]

    def _header_points(self, rule: AlarmRule) -> list[AlarmPoint]:
        return [self._point(rule, header, header) for header in self._site.header_by_id]

    def _by_header(self, by_zone: Mask) -> dict[str, Mask]:
        """For each row of the balance and each header: the hours in which something holds of a zone that it is in."""
        found: dict[str, Mask] = {}
        for zone, holds in zip(self._zones, by_zone, strict=False):
            for name in (zone.name, *zone.headers):
                found[name] = found.get(name, False) | holds
        return found

    @cached_property
    def _shut_down(self) -> dict[str, Mask]:
        return self._by_header(self._results.balances.shut_down)

    @cached_property
    def _is_mostly_estimated(self) -> Mask:
        limits = _column(zone.max_estimated for zone in self._zones)
        return self._results.balances.filled_ratio[:-1] > limits

    def held_back(self, signal: Signal) -> Signal:
        """Nothing is known without data, nor of mostly estimated flows. A header with no steam has no alarm."""
        mostly_estimated = self._by_header(self._is_mostly_estimated)
        signal.mark(~self._results.cleaned.present, Band.UNKNOWN)
        for band, point in zip(signal.band, signal.points, strict=True):
            if (header := point.key.header) in self._shut_down:
                if point.key.rule.rests_on_flows:
                    band[mostly_estimated[header] & (band != Band.SUPPRESSED)] = Band.UNKNOWN
                band[self._shut_down[header]] = Band.SUPPRESSED
        return signal

    def _planned(self, zone: Zone) -> Mask:
        return np.asarray(np.all([planned_hours(self._today, h, self._results.hours) for h in zone.headers], axis=0))

    def shutdowns(self) -> Signal:
        zones = self._shape.zones
        state = self._results.balances.state[: len(zones)]
        gauged = {port.header for port in self._shape.ports if any(mentions_in(port.pressure))}
        points = []
        for zone in zones:
            point = self._point(rules.SHUT_DOWN, zone.name, zone.name)
            habit_after = _IDLE_BY_HABIT if gauged.isdisjoint(zone.headers) else np.inf
            points.append(replace(point, every_crossing=True, habit_after=habit_after, needs_normal_first=True))
        shut_down = state == HeaderState.SHUT_DOWN
        signal = discrete(points, shut_down)
        signal.mark(~shut_down & (state != HeaderState.RUNNING), Band.UNKNOWN)
        return signal.mark(shut_down & np.array([self._planned(zone) for zone in zones]), Band.SUPPRESSED)

    def _pressure(self, rule: AlarmRule, at_ports: Floats) -> Signal:
        headers = list(self._site.header_by_id)
        pressure = header_pressures(self._results, at_ports)
        limits = [pressure_limits(self._owner(header), header) for header in headers]
        is_low = rule is rules.LOW_PRESSURE
        limit = _column(lowest if is_low else highest for lowest, highest in limits)
        signal = analogue(
            self._header_points(rule),
            value=pressure,
            limit=limit,
            level=limit - pressure if is_low else pressure - limit,
            step=_column(usual_band(self._owner(header), header) for header in headers),
            dead_band=_PRESSURE_DEAD_BAND * np.abs(limit - self._site.atmospheric_pressure),
        )
        if is_low:
            planned = [planned_hours(self._today, header, self._results.hours) for header in headers]
            signal.mark(np.array(planned), Band.SUPPRESSED)
        return signal

    def high_pressure(self) -> Signal:
        return self._pressure(rules.HIGH_PRESSURE, self._results.streams.pressure)

    def pressure_dips(self) -> Signal:
        """By the lowest pressure that lasted for a window. Only a dip that goes far below the limit counts."""
        dips = self._pressure(rules.LOW_PRESSURE, self._results.streams.least_pressure)
        return dips.mark(dips.band == Band.BEYOND, Band.DEAD_BAND)

    def low_pressure(self) -> Signal:
        """By the hour's mean, or by a dip within it."""
        signal = self._pressure(rules.LOW_PRESSURE, self._results.streams.pressure)
        dips = self.pressure_dips()
        is_deep = dips.band == Band.FAR
        signal.value[is_deep] = dips.value[is_deep]
        signal.level[is_deep] = dips.level[is_deep]
        return signal.mark(is_deep, Band.FAR)

    @cached_property
    def _pipe_points(self) -> list[AlarmPoint]:
        """As cold spots. A pipe makes condensate in proportion to its surface, so that is its weight."""
        todays = {segment.id: segment for segment in self._today.segments}
        surfaces = [segment.length * segment.inner_diameter for segment in self._site.segments]
        usual_surface = float(np.median(surfaces or [1.0]))
        points = []
        for segment, surface in zip(self._site.segments, surfaces, strict=True):
            owner = self._today if segment.id in todays else self._site
            limits = owner.segment_limits(todays.get(segment.id, segment))
            at_turbine = segment.id in turbine_feeders(owner)
            own = todays.get(segment.id, segment).limits
            has_opted_out = own is not None and "alarm_every_crossing" in own.model_fields_set
            point = AlarmPoint(
                key=Key(rules.COLD_SPOT.name, segment.header, segment.id),
                severity=rules.COLD_SPOT.severity,
                again_after=limits.alarm_again_after,
                every_crossing=limits.alarm_every_crossing or (at_turbine and not has_opted_out),
                at_turbine=at_turbine,
                weight=surface / usual_surface,
            )
            points.append(point)
        return points

    def _too_fast(self, rule: AlarmRule, speed: Floats) -> Signal:
        points = [replace(p, key=p.key._replace(condition=rule.name), weight=1.0) for p in self._pipe_points]
        limit = velocity_limits(self._site)[1].reshape(-1, 1)
        return analogue(
            points,
            value=speed,
            limit=limit,
            level=speed - limit,
            step=_FASTER * limit,
            dead_band=_FLOW_DEAD_BAND * limit,
        )

    def segments(self) -> Iterator[Signal]:
        flows = best_segments(self._results)
        speed = np.abs(flows.velocity)
        lowest = velocity_limits(self._site)[0].reshape(-1, 1)
        with np.errstate(divide="ignore", invalid="ignore"):
            halvings = np.where(lowest > 0, -np.log2(np.maximum(speed / lowest, _STAGNANT)), -np.inf)
        dead_band = float(np.log2(1 + _FLOW_DEAD_BAND))
        cold = analogue(self._pipe_points, value=speed, limit=lowest, level=halvings, step=1.0, dead_band=dead_band)
        fast = self._too_fast(rules.BOTTLENECK, speed)
        too_steep = (flows.flag == Flag.BOTTLENECK) & (fast.band < Band.BEYOND)  # The model's limit of pressure drop.
        fast.level[too_steep] = 0.0
        fast.mark(too_steep, Band.BEYOND)
        muted = {segment.id for segment in self._today.segments if segment.mute}
        is_off = (flows.flag == Flag.CLOSED) | (_column(s.id in muted for s in self._site.segments) == 1)
        peaks = self._too_fast(rules.PEAKS, flows.peak_velocity)
        peaks.mark(fast.band >= Band.BEYOND, Band.UNKNOWN)  # That hour is a plain bottleneck.
        for signal in (*self._split_by_standby(cold), fast, peaks):
            yield signal.mark(is_off, Band.SUPPRESSED)

    def _split_by_standby(self, cold: Signal) -> tuple[Signal, Signal]:
        """A pipe that alarms at every crossing can hide nothing, so it keeps its one condition."""
        standby = self._by_header(self._results.balances.standby)
        is_apart = np.zeros(cold.band.shape, dtype=bool)
        for row, point in enumerate(cold.points):
            is_apart[row] = standby[point.key.header] & (not point.every_crossing)
        points = [replace(p, key=p.key._replace(condition=rules.COLD_ON_STANDBY.name)) for p in cold.points]
        on_standby = replace(cold, points=points, band=cold.band.copy()).mark(~is_apart, Band.SUPPRESSED)
        return cold.mark(is_apart, Band.SUPPRESSED), on_standby

    def _superheat(self, rule: AlarmRule, above_limit: Floats) -> Signal:
        ports = self._shape.ports
        points = []
        for port in ports:
            at_turbine = port.stream.is_turbine and not port.inward
            point = self._point(rule, port.header, port.stream.id)
            points.append(replace(point, every_crossing=at_turbine, at_turbine=at_turbine))
        limit = self._superheat_limits
        with np.errstate(invalid="ignore"):
            signal = analogue(
                points,
                value=above_limit + limit,
                limit=limit,
                level=-above_limit,
                step=np.clip(limit / 2, _SUPERHEAT_DEAD_BAND, _LESS_SUPERHEAT),
                dead_band=_SUPERHEAT_DEAD_BAND,
            )
        muted = {stream.id for stream in self._today.streams if stream.mute}
        is_off = (_column(port.stream.id in muted for port in ports) == 1) | np.isinf(limit)
        return signal.mark(is_off, Band.SUPPRESSED)

    @cached_property
    def _superheat_limits(self) -> Floats:
        return _column(min_superheat(self._site, port) for port in self._shape.ports)

    def superheat(self) -> Signal:
        """By the lowest superheat that lasted for a window, where the data have windows, and else by the mean."""
        streams = self._results.streams
        superheat = np.where(np.isnan(streams.least_superheat), streams.superheat, streams.least_superheat)
        values = site_values(self._results)
        works = np.reshape([values.good(port.temperature) for port in self._shape.ports], superheat.shape)
        is_idle = works.astype(bool) & np.isnan(superheat)
        return self._superheat(rules.LOW_SUPERHEAT, superheat - self._superheat_limits).mark(is_idle, Band.SUPPRESSED)

    def imbalances(self) -> Iterator[Signal]:
        """The level is a flow, so that a steady loss is no worse for being a larger share of a small load."""
        balances = self._results.balances
        share = balances.unexplained_ratio[:-1]
        limit = _column(zone.max_imbalance for zone in self._zones)
        allowed = limit * balances.supply[:-1]
        for rule, sign in ((rules.STEAM_MISSING, 1), (rules.STEAM_IN_EXCESS, -1)):
            points = self._zone_points(rule)
            signal = analogue(
                [replace(point, every_crossing=True, habit_after=_IMBALANCE_BY_HABIT) for point in points],
                value=share,
                limit=limit,
                level=sign * share - limit,
                step=_MORE_IMBALANCE * limit,
                dead_band=_IMBALANCE_DEAD_BAND * limit,
            )
            yield replace(signal, level=sign * share * balances.supply[:-1], step=_MORE_IMBALANCE * allowed)

    def model(self) -> Iterator[Signal]:
        if (model := self._results.model) is None:
            return
        margins = self._superheat(rules.LOW_MARGIN, model.ports.margin)
        yield margins.mark(self._results.streams.low_superheat, Band.SUPPRESSED)
        limits = [self._owner(header).header_limits(header) for header in self._site.header_by_id]
        for rule, total, limit in (
            (rules.HIGH_HEAT_LOSS, model.headers.heat_loss, _column(each.max_heat_loss for each in limits)),
            (rules.HIGH_CONDENSATE, model.headers.condensate, _column(each.max_condensate for each in limits)),
        ):
            yield analogue(
                self._header_points(rule),
                value=total,
                limit=limit,
                level=total - limit,
                step=_FASTER * limit,
                dead_band=_FLOW_DEAD_BAND * limit,
            )

    def readings(self) -> Iterator[Signal]:
        results = self._results
        is_metered = _column(zone.is_metered for zone in self._shape.balanced) == 1
        yield discrete(self._zone_points(rules.NO_BALANCE), np.isnan(results.balances.mass_imbalance[:-1]) & is_metered)

        # While this holds the header's other alarms are off, which the operator must be told each time.
        blinded = [replace(point, every_crossing=True) for point in self._zone_points(rules.MOSTLY_ESTIMATED)]
        estimated = discrete(blinded, self._is_mostly_estimated)
        limit = _column(zone.max_estimated for zone in self._zones)
        filled = results.balances.filled_ratio[:-1]
        yield replace(estimated, value=filled, limit=np.broadcast_to(limit, filled.shape))

        tags = []
        for channel in channels(self._site).values():
            rule = failure_rule(self._site, channel)
            point = self._point(rule, channel.header_id, channel.name)
            tags.append(replace(point, severity=failure_severity(self._site, channel)))
        yield discrete(tags, results.cleaned.failing)

        rows = [row for row, port in enumerate(self._shape.ports) if port.upstream is None]
        ports = [self._shape.ports[row] for row in rows]
        streams = [self._point(rules.METERS_DISAGREE, port.header, port.stream.id) for port in ports]
        yield discrete(streams, results.streams.failed[rows])
