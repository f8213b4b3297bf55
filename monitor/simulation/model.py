"""Runs the model for a whole site: every system, under every pattern of valves and of supplies that hold."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from monitor.arrays import Floats, Ints, Mask, Texts, alike, cells, cut, joined
from monitor.balance.headers import no_good_meter
from monitor.balance.ports import PortStates, keeps_enthalpy
from monitor.balance.segments import closed_segments
from monitor.balance.values import Values
from monitor.cleaning.screening import out_of_service
from monitor.network.topology import topology
from monitor.simulation.boundary import Boundary
from monitor.simulation.conductance import Conductances
from monitor.simulation.faults import faults, overloaded, unfed_reason, unknown_inputs
from monitor.simulation.network import Network, System, network_of, systems
from monitor.simulation.results import Collector, Model, model_nodes
from monitor.simulation.steady import Steady
from monitor.site.measured import EndVelocity, Hole, Tag
from monitor.site.model import Site

_ATTEMPTS = ((25, 1.0), (150, 0.5), (400, 0.15))
"""Rounds and relaxation. Hours that have not settled are tried again, more gently."""
_CELLS_AT_A_TIME, _CELLS_IN_A_PIECE = 40_000, 400_000
_LEAST_HOURS_AT_A_TIME = 200


@dataclass(frozen=True)
class Case:
    """All that the model is told of some hours. Studies change it, and solve it again."""

    site: Site
    boundary: Boundary
    """For all the site's ports."""
    valves: Floats
    """[segment, hour]: 1 where closed, 0 where open, NaN where unknown."""
    no_data: Texts
    """For each hour, why it cannot be solved at all; or `None`."""

    @property
    def modelled_ports(self) -> Mask:
        """Those on a header with pipes."""
        return np.array([port.node in model_nodes(self.site) for port in topology(self.site).ports])

    def in_pieces(self) -> Iterator["Case"]:
        """So that the model's results need not be held for a long period at once."""
        size = max(_LEAST_HOURS_AT_A_TIME, _CELLS_IN_A_PIECE // (1 + len(self.site.segments)))
        return (self.during(slice(start, start + size)) for start in range(0, len(self.no_data), size))

    def during(self, hours: Ints | slice) -> "Case":
        return replace(cut(self, hours), boundary=cut(self.boundary, hours))

    def changed(self, **boundary: Any) -> "Case":
        return replace(self, boundary=replace(self.boundary, **boundary))

    def with_demand_of(self, model: Model) -> "Case":
        """With the measured consumers fixed as they were solved, so that the supply takes up any further change."""
        inflow, scaled = self.boundary.inflow, self.boundary.scaled & self.modelled_ports[:, np.newaxis]
        return self.changed(inflow=np.where(scaled, model.ports.inflow, inflow), scaled=np.zeros_like(scaled))


def joined_cases(cases: Sequence[Case]) -> Case:
    return replace(joined(cases), boundary=joined([case.boundary for case in cases]))


def case_of(site: Site, values: Values, states: PortStates) -> Case:
    ports, inflow = topology(site).ports, states.inflow.copy()
    for n, port in enumerate(ports):
        if isinstance(port.stream.flow, Hole | EndVelocity):
            inflow[n] = np.where(out_of_service(port.stream, site.clock, values.hours), 0.0, -1.0)
        elif port.stream.flow is None:
            inflow[n] = 0.0
    for zone in topology(site).zones:  # As in the balance: filled-in flows alone are nothing to go by.
        rows = [n for n, port in enumerate(ports) if port.header in zone.headers and isinstance(port.stream.flow, Tag)]
        inflow[cells(rows, np.flatnonzero(no_good_meter(rows, states)))] = np.nan
    metered = np.array([isinstance(p.stream.flow, Tag) and p.stream.role != "transfer" for p in ports], dtype=bool)
    air, ground, wind = (
        values.of(value) for value in (site.ambient.air, site.ambient.ground, site.ambient.wind or 0.0)
    )
    scaled = metered[:, np.newaxis] & (inflow < 0)
    valves = closed_segments(site, values).astype(float)
    for row, segment in enumerate(site.segments):
        valves[row] = values.valves.get(segment.id, valves[row])
    no_data = np.where(values.present, None, "no data from the source")  # type: ignore[call-overload]
    return Case(
        site,
        Boundary(inflow, states.pressure, states.enthalpy, states.idle, scaled, air, ground, wind),
        valves,
        no_data,
    )


def simulate(case: Case, factors: Mapping[str, float] | None = None, only_with_heat_loss: bool = False) -> Model:
    """`factors` scale the insulation's conductivity, by group."""
    site, results = case.site, Collector(case.site, len(case.no_data))
    ids = [segment.id for segment in site.segments]
    for pattern, hours in alike(np.nan_to_num(case.valves, nan=2)):
        shut, unknown = (frozenset(name for name, code in zip(ids, pattern, strict=True) if code == n) for n in (1, 2))
        results.close(shut, hours)
        stranded = _stranded(case, shut, hours)
        for system in systems(site, shut):
            if only_with_heat_loss and not any(
                site.covering(s).is_given for p in system.parts for s in p.graph.segments
            ):
                continue
            reason = case.no_data[hours]
            for why in (stranded[header] for header in system.headers if header in stranded):
                reason = np.where(reason.astype(bool), reason, why)
            if doubtful := sorted(unknown.intersection(system.segment_ids)):
                reason[~reason.astype(bool)] = f"the valve of segment {doubtful[0]} is unknown"
            results.fail(system, hours, reason)
            _solve_system(case, system, hours[~reason.astype(bool)], factors or {}, results)
    return results.finished(case.boundary.idle)


def _stranded(case: Case, shut: frozenset[str], hours: Ints) -> dict[str, Texts]:
    """By header: a meter shows steam where closed valves let none go, so the others' flows cannot be trusted."""
    ports = topology(case.site).ports
    found: dict[str, Texts] = {}
    drawing = (case.boundary.scaled & ~case.boundary.idle)[:, hours]
    for n in (n for system in systems(case.site, shut) if not system.usual_holders for n in system.ports):
        why = found.setdefault(ports[n].header, np.full(len(hours), None, dtype=object))
        why[drawing[n]] = unfed_reason(ports[n])
    return found


def _solve_system(case: Case, system: System, hours: Ints, factors: Mapping[str, float], results: Collector) -> None:
    boundary = _boundary_of(case, system, results)
    for holders, then in _holder_patterns(case, system, hours):
        if not holders:
            results.unfed(system, then, boundary.inflow[:, then] * ~boundary.idle[:, then])
            continue
        network = network_of(system, holders)
        conductances = Conductances(case.site, network.graph.segments, factors)
        reason = unknown_inputs(network, cut(boundary, then), conductances)
        results.fail(system, then, reason)
        _solve_network(network, boundary, conductances, then[~reason.astype(bool)], results)


def _boundary_of(case: Case, system: System, results: Collector) -> Boundary:
    """A let-down with no thermometer passes on the steam that the model has brought to it."""
    rows, whole, ports = system.ports, case.boundary, topology(case.site).ports
    enthalpy = whole.enthalpy[rows]
    for row, n in enumerate(rows):
        if keeps_enthalpy(ports[n]) and ports[n].stream.temperature is None:
            modelled = results.enthalpy_at(ports[n].stream.node)
            enthalpy[row] = np.where(np.isnan(modelled), enthalpy[row], modelled)
    own = whole.inflow[rows], whole.pressure[rows], enthalpy, whole.idle[rows], whole.scaled[rows]
    return Boundary(*own, whole.air, whole.ground, whole.wind)


def _holder_patterns(case: Case, system: System, hours: Ints) -> Iterator[tuple[tuple[int, ...], Ints]]:
    """In each part the first supply that is running holds the pressure: a shut-down one's gauge may read anything."""
    if not len(hours):
        return
    running = (case.boundary.inflow[:, hours] > 0) & ~case.boundary.idle[:, hours]
    chosen = [np.array(ports)[running[ports].argmax(axis=0)] for ports in system.candidates]
    in_service = [np.where(case.boundary.idle[n, hours], -1, n) for n in system.always_holding]
    for pattern, which in alike(np.array([*in_service, *chosen], dtype=np.int64).reshape(-1, len(hours))):
        one_a_node = {topology(case.site).ports[n].node: n for n in reversed(pattern) if n >= 0}
        yield tuple(sorted(one_a_node.values())), hours[which]


def _solve_network(
    network: Network, boundary: Boundary, conductances: Conductances, hours: Ints, results: Collector
) -> None:
    size = max(_LEAST_HOURS_AT_A_TIME, _CELLS_AT_A_TIME // len(network.graph.tails))
    demands_yield = any(isinstance(port.stream.flow, Hole | EndVelocity) for port in network.ports)
    for attempt, (rounds, relaxation) in enumerate(_ATTEMPTS, 1):
        again = [hours[:0]]
        for some in (hours[start : start + size] for start in range(0, len(hours), size)):
            state = Steady(network, cut(boundary, some), conductances)
            state.solve(rounds, relaxation)
            reason = faults(state)
            hopeless = overloaded(state).any(axis=0) & (not demands_yield)
            final = state.settled | hopeless | (attempt == len(_ATTEMPTS))
            results.fail(network.system, some[final], reason[final])
            results.take(state, some, final & ~reason.astype(bool))
            again.append(some[~final])
        hours = np.concatenate(again)
