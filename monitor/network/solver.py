"""Divides flow among the edges of a graph, for many hours at once.

The spanning tree carries the flows that close every node. Flows round the rings, which leave every node closed, are
then found by Newton's method so that the drops round each ring sum to zero. A drop may be in pressure, or in any
potential that rises with it.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from monitor.arrays import Floats, Ints
from monitor.network.graph import Graph, Rings
from monitor.network.regulators import Regulators, State

DropLaw = Callable[[Ints, Ints, Floats], tuple[Floats, Floats]]
"""(edges, hours, their flows as [edge, hour]) -> the drops, and their slopes by flow."""

_MOST_STEPS = 80
_JACOBIAN_CELLS = 4_000_000
_LEAST_FLOW = 1e-9
"""kg/s. A step this small has settled, whatever the flows are."""
_DROOP = 1e-9
"""Of a regulator's set potential, for each kg/s. Two that hold one node then share its load."""
_LEAK = 1e-12
"""kg/s through a shut regulator, with its set potential across it. The equations then always have an answer."""


def tree_flows(graph: Graph, injections: Floats) -> Floats:
    """Flows as [edge, hour] that close every node but the root, given what enters each as [node, hour]."""
    beyond = injections.copy()
    flows = np.zeros((len(graph.tails), injections.shape[1]))
    for segment, inner, outer, sign in reversed(graph.tree):
        flows[segment] = -sign * beyond[outer]
        beyond[inner] += beyond[outer]
    return flows


def potentials(graph: Graph, drops: Floats) -> Floats:
    """[node, hour], from zero at the root."""
    found = np.zeros((len(graph.nodes), drops.shape[1]))
    for segment, inner, outer, sign in graph.tree:
        found[outer] = found[inner] - sign * drops[segment]
    return found


def solve_flows(
    graph: Graph,
    injections: Floats,
    law: DropLaw,
    start: Floats | None = None,
    regulators: Regulators | None = None,
    tolerance: float = 1e-7,
) -> Floats:
    """Flows in kg/s, positive from `from` to `to`. They are NaN in an hour that is unknown or does not settle.

    `start` is an earlier answer to go on from. `tolerance` is for the last step, as a share of the largest flow in its
    rings; the error that is left is about its square.
    """
    flows = tree_flows(graph, injections)
    known = np.isfinite(injections).all(axis=0)
    flows[:, ~known] = np.nan
    hours = np.flatnonzero(known)
    for system in _systems(graph, regulators.edges if regulators else ()):
        rings = system.rings
        if start is not None:
            flows[rings.segments] += rings.signs.T @ np.nan_to_num(start[rings.chords])
        size = max(1, _JACOBIAN_CELLS // system.rows.size)
        for first in range(0, len(hours), size):
            system.settle(flows, hours[first : first + size], law, regulators, tolerance)
    return flows


@lru_cache(maxsize=256)
def _systems(graph: Graph, regulators: tuple[int, ...]) -> list["_System"]:
    """A regulator answers to the whole way from the root, so with any of them all rings are solved together."""
    if not regulators:
        return [_System(rings, [], []) for rings in graph.rings]
    ways = [graph.way_to(int(graph.heads[edge])) for edge in regulators]
    rings = graph.rings_of(list(graph.loops), also=[*regulators, *(edge for way in ways for edge in way)])
    return [_System(rings, ways, rings.segments.searchsorted(regulators).tolist())]


class _System:
    """The equations of some rings, and then one for each regulator. The unknowns are ring flows and their drops."""

    def __init__(self, rings: Rings, ways: list[dict[int, float]], valves: list[int]) -> None:
        self.rings, self._valves, self._loops = rings, valves, len(rings.chords)
        outlets = [[way.get(edge, 0.0) for edge in rings.segments.tolist()] for way in ways]
        self.rows = np.vstack([rings.signs, *outlets])

    def settle(self, flows: Floats, hours: Ints, law: DropLaw, regulators: Regulators | None, tolerance: float) -> None:
        """Each hour leaves the iteration when it has settled, so its answer does not depend on the others."""
        edges, signs = self.rings.segments, self.rings.signs
        for _ in range(_MOST_STEPS * (1 + len(self._valves))):
            flow = flows[edges[:, np.newaxis], hours]
            drop, slope = law(edges, hours, flow)
            if regulators:
                drop[self._valves] = regulators.drop[:, hours]
            residual, jacobian = (self.rows @ drop).T, (self.rows * slope.T[:, np.newaxis, :]) @ signs.T
            if regulators:
                jacobian, gaps = self._with_regulators(residual, jacobian, flow, regulators, hours)
            change = _solved(jacobian, -residual).T
            step, largest = signs.T @ change[: self._loops], np.abs(flow).max(axis=0)
            size = np.abs(step).max(axis=0)
            # At rest a pipe's slope is the laminar one, and a full step would be thousands of times too long.
            damping = np.minimum(1, (2 * largest + 1) / np.maximum(size, _LEAST_FLOW))
            flow = flows[edges[:, np.newaxis], hours] = flow + damping * step
            unsettled = size > tolerance * largest + _LEAST_FLOW
            if regulators:
                moved = change[self._loops :]
                regulators.drop[:, hours] += damping * moved
                unsettled |= (np.abs(moved) > tolerance * regulators.setting[:, hours]).any(axis=0)
                unsettled |= regulators.reconsider(hours, flow[self._valves], gaps, ~unsettled)
            hours = hours[unsettled]
            if not len(hours):
                return
        flows[edges[:, np.newaxis], hours] = np.nan

    def _with_regulators(
        self, residual: Floats, jacobian: Floats, flow: Floats, regulators: Regulators, hours: Ints
    ) -> tuple[Floats, Floats]:
        """Each regulator's equation: its flow is zero if it is shut, and else its gap is its droop."""
        own, setting, through = slice(self._loops, None), regulators.setting[:, hours].T, flow[self._valves].T
        jacobian = np.dstack([jacobian, np.tile(self.rows[:, self._valves], (len(hours), 1, 1))])
        gaps = np.array([setting + residual[:, own], (regulators.drop[:, hours] - regulators.least_drop[:, hours]).T])
        state = regulators.state[:, hours].T
        jacobian[:, own][state != State.HOLDING] = np.eye(len(self.rows))[own][np.nonzero(state != State.HOLDING)[1]]
        weight, resistance = (
            np.where(state == State.SHUT, _LEAK, 1.0),
            np.where(state == State.SHUT, 1.0, _DROOP) * setting,
        )
        jacobian[:, own] *= weight[:, :, np.newaxis]
        jacobian[:, own, : self._loops] -= resistance[:, :, np.newaxis] * self.rings.signs[:, self._valves].T
        residual[:, own] = weight * np.where(state == State.HOLDING, *gaps) - resistance * through
        return jacobian, (gaps / setting).transpose(0, 2, 1)


def _solved(matrices: Floats, vectors: Floats) -> Floats:
    """For each hour. One whose equations contradict each other gets NaN, and does not stop the rest."""
    try:
        result = np.asarray(np.linalg.solve(matrices, vectors[:, :, np.newaxis])[:, :, 0], dtype=float)
    except np.linalg.LinAlgError:
        regular = np.linalg.slogdet(np.nan_to_num(matrices))[0] != 0
        result = np.full_like(vectors, np.nan)
        result[regular] = np.linalg.solve(matrices[regular], vectors[regular, :, np.newaxis])[:, :, 0]
    return result
