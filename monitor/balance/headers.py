"""Mass and heat in and out of each header, and of the site."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from monitor.arrays import Floats, Mask, Texts, ratio
from monitor.balance.ports import PortStates
from monitor.balance.values import Values
from monitor.network.topology import Port, topology
from monitor.site.measured import Tag
from monitor.site.model import Site

_LEAST_IMBALANCE = 0.001
"""Of supply. Below it, heat imbalance over mass imbalance is rounding noise."""


@dataclass(frozen=True)
class Balances:
    """Arrays of [zone, hour] in kg/s and W, with the whole site as the last row. Unknown is NaN."""

    supply: Floats
    consumption: Floats
    primary_supply: Floats
    estimated: Floats
    """The part of supply plus consumption that cleaning filled in."""
    known_loss: Floats
    supply_heat: Floats
    consumption_heat: Floats
    """With the work of any turbine inside the zone, which is no imbalance."""
    primary_heat: Floats
    work: Floats
    """What the transfers that leave the zone give up on their way."""
    reason: Texts
    """Why the balance, or its heat, is unknown."""

    @cached_property
    def mass_imbalance(self) -> Floats:
        return self.supply - self.consumption

    @cached_property
    def heat_imbalance(self) -> Floats:
        return self.supply_heat - self.consumption_heat

    @cached_property
    def mass_ratio(self) -> Floats:
        return ratio(self.mass_imbalance, self.supply)

    @cached_property
    def unexplained_ratio(self) -> Floats:
        """The mass imbalance beyond any known loss, as a share of supply."""
        return ratio(self.mass_imbalance - np.nan_to_num(self.known_loss), self.supply)

    @cached_property
    def heat_ratio(self) -> Floats:
        return ratio(self.heat_imbalance, self.supply_heat)

    @cached_property
    def estimated_ratio(self) -> Floats:
        total = self.supply + self.consumption
        return np.where(total == 0, 0.0, ratio(self.estimated, total))

    @cached_property
    def implied_enthalpy(self) -> Floats:
        return implied_enthalpy(self.heat_imbalance, self.mass_imbalance, self.supply)


def implied_enthalpy(heat_imbalance: Floats, mass_imbalance: Floats, supply: Floats) -> Floats:
    """J/kg. Near the steam's own enthalpy, the loss is steam; above it, heat is lost too."""
    telling = np.abs(mass_imbalance) > _LEAST_IMBALANCE * supply
    return np.where(telling, ratio(heat_imbalance, mass_imbalance), np.nan)


def balance_zones(site: Site, values: Values, states: PortStates) -> Balances:
    zones = [zone.headers for zone in topology(site).zones]
    heat = np.where(states.inflow == 0, 0.0, states.inflow * states.enthalpy)
    rows = [_totals(site, headers, values, states, heat) for headers in (*zones, tuple(site.header_by_id))]
    totals = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    reason = np.array([_reason(site, headers, values, states, heat) for headers in zones], dtype=object)
    unbalanced = np.array([_unbalanced(site, headers, values, states) for headers in zones])
    site_reason = np.full(len(values.hours), None, dtype=object)
    for zone, why in sorted(zip(topology(site).zones, reason, strict=True), key=lambda z: z[0].name, reverse=True):
        explained = why.astype(bool)
        site_reason[explained] = f"{zone.name}: " + why[explained]
    site_reason[~values.present] = reason[0, ~values.present]
    unknown = np.vstack([unbalanced, unbalanced.any(axis=0)])
    for total in totals.values():
        total[unknown] = np.nan
    return Balances(**totals, reason=np.vstack([reason, site_reason]))


def _crossing(site: Site, headers: tuple[str, ...]) -> list[tuple[int, Port]]:
    """The ports on the boundary round some headers. A transfer between two of them is inside it."""
    return [
        (n, port)
        for n, port in enumerate(topology(site).ports)
        if port.header in headers and not {port.stream.header, port.stream.to_header} <= set(headers)
    ]


def _totals(
    site: Site, headers: tuple[str, ...], values: Values, states: PortStates, heat: Floats
) -> dict[str, Floats]:
    """A two-way stream counts by its direction in each hour."""
    ports, crossing = topology(site).ports, _crossing(site, headers)
    rows = [n for n, _ in crossing]
    inflow, heat_in = states.inflow[rows], heat[rows]
    entering = inflow > 0
    primary = entering & np.array([p.stream.primary and p.inward for _, p in crossing], dtype=bool).reshape(-1, 1)
    leaving = [n for n, port in enumerate(ports) if port.outlet and port.stream.header in headers]
    inside = [n for n in leaving if ports[n].header in headers]

    def total(terms: Floats, where: Mask | bool = True) -> Floats:
        return sum(np.where(where, terms, 0.0), np.zeros(len(values.hours)))  # Row by row, for any length alike.

    def work(outlets: list[int]) -> Floats:
        return -total(heat[outlets] + heat[[n - 1 for n in outlets]])

    return {
        "supply": total(inflow, entering),
        "consumption": total(-inflow, ~entering),
        "primary_supply": total(inflow, primary),
        "estimated": total(np.abs(inflow), states.estimated[rows]),
        "known_loss": total(np.array([values.of(site.header_by_id[h].loss) for h in sorted(headers)])),
        "supply_heat": total(heat_in, entering),
        "consumption_heat": total(-heat_in, ~entering) + work(inside),
        "primary_heat": total(heat_in, primary),
        "work": work(leaving),
    }


def no_good_meter(rows: list[int], states: PortStates) -> Mask:
    return np.asarray(states.meter_in_service[rows].any(axis=0) & ~states.meter_good[rows].any(axis=0))


def _unbalanced(site: Site, headers: tuple[str, ...], values: Values, states: PortStates) -> Mask:
    rows = [n for n, _ in _crossing(site, headers)]
    result: Mask = np.isnan(states.inflow[rows]).any(axis=0) | no_good_meter(rows, states) | ~values.present
    return result | (not rows)


def _reason(site: Site, headers: tuple[str, ...], values: Values, states: PortStates, heat: Floats) -> Texts:
    """Later lines overwrite earlier ones, so the gravest reason stands."""
    crossing = _crossing(site, headers)[::-1]
    reason = np.full(len(values.hours), None if crossing else "no streams", dtype=object)
    for n, port in crossing:
        reason[np.isnan(heat[n])] = f"no heat balance: the state of {port.stream.id} is unknown"
    for n, port in crossing:
        meter = f" ({port.stream.flow.tag})" if isinstance(port.stream.flow, Tag) else ""
        reason[np.isnan(states.inflow[n])] = f"the flow of {port.stream.id}{meter} is unknown"
    reason[no_good_meter([n for n, _ in crossing], states)] = "no good flow meter"
    reason[~values.present] = "no data from the source"
    return reason
