"""Runs the model for a whole site: every system, under every pattern of valves and of supplies that hold."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from monitor.arrays import Floats, Ints, Mask, Texts, alike, cells, cut, joined
from monitor.balance.segments import closed_segments
from monitor.metering.ports import PortStates
from monitor.metering.values import Values, valve_patterns
from monitor.network.topology import topology
from monitor.simulation.assembly import ModelAssembly
from monitor.simulation.boundary import Boundary
from monitor.simulation.conductance import Conductances
from monitor.simulation.faults import faults, overloaded, unfed_reason, unknown_inputs
from monitor.simulation.network import Network, System, network_of, systems
from monitor.simulation.result import Model, model_nodes
from monitor.simulation.steady import Steady
from monitor.site.model import Site

_ATTEMPTS = ((25, 1.0), (150, 0.5), (400, 0.15))
"""Rounds and relaxation. Hours that have not settled are tried again, more gently."""
_CELLS_AT_A_TIME = 40_000
"""Segments times hours in one solution, so that its arrays stay in the processor's cache."""
_CELLS_IN_A_PIECE = 400_000
"""Likewise for the results that are held at once. It bounds the memory."""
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
    shut_down: Mask
    """[zone, hour]."""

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
        inflow = self.boundary.inflow
        scaled = self.boundary.scaled & self.modelled_ports[:, np.newaxis]
        return self.changed(inflow=np.where(scaled, model.ports.inflow, inflow), scaled=np.zeros_like(scaled))


def joined_cases(cases: Sequence[Case]) -> Case:
    return replace(joined(cases), boundary=joined([case.boundary for case in cases]))


def case_of(site: Site, values: Values, states: PortStates) -> Case:
    """The model's boundary conditions in some hours."""
    ports = topology(site).ports
    inflow = states.inflow.copy()
    for row, port in enumerate(ports):
        if port.flow.follows_pressure:
            inflow[row] = np.where(port.stream.is_out_of_service(site.clock, values.hours), 0.0, -1.0)
        elif port.flow.makes_up:
            inflow[row] = 0.0
    for zone in topology(site).zones:  # As in the balance: filled-in flows alone are nothing to go by.
        rows = [row for row, port in enumerate(ports) if port.header in zone.headers and port.flow.is_metered]
        inflow[cells(rows, np.flatnonzero(states.no_good_meter(rows)))] = np.nan
    zones = [topology(site).zone_of(port.header) for port in ports]
    cold = states.shut_down[zones]
    inflow[cold] = 0.0
    from_meters = [port.flow.is_metered or port.flow.is_unmetered for port in ports]
    scalable = np.array(from_meters, dtype=bool) & [not port.stream.is_internal for port in ports]
    valves = closed_segments(site, values).astype(float)
    for row, segment in enumerate(site.segments):
        valves[row] = values.valves.get(segment.id, valves[row])
    boundary = Boundary(
        inflow=inflow,
        pressure=states.pressure,
        enthalpy=states.enthalpy,
        idle=states.idle | cold,
        scaled=scalable[:, np.newaxis] & (inflow < 0) & ~states.standby[zones],
        air=values.air,
        ground=values.of(site.ambient.ground),
        wind=values.of(site.ambient.wind or 0.0),
    )
    no_data = np.where(values.present, None, "no data from the source")  # type: ignore[call-overload]
    return Case(site=site, boundary=boundary, valves=valves, no_data=no_data, shut_down=states.shut_down)


def simulate(case: Case, factors: Mapping[str, float] | None = None, only_with_heat_loss: bool = False) -> Model:
    """Solves every hour of a case. `factors` scale the insulation's conductivity, by group."""
    site = case.site
    results = ModelAssembly(site, len(case.no_data))
    for shut, unknown, hours in valve_patterns([segment.id for segment in site.segments], case.valves):
        results.close(shut, hours)
        stranded = _stranded(case, shut, hours)
        for system in systems(site, shut):
            if only_with_heat_loss and not system.has_heat_loss:
                continue
            cold = case.shut_down[topology(site).zone_of(system.headers[0]), hours]
            results.shut_down(system, hours[cold])
            reason = case.no_data[hours]
            for why in (stranded[header] for header in system.headers if header in stranded):
                reason = np.where(reason.astype(bool), reason, why)
            if unknown_here := sorted(unknown.intersection(system.segment_ids)):
                reason[~reason.astype(bool)] = f"the valve of segment {unknown_here[0]} is unknown"
            results.fail(system, hours[~cold], reason[~cold])
            _solve_system(case, system, hours[~cold & ~reason.astype(bool)], factors or {}, results)
    return results.finished(case.boundary.idle)


def _stranded(case: Case, shut: frozenset[str], hours: Ints) -> dict[str, Texts]:
    """By header: a meter shows steam where closed valves let none go, so the others' flows cannot be trusted."""
    ports = topology(case.site).ports
    found: dict[str, Texts] = {}
    drawing = (case.boundary.scaled & ~case.boundary.idle)[:, hours]
    for system in systems(case.site, shut):
        for row in () if system.usual_references else system.ports:
            why = found.setdefault(ports[row].header, np.full(len(hours), None, dtype=object))
            why[drawing[row]] = unfed_reason(ports[row])
    return found


def _solve_system(
    case: Case, system: System, hours: Ints, factors: Mapping[str, float], results: ModelAssembly
) -> None:
    boundary = _boundary_of(case, system, results)
    for references, then in _reference_patterns(case, system, hours):
        if not references:
            results.unfed(system, then, boundary.inflow[:, then] * ~boundary.idle[:, then])
            continue
        network = network_of(system, references)
        conductances = Conductances(case.site, network.graph.segments, factors)
        reason = unknown_inputs(network, cut(boundary, then), conductances)
        results.fail(system, then, reason)
        _solve_network(network, boundary, conductances, then[~reason.astype(bool)], results)


def _boundary_of(case: Case, system: System, results: ModelAssembly) -> Boundary:
    """A let-down with no thermometer passes on the steam that the model has brought to it."""
    rows = system.ports
    whole = case.boundary
    enthalpy = whole.enthalpy[rows]
    for own_row, row in enumerate(rows):
        if inlet := topology(case.site).ports[row].throttled_from:
            modelled = results.enthalpy_at(inlet.node)
            enthalpy[own_row] = np.where(np.isnan(modelled), enthalpy[own_row], modelled)
    return replace(
        whole,
        inflow=whole.inflow[rows],
        pressure=whole.pressure[rows],
        enthalpy=enthalpy,
        idle=whole.idle[rows],
        scaled=whole.scaled[rows],
    )


def _reference_patterns(case: Case, system: System, hours: Ints) -> Iterator[tuple[tuple[int, ...], Ints]]:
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
    network: Network, boundary: Boundary, conductances: Conductances, hours: Ints, results: ModelAssembly
) -> None:
    size = max(_LEAST_HOURS_AT_A_TIME, _CELLS_AT_A_TIME // len(network.graph.tails))
    demands_yield = any(port.flow.follows_pressure for port in network.ports)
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
