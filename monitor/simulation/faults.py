"""Says why an hour has no solution, and where."""

import numpy as np

from monitor.arrays import Ints, Mask, Texts
from monitor.physics import steam_table
from monitor.simulation.boundary import Boundary
from monitor.simulation.conductance import Conductances
from monitor.simulation.network import Network
from monitor.simulation.steady import Steady
from monitor.site.streams import Port

_SOME_FLOW = 1e-6
"""kg/s."""
_MUCH_SCALING, _MOST_SCALING_OF_IDLE = 1.5, 10.0


def unknown_inputs(network: Network, boundary: Boundary, conductances: Conductances) -> Texts:
    """For each hour, what the model would have to know and does not; or `None`."""
    reason = np.full(len(boundary.air), None, dtype=object)
    for name, rows in (("air", ~conductances.buried), ("ground", conductances.buried)):
        if (rows & conductances.loses_heat).any():
            reason[np.isnan(getattr(boundary, name))] = f"the {name} temperature is unknown"
    reason[np.isnan(boundary.wind)] = "the wind is unknown"
    for row, port in reversed(list(enumerate(network.ports))):
        holds, name = row in network.reference_rows, port.stream.id
        pressure, supplies = boundary.pressure[row], holds | (boundary.inflow[row] > 0)
        reason[supplies & np.isnan(boundary.enthalpy[row])] = f"the state of {name} is unknown"
        if holds:
            outside = (pressure < steam_table.LOWEST_PRESSURE) | (pressure > steam_table.HIGHEST_PRESSURE)
            reason[outside] = f"the pressure of {name} is outside the model's 0.05 to 165 bara"
        reason[np.isnan(boundary.inflow[row])] = f"the flow of {name} is unknown"
        if port.flow.is_unmetered and port.stream.role == "supply":
            reason[:] = (
                f"the flow of {name} is unknown; with a `pressure` and no `flow` it would make up the difference"
            )
    return reason


def unfed_reason(port: Port) -> str:
    return f"nothing feeds node {port.node}, where {port.stream.id} draws steam"


def overloaded(state: Steady) -> Mask:
    """[segment, hour]: the pressure runs out along it, or the steam would leave it faster than sound."""
    graph, pipes = state.network.graph, state.network.pipes
    ends = state.potential[graph.tails[pipes]], state.potential[graph.heads[pipes]]
    lowest, floor = np.minimum(*ends), steam_table.LOWEST_PRESSURE**2
    squared_sound = state.hydraulics.pressure * state.hydraulics.volume  # At constant temperature.
    flux = state.flow[pipes] / (np.pi * graph.diameter**2 / 4)
    with np.errstate(invalid="ignore", over="ignore"):
        result: Mask = (np.maximum(*ends) > floor) & ((lowest <= floor) | (flux * flux * squared_sound > lowest))
    return result


def faults(state: Steady) -> Texts:
    """Later lines overwrite earlier ones, so the most telling reason stands."""
    network, graph = state.network, state.network.graph
    reason = np.full(len(state.change), None, dtype=object)
    if graph.segments:
        ids = np.array([segment.id for segment in graph.segments], dtype=object)
        unsettled = ~state.settled
        restless = np.nan_to_num(
            np.abs(state.drained - state.used_drained) + 1e-12 * np.abs(state.flow[network.pipes]), nan=np.inf
        )
        reason[unsettled] = "the solution does not settle at segment " + ids[restless[:, unsettled].argmax(axis=0)]
        too_much = overloaded(state)
        hours = np.flatnonzero(too_much.any(axis=0))
        reason[hours] = "segment " + ids[_culprit(state, too_much)[hours]] + " cannot carry the load"
        reason[hours[state.scale[hours] > _MUCH_SCALING]] += ", once the consumers are scaled far up to the supply"
    starved = (state.potential[1:] <= steam_table.LOWEST_PRESSURE**2) & ~reason.astype(bool)
    for node in np.flatnonzero(starved.any(axis=1)).tolist():
        reason[starved[node]] = f"the pressure runs out at node {graph.nodes[node + 1]}"
    for edge, valve in enumerate(network.system.regulators, network.valves.start):
        reason[state.flow[edge] < -_SOME_FLOW] = f"steam would have to flow backwards through regulator {valve.id}"
    busy = (state.boundary.scaled & ~state.boundary.idle).any(axis=0)
    headers = "+".join(network.system.headers)
    reason[~busy & (state.scale > _MOST_SCALING_OF_IDLE)] = f"no consumer on {headers} shows where its supply goes"
    reference = network.ports[network.reference_rows[0]].stream.id
    reason[state.scale < 0] = f"the supply from {reference} does not cover the transfers and condensate of {headers}"
    return reason


def _culprit(state: Steady, too_much: Mask) -> Ints:
    """Of the segments that carry steam to where it runs out, the one that takes most of the pressure."""
    graph, pipes = state.network.graph, state.network.pipes
    flow = np.nan_to_num(state.flow[pipes])
    taken = flow * flow * (0.02 * graph.length / graph.diameter + graph.loss_coefficient + 1) / graph.diameter**4
    first = too_much.argmax(axis=0)
    on_the_way = np.zeros(too_much.shape, dtype=bool)
    for segment in np.unique(first[too_much.any(axis=0)]).tolist():
        way = {segment, *graph.way_to(int(graph.tails[segment])), *graph.way_to(int(graph.heads[segment]))}
        on_the_way[np.ix_([edge for edge in way if edge < len(flow)], first == segment)] = True
    return np.asarray(np.where(on_the_way, taken, -1.0).argmax(axis=0))
