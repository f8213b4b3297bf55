"""Finds a way for the links that close rings: along the grid, round labels, and across few other lines."""

import heapq
from collections.abc import Iterator
from itertools import pairwise, product
from typing import NamedTuple

from monitor.diagram.branches import GRID
from monitor.diagram.shapes import Drawing, Extent, Line, Link, Vector

_DIRECTIONS = (1 + 0j, 1j, -1 + 0j, -1j)

# Costs, in steps of the grid. They are this project's own judgement of what makes a drawing hard to read.
_BEND = 6
_CROSSING = 10
_BESIDE_A_LINE = 2
_ALONG_A_LINE = 40
_THROUGH_AN_OBSTACLE = 60

_HEURISTIC_WEIGHT = 1.2
"""Weighted A*: the search is much shorter, and a route costs at most this many times the least."""
_MOST_STEPS = 400_000
"""For a whole drawing. After that, links are drawn straight."""


class _Route(NamedTuple):
    """A route so far. The first two fields order the search's queue."""

    estimate: float
    """Its cost, with that expected for the rest of the way."""
    tie_break: int
    cost: float
    cell: Vector
    heading: Vector
    corners: tuple[Vector, ...]


class Router:
    """Adds links to a drawing one at a time, each keeping clear of those before."""

    def __init__(self, drawing: Drawing) -> None:
        self._drawing = drawing
        self._steps_left = _MOST_STEPS
        self._blocked: set[Vector] = set()
        for extent in drawing.obstacles():
            self._blocked.update(_cells(extent))
        self._blocked |= {point / GRID for point in (*drawing.nodes.values(), *drawing.joints)}
        self._lines: dict[Vector, set[bool]] = {}
        """Whether the lines through a cell are level."""
        for line in drawing.lines:
            self._note(line)

    def connect(self, link: Link, start: Vector, end: Vector) -> None:
        """Draws a link, with its label where it covers least."""
        points = self._way(start / GRID, end / GRID) or (start, end)
        line = min(_label_places(link, points), key=self._clashes)
        self._drawing.lines.append(line)
        self._blocked |= set(_cells(line.label_extent))
        self._note(line)

    def _clashes(self, line: Line) -> int:
        own = {cell for cell, _ in _passed(line)}
        return sum(
            cell in self._blocked or (cell in self._lines and cell not in own) for cell in _cells(line.label_extent)
        )

    def _note(self, line: Line) -> None:
        for cell, level in _passed(line):
            self._lines.setdefault(cell, set()).add(level)

    def _way(self, start: Vector, end: Vector) -> tuple[Vector, ...] | None:
        """The corners of a route between two cells, by A* over cells and headings; or `None` if the steps run out."""
        queue = [_Route(estimate=0, tie_break=0, cost=0, cell=start, heading=0, corners=())]
        seen = set()
        while self._steps_left > 0:
            _, _, cost, cell, heading, corners = heapq.heappop(queue)
            if cell == end:
                return tuple(point * GRID for point in (*corners, end))
            if (cell, heading) in seen:
                continue
            seen.add((cell, heading))
            for direction in _DIRECTIONS:
                if direction == -heading:
                    continue
                self._steps_left -= 1
                there = cell + direction
                bends = direction != heading
                total = cost + 1 + _BEND * bends + self._penalty(there, direction, is_end=there == end)
                manhattan = abs((end - there).real) + abs((end - there).imag)
                longer = _Route(
                    estimate=total + _HEURISTIC_WEIGHT * manhattan,
                    tie_break=self._steps_left,
                    cost=total,
                    cell=there,
                    heading=direction,
                    corners=(*corners, cell) if bends else corners,
                )
                heapq.heappush(queue, longer)
        return None

    def _penalty(self, cell: Vector, direction: Vector, is_end: bool) -> int:
        """The further cost of entering a cell, for what is already drawn in it and beside it."""
        if is_end:
            return 0
        level = bool(direction.real)
        lines_here = self._lines.get(cell, ())
        beside = any(level in self._lines.get(cell + side * direction, ()) for side in (1j, -1j))
        return (
            _THROUGH_AN_OBSTACLE * (cell in self._blocked)
            + (_ALONG_A_LINE if level in lines_here else _CROSSING * bool(lines_here))
            + _BESIDE_A_LINE * beside
        )


def _label_places(link: Link, points: tuple[Vector, ...]) -> Iterator[Line]:
    """The line with its label in each place worth trying: on the longest leg first, and from its middle outward."""
    for start, end in sorted(pairwise(points), key=lambda leg: -abs(leg[1] - leg[0])):
        for share in (0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8, 0.1, 0.9):
            yield Line(link, points, start + (end - start) * share)


def _passed(line: Line) -> Iterator[tuple[Vector, bool]]:
    """Each cell that a line passes, and whether it is level there."""
    for start, end in pairwise(line.points):
        steps = max(1, round(abs(end - start) / GRID))
        for n in range(steps + 1):
            point = (start + (end - start) * n / steps) / GRID
            yield complex(round(point.real), round(point.imag)), start.imag == end.imag


def _cells(extent: Extent) -> Iterator[Vector]:
    left, top, right, bottom = (round(edge / GRID) for edge in extent)
    return (complex(x, y) for x, y in product(range(left, right + 1), range(top, bottom + 1)))
