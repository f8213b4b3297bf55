"""What the model is told of a network's streams and weather, and the flows that follow at its ports."""

from dataclasses import dataclass

import numpy as np

from monitor.arrays import Floats, Mask, ratio
from monitor.flows.form import Outflow
from monitor.physics import steam_table
from monitor.physics.steam_table import Saturation
from monitor.simulation.network import Network


@dataclass(frozen=True)
class Boundary:
    """The first five are [port, hour], and the rest for each hour."""

    inflow: Floats
    """kg/s as measured or given. For a flow that follows the pressure, it is -1 where that is in service."""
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
        if port.flow.follows_pressure:
            inflow[row] *= port.flow.demand(_outflow(network, node, pressure[node], enthalpy[node]))
    scale = np.ones(inflow.shape[1])
    if boundary.scaled.any() and not network.system.always_holding:
        measured = -np.where(boundary.scaled, inflow, 0.0).sum(axis=0)
        available = np.where(boundary.scaled, 0.0, inflow).sum(axis=0) - drained.sum(axis=0)
        scale = np.where(measured > 0, ratio(available, measured), 1.0)
        inflow = np.where(boundary.scaled, inflow * np.maximum(scale, 0.0), inflow)
    return inflow, scale


def _outflow(network: Network, node: int, pressure: Floats, enthalpy: Floats) -> Outflow:
    boiling = Saturation(pressure)
    name = network.graph.nodes[node]
    bores = (pipe.inner_diameter for pipe in network.site.segments if name in (pipe.from_node, pipe.to_node))
    return Outflow(
        pressure=pressure,
        volume=steam_table.vapour(boiling, enthalpy - boiling["vapour_enthalpy"]).volume,
        saturated_volume=boiling["vapour_volume"],
        atmosphere=network.site.atmospheric_pressure,
        bore=next(bores, np.nan),
    )
