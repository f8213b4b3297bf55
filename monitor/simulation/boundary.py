"""What the model is told of a network's streams and weather, and the flows that follow at its ports."""

from dataclasses import dataclass

import numpy as np

from monitor.arrays import Floats, Mask, ratio
from monitor.physics import losses, steam_table
from monitor.physics.steam_table import Saturation
from monitor.simulation.network import Network
from monitor.site.measured import EndVelocity, Hole


@dataclass(frozen=True)
class Boundary:
    """The first five are [port, hour], and the rest for each hour."""

    inflow: Floats
    """kg/s as measured or given. For a hole or an end velocity, it is -1 where that is in service."""
    pressure: Floats
    enthalpy: Floats
    idle: Mask
    scaled: Mask
    """Where a measured consumer is to be scaled, so that supply and demand meet."""
    air: Floats
    ground: Floats
    wind: Floats


def port_flows(
    network: Network, boundary: Boundary, pressure: Floats, enthalpy: Floats, drained: Floats
) -> tuple[Floats, Floats]:
    """The inflow at each port for the present states, and the factor by which the measured consumers were scaled."""
    inflow = boundary.inflow.copy()
    for row, (port, node) in enumerate(zip(network.ports, network.port_nodes, strict=True)):
        if isinstance(demand := port.stream.flow, Hole | EndVelocity):
            inflow[row] *= _demand(network, demand, node, pressure[node], enthalpy[node])
    scale = np.ones(inflow.shape[1])
    if boundary.scaled.any() and not network.system.always_holding:
        measured = -np.where(boundary.scaled, inflow, 0.0).sum(axis=0)
        available = np.where(boundary.scaled, 0.0, inflow).sum(axis=0) - drained.sum(axis=0)
        scale = np.where(measured > 0, ratio(available, measured), 1.0)
        inflow = np.where(boundary.scaled, inflow * np.maximum(scale, 0.0), inflow)
    return inflow, scale


def _demand(network: Network, demand: Hole | EndVelocity, node: int, pressure: Floats, enthalpy: Floats) -> Floats:
    boiling = Saturation(pressure)
    volume = steam_table.vapour(boiling, enthalpy - boiling["vapour_enthalpy"]).volume
    if isinstance(demand, Hole):
        saturated = losses.leak(demand.hole, pressure, network.site.atmospheric_pressure)
        return saturated * np.sqrt(boiling["vapour_volume"] / volume)
    name = network.graph.nodes[node]
    diameter = demand.diameter or next(
        s.inner_diameter for s in network.site.segments if name in (s.from_node, s.to_node)
    )
    return demand.velocity * np.pi * diameter**2 / 4 / volume
