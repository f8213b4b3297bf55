"""The fuel that a solved network takes."""

from dataclasses import dataclass

import numpy as np

from monitor.arrays import Floats
from monitor.network.topology import topology
from monitor.physics import steam
from monitor.physics.steam_table import Saturation
from monitor.simulation.model import Case
from monitor.simulation.results import Model
from monitor.site.dispatch import Dispatch
from monitor.site.measured import Hole

_FEED_PRESSURE = 2e6
"""Pa. Any will do that keeps the water liquid."""


@dataclass(frozen=True)
class Burn:
    """For each hour, in kg/s, W and J/kg."""

    leaks: Floats
    condensate: Floats
    fuel: Floats
    fuel_a_kg: Floats
    """For steam whose condensate comes back."""
    fuel_a_leaked_kg: Floats


def burn(case: Case, model: Model) -> Burn:
    """Leaks and blow-down are replaced by cold make-up. All other steam comes back as condensate."""
    plant, ports, inflow = case.site.dispatch or Dispatch(), topology(case.site).ports, model.ports.inflow
    modelled = np.isfinite(inflow).any(axis=1)
    supplies = modelled & np.array([port.stream.role == "supply" for port in ports])
    returned, make_up = steam.water(_FEED_PRESSURE, np.array([plant.condensate, plant.make_up])).enthalpy
    blown_down = plant.blow_down * (Saturation(case.boundary.pressure[supplies])["liquid_enthalpy"] - make_up)
    running = np.where(inflow[supplies] == 0, 0.0, case.boundary.enthalpy[supplies] - returned + blown_down)
    fuel = (inflow[supplies] * running).sum(axis=0) / plant.efficiency
    a_kg = fuel / np.maximum(inflow[supplies].sum(axis=0), 1e-12)
    leaks = -inflow[modelled & np.array([isinstance(port.stream.flow, Hole) for port in ports])].sum(axis=0)
    colder = (returned - make_up) / plant.efficiency
    return Burn(leaks, np.nansum(model.segments.drained, axis=0), fuel + leaks * colder, a_kg, a_kg + colder)
