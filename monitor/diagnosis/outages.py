"""Meters that have dropped to zero while their steam still flows, and those that have long given no good reading."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats, runs
from monitor.diagnosis.circuit import Circuit

_ZERO = 0.02
"""Of the meter's usual reading."""
_LEAST_HOURS, _EDGE_HOURS, _CLEAR = 24, 3, 5.0
_LONG_SILENCE = 72


class Outage(NamedTuple):
    flow: int
    """As in the circuit."""
    start: int
    end: int
    """These two from the window's start."""
    unseen: float
    """The flow that it does not show."""


def dropouts(circuit: Circuit, flows: Floats) -> list[Outage]:
    """Cleaning takes a zero for a shutdown. It is none if the imbalance takes up the flow in the same hour."""
    return [
        outage for flow in np.flatnonzero(circuit.metered).tolist() for outage in _dropouts_of(circuit, flows, flow)
    ]


def _dropouts_of(circuit: Circuit, flows: Floats, flow: int) -> Iterator[Outage]:
    size = np.abs(flows[flow])
    at_zero = size <= _ZERO * np.quantile(size[size > 0], 0.75) if (size > 0).any() else size < 0
    for start, end in zip(*(edges.tolist() for edges in runs(at_zero)), strict=True):
        edges = [hour for hour in (start, end) if _EDGE_HOURS <= hour <= len(size) - _EDGE_HOURS]
        sections = circuit.matrix[circuit.matrix[:, flow] != 0]
        if end - start >= _LEAST_HOURS and edges and len(sections):
            jump = _jump(flows[flow], edges[0])
            if all(_takes_up(signs, flows, signs[flow] * jump, edges[0]) for signs in sections):
                yield Outage(flow, start, end, abs(jump))


def _jump(values: Floats, hour: int) -> float:
    return float(values[hour : hour + _EDGE_HOURS].mean() - values[hour - _EDGE_HOURS : hour].mean())


def _takes_up(signs: Floats, flows: Floats, jump: float, hour: int) -> bool:
    near = np.isfinite(flows[:, hour - _EDGE_HOURS : hour + _EDGE_HOURS]).all(axis=1) & (signs != 0)
    if not (signs[near] > 0).any() or not (signs[near] < 0).any():
        return False
    imbalance = signs[near] @ flows[near]
    usual = 1.48 * np.nanmedian(np.abs(imbalance[_EDGE_HOURS:] - imbalance[:-_EDGE_HOURS]))
    unseen = np.isfinite(flows[(signs != 0) & ~near]).any()  # A meter that failed just then may have taken it up.
    return bool(not unseen and abs(jump) > _CLEAR * usual and abs(_jump(imbalance, hour) / jump - 1) < 0.25)


def without(flows: Floats, outages: list[Outage]) -> Floats:
    found = flows.copy()
    for outage in outages:
        found[outage.flow, outage.start : outage.end] = np.nan
    return found


def silences(circuit: Circuit, flows: Floats) -> Iterator[Outage]:
    """Those that last to the window's end, while other meters are heard."""
    known = np.isfinite(flows)
    heard = np.flatnonzero(known[circuit.metered].any(axis=0))
    for flow in np.flatnonzero(circuit.metered).tolist():
        start = int(np.flatnonzero(known[flow]).max(initial=-1)) + 1
        if (heard >= start).sum() >= _LONG_SILENCE:
            yield Outage(flow, start, flows.shape[1], float(np.nanmean(np.abs(flows[flow]))) if start else np.nan)
