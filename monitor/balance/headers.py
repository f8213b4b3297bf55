"""Mass and heat in and out of each header, and of the site (Hanus, Variny and Illes, Processes 8(5), 622, 2020).

mass imbalance = sum(m_in) - sum(m_out)
heat imbalance = sum(m_in h_in) - sum(m_out h_out) - work
"""

import numpy as np

from monitor.arrays import Floats, Mask, Texts
from monitor.balance.result import Balances
from monitor.metering.ports import PortStates
from monitor.metering.values import Values
from monitor.network.topology import is_inside, topology
from monitor.site.model import Site


def balance_zones(site: Site, values: Values, states: PortStates) -> Balances:
    """Each zone's balance, and last the whole site's."""
    zones = topology(site).zones
    heat = np.where(states.inflow == 0, 0.0, states.inflow * states.enthalpy)
    boundaries = [_Boundary(site, zone.headers, values, states, heat) for zone in zones]
    whole_site = _Boundary(site, tuple(site.header_by_id), values, states, heat)
    rows = [boundary.totals() for boundary in (*boundaries, whole_site)]
    unbalanced = np.array([boundary.unbalanced() for boundary in boundaries])
    unknown = np.vstack([unbalanced, unbalanced.any(axis=0)])
    totals = {name: np.where(unknown, np.nan, [row[name] for row in rows]) for name in rows[0]}
    reasons = {zone.name: boundary.reason() for zone, boundary in zip(zones, boundaries, strict=True)}
    return Balances(**totals, reason=np.vstack([*reasons.values(), _site_reason(reasons, values.present)]))


def _site_reason(reasons: dict[str, Texts], present: Mask) -> Texts:
    """That of the first zone, by name, that has one."""
    found = np.full(len(present), None, dtype=object)
    for name in sorted(reasons, reverse=True):
        explained = reasons[name].astype(bool)
        found[explained] = np.where(present[explained], f"{name}: ", "") + reasons[name][explained]
    return found


class _Boundary:
    """The control volume round some headers."""

    def __init__(self, site: Site, headers: tuple[str, ...], values: Values, states: PortStates, heat: Floats) -> None:
        self._site = site
        self._headers = headers
        self._values = values
        self._states = states
        self._heat = heat
        self._rows = topology(site).crossing(headers)
        self._ports = [topology(site).ports[row] for row in self._rows]

    def totals(self) -> dict[str, Floats]:
        """The stored numbers of `Balances`. A two-way stream counts by its direction in each hour."""
        inflow = self._states.inflow[self._rows]
        heat_in = self._heat[self._rows]
        entering = inflow > 0
        primary = entering & np.array([port.is_primary for port in self._ports], dtype=bool).reshape(-1, 1)
        losses = [self._values.flow(self._site.header_by_id[name].loss).value for name in sorted(self._headers)]
        return {
            "supply": self._sum(inflow, entering),
            "consumption": self._sum(-inflow, ~entering),
            "primary_supply": self._sum(inflow, primary),
            "estimated": self._sum(np.abs(inflow), self._states.estimated[self._rows]),
            "known_loss": self._sum(np.array(losses)),
            "supply_heat": self._sum(heat_in, entering),
            "consumption_heat": self._sum(-heat_in, ~entering) + self._work(only_inside=True),
            "primary_heat": self._sum(heat_in, primary),
            "work": self._work(only_inside=False),
        }

    def unbalanced(self) -> Mask:
        """The hours that have no balance."""
        unknown_flow = np.isnan(self._states.inflow[self._rows]).any(axis=0)
        result: Mask = unknown_flow | self._states.no_good_meter(self._rows) | ~self._values.present
        return result | (not self._rows)

    def reason(self) -> Texts:
        """Later lines overwrite earlier ones, so the gravest reason stands."""
        crossing = list(zip(self._rows, self._ports, strict=True))[::-1]
        reason = np.full(len(self._values.hours), None if crossing else "no streams", dtype=object)
        for row, port in crossing:
            reason[np.isnan(self._heat[row])] = f"no heat balance: the state of {port.stream.id} is unknown"
        for row, port in crossing:
            meters = f" ({', '.join(port.flow.tags)})" if port.flow.tags else ""
            reason[np.isnan(self._states.inflow[row])] = f"the flow of {port.stream.id}{meters} is unknown"
        reason[self._states.no_good_meter(self._rows)] = "no good flow meter"
        reason[~self._values.present] = "no data from the source"
        return reason

    def _sum(self, terms: Floats, where: Mask | bool = True) -> Floats:
        """Row by row, so that the rounding does not depend on the number of hours."""
        return sum(np.where(where, terms, 0.0), np.zeros(len(self._values.hours)))

    def _work(self, only_inside: bool) -> Floats:
        """Of the streams that take steam from these headers; or only of those that also return it to them."""
        row_of = topology(self._site).row_of
        total = np.zeros(len(self._values.hours))
        for stream in sorted(self._site.streams, key=lambda stream: stream.id):
            if stream.header in self._headers and (not only_inside or is_inside(stream.ports[0], self._headers)):
                work = stream.work({port: self._heat[row_of[port]] for port in stream.ports})
                if work is not None:
                    total += work
        return total
