"""Who makes up a difference on each header, and the solution once all have done so."""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats
from monitor.network.topology import topology
from monitor.simulation.model import Case, simulate
from monitor.simulation.network import systems
from monitor.simulation.result import Model
from monitor.site.model import Site
from monitor.site.streams import Port

_SETTLED = 1e-5
"""kg/s."""


class Maker(NamedTuple):
    port: int
    others: list[int]
    """With pipes, the ports that may hold the pressure in its place. Without, all the header's others."""
    has_pipes: bool = True


class Solution(NamedTuple):
    case: Case
    model: Model
    asked: dict[int, Floats]
    """The flow that is asked of each maker. It is negative where there is a surplus."""


@lru_cache(maxsize=4)
def makers(site: Site) -> list[Maker]:
    ports, found = topology(site).ports, []

    def maker(own: list[int], has_pipes: bool) -> Maker:
        chosen = min(own, key=lambda n: _rank(ports[n]))
        return Maker(chosen, [n for n in own if n != chosen], has_pipes)

    for system in systems(site, frozenset()):
        found += [*(Maker(n, []) for n in system.always_holding), *(maker(own, True) for own in system.candidates)]
    for header in site.header_by_id.keys() - {segment.header for segment in site.segments}:
        own = [n for n, port in enumerate(ports) if port.header == header]
        if any(ports[n].inward for n in own):
            found.append(maker(own, False))
    return sorted(found)


def _rank(port: Port) -> tuple[bool, ...]:
    """The central plant; or else a let-down, behind which it stands."""
    return not port.inward, port.is_water, not port.stream.primary, not port.flow.makes_up, port.upstream is None


def unseen_flows(case: Case) -> dict[str, Floats]:
    """The imbalance of each header with no pipes, which a scenario leaves as it is."""
    ports = topology(case.site).ports
    return {
        ports[each.port].header: np.nansum(case.boundary.inflow[[each.port, *each.others]], axis=0)
        for each in makers(case.site)
        if not each.has_pipes and ports[each.port].flow.is_known
    }


def made_up(case: Case, model: Model, unseen: Mapping[str, Floats]) -> Solution:
    """A let-down draws what is asked of it from the header above, and so on upward. It never runs backwards."""
    site, ports = case.site, topology(case.site).ports
    for _ in range(2 * len(site.headers)):
        asked, inflow = _asked(case, model, unseen), case.boundary.inflow.copy()
        for n, flow in asked.items():
            given = np.where(np.isnan(flow), inflow[n], flow if ports[n].flow.two_way else np.maximum(flow, 0.0))
            inflow[n] = np.where(model.ports.holds[n] | np.isnan(model.ports.inflow[n]), inflow[n], given)
            if inlet := ports[n].upstream:
                inflow[topology(site).row_of[inlet]] = -given
        if np.allclose(inflow, case.boundary.inflow, rtol=0, atol=_SETTLED, equal_nan=True):
            break
        case = case.changed(inflow=inflow)
        model = simulate(case)
    return Solution(case, model, _asked(case, model, unseen))


def _asked(case: Case, model: Model, unseen: Mapping[str, Floats]) -> dict[int, Floats]:
    ports, given, solved, found = topology(case.site).ports, case.boundary.inflow, model.ports.inflow, {}
    for port, others, has_pipes in makers(case.site):
        if has_pipes:
            found[port] = solved[port] + np.where(model.ports.holds[others], (solved - given)[others], 0.0).sum(axis=0)
        else:
            lacking = unseen.get(ports[port].header, 0.0) - np.nansum(given[others], axis=0)
            found[port] = np.where(case.no_data.astype(bool), np.nan, lacking)
    return found
