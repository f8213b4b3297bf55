"""Finds the lowest send-out pressures that leave every regulator and consumer what it needs."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats, Ints, Mask, Texts
from monitor.network.topology import topology
from monitor.physics import steam_table
from monitor.simulation.model import Case, simulate
from monitor.simulation.network import System
from monitor.simulation.result import Model, model_nodes
from monitor.site.dispatch import Dispatch
from monitor.site.model import Site
from monitor.studies.dispatch.supplies import SupplyGroup, at_pressures
from monitor.units.conversion import PSI

_STEPS = 12
_ROUNDS = 4
"""The search resolves 1 / 12^4 of its range, which is 1 mbar in 20 bar. Both are this project's own choice."""
_HOURS_A_PASS = 3
"""The hours of each bin that one pass searches. It affects only the speed, unless the passes run out."""
_MOST_PASSES = 8
"""An hour that is still short after so many counts as infeasible. This project's own choice."""
_USUAL_NEED = 20 * PSI
"""Gauge: what a building's traps and valves need (Case and others)."""


class LowestPressures(NamedTuple):
    """The result of a search, with pressures in Pa."""

    pressure: Floats
    """[supply, hour]; NaN where not even twice today's would do."""
    limiting: Texts
    """For each hour, the node that falls short first. It is the supply's own if a floor sets the limit."""


def lowest_pressures(case: Case, group: SupplyGroup, factors: Mapping[str, float] | None = None) -> LowestPressures:
    """For each hour, the lowest pressures of a group at which no limit is broken. The case's demand must be fixed.

    The method is a bracketing grid search: bisection with `_STEPS` intervals in place of two, all solved at once. It
    moves the group's lowest supply, and the others keep their lead over it.
    """
    today = case.boundary.pressure[group.ports]
    hours = np.arange(len(case.no_data))
    needs = _needs(case.site, group.system)
    leads = today - today.min(axis=0)
    low = np.full(len(hours), _least_worth_trying(case.site, group, needs))
    high = np.minimum(2 * np.maximum(today.min(axis=0), low), steam_table.HIGHEST_PRESSURE - leads.max(axis=0))
    many = case.during(np.repeat(hours, _STEPS + 1))
    for _ in range(_ROUNDS):
        tried = np.linspace(low, high, _STEPS + 1).T
        pressures = tried.ravel() + np.repeat(leads, _STEPS + 1, axis=1)
        model = simulate(at_pressures(many, group.ports, pressures), factors)
        nodes, short = _shortfalls(case.site, model, group, needs)
        short = short.reshape(-1, *tried.shape)
        enough = np.all(short <= 0, axis=0)
        found = enough.any(axis=1)
        first = enough.argmax(axis=1)
        failing = np.where(found, np.maximum(first - 1, 0), _STEPS)
        low = tried[hours, failing]
        high = tried[hours, np.where(found, first, _STEPS)]
    just_short = np.nan_to_num(short[:, hours, failing], nan=-np.inf)
    limiting = np.where(just_short.max(axis=0) > 0, just_short.argmax(axis=0), -1)
    return LowestPressures(np.where(found, high + leads, np.nan), np.array(nodes, dtype=object)[limiting])


def lowest_for_all(
    case: Case, bin_of_hour: Ints, group: SupplyGroup, factors: Mapping[str, float]
) -> tuple[LowestPressures, Mask]:
    """For each bin, the pressures that serve all its hours; and the hours that none would serve.

    Searching every hour would be slow, so this is constraint generation. Each pass searches the most demanding hours of
    each bin, and only checks the others at the pressures found. Those that fall short go to the next pass.
    """
    bins = int(bin_of_hour.max()) + 1
    hours = len(bin_of_hour)
    found = LowestPressures(np.full((len(group.ports), bins), np.nan), np.full(bins, None, dtype=object))
    severity = np.abs(case.boundary.inflow[group.system.ports]).sum(axis=0)
    waiting = np.flatnonzero(np.isfinite(severity))
    infeasible = np.zeros(hours, dtype=bool)
    for _ in range(_MOST_PASSES):
        ranked = waiting[np.argsort(-severity[waiting], kind="stable")]
        tried = np.concatenate([ranked[bin_of_hour[ranked] == n][:_HOURS_A_PASS] for n in range(bins)])
        if not len(tried):
            break
        pressures, limiting = lowest_pressures(case.during(tried), group, factors)
        for n, pressure, node in zip(bin_of_hour[tried], pressures.T, limiting, strict=True):
            if np.isnan(found.pressure[0, n]) or pressure.min() > found.pressure[:, n].min():
                found.pressure[:, n] = pressure
                found.limiting[n] = node
        infeasible[tried] = np.isnan(pressures[0])
        waiting = np.setdiff1d(waiting, tried)
        pressures = found.pressure[:, bin_of_hour[waiting]]
        if len(waiting):
            short = _worst_shortfalls(at_pressures(case.during(waiting), group.ports, pressures), group, factors)
            severity[waiting] = short
            waiting = waiting[(short > 0) | np.isnan(pressures[0])]
    infeasible[waiting] = True
    return found, infeasible


def _worst_shortfalls(case: Case, group: SupplyGroup, factors: Mapping[str, float]) -> Floats:
    """The largest shortfall of each hour. It is infinite for an hour that cannot be solved."""
    needs = _needs(case.site, group.system)
    each = [_shortfalls(case.site, simulate(piece, factors), group, needs)[1].max(axis=0) for piece in case.in_pieces()]
    return np.asarray(np.nan_to_num(np.concatenate(each), nan=np.inf))


def _least_worth_trying(site: Site, group: SupplyGroup, needs: dict[str, float]) -> float:
    """The bottom of the search in Pa: the floor, or 80 % of the largest need in the supplies' own header.

    It lies under that need because steam gains a little pressure downhill. The 80 %, and half an atmosphere where the
    site gives no floor, are this project's own judgement.
    """
    floor = (site.dispatch or Dispatch()).floor or site.atmospheric_pressure / 2
    return max([floor, *(0.8 * needs[node] for node in needs.keys() & group.part.graph.nodes)])


def _needs(site: Site, system: System) -> dict[str, float]:
    """The least pressure at each node that has one. A transfer also needs that of the header that it feeds."""
    settings = site.dispatch or Dispatch()
    needs = [(valve.from_node, valve.setpoint + valve.min_drop) for valve in system.regulators]
    for port in (topology(site).ports[n] for n in system.ports):
        if not port.inward and not port.flow.is_leak:
            least = port.stream.min_pressure or settings.min_pressure or site.atmospheric_pressure + _USUAL_NEED
            onward = max(
                (site.header_by_id[end.header].pressure for end in port.stream.ports if end.upstream is port),
                default=0.0,
            )
            needs.append((port.node or "", max(least, onward)))
    return {node: need + settings.margin for node, need in sorted(needs, key=lambda item: item[1])}


def _shortfalls(site: Site, model: Model, group: SupplyGroup, needs: dict[str, float]) -> tuple[list[str], Floats]:
    """The node of each limit, and by how much it is broken as [limit, hour].

    The limits are the nodes' least pressures (Pa), the segments' greatest velocity (m/s), and last, no backflow into a
    supply (kg/s). A shortfall is positive where the limit is broken, and NaN where the hour is unsolved.
    """
    rows = model_nodes(site)
    ports = topology(site).ports
    limits = [(node, need - model.nodes.pressure[rows[node]]) for node, need in needs.items()]
    if fastest := (site.dispatch or Dispatch()).max_velocity:
        own = [(n, segment) for n, segment in enumerate(site.segments) if segment.id in group.system.segment_ids]
        limits += [(segment.to_node, np.abs(model.segments.velocity[n]) - fastest) for n, segment in own]
    limits += [(ports[n].node or "", -model.ports.inflow[n] - 1e-6) for n in group.ports]  # It cannot take steam in.
    solved = np.isfinite(model.ports.inflow[group.ports]).all(axis=0)
    short = np.nan_to_num(np.array([values for _, values in limits]), nan=-np.inf)  # A valve has cut the node off.
    return [node for node, _ in limits], np.where(solved, short, np.nan)
