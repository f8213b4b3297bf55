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
class FuelUse:
    """The boiler plant's load in each hour: flows in kg/s, fuel in W, and fuel for each kg of steam in J/kg."""

    inflow: Floats
    """[port, hour]."""
    leaks: Floats
    condensate: Floats
    fuel: Floats
    fuel_per_kg: Floats
    """For steam whose condensate comes back."""
    fuel_per_leaked_kg: Floats


def fuel_use(case: Case, factors: Mapping[str, float], most_enthalpy: Floats | float = np.inf) -> FuelUse:
    """Solves a case with `factors` on its heat losses, and works out the fuel.

    Fuel is charged for no more than `most_enthalpy`, in J/kg.
    """
    fired = case.changed(enthalpy=np.minimum(case.boundary.enthalpy, most_enthalpy))
    pieces = zip(case.in_pieces(), fired.in_pieces(), strict=True)
    return joined([_fuel_use(charged, simulate(piece, factors)) for piece, charged in pieces])


def _fuel_use(case: Case, model: Model) -> FuelUse:
    """The plant's heat balance, after Case and others. With flows m in kg/s and enthalpies h in J/kg:

        fuel = (sum of m (h_steam - h_return + b (h_liquid - h_make_up)) + m_leaks (h_return - h_make_up)) / efficiency

    The sum is over the supplies, and b is the share blown down, as saturated liquid. Leaks and blow-down are replaced
    by cold make-up. All other steam comes back as condensate.
    """
    plant = case.site.dispatch or Dispatch()
    ports = topology(case.site).ports
    inflow = model.ports.inflow
    modelled = case.modelled_ports
    supplies = modelled & np.array([port.stream.role == "supply" for port in ports])
    returned, make_up = steam.water(_FEED_PRESSURE, np.array([plant.condensate, plant.make_up])).enthalpy
    blown_down = plant.blow_down * (Saturation(case.boundary.pressure[supplies])["liquid_enthalpy"] - make_up)
    heat_per_kg = np.where(inflow[supplies] == 0, 0.0, case.boundary.enthalpy[supplies] - returned + blown_down)
    fuel = (inflow[supplies] * heat_per_kg).sum(axis=0) / plant.efficiency
    per_kg = fuel / np.maximum(inflow[supplies].sum(axis=0), 1e-12)
    leaks = -inflow[modelled & np.array([port.flow.is_leak for port in ports])].sum(axis=0)
    make_up_penalty = (returned - make_up) / plant.efficiency
    return FuelUse(
        inflow=inflow,
        leaks=leaks,
        condensate=np.nansum(model.segments.drained, axis=0),
        fuel=fuel + leaks * make_up_penalty,
        fuel_per_kg=per_kg,
        fuel_per_leaked_kg=per_kg + make_up_penalty,
    )
