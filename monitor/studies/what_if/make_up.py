"""Closes each header's mass balance with its swing supply: the one whose flow makes up any difference."""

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

_FLOW_TOLERANCE = 1e-5
"""kg/s. The iteration ends when no flow moves by more. This project's own choice, far below any meter's resolution."""


class SwingSupply(NamedTuple):
    """The port that balances a header, or a connected part of one."""

    port: int
    others: list[int]
    """With pipes, the ports that may be the pressure reference in its place. Without, all the header's others."""
    has_pipes: bool = True


class Solution(NamedTuple):
    """A case in which the swing supplies have closed every balance, and its model result."""

    case: Case
    model: Model
    required: dict[int, Floats]
    """By port, the flow in kg/s that is required of each swing supply. It is negative where there is a surplus."""


@lru_cache(maxsize=4)
def swing_supplies(site: Site) -> list[SwingSupply]:
    """The site's swing supplies, in the order of their ports."""
    ports = topology(site).ports
    found = []

    def choose(own: list[int], has_pipes: bool) -> SwingSupply:
        chosen = min(own, key=lambda n: _rank(ports[n]))
        return SwingSupply(port=chosen, others=[n for n in own if n != chosen], has_pipes=has_pipes)

    for system in systems(site, frozenset()):
        found += [SwingSupply(port=n, others=[]) for n in system.always_holding]
        found += [choose(own, has_pipes=True) for own in system.candidates]
    for header in site.header_by_id.keys() - {segment.header for segment in site.segments}:
        own = [n for n, port in enumerate(ports) if port.header == header]
        if any(ports[n].inward for n in own):
            found.append(choose(own, has_pipes=False))
    return sorted(found)


def _rank(port: Port) -> tuple[bool, ...]:
    """A sort key that puts the central plant first, and next a let-down, which passes the demand up to it."""
    return not port.inward, port.is_water, not port.stream.primary, not port.flow.makes_up, port.upstream is None


def unmodelled_imbalances(case: Case) -> dict[str, Floats]:
    """The imbalance of each header with no pipes, which a scenario leaves as it is."""
    ports = topology(case.site).ports
    return {
        ports[each.port].header: np.nansum(case.boundary.inflow[[each.port, *each.others]], axis=0)
        for each in swing_supplies(case.site)
        if not each.has_pipes and ports[each.port].flow.is_known
    }


def close_balances(case: Case, model: Model, imbalances: Mapping[str, Floats]) -> Solution:
    """Gives each swing supply its required flow, by fixed-point iteration on the model.

    A let-down draws that flow from the header above, whose own swing supply follows in the next pass. It never runs
    backwards.
    """
    site = case.site
    ports = topology(case.site).ports
    for _ in range(2 * len(site.headers)):
        required = _required_flows(case, model, imbalances)
        inflow = case.boundary.inflow.copy()
        for n, flow in required.items():
            given = np.where(np.isnan(flow), inflow[n], flow if ports[n].flow.two_way else np.maximum(flow, 0.0))
            inflow[n] = np.where(model.ports.holds[n] | np.isnan(model.ports.inflow[n]), inflow[n], given)
            if inlet := ports[n].upstream:
                inflow[topology(site).row_of[inlet]] = -given
        if np.allclose(inflow, case.boundary.inflow, rtol=0, atol=_FLOW_TOLERANCE, equal_nan=True):
            break
        case = case.changed(inflow=inflow)
        model = simulate(case)
    return Solution(case, model, _required_flows(case, model, imbalances))


def _required_flows(case: Case, model: Model, imbalances: Mapping[str, Floats]) -> dict[int, Floats]:
    ports = topology(case.site).ports
    given = case.boundary.inflow
    solved = model.ports.inflow
    found = {}
    for port, others, has_pipes in swing_supplies(case.site):
        if has_pipes:
            found[port] = solved[port] + np.where(model.ports.holds[others], (solved - given)[others], 0.0).sum(axis=0)
        else:
            lacking = imbalances.get(ports[port].header, 0.0) - np.nansum(given[others], axis=0)
            found[port] = np.where(case.no_data.astype(bool), np.nan, lacking)
    return found
