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
    quantity: str
    header: str
    name: str = ""
    """Of a stream or a segment."""


Picture = dict[Item, Floats]
"""Each item's value in each hour; NaN where it has none."""


@dataclass
class Tally:
    sums: dict[Item, Floats] = field(default_factory=dict)
    """[row, season] over the hours known in both: the scenario's sum, today's, and the count of hours."""
    lowest: dict[tuple[Item, int], tuple[float, int]] = field(default_factory=dict)
    """By item and row: the value, and its hour."""
    unsolved: int = 0
    """The hours that have a result today, and none in the scenario."""
    reason: str | None = None

    def add(self, other: "Tally") -> None:
        self.sums |= {item: self.sums.get(item, 0.0) + sums for item, sums in other.sums.items()}
        self.lowest |= {key: min(self.lowest.get(key, found), found) for key, found in other.lowest.items()}
        self.unsolved, self.reason = self.unsolved + other.unsolved, self.reason or other.reason


def tally_of(solution: Solution, hours: Hours, today: Picture) -> Tally:
    site, model, scenario = solution.case.site, solution.model, picture_of(solution)
    season = np.array([site.clock.local(hour).month % 12 // 3 for hour in hours.starts.tolist()])
    absent, without_pipes = np.full(len(hours), np.nan), np.zeros(len(hours))
    solved = np.isfinite([today.get(Item("heat_loss", header.id), without_pipes) for header in site.headers])
    failed = model.headers.reason.astype(bool) & solved
    tally = Tally(unsolved=int(failed.any(axis=0).sum()), reason=next(iter(model.headers.reason[failed]), None))
    for item in scenario | today:
        known = np.all([np.isfinite(picture[item]) for picture in (scenario, today) if item in picture], axis=0)
        rows = [picture.get(item, absent) for picture in (scenario, today)]
        tally.sums[item] = np.array([np.bincount(season[known], row[known], len(SEASONS)) for row in (*rows, known)])
        for n, row in enumerate(rows):
            if item.quantity in ("temperature", "pressure") and np.isfinite(row).any():
                tally.lowest[item, n] = float(np.nanmin(row)), int(hours.starts[np.nanargmin(row)])
    return tally


def picture_of(solution: Solution) -> Picture:
    site, model, found = solution.case.site, solution.model, dict([*_consumers(solution), *_supplies(solution)])
    for flags, segment in zip(model.segments.flag, site.segments, strict=True):
        for flag in (Flag.COLD_SPOT, Flag.BOTTLENECK):
            found[Item(flag.name.lower(), segment.header, segment.id)] = _where(flags != Flag.UNKNOWN, flags == flag)
    for header, heat_loss in zip(site.headers, model.headers.heat_loss, strict=True):
        if any(segment.header == header.id for segment in site.segments):
            found[Item("heat_loss", header.id)] = heat_loss
    return found


def _consumers(solution: Solution) -> Iterator[tuple[Item, Floats]]:
    (case, model, _), nodes = solution, model_nodes(solution.case.site)
    for n, port in enumerate(topology(case.site).ports):
        if port.node in nodes and not port.inward and not port.flow.is_leak:
            drawing = (model.ports.inflow[n] < 0) & ~case.boundary.idle[n]
            for name in ("temperature", "pressure"):
                yield (
                    Item(name, port.header, port.stream.id),
                    _where(drawing, getattr(model.nodes, name)[nodes[port.node]]),
                )


def _supplies(solution: Solution) -> Iterator[tuple[Item, Floats]]:
    case = solution.case
    for n, port in enumerate(topology(case.site).ports):
        stream, flow = port.stream, solution.asked.get(n, case.boundary.inflow[n])
        if n not in solution.asked and not port.is_primary:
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
