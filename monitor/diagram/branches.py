"""Lays a tree out as a fishbone.

The way to the most steam users runs straight, and every side branch leaves it at a right angle and is laid out
likewise. Each branch keeps to a rectangle of its own, so nothing in the tree can overlap.
"""

import math
from dataclasses import dataclass
from itertools import product

from monitor.diagram.shapes import Drawing, Line, Link, Vector
from monitor.diagram.sketch import Twig

GRID = 10
_GAP = 14
_WIDEST = 1700
"""A longer main turns, and runs back on the row below."""


@dataclass
class _Stop:
    """A point on a straight run, with up to two side branches."""

    twig: Twig
    link: Link | None
    branches: list[Twig]
    is_first: bool = True
    """A node takes further stops for more branches, or to leave the first free for a link that closes a ring."""


def lay_out(root: Twig) -> Drawing:
    """Draws a tree with its main running to the right from the origin, and winding down the page if it is long."""
    drawing = Drawing()
    stops = _stops(root)
    direction = 1 + 0j
    last = None
    while stops:
        row = _Run(direction)
        while stops and (row.length < _WIDEST or len(stops) < 3):
            row.add(stops.pop(0))
        at = 0j if last is None else _turn(drawing, last, row)
        drawing.add(row.drawing, at)
        last = (row.stops[-1].twig, at + row.length * direction)
        direction = -direction
    return drawing


def _turn(drawing: Drawing, last: tuple[Twig, Vector], row: "_Run") -> Vector:
    """Draws the bend from the end of one row to the start of the next, and returns where that one starts."""
    twig, end = last
    outward = -row.direction
    link = row.stops[0].link
    assert link
    edge = _snap(drawing.extent.reach(outward) + _GAP) * outward
    run_in = _snap(max(row.drawing.extent.reach(outward) + _GAP, link.label_width + 24))
    across = edge - run_in * outward
    shifted = Drawing(lines=[Line(link, (edge, across), (edge + across) / 2)])
    shifted.add(row.drawing, across)
    overlap = max(
        upper.bottom - lower.top
        for upper, lower in product(drawing.footprint(), shifted.footprint())
        if upper.left < lower.right + _GAP and lower.left < upper.right + _GAP
    )
    start = across + _snap(overlap + 2 * _GAP) * 1j
    points = (end, edge + end.imag * 1j, edge + start.imag * 1j, start)
    drawing.lines.append(_line(link, twig, points, (points[2] + start) / 2))
    return start


def _stops(twig: Twig) -> list[_Stop]:
    """The stops of the straight run that begins at a twig, and always goes on into the largest subtree."""
    stops = []
    link = twig.link
    while True:
        children = sorted(twig.children, key=lambda child: -child.size)
        onward = children[0] if children else None
        sides = children[1:]
        if onward and onward.node is None:  # Nothing but boxes: supplies come first, and a consumer ends the run.
            *sides, onward = children
        pairs = [sides[n : n + 2] for n in range(0, len(sides), 2)]
        if twig.closes_ring or not pairs:
            pairs.insert(0, [])
        stops += [_Stop(twig, Link("bus") if n else link, pair, is_first=n == 0) for n, pair in enumerate(pairs)]
        if onward is None:
            return stops
        twig = onward
        link = onward.link


class _Run:
    """Stops along a straight line from the origin."""

    def __init__(self, direction: Vector) -> None:
        self.direction = direction
        self.drawing = Drawing()
        self.length = 0.0
        self.stops: list[_Stop] = []
        self._taken = dict.fromkeys((1j, -1j) if direction.real else (1 + 0j, -1 + 0j), -math.inf)
        """For each side of the line, how far along it the branches so far reach."""

    def add(self, stop: _Stop) -> None:
        own = self._half(stop)
        earliest = self.length + self._half(self.stops[-1]) + self._room(stop.link) + own if self.stops else 0.0
        drawn = [_branches(stop, sides) for sides in self._sides(stop)]
        best = min(drawn, key=lambda choice: self._place(choice, earliest))
        place = self._place(best, earliest) if self.stops else 0.0
        point = place * self.direction
        for branch, side in best:
            self.drawing.add(branch, point)
            self._taken[side] = place + branch.extent.reach(self.direction)
        if self.stops and stop.link:
            start = (self.length + self._half(self.stops[-1], drawn=True)) * self.direction
            end = point - self._half(stop, drawn=True) * self.direction
            middle = (self.length + self._half(self.stops[-1]) + place - own) / 2 * self.direction
            self.drawing.lines.append(_line(stop.link, self.stops[-1].twig, (start, end), middle))
        if stop.twig.box:
            self.drawing.add(Drawing(boxes=[stop.twig.box]), point)
        elif stop.twig.node is not None and stop.is_first:
            self.drawing.nodes[stop.twig.node] = point
        else:
            self.drawing.joints.append(point)
        self.length = place
        self.stops.append(stop)

    def _sides(self, stop: _Stop) -> list[list[Vector]]:
        """The orders in which to try the two sides for a stop's branches, with the emptier side first.

        With a big branch only one order is tried: laying it out twice would double the work at every depth.
        """
        sides = sorted(self._taken, key=lambda side: self._taken[side])
        return [sides] if any(branch.size > 3 for branch in stop.branches) else [sides, sides[::-1]]

    def _place(self, branches: list[tuple[Drawing, Vector]], earliest: float) -> float:
        """The first place along the line at which these branches clear the earlier ones."""
        clear = [self._taken[side] + _GAP + branch.extent.reach(-self.direction) for branch, side in branches]
        return _snap(max([earliest, *clear]))

    def _half(self, stop: _Stop, drawn: bool = False) -> float:
        """How much of the line a stop takes. On an upright line, its branches' labels need room too."""
        if stop.twig.box:
            return stop.twig.box.extent.reach(self.direction)
        if drawn:
            return 0
        return 4 if self.direction.real or not stop.branches else 20

    def _room(self, link: Link | None) -> float:
        return _room(link, self.direction)


def _room(link: Link | None, direction: Vector) -> float:
    """The length of line that a link needs for its label."""
    if link is None or not link.label_width:
        return 22
    return link.label_width + 6 if direction.real else 30


def _branches(stop: _Stop, sides: list[Vector]) -> list[tuple[Drawing, Vector]]:
    """A stop's side branches, each drawn towards one of the `sides`."""
    return [(_branch(stop.twig, twig, side), side) for twig, side in zip(stop.branches, sides, strict=False)]


def _branch(parent: Twig, twig: Twig, direction: Vector) -> Drawing:
    """A side branch with the line that leads to it, from its parent at the origin."""
    assert twig.link
    run = _Run(direction)
    for stop in _stops(twig):
        run.add(stop)
    # The parent's own line carries labels: above and below it if it is level, else to its right.
    beside = 20 if direction.imag else 8
    back = run.drawing.extent.reach(-direction)
    at = _snap(beside + _room(twig.link, direction) + back) * direction
    drawing = Drawing()
    drawing.add(run.drawing, at)
    end = at - (twig.box.extent.reach(direction) if twig.box else 0) * direction
    anchor = (beside * direction + at - back * direction) / 2
    drawing.lines.append(_line(twig.link, parent, (0j, end), anchor))
    return drawing


def _line(link: Link, parent: Twig, points: tuple[Vector, ...], anchor: Vector) -> Line:
    """`points` lead away from the parent, which may be against the link's own direction."""
    inward = link.start != parent.node if link.kind != "tap" else False
    return Line(link, points[::-1] if inward else points, anchor)


def _snap(length: float) -> float:
    return math.ceil(length / GRID) * GRID
