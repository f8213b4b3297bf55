"""Finds a way for the links that close rings: along the grid, round labels, and across few other lines."""

import heapq
from collections.abc import Iterator
from itertools import pairwise

from monitor.diagram.branches import GRID
from monitor.diagram.shapes import Drawing, Extent, Line, Link, Point

_DIRECTIONS = (1 + 0j, 1j, -1 + 0j, -1j)
_BEND, _CROSSING, _BESIDE, _ALONG, _THROUGH = 6, 10, 2, 40, 60
"""Costs, in steps of the grid."""
_MOST_STEPS = 400_000
"""For a whole drawing. After that, links are drawn straight."""


class Router:
    def __init__(self, drawing: Drawing) -> None:
        self._drawing, self._steps_left = drawing, _MOST_STEPS
        self._blocked = {cell for extent in drawing.obstacles() for cell in _cells(extent)}
        self._blocked |= {point / GRID for point in (*drawing.nodes.values(), *drawing.joints)}
        self._lines: dict[Point, set[bool]] = {}
        """Whether the lines through a cell are level."""
        for line in drawing.lines:
            self._note(line)

    def connect(self, link: Link, start: Point, end: Point) -> None:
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

    def _way(self, start: Point, end: Point) -> tuple[Point, ...] | None:
        """A* over cells and headings."""
        queue: list[tuple[float, int, float, Point, Point, tuple[Point, ...]]] = [(0, 0, 0, start, 0, ())]
        seen = set()
        while self._steps_left > 0:
            _, _, cost, cell, heading, corners = heapq.heappop(queue)
            if cell == end:
                return tuple(point * GRID for point in (*corners, end))
            if (cell, heading) in seen:
                continue
            seen.add((cell, heading))
            for direction in (d for d in _DIRECTIONS if d != -heading):
                self._steps_left -= 1
                there, bends = cell + direction, direction != heading
                total = cost + 1 + _BEND * bends + self._toll(there, direction, is_end=there == end)
                ahead = abs((end - there).real) + abs((end - there).imag)
                step = (
                    total + 1.2 * ahead,
                    self._steps_left,
                    total,
                    there,
                    direction,
                    (*corners, cell) if bends else corners,
                )
                heapq.heappush(queue, step)
        return None

    def _toll(self, cell: Point, direction: Point, is_end: bool) -> int:
        if is_end:
            return 0
        level, here = bool(direction.real), self._lines.get(cell, ())
        beside = any(level in self._lines.get(cell + side * direction, ()) for side in (1j, -1j))
        return (
            _THROUGH * (cell in self._blocked)
            + (_ALONG if level in here else _CROSSING * bool(here))
            + _BESIDE * beside
        )


def _label_places(link: Link, points: tuple[Point, ...]) -> Iterator[Line]:
    """On the longest leg first, and in its middle first."""
    for start, end in sorted(pairwise(points), key=lambda leg: -abs(leg[1] - leg[0])):
        for share in (0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8, 0.1, 0.9):
            yield Line(link, points, start + (end - start) * share)


def _passed(line: Line) -> Iterator[tuple[Point, bool]]:
    for start, end in pairwise(line.points):
        steps = max(1, round(abs(end - start) / GRID))
        for n in range(steps + 1):
            point = (start + (end - start) * n / steps) / GRID
            yield complex(round(point.real), round(point.imag)), start.imag == end.imag


def _cells(extent: Extent) -> Iterator[Point]:
    left, top, right, bottom = (round(edge / GRID) for edge in extent)
    return (complex(x, y) for x in range(left, right + 1) for y in range(top, bottom + 1))
