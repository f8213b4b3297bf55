"""Which supplies are lowered, and the steam that they then give."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from monitor.arrays import Floats
from monitor.common.errors import bad_input, suggest
from monitor.network.topology import Part, topology
from monitor.physics import steam, steam_table
from monitor.physics.steam_table import Saturation
from monitor.simulation.model import Case
from monitor.simulation.network import System, systems
from monitor.site.model import Site

_SATURATED_WITHIN = 10e3
"""J/kg. A supply with less superheat comes from a boiler with no superheater, and stays saturated."""


@dataclass(frozen=True)
class Group:
    """Supplies with no regulator between them, which are lowered by the same amount."""

    system: System
    part: Part
    ports: list[int]


def groups_of(site: Site, names: Sequence[str] = ()) -> list[Group]:
    """The lowest header's first, since lowering those moves load to the ones above."""
    ports, names = topology(site).ports, names or (site.dispatch.supplies if site.dispatch else ())
    holding = {
        system: [n for n in system.usual_references if ports[n].stream.role == "supply"]
        for system in systems(site, frozenset())
    }
    possible = {ports[n].stream.id: n for own in holding.values() for n in own}
    for name in (name for name in names if name not in possible):
        cause = f"'{name}' does not hold the pressure of a header with pipes, as its primary supply does"
        raise bad_input(site.path, "", cause, suggest(name, possible))
    chosen = {possible[name] for name in names} or _by_default(site, holding)
    groups = [
        Group(system, part, own)
        for system in holding
        for part in system.parts
        if (own := sorted(chosen & {*part.ports}))
    ]
    if not groups:
        remedy = "Mark the central plant `primary`, or name a supply under `dispatch.supplies`."
        raise bad_input(site.path, "", "the site has no supply to lower", remedy)
    return sorted(groups, key=lambda group: site.header_by_id[group.part.header].pressure)


def _by_default(site: Site, holding: dict[System, list[int]]) -> set[int]:
    ports, references = topology(site).ports, {n for own in holding.values() for n in own}
    if not site.regulators:
        return {n for n in references if ports[n].stream.primary} or references
    inlets = {valve.from_node for valve in site.regulators}
    upstream = [part for system in holding for part in system.parts if not inlets.isdisjoint(part.graph.nodes)]
    return references.intersection(n for part in upstream for n in part.ports)


def at_pressures(case: Case, ports: list[int], pressures: Floats) -> Case:
    """A superheated supply keeps its temperature. Where a pressure is NaN, today's stands."""
    pressure, enthalpy = case.boundary.pressure.copy(), case.boundary.enthalpy.copy()
    pressures = np.where(np.isnan(pressures), pressure[ports], pressures)
    boiling = Saturation(pressure[ports])
    superheat = enthalpy[ports] - boiling["vapour_enthalpy"]
    today = steam_table.vapour(boiling, superheat).temperature
    kelvin = np.where(superheat < _SATURATED_WITHIN, steam.LOWEST_TEMPERATURE, today)
    pressure[ports], enthalpy[ports] = pressures, steam.vapour(pressures, kelvin).enthalpy
    return case.changed(pressure=pressure, enthalpy=enthalpy)
