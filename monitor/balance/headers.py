"""Mass and heat in and out of each header, and of the site (Hanus, Variny and Illes, Processes 8(5), 622, 2020).

mass imbalance = sum(m_in) - sum(m_out)
heat imbalance = sum(m_in h_in) - sum(m_out h_out) - work
"""

import numpy as np

from monitor.arrays import Codes, Floats, Mask, Texts
from monitor.balance.result import Balances, HeaderState
from monitor.fields import UNKNOWN_CODE
from monitor.flows.form import Basis
from monitor.metering.flows import header_flow
from monitor.metering.ports import PortStates
from monitor.metering.values import Values
from monitor.network.topology import is_inside, topology
from monitor.site.model import Site

_NEED_ALL_CONSUMERS = ("consumption", "consumption_heat", "work")


def balance_zones(site: Site, values: Values, states: PortStates) -> Balances:
    """Each zone's balance, and last the whole site's."""
    shape = topology(site)
    heat = np.where(states.inflow == 0, 0.0, states.inflow * states.enthalpy)
    boundaries = [_Boundary(site, zone.headers, values, states, heat) for zone in shape.balanced]
    whole_site = _Boundary(site, tuple(site.header_by_id), values, states, heat)
    rows = [boundary.totals() for boundary in (*boundaries, whole_site)]

    def with_site(by_zone: list[Mask]) -> Mask:
        return np.vstack([*by_zone, np.any([by_zone[row] for row in shape.outermost], axis=0)])

    no_supply = with_site([boundary.lacks_supply() for boundary in boundaries])
    no_consumption = no_supply | with_site([boundary.has_unmetered(inward=False) for boundary in boundaries])
    totals = {}
    for name in rows[0]:
        unknown = no_consumption if name in _NEED_ALL_CONSUMERS else no_supply
        totals[name] = np.where(unknown, np.nan, [row[name] for row in rows])
    totals["remainder"][~no_consumption] = np.nan
    reasons = [boundary.reason() for boundary in boundaries]
    site_reason = _site_reason({shape.balanced[row].name: reasons[row] for row in shape.outermost}, values.present)
    return Balances(
        **totals,
        reason=np.vstack([*reasons, site_reason]),
        standby=np.array([boundary.has_no_user() for boundary in (*boundaries, whole_site)]),
        state=np.array([boundary.state() for boundary in (*boundaries, whole_site)]),
    )


def mostly_filled(site: Site, filled_ratio: Floats) -> dict[str, bool]:
    """For each row of the balance and each header: whether too much of an hour's flow is filled in to trust it."""
    found: dict[str, bool] = {}
    for zone, share in zip(topology(site).balanced, filled_ratio.tolist(), strict=False):
        for name in (zone.name, *zone.headers):
            found[name] = found.get(name, False) or share > zone.max_estimated
    return found


def shut_down_headers(site: Site, shut_down: Mask) -> set[str]:
    """The names of the headers, and of the rows of the balance, that are shut down in an hour."""
    names: set[str] = set()
    for zone, is_shut_down in zip(topology(site).balanced, shut_down.tolist(), strict=False):
        if is_shut_down:
            names |= {zone.name, *zone.headers}
    return names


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
        self._zones = [topology(site).zone_of(header) for header in headers]
        self._rows = topology(site).crossing(headers)
        self._ports = [topology(site).ports[row] for row in self._rows]

    def totals(self) -> dict[str, Floats]:
        """The stored numbers of `Balances`. A two-way stream counts by its direction in each hour."""
        states = self._states
        unmetered = states.unmetered[self._rows]
        inflow = np.where(unmetered, 0.0, states.inflow[self._rows])
        heat_in = np.where(unmetered, 0.0, self._heat[self._rows])
        entering = inflow > 0
        primary = entering & np.array([port.is_primary for port in self._ports], dtype=bool).reshape(-1, 1)
        losses = [header_flow(self._site.header_by_id[name].loss, name, self._values) for name in sorted(self._headers)]
        return {
            "supply": self._sum(inflow, entering),
            "consumption": self._sum(-inflow, ~entering),
            "remainder": self._sum(inflow),
            "primary_supply": self._sum(inflow, primary),
            "measured": self._sum(np.abs(inflow), states.basis[self._rows] == Basis.MEASURED),
            "estimated": self._sum(np.abs(inflow), states.basis[self._rows] == Basis.ESTIMATED),
            "filled": self._sum(np.abs(inflow), states.filled[self._rows]),
            "known_loss": self._sum(np.array([loss.value for loss in losses])),
            "supply_heat": self._sum(heat_in, entering),
            "consumption_heat": self._sum(-heat_in, ~entering) + self._work(only_inside=True),
            "primary_heat": self._sum(heat_in, primary),
            "work": self._work(only_inside=False),
        }

    def lacks_supply(self) -> Mask:
        """The hours of which nothing can be said."""
        return self._states.lacks_a_meter(self._rows) | self.has_unmetered(inward=True) | (not self._rows)

    def has_unmetered(self, inward: bool) -> Mask:
        rows = [row for row, port in zip(self._rows, self._ports, strict=True) if port.inward == inward]
        return np.asarray(self._states.unmetered[rows].any(axis=0))

    def has_no_user(self) -> Mask:
        return np.asarray((self._states.shut_down | self._states.standby)[self._zones].all(axis=0))

    def state(self) -> Codes:
        state = np.where(self._states.shut_down[self._zones].all(axis=0), HeaderState.SHUT_DOWN, HeaderState.RUNNING)
        return np.where(self._values.present, state, UNKNOWN_CODE).astype(np.uint8)

    def reason(self) -> Texts:
        """Later lines overwrite earlier ones, so the gravest reason stands."""
        states = self._states
        crossing = list(zip(self._rows, self._ports, strict=True))[::-1]
        reason = np.full(len(self._values.hours), None if crossing else "no streams", dtype=object)
        reason[np.isnan(self._work(only_inside=True))] = "no heat balance: the work of a transfer is unknown"
        for row, port in crossing:
            reason[np.isnan(self._heat[row])] = f"no heat balance: the state of {port.stream.id} is unknown"
        for row, port in crossing:
            reason[states.unmetered[row]] = f"the flow of {port.stream.id} is unknown"
        for row, port in crossing:
            meters = f" ({', '.join(port.flow.tags)})" if port.flow.tags else ""
            unknown = np.isnan(states.inflow[row]) & ~states.unmetered[row]
            reason[unknown] = f"the flow of {port.stream.id}{meters} is unknown"
        reason[states.no_good_meter(self._rows)] = "no good flow meter"
        reason[~self._values.present & reason.astype(bool)] = "no data from the source"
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
