"""What changed when a segment's flag began. The thresholds are this project's own judgement.

Each change between an earlier hour and the first flagged one is put through the flow solver by itself. So a stream is
named for what it did to this segment, and not for the size of its own change.
"""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from monitor.advice.operating_point import OperatingPoint
from monitor.arrays import Floats
from monitor.balance.result import Flag, SegmentFlows
from monitor.balance.segments import velocity_limits
from monitor.metering.ports import PortStates
from monitor.metering.values import Values
from monitor.network.topology import Part, topology

_HOURS_BEFORE = 3
"""The hours before the first flagged one that it may be compared with. A change within an hour shows in two."""
_LEAST_STEP = 0.1
"""Of the limit. A velocity that crossed it by a smaller change has drifted there."""
_LEAST_SHARE = 0.2
"""Of the change in velocity. What explains less is not named."""
_MOST_CHANGES = 3


class Beginning(Enum):
    """How a flag began."""

    STEP = auto()
    UNTRACED = auto()
    """A step in a flow that the model gives, which the balance's solver cannot trace to its causes."""
    DRIFT = auto()
    START_UP = auto()
    """The header had been shut down."""
    UNKNOWN = auto()
    """No hour just before it is known under the same site file."""


class Factor(Enum):
    """What changed."""

    FLOW = auto()
    VALVE_OPENED = auto()
    VALVE_SHUT = auto()
    IMBALANCE = auto()
    DENSITY = auto()


@dataclass(frozen=True)
class Contribution:
    """`before` and `after` are in kg/s for a flow or the imbalance, and in kg/m3 for the density."""

    cause: Factor
    subject: str | None = None
    """The stream, or the valve's segment."""
    before: float = np.nan
    after: float = np.nan
    is_estimated: bool = False


@dataclass(frozen=True)
class Onset:
    """The first hour of a flag, held against one before it."""

    beginning: Beginning
    hour: int
    compared_with: int | None = None
    speed_before: float = np.nan
    speed_after: float = np.nan
    changes: tuple[Contribution, ...] = ()
    """The weightiest first."""


def find_onset(values: Values, states: PortStates, segments: SegmentFlows, row: int) -> Onset:
    """For a segment that is flagged in the last hour. An hour in which its flow is unknown does not end a flag."""
    flags = segments.flag[row]
    speed = np.abs(segments.velocity[row])
    otherwise = np.flatnonzero((flags != flags[-1]) & (flags != Flag.UNKNOWN))
    unbroken_from = int(otherwise[-1]) + 1 if len(otherwise) else 0
    first = unbroken_from + int(np.argmax(flags[unbroken_from:] == flags[-1]))
    hour = int(values.hours.starts[first])
    earlier = otherwise[otherwise >= first - _HOURS_BEFORE]
    if not len(earlier):
        return Onset(Beginning.UNKNOWN, hour)
    if flags[earlier[-1]] == Flag.SHUT_DOWN:
        return Onset(Beginning.START_UP, hour)

    is_cold = flags[-1] == Flag.COLD_SPOT
    alike = earlier[flags[earlier] == flags[earlier[-1]]][::-1]
    column = int(alike[np.argmax(np.abs(speed[alike] - speed[first]))])
    before = OperatingPoint.of(values, states, column)
    after = OperatingPoint.of(values, states, first)
    lowest, highest = velocity_limits(values.site)
    limit = lowest[row] if is_cold else highest[row]
    changes: list[Contribution] = []
    beginning = Beginning.STEP
    if flags[column] == Flag.CLOSED:
        changes = [Contribution(Factor.VALVE_OPENED, values.site.segments[row].id)]
    elif abs(speed[first] - speed[column]) < _LEAST_STEP * limit:
        beginning = Beginning.DRIFT
    else:
        changes = _changes(before, after, row, segments.velocity[row, column], segments.velocity[row, first])
        if not changes and not _is_solved(after, row):
            beginning = Beginning.UNTRACED
    return Onset(
        beginning=beginning,
        hour=hour,
        compared_with=before.period.start,
        speed_before=float(speed[column]),
        speed_after=float(speed[first]),
        changes=tuple(changes),
    )


def _is_solved(point: OperatingPoint, row: int) -> bool:
    part = point.part_with(point.site.segments[row].id)
    return bool(np.isfinite(point.velocities([part], point.inflow[:, np.newaxis])[row, 0]))


def _changes(before: OperatingPoint, after: OperatingPoint, row: int, was: float, became: float) -> list[Contribution]:
    """Those that moved a segment's velocity from what it `was` towards what it `became`."""
    segment = after.site.segments[row].id
    part = after.part_with(segment)
    if part.regulated:
        return _valve_changes(before, after, part)
    flow_changes, inflows = _one_at_a_time(before, after, part)
    velocity = before.velocities([part], np.column_stack([before.inflow, *inflows]))[row]
    with_new_valves = velocity[0]
    effects = list(zip(flow_changes, velocity[1:] - with_new_valves, strict=True))
    valve_effect = with_new_valves - was if np.isfinite(with_new_valves) else became - was
    effects += [(change, valve_effect) for change in _valve_changes(before, after, part)]
    volume_before = before.specific_volume(segment)
    volume_after = after.specific_volume(segment)
    density = Contribution(Factor.DENSITY, before=1 / volume_before, after=1 / volume_after)
    effects.append((density, became * (1 - volume_before / volume_after)))

    shares = [(change, effect / (became - was)) for change, effect in effects]
    weighty = sorted((each for each in shares if each[1] >= _LEAST_SHARE), key=lambda each: -each[1])
    return [change for change, _ in weighty[:_MOST_CHANGES]]


def _valve_changes(before: OperatingPoint, after: OperatingPoint, part: Part) -> list[Contribution]:
    changes = []
    for name in sorted(before.shut ^ after.shut):
        segment = after.site.segments[after.row_of[name]]
        if segment.from_node in part.graph.index or segment.to_node in part.graph.index:
            changes.append(Contribution(Factor.VALVE_SHUT if name in after.shut else Factor.VALVE_OPENED, name))
    return changes


def _one_at_a_time(
    before: OperatingPoint, after: OperatingPoint, part: Part
) -> tuple[list[Contribution], list[Floats]]:
    """Each change of flow in a part, with the earlier hour's inflows as that change alone would leave them.

    The supplies share a change of use, or of the imbalance, as they shared the load. A supply's own change is that of
    its share, and is left out where the other supplies brought that about.
    """
    ports = topology(after.site).ports
    rows = np.array(part.ports, dtype=np.int64)
    supplying = rows[[ports[row].inward for row in rows]]
    total_before = before.inflow[supplying].sum()
    total_after = after.inflow[supplying].sum()
    if total_before <= 0 and total_after <= 0:
        return [], []
    load = np.zeros(len(ports))
    load[supplying] = (before if total_before > 0 else after).inflow[supplying]

    def made_up(inflow: Floats, shortfall: float, by: Floats) -> Floats:
        return np.asarray(inflow + shortfall * by / by.sum())

    changes = []
    inflows = []
    for row in rows.tolist():
        port = ports[row]
        inflow = before.inflow.copy()
        others = np.where(np.arange(len(ports)) == row, 0.0, load)
        if others.sum() <= 0 or (port.inward and total_after <= 0):
            continue
        inflow[row] = after.inflow[row] * (total_before / total_after if port.inward else 1.0)
        change_of_share = inflow[row] - before.inflow[row]
        if change_of_share == 0 or (after.inflow[row] - before.inflow[row]) / change_of_share < _LEAST_SHARE:
            continue
        inflows.append(made_up(inflow, -change_of_share, others))
        change = Contribution(
            cause=Factor.FLOW,
            subject=port.stream.id,
            before=port.sign * float(before.inflow[row]),
            after=port.sign * float(after.inflow[row]),
            is_estimated=bool(before.states.estimated[row, 0] or after.states.estimated[row, 0]),
        )
        changes.append(change)
    imbalance = Contribution(
        Factor.IMBALANCE, before=float(before.inflow[rows].sum()), after=float(after.inflow[rows].sum())
    )
    changes.append(imbalance)
    inflows.append(made_up(before.inflow, imbalance.after - imbalance.before, load))
    return changes, inflows
