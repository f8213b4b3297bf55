"""The lowest send-out pressure that would do in one hour. It is advice only."""

import math

from monitor.common.errors import InputError
from monitor.metering.ports import port_states
from monitor.network.topology import topology
from monitor.results import site_values
from monitor.simulation.model import Case, case_of, simulate
from monitor.site.model import Site
from monitor.studies.dispatch.pressures import LowestPressures, lowest_pressures
from monitor.studies.dispatch.supplies import SupplyGroup, at_pressures, supply_groups
from monitor.views.plain import Json, number
from monitor.views.window import Window


def advice(today: Site, in_force: Site, window: Window) -> Json:
    """Each supply's advised pressure in the window's hour, or the reason that there is none."""
    site = window.site
    if not _says_what_it_needs(site):
        return {"supplies": []}
    try:
        groups = supply_groups(site)
    except InputError:
        return {"supplies": []}
    values = site_values(window.pieces[-1])
    case = case_of(site, values, port_states(site, values))
    model = simulate(case)
    supplies = []
    case = case.with_demand_of(model)
    for group in groups:
        if case.shut_down[topology(site).zone_of(group.system.headers[0]), 0]:
            continue
        reasons = model.headers.reason[[header.id in group.system.headers for header in site.headers], 0]
        lowest = lowest_pressures(case, group)
        supplies += _advised(case, group, lowest, next(filter(None, reasons), None))
        case = at_pressures(case, group.ports, lowest.pressure)
    return {"supplies": supplies}


def _says_what_it_needs(site: Site) -> bool:
    """Whether the site states any least pressure. Without one, even a turbine would be taken to need 20 psig."""
    return bool(site.dispatch or site.regulators or any(stream.min_pressure for stream in site.streams))


def _advised(case: Case, group: SupplyGroup, lowest: LowestPressures, unsolved: str | None) -> list[Json]:
    ports = topology(case.site).ports
    pressures = lowest.pressure[:, 0]
    (limiting,) = lowest.limiting
    reason = (unsolved or "no pressure meets every need") if math.isnan(pressures[0]) else None
    return [
        {
            "stream": ports[port].stream.id,
            "pressure_bara": number(case.boundary.pressure[port, 0], 1e5),
            "advised_bara": number(advised, 1e5),
            "limiting_node": None if reason and unsolved else limiting,
            "reason": reason,
        }
        for port, advised in zip(group.ports, pressures, strict=True)
    ]
