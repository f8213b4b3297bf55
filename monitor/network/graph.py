"""A connected set of open segments: its spanning tree, its rings and its distances."""

import heapq
import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats, Ints
from monitor.site.model import Segment
from monitor.site.parts import connected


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
    signs: Floats
    """[ring, segment]: +1 where a ring runs along a segment, -1 against it, 0 where it does not pass."""


class Graph:
    """Nodes and segments are in the order of their names, so the order of the site's lists changes nothing."""

    def __init__(self, nodes: Sequence[str], segments: Sequence[Segment]) -> None:
        self.nodes = sorted(nodes)
        self.segments = sorted(segments, key=lambda segment: segment.id)
        self.index = {node: n for n, node in enumerate(self.nodes)}
        self.tails = np.array([self.index[s.from_node] for s in self.segments], dtype=np.int64)
        self.heads = np.array([self.index[s.to_node] for s in self.segments], dtype=np.int64)
        self.length, self.diameter, self.roughness = (
            np.array([getattr(s, name) for s in self.segments], dtype=float).reshape(-1, 1)
            for name in ("length", "inner_diameter", "roughness")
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
    def rings(self) -> list[Rings]:
        """Each segment outside the tree closes one ring."""
        in_tree = {branch.segment for branch in self.tree}
        leading_to = {branch.outer: branch for branch in self.tree}
        loops = [self._ring(n, leading_to) for n in range(len(self.segments)) if n not in in_tree]
        first_user: dict[int, int] = {}
        shared = [(first_user.setdefault(s, n), n) for n, loop in enumerate(loops) for s in loop]
        groups = []
        for members in connected(range(len(loops)), shared):
            segments = sorted({segment for n in members for segment in loops[n]})
            signs = np.array([[loops[n].get(segment, 0.0) for segment in segments] for n in members])
            groups.append(Rings(np.array(segments, dtype=np.int64), signs))
        return groups

    def _ring(self, chord: int, leading_to: dict[int, Branch]) -> dict[int, float]:
        """Along the chord, up the tree to the root and down again; the part walked both ways cancels."""
        signs = {chord: 1.0}
        for node, way in ((int(self.heads[chord]), -1.0), (int(self.tails[chord]), 1.0)):
            while branch := leading_to.get(node):
                signs[branch.segment] = signs.get(branch.segment, 0.0) + way * branch.sign
                node = branch.inner
        return {segment: sign for segment, sign in signs.items() if sign}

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
