"""The shapes of a drawing. Lengths are in pixels, and y runs down the page."""

import math
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Literal, NamedTuple

Vector = complex
"""A point or a direction as x + y j, so that points add, and a direction turns by multiplication."""

LETTER = 7.0
"""The width allowed for each letter of a label."""
LONGEST_LABEL = 22
BOX_HEIGHT = 34


class Extent(NamedTuple):
    """A bounding box."""

    left: float
    top: float
    right: float
    bottom: float

    @classmethod
    def around(cls, centre: Vector, width: float, height: float) -> "Extent":
        return cls(
            left=centre.real - width / 2,
            top=centre.imag - height / 2,
            right=centre.real + width / 2,
            bottom=centre.imag + height / 2,
        )

    def reach(self, direction: Vector) -> float:
        """How far it goes from the origin, along one of the four directions."""
        return max((corner / direction).real for corner in (self.left + self.top * 1j, self.right + self.bottom * 1j))

    def overlaps(self, other: "Extent") -> bool:
        return (
            self.left < other.right and other.left < self.right and self.top < other.bottom and other.top < self.bottom
        )


@dataclass(frozen=True)
class Link:
    """What a line stands for. A `bus` only gives a crowded node more room, and a `tap` leads to a box."""

    kind: Literal["segment", "regulator", "bus", "tap"]
    id: str = ""
    start: str = ""
    """The node from which flow counts as positive."""

    @property
    def label_width(self) -> float:
        return max(LETTER * min(len(self.id), LONGEST_LABEL), 58) if self.kind in ("segment", "regulator") else 0


@dataclass(frozen=True)
class Box:
    """A stream, or a regulator that leads to or from another header."""

    kind: Literal["stream", "regulator"]
    id: str
    inward: bool
    centre: Vector = 0

    @property
    def width(self) -> float:
        return max(LETTER * min(len(self.id), LONGEST_LABEL) + 14, 84)

    @property
    def extent(self) -> Extent:
        return Extent.around(self.centre, self.width, BOX_HEIGHT)


@dataclass(frozen=True)
class Line:
    """A link as it is drawn: a polyline with an arrow and a label."""

    link: Link
    points: tuple[Vector, ...]
    """From the link's start to its end."""
    anchor: Vector
    """Where the arrow and the label go."""

    def moved(self, by: Vector) -> "Line":
        return Line(self.link, tuple(point + by for point in self.points), self.anchor + by)

    @property
    def heading(self) -> Vector:
        """The direction of positive flow at the anchor."""
        legs = [(a, b) for a, b in pairwise(self.points) if a != b]

        def detour(leg: tuple[Vector, Vector]) -> float:
            """How much longer the leg is by way of the anchor: zero if the anchor lies on it."""
            start, end = leg
            return abs(self.anchor - start) + abs(end - self.anchor) - abs(end - start)

        start, end = min(legs, key=detour)
        return (end - start) / abs(end - start)

    @property
    def label_extent(self) -> Extent:
        """Above and below a level line, and to the right of an upright one."""
        width = self.link.label_width
        if abs(self.heading.real) > math.sqrt(0.5):
            return Extent.around(self.anchor, width, 40 if width else 0)
        return Extent.around(self.anchor + width / 2 + 4, width + 8 if width else 0, 28 if width else 0)


@dataclass
class Drawing:
    """A header's diagram, or a part of one."""

    nodes: dict[str, Vector] = field(default_factory=dict)
    joints: list[Vector] = field(default_factory=list)
    """Further points of a node, along its bus."""
    boxes: list[Box] = field(default_factory=list)
    lines: list[Line] = field(default_factory=list)

    def add(self, other: "Drawing", at: Vector = 0) -> None:
        """Copies another drawing into this one, with its origin `at` a point."""
        self.nodes |= {name: point + at for name, point in other.nodes.items()}
        self.joints += [point + at for point in other.joints]
        self.boxes += [replace(box, centre=box.centre + at) for box in other.boxes]
        self.lines += [line.moved(at) for line in other.lines]

    def obstacles(self) -> list[Extent]:
        """The boxes and labels, which nothing should cover."""
        labels = [line.label_extent for line in self.lines if line.link.label_width]
        return [box.extent for box in self.boxes] + labels

    def footprint(self) -> list[Extent]:
        """Rectangles that cover all of it."""
        legs: list[tuple[Vector, Vector]] = []
        for line in self.lines:
            legs += pairwise(line.points)
        legs += [(point, point) for point in self.nodes.values()]
        covers = (Extent.around((a + b) / 2, abs((b - a).real) + 10, abs((b - a).imag) + 10) for a, b in legs)
        return [*self.obstacles(), *covers]

    @property
    def extent(self) -> Extent:
        left, top, right, bottom = zip(*self.footprint() or [Extent(0, 0, 0, 0)], strict=True)
        return Extent(min(left), min(top), max(right), max(bottom))
