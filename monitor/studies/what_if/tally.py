"""What is kept of a trial: a few sums, which do not grow with the hours."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats, Mask
from monitor.balance.segments import Flag
from monitor.clock import Hours
from monitor.network.topology import topology
from monitor.simulation.model import Case
from monitor.simulation.network import systems
from monitor.simulation.results import Model, model_nodes
from monitor.site.measured import Hole
from monitor.site.model import Site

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


def tally_of(site: Site, hours: Hours, model: Model, scenario: Picture, today: Picture) -> Tally:
    season = np.array([site.clock.local(hour).month % 12 // 3 for hour in hours.starts.tolist()])
    absent, solved = np.full(len(hours), np.nan), [np.isfinite(today[Item("solved", h.id)]) for h in site.headers]
    failed = model.headers.reason.astype(bool) & np.array(solved)
    tally = Tally(unsolved=int(failed.any(axis=0).sum()), reason=next(iter(model.headers.reason[failed]), None))
    for item in scenario | today:
        known = np.all([np.isfinite(picture[item]) for picture in (scenario, today) if item in picture], axis=0)
        rows = [picture.get(item, absent) for picture in (scenario, today)]
        tally.sums[item] = np.array([np.bincount(season[known], row[known], len(SEASONS)) for row in (*rows, known)])
        for n, row in enumerate(rows):
            if item.quantity in ("temperature", "pressure") and np.isfinite(row).any():
                tally.lowest[item, n] = float(np.nanmin(row)), int(hours.starts[np.nanargmin(row)])
    return tally


def picture_of(case: Case, model: Model) -> Picture:
    site, found = case.site, dict(_of_streams(case, model))
    for flags, segment in zip(model.segments.flag, site.segments, strict=True):
        for flag in (Flag.COLD_SPOT, Flag.BOTTLENECK):
            found[Item(flag.name.lower(), segment.header, segment.id)] = _where(flags != Flag.UNKNOWN, flags == flag)
    for header, heat_loss in zip(site.headers, model.headers.heat_loss, strict=True):
        found[Item("heat_loss", header.id)] = heat_loss
        found[Item("solved", header.id)] = _where(np.isfinite(heat_loss), np.ones_like(heat_loss))
    return found


def _of_streams(case: Case, model: Model) -> Iterator[tuple[Item, Floats]]:
    nodes = model_nodes(case.site)
    holders = {n for system in systems(case.site, frozenset()) for n in system.usual_holders}
    for n, port in enumerate(topology(case.site).ports):
        stream, inflow, row = port.stream, model.ports.inflow[n], nodes.get(port.node or "")
        if row is None or isinstance(stream.flow, Hole):
            continue
        if not port.inward:
            drawing = (inflow < 0) & ~case.boundary.idle[n]
            yield Item("temperature", port.header, stream.id), _where(drawing, model.nodes.temperature[row])
            yield Item("pressure", port.header, stream.id), _where(drawing, model.nodes.pressure[row])
        elif stream.role == "supply" and (stream.primary or n in holders):
            too_little = inflow < stream.min_flow - 1e-6
            made = np.maximum(inflow, stream.min_flow)  # The surplus is vented, and saves nothing.
            yield Item("supply", port.header, stream.id), inflow
            yield Item("made", port.header, stream.id), made
            yield Item("made_heat", port.header, stream.id), made * case.boundary.enthalpy[n]
            yield Item("below_minimum", port.header, stream.id), _where(np.isfinite(inflow), too_little)


def _where(known: Mask, values: Floats | Mask) -> Floats:
    return np.where(known, values, np.nan)
