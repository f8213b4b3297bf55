"""Gives an unmetered stream what is left over, where it is the only one that can take it."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats, Ints, cells
from monitor.flows.form import Basis
from monitor.metering.flows import PortFlows, header_flow
from monitor.metering.values import Values, ValvePattern
from monitor.network.topology import Zone, parts, topology


class _Enclosure(NamedTuple):
    """Pipes that steam enters and leaves only at these ports."""

    rows: list[int]
    loss: Floats
    """What is known to be lost in between, in kg/s."""


def take_remainders(values: Values, flows: PortFlows) -> None:
    """In place. A let-down that one header's remainder gives may in turn leave the next with one unknown."""
    shape = topology(values.site)
    unmetered = sum(stream.flow.is_unmetered for stream in values.site.streams)
    for pattern in values.valve_patterns() if unmetered else ():
        enclosures: list[_Enclosure] = []
        for zone in sorted(shape.zones, key=lambda zone: _precedence(zone, values)):
            enclosures += _enclosures(zone, pattern, values)
        for _ in range(min(unmetered, len(enclosures))):
            for enclosure in enclosures:
                _close(enclosure, pattern.hours, values, flows)


def _precedence(zone: Zone, values: Values) -> tuple[bool, float]:
    """A header whose loss is known gives the better remainder. Otherwise the one that the steam comes from does."""
    headers = [values.site.header_by_id[name] for name in zone.headers]
    return any(header.loss is None for header in headers), -max(header.pressure for header in headers)


def _enclosures(zone: Zone, pattern: ValvePattern, values: Values) -> Iterator[_Enclosure]:
    site = values.site
    own_parts = [part for part in parts(site, pattern.shut) if part.header in zone.headers]
    with_streams = [part for part in own_parts if part.ports]
    if len(with_streams) <= 1 or any(part.regulated for part in own_parts):
        losses = [header_flow(site.header_by_id[name].loss, name, values).value for name in zone.headers]
        yield _Enclosure(topology(site).crossing(zone.headers), np.nansum(losses, axis=0))
        return
    for part in with_streams:  # Nobody knows in which of them the header's loss is.
        if pattern.unknown.isdisjoint(segment.id for segment in part.graph.segments):
            yield _Enclosure(list(part.ports), np.zeros(len(values.hours)))


def _close(enclosure: _Enclosure, hours: Ints, values: Values, flows: PortFlows) -> None:
    shape = topology(values.site)
    for row in enclosure.rows:
        port = shape.ports[row]
        if not port.flow.is_unmetered:
            continue
        others = [other for other in enclosure.rows if other != row]
        surplus = sum(flows.inflow[others], -enclosure.loss)
        flow = -port.sign * surplus
        uncertainty = np.sqrt(sum(flows.uncertainty[others] ** 2, np.zeros(len(flow))))
        all_idle = np.asarray(flows.idle[others].all(axis=0))
        possible = (flow >= -uncertainty) | all_idle
        wanted = np.isnan(flows.inflow[row]) & np.isfinite(flow) & possible & ~flows.no_good_meter(others)
        then = hours[(wanted & values.present)[hours]]
        for end in port.stream.ports:
            where = cells([shape.row_of[end]], then)
            flows.inflow[where] = end.sign * np.maximum(flow[then], 0.0)
            flows.uncertainty[where] = uncertainty[then]
            flows.basis[where] = flows.basis[others].max(axis=0, initial=Basis.CALCULATED)[then]
            flows.idle[where] = ((flow <= 0) | all_idle)[then]
