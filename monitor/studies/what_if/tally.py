"""What is kept of a trial: a few sums, which do not grow with the hours."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats, Mask
from monitor.balance.result import Flag
from monitor.clock import Hours
from monitor.network.topology import topology
from monitor.simulation.result import model_nodes
from monitor.studies.what_if.make_up import Solution

SEASONS = "Dec-Feb", "Mar-May", "Jun-Aug", "Sep-Nov"


class Item(NamedTuple):
    """One quantity at one place, such as the temperature at a consumer."""

    quantity: str
    header: str
    name: str = ""
    """Of a stream or a segment."""


HourlyValues = dict[Item, Floats]
"""Each item's value in each hour; NaN where it has none."""


class SeasonalSums(NamedTuple):
    """An item's sums for each of `SEASONS`, over the hours that are known both in the scenario and today."""

    scenario: Floats
    today: Floats
    hours: Floats


class Minimum(NamedTuple):
    """An item's lowest value, and the start of the hour in which it fell."""

    value: float
    hour: int


@dataclass
class Tally:
    """A scenario's sums and minima beside today's. Tallies of successive periods add up."""

    sums: dict[Item, SeasonalSums] = field(default_factory=dict)
    lowest: dict[Item, Minimum] = field(default_factory=dict)
    lowest_today: dict[Item, Minimum] = field(default_factory=dict)
    unsolved: int = 0
    """The hours that have a result today, and none in the scenario."""
    reason: str | None = None
    """Why the first of those has none."""

    def add(self, other: "Tally") -> None:
        """Takes in the tally of another period."""
        for item, sums in other.sums.items():
            self.sums[item] = SeasonalSums(*np.add(self.sums.get(item, 0.0), sums))
        for own, others in ((self.lowest, other.lowest), (self.lowest_today, other.lowest_today)):
            for item, minimum in others.items():
                own[item] = min(own.get(item, minimum), minimum)
        self.unsolved += other.unsolved
        self.reason = self.reason or other.reason


def tally_of(solution: Solution, hours: Hours, today: HourlyValues) -> Tally:
    """Sums a scenario's solution and today's values by season."""
    site = solution.case.site
    reasons = solution.model.headers.reason
    scenario = hourly_values(solution)
    season = np.array([site.clock.local(hour).month % 12 // 3 for hour in hours.starts.tolist()])
    absent = np.full(len(hours), np.nan)
    without_pipes = np.zeros(len(hours))
    solved = np.isfinite([today.get(Item("heat_loss", header.id), without_pipes) for header in site.headers])
    failed = reasons.astype(bool) & solved
    tally = Tally(unsolved=int(failed.any(axis=0).sum()), reason=next(iter(reasons[failed]), None))

    def by_season(values: Floats, known: Mask) -> Floats:
        return np.asarray(np.bincount(season[known], values[known], len(SEASONS)), dtype=float)

    for item in scenario | today:
        known = np.all([np.isfinite(values[item]) for values in (scenario, today) if item in values], axis=0)
        in_scenario = scenario.get(item, absent)
        in_today = today.get(item, absent)
        tally.sums[item] = SeasonalSums(
            scenario=by_season(in_scenario, known),
            today=by_season(in_today, known),
            hours=by_season(np.ones(len(hours)), known),
        )
        for lowest, values in ((tally.lowest, in_scenario), (tally.lowest_today, in_today)):
            if item.quantity in ("temperature", "pressure") and np.isfinite(values).any():
                lowest[item] = Minimum(float(np.nanmin(values)), int(hours.starts[np.nanargmin(values)]))
    return tally


def hourly_values(solution: Solution) -> HourlyValues:
    """Every item that the study compares: steam at consumers, supplies, segment flags and heat losses."""
    site = solution.case.site
    model = solution.model
    found = dict([*_consumers(solution), *_supplies(solution)])
    for flags, segment in zip(model.segments.flag, site.segments, strict=True):
        for flag in (Flag.COLD_SPOT, Flag.BOTTLENECK):
            found[Item(flag.name.lower(), segment.header, segment.id)] = _where(flags != Flag.UNKNOWN, flags == flag)
    for header, heat_loss in zip(site.headers, model.headers.heat_loss, strict=True):
        if any(segment.header == header.id for segment in site.segments):
            found[Item("heat_loss", header.id)] = heat_loss
    return found


def _consumers(solution: Solution) -> Iterator[tuple[Item, Floats]]:
    case = solution.case
    model = solution.model
    nodes = model_nodes(case.site)
    for n, port in enumerate(topology(case.site).ports):
        if port.node in nodes and not port.inward and not port.flow.is_leak:
            drawing = (model.ports.inflow[n] < 0) & ~case.boundary.idle[n]
            for name in ("temperature", "pressure"):
                values = getattr(model.nodes, name)[nodes[port.node]]
                yield Item(name, port.header, port.stream.id), _where(drawing, values)


def _supplies(solution: Solution) -> Iterator[tuple[Item, Floats]]:
    case = solution.case
    for n, port in enumerate(topology(case.site).ports):
        stream = port.stream
        flow = solution.required.get(n, case.boundary.inflow[n])
        if n not in solution.required and not port.is_primary:
            continue
        least = -np.inf if port.flow.two_way else stream.min_flow
        yield Item("below_minimum", port.header, stream.id), _where(np.isfinite(flow), flow < least - 1e-6)
        if port.upstream is None:
            made = np.maximum(flow, least)  # The surplus is vented, and saves nothing.
            yield Item("supply", port.header, stream.id), flow
            yield Item("made", port.header, stream.id), made
            yield Item("made_heat", port.header, stream.id), made * case.boundary.enthalpy[n]


def _where(known: Mask, values: Floats | Mask) -> Floats:
    return np.where(known, values, np.nan)
