"""Says why an hour has no solution, and where."""

import numpy as np

from monitor.arrays import Ints, Mask, Texts
from monitor.physics import steam_table
from monitor.simulation.boundary import Boundary
from monitor.simulation.conductance import Conductances
from monitor.simulation.network import Network
from monitor.simulation.steady import Steady
from monitor.site.streams import Port

# These thresholds are this project's own judgement.
_BACKFLOW_TOLERANCE = 1e-6
"""kg/s. Less than this through a regulator is rounding error."""
_MUCH_SCALING = 1.5
"""An overload is put down to the scaling of the consumers, if their factor is above this."""
_MOST_SCALING_OF_IDLE = 10.0
"""Consumers that are all idle cannot be scaled up to the supply by more than this factor."""
_TYPICAL_FRICTION_FACTOR = 0.02
"""Darcy's, for steel pipe in turbulent flow. It serves only to rank segments."""


def unknown_inputs(network: Network, boundary: Boundary, conductances: Conductances) -> Texts:
    """For each hour, what the model would have to know and does not; or `None`."""
    reason = np.full(len(boundary.air), None, dtype=object)
    for name, rows in (("air", ~conductances.buried), ("ground", conductances.buried)):
        if (rows & conductances.loses_heat).any():
            reason[np.isnan(getattr(boundary, name))] = f"the {name} temperature is unknown"
    reason[np.isnan(boundary.wind)] = "the wind is unknown"
    for row, port in reversed(list(enumerate(network.ports))):
        is_reference = row in network.reference_rows
        name = port.stream.id
        pressure = boundary.pressure[row]
        supplies = is_reference | (boundary.inflow[row] > 0)
        reason[supplies & np.isnan(boundary.enthalpy[row])] = f"the state of {name} is unknown"
        if is_reference:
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
    """[segment, hour]: whether the pressure runs out along a segment, or its flow would choke.

    Isothermal flow chokes when the velocity reaches sqrt(p v), that is when G^2 p v > p_outlet^2, for a mass flux G in
    kg/m2/s. The solver's potential is the squared pressure, in Pa^2.
    """
    graph = state.network.graph
    pipes = state.network.pipes
    ends = state.potential[graph.tails[pipes]], state.potential[graph.heads[pipes]]
    lowest = np.minimum(*ends)
    floor = steam_table.LOWEST_PRESSURE**2
    squared_sound = state.hydraulics.pressure * state.hydraulics.volume  # At constant temperature.
    flux = state.flow[pipes] / (np.pi * graph.diameter**2 / 4)
    with np.errstate(invalid="ignore", over="ignore"):
        result: Mask = (np.maximum(*ends) > floor) & ((lowest <= floor) | (flux * flux * squared_sound > lowest))
    return result


def faults(state: Steady) -> Texts:
    """For each hour, why its solution is not valid; or `None`. Later checks are more telling, and overwrite."""
    network = state.network
    graph = state.network.graph
    reason = np.full(len(state.change), None, dtype=object)
    if graph.segments:
        ids = np.array([segment.id for segment in graph.segments], dtype=object)
        unsettled = ~state.settled
        residual = np.nan_to_num(
            np.abs(state.drained - state.used_drained) + 1e-12 * np.abs(state.flow[network.pipes]), nan=np.inf
        )
        reason[unsettled] = "the solution does not settle at segment " + ids[residual[:, unsettled].argmax(axis=0)]
        overloads = overloaded(state)
        hours = np.flatnonzero(overloads.any(axis=0))
        reason[hours] = "segment " + ids[_worst_restriction(state, overloads)[hours]] + " cannot carry the load"
        reason[hours[state.scale[hours] > _MUCH_SCALING]] += ", once the consumers are scaled far up to the supply"
    starved = (state.potential[1:] <= steam_table.LOWEST_PRESSURE**2) & ~reason.astype(bool)
    for node in np.flatnonzero(starved.any(axis=1)).tolist():
        reason[starved[node]] = f"the pressure runs out at node {graph.nodes[node + 1]}"
    for edge, valve in enumerate(network.system.regulators, network.valves.start):
        reason[state.flow[edge] < -_BACKFLOW_TOLERANCE] = (
            f"steam would have to flow backwards through regulator {valve.id}"
        )
    busy = (state.boundary.scaled & ~state.boundary.idle).any(axis=0)
    headers = "+".join(network.system.headers)
    reason[~busy & (state.scale > _MOST_SCALING_OF_IDLE)] = f"no consumer on {headers} shows where its supply goes"
    reference = network.ports[network.reference_rows[0]].stream.id
    reason[state.scale < 0] = f"the supply from {reference} does not cover the transfers and condensate of {headers}"
    return reason


def _worst_restriction(state: Steady, overloads: Mask) -> Ints:
    """For each hour, the segment with the largest pressure drop on the way to the first overloaded one.

    The drops are ranked by Darcy-Weisbach with an exit loss, as m^2 (f L / D + K + 1) / D^4.
    """
    graph = state.network.graph
    pipes = state.network.pipes
    flow = np.nan_to_num(state.flow[pipes])
    velocity_heads = _TYPICAL_FRICTION_FACTOR * graph.length / graph.diameter + graph.loss_coefficient + 1
    drop = flow * flow * velocity_heads / graph.diameter**4
    first = overloads.argmax(axis=0)
    on_the_way = np.zeros(overloads.shape, dtype=bool)
    for segment in np.unique(first[overloads.any(axis=0)]).tolist():
        way = {segment, *graph.way_to(int(graph.tails[segment])), *graph.way_to(int(graph.heads[segment]))}
        on_the_way[np.ix_([edge for edge in way if edge < len(flow)], first == segment)] = True
    return np.asarray(np.where(on_the_way, drop, -1.0).argmax(axis=0))
