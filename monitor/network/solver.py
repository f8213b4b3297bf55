"""Divides flow among the segments of a graph, for many hours at once.

The spanning tree carries the flows that close every node. Flows round the rings, which leave every node
closed, are then found by Newton's method so that the pressure drops round each ring sum to zero.
"""

from collections.abc import Callable

import numpy as np

from monitor.arrays import Floats, Ints
from monitor.network.graph import Graph, Rings

DropLaw = Callable[[Ints, Ints, Floats], tuple[Floats, Floats]]
"""(segments, hours, their flows as [segment, hour]) -> the pressure drops, and their slopes by flow."""

_TOLERANCE = 1e-7
"""Of the last step, as a share of the ring's largest flow. The error left after it is about its square."""
_MOST_STEPS = 60
_JACOBIAN_CELLS = 4_000_000


def tree_flows(graph: Graph, injections: Floats) -> Floats:
    """Flows as [segment, hour] that close every node, given what enters each as [node, hour]."""
    beyond = injections.copy()
    flows = np.zeros((len(graph.segments), injections.shape[1]))
    for segment, inner, outer, sign in reversed(graph.tree):
        flows[segment] = -sign * beyond[outer]
        beyond[inner] += beyond[outer]
    return flows


def solve_flows(graph: Graph, injections: Floats, law: DropLaw) -> Floats:
    """Flows in kg/s, positive from `from` to `to`. An hour with an unknown injection is all NaN."""
    flows = tree_flows(graph, injections)
    known = np.isfinite(injections).all(axis=0)
    flows[:, ~known] = np.nan
    hours = np.flatnonzero(known)
    for rings in graph.rings:
        size = max(1, _JACOBIAN_CELLS // rings.signs.size)
        for start in range(0, len(hours), size):
            _settle(rings, flows, hours[start : start + size], law)
    return flows


def _settle(rings: Rings, flows: Floats, hours: Ints, law: DropLaw) -> None:
    """Each hour leaves the iteration when it has settled, so its answer does not depend on the others."""
    signs, rows = rings.signs, rings.segments[:, np.newaxis]
    for _ in range(_MOST_STEPS):
        flow = flows[rows, hours]
        drop, slope = law(rings.segments, hours, flow)
        jacobian = (signs * slope.T[:, np.newaxis, :]) @ signs.T
        circulation = np.linalg.solve(jacobian, -(signs @ drop).T[:, :, np.newaxis])[:, :, 0]
        step = signs.T @ circulation.T
        flows[rows, hours] = flow + step
        hours = hours[np.abs(step).max(axis=0) > _TOLERANCE * np.abs(flow).max(axis=0)]
        if not len(hours):
            return
    flows[rows, hours] = np.nan
