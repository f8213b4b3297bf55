"""The flow, velocity and flag of every segment."""

from functools import lru_cache

import numpy as np

from monitor.arrays import Codes, Floats, Ints, Mask, cells, cut, ratio
from monitor.balance.result import Flag, SegmentFlows
from monitor.fields import UNKNOWN_CODE
from monitor.flows.form import Basis
from monitor.metering.ports import PortStates
from monitor.metering.values import Values
from monitor.network.solver import solve_flows
from monitor.network.topology import Part, parts, topology
from monitor.physics import friction, steam
from monitor.site.model import Site
from monitor.tags import SATURATED

_CLOSED_WITHIN = 1e-9
"""Of the flow through a part: rounding error."""
_MOST_SCALING_OF_IDLE = 10.0
"""Idle meters show only noise, which says nothing of where a far larger supply is going. The project's own limit."""


def segment_flows(site: Site, values: Values, states: PortStates) -> SegmentFlows:
    """Closes each part's balance by scaling its consumers, and divides the flow among its segments."""
    shape = topology(site)
    size = len(site.segments), len(values.hours)
    flow = np.full(size, np.nan)
    velocity = np.full(size, np.nan)
    basis = np.full(size, UNKNOWN_CODE, dtype=np.uint8)
    row_of = {segment.id: row for row, segment in enumerate(site.segments)}
    usable = [~states.lacks_a_meter(shape.crossing(zone.headers)) for zone in shape.zones]
    for shut, unknown, hours in values.valve_patterns():
        then = states if len(hours) == len(values.hours) else cut(states, hours)
        for part in parts(site, shut):
            names = [segment.id for segment in part.graph.segments]
            if names and not part.regulated and unknown.isdisjoint(names):
                where = cells([row_of[name] for name in names], hours)
                node = node_states(site, part, then)
                flow[where], velocity[where] = solve_part(
                    site, part, then, node, usable[shape.zone_of(part.header)][hours]
                )
                standby = then.standby[shape.zone_of(part.header)]
                basis[where] = np.where(standby, Basis.ESTIMATED, _weakest_basis(part, then))
    closed = closed_segments(site, values)
    shut_down = states.shut_down[[shape.zone_of(segment.header) for segment in site.segments]]
    flow[closed | shut_down] = 0.0
    velocity[closed | shut_down] = 0.0
    basis[closed | shut_down] = Basis.CALCULATED
    basis[np.isnan(flow)] = UNKNOWN_CODE
    flag = flag_velocities(site, velocity)
    flag[shut_down] = Flag.SHUT_DOWN
    flag[closed] = Flag.CLOSED
    return SegmentFlows(flow=flow, velocity=velocity, flag=flag, basis=basis, peak_velocity=np.full(size, np.nan))


def _weakest_basis(part: Part, states: PortStates) -> Codes:
    """A remainder holds the header's unknown loss too, so the flows towards it are an estimate."""
    rows = list(part.ports)
    basis = np.where(states.unmetered[rows], Basis.ESTIMATED, states.basis[rows])
    return np.asarray(np.where(states.inflow[rows] == 0, Basis.MEASURED, basis).max(axis=0, initial=0), np.uint8)


def closed_segments(site: Site, values: Values) -> Mask:
    never = np.zeros(len(values.hours))
    closed = [segment.closed | (values.valves.get(segment.id, never) == 1) for segment in site.segments]
    return np.array(closed, dtype=bool).reshape(-1, len(values.hours))


def flag_velocities(site: Site, velocity: Floats) -> Codes:
    lowest, highest = velocity_limits(site)
    speed = np.abs(velocity)
    flag = np.zeros(velocity.shape, dtype=np.uint8)
    flag[speed < lowest[:, np.newaxis]] = Flag.COLD_SPOT
    flag[speed > highest[:, np.newaxis]] = Flag.BOTTLENECK
    flag[np.isnan(speed)] = Flag.UNKNOWN
    return flag


@lru_cache(maxsize=16)
def velocity_limits(site: Site) -> tuple[Floats, Floats]:
    limits = [site.segment_limits(segment) for segment in site.segments]
    return np.array([limit.min_velocity for limit in limits]), np.array([limit.max_velocity for limit in limits])


def solve_part(site: Site, part: Part, states: PortStates, node: steam.State, balanced: Mask) -> tuple[Floats, Floats]:
    """The flows and velocities of the part's segments, as [segment, hour]. They are NaN where not `balanced`."""
    graph = part.graph
    ports = topology(site).ports
    injections = np.zeros((len(graph.nodes), len(balanced)))
    for port, inflow in zip(part.ports, closed_inflows(site, part.ports, states), strict=True):
        injections[graph.index[ports[port].node or ""]] += inflow
    volume = (node.volume[graph.tails] + node.volume[graph.heads]) / 2
    injections[:, ~balanced | np.isnan(volume).any(axis=0)] = np.nan

    viscosity = np.empty_like(volume)
    for rings in graph.rings:
        ends = node.temperature[graph.tails[rings.segments]] + node.temperature[graph.heads[rings.segments]]
        viscosity[rings.segments] = steam.viscosity(volume[rings.segments], ends / 2)

    def law(segments: Ints, hours: Ints, flow: Floats) -> tuple[Floats, Floats]:
        where = segments[:, np.newaxis], hours
        pipe = (
            graph.length[segments],
            graph.diameter[segments],
            graph.roughness[segments],
            graph.loss_coefficient[segments],
        )
        return friction.pressure_drop(flow, volume[where], viscosity[where], *pipe)

    flow = solve_flows(graph, injections, law)
    return flow, friction.velocity(flow, volume, graph.diameter)


def closed_inflows(site: Site, members: tuple[int, ...], states: PortStates) -> Floats:
    """The inflows at some ports, with the consumers scaled so that they sum to zero; NaN if they cannot be."""
    ports = topology(site).ports
    rows = list(members)
    inflow = states.inflow[rows]
    nothing = np.zeros(states.inflow.shape[1])
    is_transfer = np.array([ports[n].stream.is_internal for n in rows], dtype=bool).reshape(-1, 1)
    consuming = (inflow < 0) & ~is_transfer
    consumed = sum(np.where(consuming, -inflow, 0.0), nothing)
    available = sum(np.where(consuming, 0.0, inflow), nothing)
    available = np.where(np.abs(available) <= _CLOSED_WITHIN * sum(np.abs(inflow), nothing), 0.0, available)
    factor = np.where(available == 0, 0.0, ratio(available, consumed))
    only_noise = ~(consuming & ~states.idle[rows]).any(axis=0) & (factor > _MOST_SCALING_OF_IDLE)
    factor[(factor < 0) | only_noise] = np.nan
    closed = np.where(consuming | np.isnan(factor), inflow * factor, inflow)
    # On standby the supply only condenses. Wherever that is, the steam is too slow, so the users share it evenly.
    users = np.array([not ports[n].inward and not ports[n].stream.is_internal for n in rows], dtype=bool)
    if users.any():
        standby = states.standby[topology(site).zone_of(ports[rows[0]].header)] & np.isnan(factor)
        supplied = np.maximum(inflow[:, standby], 0.0) * ~users[:, np.newaxis]
        closed[:, standby] = supplied - users[:, np.newaxis] * sum(supplied) / users.sum()
    return closed


def node_states(site: Site, part: Part, states: PortStates) -> steam.State:
    """Each node takes the nearest good pressure and the nearest good temperature, or else the nominal ones.

    An idle stream's instruments may be behind a shut valve, so they do not count.
    """
    header = site.header_by_id[part.header]
    ranking = _ranking(site, part)
    nominal = steam.LOWEST_TEMPERATURE if header.temperature == SATURATED else header.nominal_temperature
    pressure = _nearest(ranking, states.pressure, states.pressure_known, states.idle, header.pressure)
    return steam.vapour(pressure, _nearest(ranking, states.temperature, states.temperature_known, states.idle, nominal))


@lru_cache(maxsize=1024)
def _ranking(site: Site, part: Part) -> Ints:
    """[node, rank]: a part's steam ports, the nearest first."""
    ports = topology(site).ports
    members = np.array([n for n in part.ports if not ports[n].is_water], dtype=np.int64)
    distances = np.array([part.graph.distances(part.graph.index[ports[n].node or ""]) for n in members])
    return members[np.argsort(distances.reshape(len(members), len(part.graph.nodes)).T, axis=1, kind="stable")]


def _nearest(ranking: Ints, values: Floats, known: Mask, idle: Mask, otherwise: float) -> Floats:
    found = np.full((len(ranking), values.shape[1]), np.nan)
    usable = {n: np.where(known[n] & ~idle[n], values[n], np.nan) for n in ranking[0].tolist() if known[n].any()}
    nowhere = np.all([np.isnan(row) for row in usable.values()], axis=0) | np.zeros(values.shape[1], dtype=bool)
    found[:, nowhere] = otherwise
    for row, nearest_first in zip(found, ranking.tolist(), strict=True):
        for port in filter(usable.__contains__, nearest_first):
            if not (missing := np.isnan(row)).any():
                break
            np.copyto(row, usable[port], where=missing)
    return found
