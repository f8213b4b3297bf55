"""The fuel that a solved network takes."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from monitor.arrays import Floats, joined
from monitor.network.topology import topology
from monitor.physics import steam
from monitor.physics.steam_table import Saturation
from monitor.simulation.model import Case, simulate
from monitor.simulation.result import Model
from monitor.site.dispatch import Dispatch

_FEED_PRESSURE = 2e6
"""Pa. Any will do that keeps the water liquid."""


@dataclass(frozen=True)
class Burn:
    """For each hour, in kg/s, W and J/kg."""

    inflow: Floats
    """[port, hour]."""
    leaks: Floats
    condensate: Floats
    fuel: Floats
    fuel_a_kg: Floats
    """For steam whose condensate comes back."""
    fuel_a_leaked_kg: Floats


def burn(case: Case, factors: Mapping[str, float], most_enthalpy: Floats | float = np.inf) -> Burn:
    """Fuel is charged for no more than `most_enthalpy`."""
    fired = case.changed(enthalpy=np.minimum(case.boundary.enthalpy, most_enthalpy))
    pieces = zip(case.in_pieces(), fired.in_pieces(), strict=True)
    return joined([_burn(charged, simulate(piece, factors)) for piece, charged in pieces])


def _burn(case: Case, model: Model) -> Burn:
    """Leaks and blow-down are replaced by cold make-up. All other steam comes back as condensate."""
    plant, ports, inflow = case.site.dispatch or Dispatch(), topology(case.site).ports, model.ports.inflow
    modelled = case.modelled_ports
    supplies = modelled & np.array([port.stream.role == "supply" for port in ports])
    returned, make_up = steam.water(_FEED_PRESSURE, np.array([plant.condensate, plant.make_up])).enthalpy
    blown_down = plant.blow_down * (Saturation(case.boundary.pressure[supplies])["liquid_enthalpy"] - make_up)
    running = np.where(inflow[supplies] == 0, 0.0, case.boundary.enthalpy[supplies] - returned + blown_down)
    fuel = (inflow[supplies] * running).sum(axis=0) / plant.efficiency
    a_kg = fuel / np.maximum(inflow[supplies].sum(axis=0), 1e-12)
    leaks = -inflow[modelled & np.array([port.flow.is_leak for port in ports])].sum(axis=0)
    colder = (returned - make_up) / plant.efficiency
    return Burn(inflow, leaks, np.nansum(model.segments.drained, axis=0), fuel + leaks * colder, a_kg, a_kg + colder)
