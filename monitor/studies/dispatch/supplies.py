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
"""J/kg. A supply with less superheat comes from a boiler with no superheater, and stays saturated.

It is about 4 K, and is this project's own judgement.
"""


@dataclass(frozen=True)
class SupplyGroup:
    """Supplies with no regulator between them, which are lowered by the same amount."""

    system: System
    part: Part
    ports: list[int]


def supply_groups(site: Site, names: Sequence[str] = ()) -> list[SupplyGroup]:
    """The supplies to lower: those named, or else those of the site file, or else the central plant.

    The lowest header's come first, since lowering those moves load to the ones above.
    """
    ports = topology(site).ports
    names = names or (site.dispatch.supplies if site.dispatch else ())
    references: dict[System, list[int]] = {}
    for system in systems(site, frozenset()):
        references[system] = [n for n in system.usual_references if ports[n].stream.role == "supply"]
    possible = {ports[n].stream.id: n for own in references.values() for n in own}
    for name in (name for name in names if name not in possible):
        cause = f"'{name}' does not hold the pressure of a header with pipes, as its primary supply does"
        raise bad_input(site.path, "", cause, suggest(name, possible))
    chosen = {possible[name] for name in names} or _by_default(site, references)
    groups = [
        SupplyGroup(system, part, own)
        for system in references
        for part in system.parts
        if (own := sorted(chosen & {*part.ports}))
    ]
    if not groups:
        remedy = "Mark the central plant `primary`, or name a supply under `dispatch.supplies`."
        raise bad_input(site.path, "", "the site has no supply to lower", remedy)
    return sorted(groups, key=lambda group: site.header_by_id[group.part.header].pressure)


def _by_default(site: Site, by_system: dict[System, list[int]]) -> set[int]:
    """The pressure references upstream of a regulator; or with no regulators, the primary ones, or else all."""
    ports = topology(site).ports
    references = {n for own in by_system.values() for n in own}
    if not site.regulators:
        return {n for n in references if ports[n].stream.primary} or references
    inlets = {valve.from_node for valve in site.regulators}
    upstream = [part for system in by_system for part in system.parts if not inlets.isdisjoint(part.graph.nodes)]
    return references.intersection(n for part in upstream for n in part.ports)


def at_pressures(case: Case, ports: list[int], pressures: Floats) -> Case:
    """The case with some supplies at other pressures, given as [supply, hour] in Pa.

    A superheated supply keeps its temperature. Where a pressure is NaN, today's stands.
    """
    pressure = case.boundary.pressure.copy()
    enthalpy = case.boundary.enthalpy.copy()
    pressures = np.where(np.isnan(pressures), pressure[ports], pressures)
    boiling = Saturation(pressure[ports])
    superheat = enthalpy[ports] - boiling["vapour_enthalpy"]
    today = steam_table.vapour(boiling, superheat).temperature
    kelvin = np.where(superheat < _SATURATED_WITHIN, steam.LOWEST_TEMPERATURE, today)
    pressure[ports] = pressures
    enthalpy[ports] = steam.vapour(pressures, kelvin).enthalpy
    return case.changed(pressure=pressure, enthalpy=enthalpy)
