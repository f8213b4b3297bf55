"""Divides flow among the edges of a graph by the loop-flow method, for many hours at once.

The spanning tree carries flows q0 that balance every node. With B the loop incidence matrix, q = q0 + B' x balances
them too, whatever the flows x round the rings. Newton's method finds the x at which the drops d round each ring sum to
zero:

    B diag(dd/dq) B' dx = -B d(q)

This is Hardy Cross's method with all rings corrected at once. A drop may be in pressure, or in any potential that rises
with it. Each regulator adds its drop as an unknown, and one equation that depends on its status.

The limits and tolerances here are this project's own judgement.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from monitor.arrays import Floats, Ints
from monitor.network.graph import Graph, Rings, incidence_matrix
from monitor.network.regulators import Margins, Regulators, Status

DropLaw = Callable[[Ints, Ints, Floats], tuple[Floats, Floats]]
"""(edges, hours, their flows as [edge, hour]) -> the drops, and their slopes by flow."""

_MOST_STEPS = 80
"""Newton steps before an hour is given up. As many again are allowed for each regulator."""
_JACOBIAN_CELLS = 4_000_000
"""Bounds the hours that are solved at a time, so that their matrices take some 32 MB."""
_LEAST_FLOW = 1e-9
"""kg/s. A step this small has converged, whatever the flows are."""
_DROOP = 1e-9
"""Of a regulator's set potential, for each kg/s. Two that hold one node then share its load."""
_LEAK = 1e-12
"""kg/s through a closed regulator, with its set potential across it. The equations then always have an answer."""


def tree_flows(graph: Graph, injections: Floats) -> Floats:
    """Flows as [edge, hour] that balance every node but the root, given what enters each as [node, hour]."""
    beyond = injections.copy()
    flows = np.zeros((len(graph.tails), injections.shape[1]))
    for segment, inner, outer, sign in reversed(graph.tree):
        flows[segment] = -sign * beyond[outer]
        beyond[inner] += beyond[outer]
    return flows


def potentials(graph: Graph, drops: Floats) -> Floats:
    """Potentials as [node, hour], from zero at the root, given the drop along each edge as [edge, hour]."""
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
    """Flows in kg/s, positive from `from` to `to`. They are NaN in an hour that is unknown or does not converge.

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
        size = max(1, _JACOBIAN_CELLS // system.incidence.size)
        for first in range(0, len(hours), size):
            system.solve(flows, hours[first : first + size], law, regulators, tolerance)
    return flows


@lru_cache(maxsize=256)
def _systems(graph: Graph, regulators: tuple[int, ...]) -> list["_RingEquations"]:
    """The sets of equations that can be solved apart.

    A regulator's outlet potential depends on every drop from the root to it. So a graph with regulators has one set.
    """
    if not regulators:
        return [_RingEquations(rings, outlet_paths=[], valves=[]) for rings in graph.rings]
    outlet_paths = [graph.way_to(int(graph.heads[edge])) for edge in regulators]
    rings = graph.rings_of(list(graph.loops), also=set(regulators).union(*outlet_paths))
    return [_RingEquations(rings, outlet_paths, valves=rings.segments.searchsorted(regulators).tolist())]


class _RingEquations:
    """One equation for each ring, then one for each regulator. The unknowns are ring flows, then regulators' drops."""

    def __init__(self, rings: Rings, outlet_paths: list[dict[int, float]], valves: list[int]) -> None:
        """`outlet_paths` lead from the root to each regulator's outlet. `valves` index them in `rings.segments`."""
        self.rings = rings
        self.incidence = np.vstack([rings.signs, incidence_matrix(outlet_paths, rings.segments.tolist())])
        """[equation, edge]: the sign of each edge's drop in each equation."""
        self._valves = valves
        self._ring_rows = slice(0, len(rings.chords))
        self._valve_rows = slice(len(rings.chords), None)

    def solve(self, flows: Floats, hours: Ints, law: DropLaw, regulators: Regulators | None, tolerance: float) -> None:
        """Corrects `flows` in place by damped Newton steps.

        Each hour leaves the iteration when it has converged, so its answer does not depend on the others.
        """
        edges = self.rings.segments
        signs = self.rings.signs
        for _ in range(_MOST_STEPS * (1 + len(self._valves))):
            flow = flows[edges[:, np.newaxis], hours]
            drop, slope = law(edges, hours, flow)
            if regulators:
                drop[self._valves] = regulators.drop[:, hours]
            residual = (self.incidence @ drop).T
            jacobian = (self.incidence * slope.T[:, np.newaxis, :]) @ signs.T
            if regulators:
                jacobian, margins = self._with_regulators(residual, jacobian, flow, regulators, hours)
            correction = _solved(jacobian, -residual).T

            step = signs.T @ correction[self._ring_rows]
            largest_step = np.abs(step).max(axis=0)
            largest_flow = np.abs(flow).max(axis=0)
            # At rest a pipe's slope is the laminar one, and a full step would be thousands of times too long.
            # So a step is held to twice the largest flow, plus 1 kg/s.
            damping = np.minimum(1, (2 * largest_flow + 1) / np.maximum(largest_step, _LEAST_FLOW))
            flow = flow + damping * step
            flows[edges[:, np.newaxis], hours] = flow

            unconverged = largest_step > tolerance * largest_flow + _LEAST_FLOW
            if regulators:
                drop_step = correction[self._valve_rows]
                regulators.drop[:, hours] += damping * drop_step
                unconverged |= (np.abs(drop_step) > tolerance * regulators.setting[:, hours]).any(axis=0)
                unconverged |= regulators.update_status(hours, flow[self._valves], margins, converged=~unconverged)
            hours = hours[unconverged]
            if not len(hours):
                return
        flows[edges[:, np.newaxis], hours] = np.nan

    def _with_regulators(
        self, residual: Floats, jacobian: Floats, flow: Floats, regulators: Regulators, hours: Ints
    ) -> tuple[Floats, Margins]:
        """Writes each regulator's equation into `residual`, and returns the Jacobian with its row and its column.

        With s its setting and q its flow, the equation is weight x margin - resistance x q = 0:

            active    (s - outlet potential) - DROOP s q = 0
            open      (drop - least drop) - DROOP s q = 0
            closed    LEAK (drop - least drop) - s q = 0

        Arrays here have the hour as their first axis, as `numpy.linalg.solve` needs.
        """
        rows = self._valve_rows
        setting = regulators.setting[:, hours].T
        status = regulators.status[:, hours].T
        active = status == Status.ACTIVE
        closed = status == Status.CLOSED
        below_setting = setting + residual[:, rows]  # The drops from the root sum to minus the outlet's potential.
        spare_drop = (regulators.drop[:, hours] - regulators.least_drop[:, hours]).T
        weight = np.where(closed, _LEAK, 1.0)
        resistance = np.where(closed, 1.0, _DROOP) * setting

        by_valve_drops = np.tile(self.incidence[:, self._valves], (len(hours), 1, 1))
        jacobian = np.dstack([jacobian, by_valve_drops])
        by_own_drop = np.eye(len(self.incidence))[rows]
        _, inactive_valves = np.nonzero(~active)
        jacobian[:, rows][~active] = by_own_drop[inactive_valves]
        jacobian[:, rows] *= weight[:, :, np.newaxis]
        jacobian[:, rows, self._ring_rows] -= resistance[:, :, np.newaxis] * self.rings.signs[:, self._valves].T
        residual[:, rows] = weight * np.where(active, below_setting, spare_drop) - resistance * flow[self._valves].T
        return jacobian, Margins(below_setting=(below_setting / setting).T, spare_drop=(spare_drop / setting).T)


def _solved(matrices: Floats, vectors: Floats) -> Floats:
    """Solves each hour's linear system. An hour whose matrix is singular gets NaN, and does not stop the rest."""
    try:
        result = np.asarray(np.linalg.solve(matrices, vectors[:, :, np.newaxis])[:, :, 0], dtype=float)
    except np.linalg.LinAlgError:
        regular = np.linalg.slogdet(np.nan_to_num(matrices))[0] != 0
        result = np.full_like(vectors, np.nan)
        result[regular] = np.linalg.solve(matrices[regular], vectors[regular, :, np.newaxis])[:, :, 0]
    return result
