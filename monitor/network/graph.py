"""A connected set of open segments as a graph: its spanning tree, its rings and its distances.

Each edge outside the spanning tree is a chord, and closes one ring with the tree. These rings are the graph's
fundamental cycles: any flow that leaves every node's balance unchanged is a sum of flows round them.
"""

import heapq
import math
from collections.abc import Iterable, Mapping, Sequence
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
    """The node nearer to the root."""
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
    """The loop incidence matrix, [ring, segment]: +1 where a ring runs along a segment, -1 against it, or else 0."""


class Graph:
    """A directed graph whose edges run from `tails` to `heads`. Node 0 is the root of its spanning tree.

    Nodes and segments are in the order of their names, so the order of the site's lists changes nothing. The segments'
    dimensions are columns, [segment, 1], which broadcast against the hours.
    """

    def __init__(
        self, nodes: Sequence[str], segments: Sequence[Segment], links: Sequence[tuple[str, str]] = ()
    ) -> None:
        """`links` are further edges that are no pipes, such as regulators. They come after the segments."""
        self.nodes = sorted(nodes)
        self.segments = sorted(segments, key=lambda segment: segment.id)
        self.index = {node: n for n, node in enumerate(self.nodes)}
        ends = [(segment.from_node, segment.to_node) for segment in self.segments] + list(links)
        self.tails = np.array([self.index[tail] for tail, _ in ends], dtype=np.int64)
        self.heads = np.array([self.index[head] for _, head in ends], dtype=np.int64)
        self.length = _column(segment.length for segment in self.segments)
        self.diameter = _column(segment.inner_diameter for segment in self.segments)
        self.roughness = _column(segment.roughness for segment in self.segments)
        self.loss_coefficient = _column(segment.loss_coefficient for segment in self.segments)
        self.rise = _column(segment.rise for segment in self.segments)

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
        """The spanning tree, breadth first from node 0, so that each branch comes after the one that leads to it."""
        branches = []
        order = [0]
        reached = {0}
        for inner in order:
            for segment, outer in self.neighbours[inner]:
                if outer not in reached:
                    reached.add(outer)
                    order.append(outer)
                    sign = 1.0 if self.tails[segment] == inner else -1.0
                    branches.append(Branch(segment=segment, inner=inner, outer=outer, sign=sign))
        return branches

    @cached_property
    def loops(self) -> dict[int, dict[int, float]]:
        """By chord, the signed edges of its ring: along the chord, up the tree to the root, and down again."""
        in_tree = {branch.segment for branch in self.tree}
        found = {}
        for chord in range(len(self.tails)):
            if chord in in_tree:
                continue
            signs = {chord: 1.0, **self.way_to(int(self.tails[chord]))}
            for edge, sign in self.way_to(int(self.heads[chord])).items():
                signs[edge] = signs.get(edge, 0.0) - sign
            found[chord] = {edge: sign for edge, sign in signs.items() if sign}
        return found

    @cached_property
    def rings(self) -> list[Rings]:
        """The rings, in groups that share no edge with each other."""
        first_chord: dict[int, int] = {}
        sharing = []
        for chord, loop in self.loops.items():
            for edge in loop:
                sharing.append((first_chord.setdefault(edge, chord), chord))
        return [self.rings_of(chords) for chords in connected(self.loops, sharing)]

    def rings_of(self, chords: Sequence[int], also: Iterable[int] = ()) -> Rings:
        """The rings that some chords close. The edges in `also` get a column even if no ring passes them."""
        loops = [self.loops[chord] for chord in chords]
        edges = sorted(set(also).union(*loops))
        return Rings(
            segments=np.array(edges, dtype=np.int64),
            chords=np.array(chords, dtype=np.int64),
            signs=incidence_matrix(loops, edges),
        )

    @cached_property
    def _leading_to(self) -> dict[int, Branch]:
        return {branch.outer: branch for branch in self.tree}

    def way_to(self, node: int) -> dict[int, float]:
        """The tree's edges from the root to a node, each +1 if it is drawn that way."""
        signs = {}
        while branch := self._leading_to.get(node):
            signs[branch.segment] = branch.sign
            node = branch.inner
        return signs

    def distances(self, node: int) -> Floats:
        """The shortest length of pipe in m from a node to each node, by Dijkstra's algorithm.

        Lengths are summed in whole millimetres, so that ties are exact.
        """
        found = [math.inf] * len(self.nodes)
        queue = [(0, node)]
        while queue:
            distance, here = heapq.heappop(queue)
            if distance < found[here]:
                found[here] = distance
                for segment, there in self.neighbours[here]:
                    heapq.heappush(queue, (distance + round(self.segments[segment].length * 1000), there))
        return np.array([millimetres / 1000 for millimetres in found])


def incidence_matrix(paths: Sequence[Mapping[int, float]], edges: Sequence[int]) -> Floats:
    """[path, edge]: the sign with which each path passes each edge, or 0.

    >>> incidence_matrix([{4: 1.0, 7: -1.0}], edges=[4, 5, 7]).tolist()
    [[1.0, 0.0, -1.0]]
    """
    matrix = np.zeros((len(paths), len(edges)))
    for row, signs in enumerate(paths):
        matrix[row] = [signs.get(edge, 0.0) for edge in edges]
    return matrix


def _column(values: Iterable[float]) -> Floats:
    return np.array(list(values), dtype=float).reshape(-1, 1)
