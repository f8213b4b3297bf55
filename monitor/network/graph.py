"""A connected set of open segments: its spanning tree, its rings and its distances."""

import heapq
import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats, Ints
from monitor.components import connected
from monitor.site.pipes import Segment


class Branch(NamedTuple):
    """A segment of the spanning tree."""

    segment: int
    inner: int
    outer: int
    """The node further from the root."""
    sign: float
    """+1 if the segment is drawn from the inner node to the outer."""


class Rings(NamedTuple):
    """Rings that share segments, and so must be solved together."""

    segments: Ints
    chords: Ints
    """For each ring, the one segment that no other passes through."""
    signs: Floats
    """[ring, segment]: +1 where a ring runs along a segment, -1 against it, 0 where it does not pass."""


class Graph:
    """Nodes and segments are in the order of their names, so the order of the site's lists changes nothing."""

    def __init__(
        self, nodes: Sequence[str], segments: Sequence[Segment], links: Sequence[tuple[str, str]] = ()
    ) -> None:
        """`links` are further edges that are no pipes, such as regulators. They come after the segments."""
        self.nodes = sorted(nodes)
        self.segments = sorted(segments, key=lambda segment: segment.id)
        self.index = {node: n for n, node in enumerate(self.nodes)}
        ends = [*((segment.from_node, segment.to_node) for segment in self.segments), *links]
        self.tails, self.heads = (np.array([self.index[end[n]] for end in ends], dtype=np.int64) for n in (0, 1))
        self.length, self.diameter, self.roughness, self.loss_coefficient, self.rise = (
            np.array([getattr(s, name) for s in self.segments], dtype=float).reshape(-1, 1)
            for name in ("length", "inner_diameter", "roughness", "loss_coefficient", "rise")
        )

    @cached_property
    def neighbours(self) -> list[list[tuple[int, int]]]:
        """For each node: (segment, the node at its other end)."""
        found: list[list[tuple[int, int]]] = [[] for _ in self.nodes]
        for segment, (tail, head) in enumerate(zip(self.tails.tolist(), self.heads.tolist(), strict=True)):
            found[tail].append((segment, head))
            found[head].append((segment, tail))
        return found

    @cached_property
    def tree(self) -> list[Branch]:
        """Breadth first from node 0, so that each branch comes after the one that leads to it."""
        branches, order, reached = [], [0], {0}
        for inner in order:
            for segment, outer in self.neighbours[inner]:
                if outer not in reached:
                    reached.add(outer)
                    order.append(outer)
                    branches.append(Branch(segment, inner, outer, 1.0 if self.tails[segment] == inner else -1.0))
        return branches

    @cached_property
    def loops(self) -> dict[int, dict[int, float]]:
        """Each edge outside the tree closes one ring: along it, up the tree to the root, and down again."""
        in_tree = {branch.segment for branch in self.tree}
        found = {}
        for chord in (n for n in range(len(self.tails)) if n not in in_tree):
            signs = {chord: 1.0, **self.way_to(int(self.tails[chord]))}
            for edge, sign in self.way_to(int(self.heads[chord])).items():
                signs[edge] = signs.get(edge, 0.0) - sign
            found[chord] = {edge: sign for edge, sign in signs.items() if sign}
        return found

    @cached_property
    def rings(self) -> list[Rings]:
        first_user: dict[int, int] = {}
        shared = [(first_user.setdefault(edge, chord), chord) for chord, loop in self.loops.items() for edge in loop]
        return [self.rings_of(chords) for chords in connected(self.loops, shared)]

    def rings_of(self, chords: Sequence[int], also: Iterable[int] = ()) -> Rings:
        edges = sorted({*also, *(edge for chord in chords for edge in self.loops[chord])})
        signs = np.array([[self.loops[chord].get(edge, 0.0) for edge in edges] for chord in chords])
        return Rings(np.array(edges, dtype=np.int64), np.array(chords, dtype=np.int64), signs.reshape(-1, len(edges)))

    @cached_property
    def _leading_to(self) -> dict[int, Branch]:
        return {branch.outer: branch for branch in self.tree}

    def way_to(self, node: int) -> dict[int, float]:
        """The tree's edges from the root to a node, each +1 if it is drawn that way."""
        signs = {}
        while branch := self._leading_to.get(node):
            signs[branch.segment], node = branch.sign, branch.inner
        return signs

    def distances(self, node: int) -> Floats:
        """The shortest length of pipe from a node to each node, to the millimetre so that ties are exact."""
        found, queue = [math.inf] * len(self.nodes), [(0, node)]
        while queue:
            distance, here = heapq.heappop(queue)
            if distance < found[here]:
                found[here] = distance
                for segment, there in self.neighbours[here]:
                    heapq.heappush(queue, (distance + round(self.segments[segment].length * 1000), there))
        return np.array([millimetres / 1000 for millimetres in found])
