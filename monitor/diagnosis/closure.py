"""Names the meters that keep headers with a known loss from closing, by reconciling the window's means."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.special import chdtri

from monitor.arrays import Floats
from monitor.diagnosis.circuit import Circuit
from monitor.diagnosis.faults import Course, Fault, critical_value
from monitor.diagnosis.reconciliation import Reconciled, reconcile

_FALSE_ALARMS = 0.05
_ASSUMED_SIGMA = 0.1
"""Of a flow that the site file gives in place of a meter. No meter is blamed for such a guess."""
_ENOUGH_BALANCES, _ENOUGH_HOURS, _BLOCKS = 6, 6, 24
_MOST_NAMED = 3


def window_means(circuit: Circuit, flows: Floats) -> tuple[Floats, Reconciled, float]:
    """The mean flows and their reconciliation; and their noise's variance, as a share of the accuracies'."""
    known = np.isfinite(flows)
    kept = known.sum(axis=1) > known.sum(axis=1)[circuit.metered].max(initial=0) / 2
    hours = np.flatnonzero(known[kept].all(axis=0) & kept.any())
    if not len(hours):
        flows, hours = np.full((len(flows), 1), np.nan), np.zeros(1, dtype=np.int64)
    flows = np.where(kept[:, np.newaxis], flows[:, hours], np.nan)
    means = flows.mean(axis=1, keepdims=True)
    relative = np.where(circuit.metered, circuit.relative_sigma, _ASSUMED_SIGMA)[:, np.newaxis]
    sigma = relative * np.abs(flows).mean(axis=1, keepdims=True)
    found, noise = reconcile(circuit.equations, means, sigma), 0.0
    if len(hours) >= _ENOUGH_HOURS and found.redundancy[0]:
        blocks = np.array([block.mean(axis=1) for block in np.array_split(flows, min(len(hours), _BLOCKS), axis=1)]).T
        scatter = reconcile(circuit.equations, blocks - means, np.broadcast_to(sigma, blocks.shape)).chi_square
        noise = max(scatter.mean() / found.redundancy[0] / (len(scatter) - 1), 1e-4)
    return means[:, 0], found, noise


def closure_faults(circuit: Circuit, flows: Floats, slopes: Mapping[int, Fault], since: int = 0) -> list[Fault]:
    """From the hours `since`. `slopes` are the errors that the meters' changes show, which must not contradict."""
    flows, critical = flows[:, since:].copy(), critical_value(int(circuit.metered.sum()), _FALSE_ALARMS)
    found: list[Fault] = []
    while True:
        means, whole, noise = window_means(circuit, flows)
        sizes = np.where(circuit.metered, np.nan_to_num(np.abs(whole.standardised[:, 0])), 0.0)
        if not sizes.any():
            return found
        scale = _scale(whole, noise, sizes.max())
        if sizes.max() < critical * scale:
            return found
        flows[sizes.argmax()] = np.nan
        without = np.nan_to_num(np.abs(window_means(circuit, flows)[1].standardised[:, 0]))
        alike = (sizes**2 > sizes.max() ** 2 - 4 * scale**2) & (without < sizes / 2) & (means != 0)
        course = Course("since", since) if since else Course()
        suspects = [
            Fault(n, whole.bias[n, 0] / means[n], scale * whole.bias_sigma[n, 0] / abs(means[n]), course, True)
            for n in np.lexsort((-np.abs(means), -sizes.round(6))).tolist()
            if alike[n]
        ]
        named = _not_contradicted([fault for fault in suspects if fault.is_plausible], slopes)
        beyond = all(abs(f.error) - f.error_sigma > circuit.flows[f.flow].accuracy for f in named)
        if named and len(named) <= _MOST_NAMED and beyond:
            found.append(replace(named[0], rivals=tuple(named[1:])))


def _scale(whole: Reconciled, noise: float, largest: float) -> float:
    """A meter's accuracy is mostly a constant error, which no window averages away.

    But where many balances close to within their noise once one meter is set aside, the others evidently have none.
    """
    freedom = whole.redundancy[0]
    if noise and freedom >= _ENOUGH_BALANCES and whole.chi_square[0] - largest**2 < noise * chdtri(freedom - 1, 0.01):
        return float(np.sqrt(noise))
    return float(np.sqrt(1 + noise))


def _not_contradicted(suspects: list[Fault], slopes: Mapping[int, Fault]) -> list[Fault]:
    """Once the slopes clear some suspects, being too small to be cleared is no evidence against the rest."""

    def distance(fault: Fault, share: float) -> float:
        slope = slopes.get(fault.flow)
        return abs(slope.share - share) / float(np.hypot(slope.sigma, fault.sigma)) if slope else 0.0

    left = [fault for fault in suspects if distance(fault, fault.share) < 3]
    return left if len(left) == len(suspects) else [fault for fault in left if distance(fault, 0.0) > 2.5]
