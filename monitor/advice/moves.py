"""The single moves that an operator could make, and the velocities that each would give."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from monitor.advice.operating_point import OperatingPoint
from monitor.arrays import Floats
from monitor.network.topology import Part, parts, topology
from monitor.site.pipes import Segment
from monitor.site.streams import Stream

_MOST_SUPPLIES = 8
"""Of one part, the largest first. The pairs to try grow with the square of it. The project's own limit."""


@dataclass(frozen=True)
class ValveMove:
    """Opens or shuts the valve in a segment."""

    segment: Segment
    opens: bool
    isolates: tuple[str, ...] = ()
    """The idle streams that it cuts off."""


@dataclass(frozen=True)
class LoadShift:
    """Takes `amount` kg/s off one supply, and puts it on another."""

    lowered: Stream
    raised: Stream
    amount: float
    is_proven: bool
    """The raised supply has lately given as much as it then would, and is running."""
    needs_start: bool = False
    """The raised supply is idle. It may be on standby, or have tripped."""


Move = ValveMove | LoadShift


@dataclass(frozen=True)
class SupplyPair:
    """Two streams that can stand in for each other, because they join the same parts."""

    lowered: Stream
    raised: Stream
    parts: tuple[Part, ...]
    most: float
    """kg/s that can be shifted."""
    most_proven: float
    """kg/s up to which the raised supply stays within what it has lately given."""
    needs_start: bool

    def shift(self, amount: float) -> LoadShift:
        is_proven = amount <= self.most_proven and not self.needs_start
        return LoadShift(self.lowered, self.raised, amount, is_proven=is_proven, needs_start=self.needs_start)

    def velocities(self, point: OperatingPoint, amounts: Floats) -> Floats:
        """m/s as [segment, amount]. Every consumer keeps its flow."""
        row_of = topology(point.site).row_of
        inflows = np.tile(point.closed_inflow[:, np.newaxis], len(amounts))
        for port in self.lowered.ports:
            inflows[row_of[port]] -= port.sign * amounts
        for port in self.raised.ports:
            inflows[row_of[port]] += port.sign * amounts
        return point.velocities(self.parts, inflows)


def supply_pairs(point: OperatingPoint, part: Part, highest_inflow: Floats) -> Iterator[SupplyPair]:
    """Each way to shift load within a part. `highest_inflow` is the most that each port has lately given.

    A transfer pairs only with another from the same part of the same header, since any other shift needs a second move
    up there.
    """
    shape = topology(point.site)
    part_of = {row: each for each in point.parts for row in each.ports}
    alike = defaultdict(list)
    for row in sorted(part.ports, key=lambda row: -point.inflow[row]):
        port = shape.ports[row]
        is_available = not port.stream.is_out_of_service(point.site.clock, point.period)[0]
        if port.inward and not port.is_water and is_available and point.inflow[row] >= 0:
            joined = tuple((end.header, part_of.get(shape.row_of[end])) for end in port.stream.ports)
            alike[joined].append(row)
    for joined, rows in alike.items():
        for lowered, raised in permutations(rows[:_MOST_SUPPLIES], 2):
            can_give_up = point.inflow[lowered] - shape.ports[lowered].stream.min_flow
            can_take = _meter_range(shape.ports[raised].stream) - point.inflow[raised]
            if (most := float(min(can_give_up, can_take))) > 0:
                yield SupplyPair(
                    lowered=shape.ports[lowered].stream,
                    raised=shape.ports[raised].stream,
                    parts=tuple(each for _, each in joined if each),
                    most=most,
                    most_proven=float(highest_inflow[raised] - point.inflow[raised]),
                    needs_start=bool(point.states.idle[raised].all()),
                )


def _meter_range(stream: Stream) -> float:
    """kg/s. A meter is ranged above all that its stream can pass, and the site file gives no other capacity."""
    if not stream.flow.is_plain_reading:
        return np.inf
    meter = next(stream.flow.mentions()).tag
    return np.inf if meter.max is None else meter.max * meter.unit.scale


def valve_moves(point: OperatingPoint, part: Part) -> Iterator[tuple[ValveMove, tuple[Part, ...], Floats]]:
    """Each valve at a part that can be moved without stopping a stream: with the new parts, and their velocities."""
    site = point.site
    for segment in site.segments:
        ends = {segment.from_node, segment.to_node}
        if not segment.valve or segment.closed or ends.isdisjoint(part.graph.index):
            continue
        if any(period.covers(site.clock, point.period)[0] for period in segment.out_of_service):
            continue
        after = parts(site, point.shut ^ {segment.id})
        new_parts = tuple(each for each in after if not ends.isdisjoint(each.graph.index))
        inflow = point.closed_inflow.copy()
        isolated: list[int] = []
        if len(new_parts) > 1:
            idle_sides = [each for each in new_parts if point.states.idle[list(each.ports)].all()]
            if not idle_sides:
                continue
            isolated = [row for each in idle_sides for row in each.ports]
            inflow[isolated] = 0.0
        names = tuple(topology(site).ports[row].stream.id for row in isolated)
        move = ValveMove(segment, opens=segment.id in point.shut, isolates=names)
        yield move, new_parts, point.velocities(new_parts, inflow[:, np.newaxis])
