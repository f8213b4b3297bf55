"""Weighted least squares on linear balances, as in VDI 2048, for many hours at once."""

from dataclasses import dataclass, fields

import numpy as np

from monitor.arrays import Floats, Ints, alike, ratio

_NIL = 1e-9
_CELLS_AT_A_TIME = 2_000_000


@dataclass(frozen=True)
class Reconciled:
    """Arrays of [flow, hour], with NaN for what cannot be known."""

    flow: Floats
    sigma: Floats
    bias: Floats
    """How much too high a meter would read, if it alone were wrong. NaN if the others cannot check it."""
    bias_sigma: Floats
    chi_square: Floats
    redundancy: Floats
    """These two for each hour: the test of the whole, and its degrees of freedom."""

    @property
    def standardised(self) -> Floats:
        """Each meter's adjustment over that adjustment's own standard deviation; positive if it reads high."""
        return ratio(self.bias, self.bias_sigma)


def reconcile(equations: Floats, measured: Floats, sigma: Floats) -> Reconciled:
    """The flows nearest to the `measured` ones for which `equations @ flows` is zero. NaN is not measured.

    >>> found = reconcile(np.array([[1.0, -1.0]]), np.array([[10.0], [12.0]]), np.ones((2, 1)))
    >>> found.flow.ravel().round(6).tolist(), found.sigma.ravel().round(3).tolist()
    ([11.0, 11.0], [0.707, 0.707])
    """
    shapes = [measured.shape] * 4 + [measured.shape[1:]] * 2
    found = Reconciled(*(np.full(shape, np.nan) for _, shape in zip(fields(Reconciled), shapes, strict=True)))
    for pattern, hours in alike(np.isnan(measured)):
        known, free = np.flatnonzero(np.logical_not(pattern)), np.flatnonzero(pattern)
        for some in np.array_split(hours, 1 + len(hours) * equations.size // _CELLS_AT_A_TIME):
            _solve(equations, known, free, measured[known][:, some].T, sigma[known][:, some].T ** 2, found, some)
    return found


def _solve(
    equations: Floats, known: Ints, free: Ints, measured: Floats, variance: Floats, found: Reconciled, hours: Ints
) -> None:
    """`measured` and `variance` are [hour, known flow]."""
    inverse = np.linalg.pinv(equations[:, free], rcond=_NIL)
    solvable = np.diag(inverse @ equations[:, free]) > 1 - _NIL
    to_free = -(inverse @ equations[:, known])[solvable]
    _, sizes, directions = np.linalg.svd(equations[:, known] - equations[:, free] @ inverse @ equations[:, known])
    checks = directions[: np.count_nonzero(sizes > _NIL)]  # The balances that are left without the free flows.
    checks = checks * (np.abs(checks).max(axis=0, initial=0.0) > _NIL)

    spread = checks * variance[:, np.newaxis, :]
    weight = np.linalg.pinv(spread @ checks.T, rcond=1e-12, hermitian=True) if len(checks) else spread @ checks.T
    misfit = measured @ checks.T
    pull = np.einsum("hij,hj->hi", weight, misfit)
    score, information = pull @ checks, np.einsum("him,im->hm", weight @ checks, checks)
    adjusted, shared = measured - variance * score, spread @ to_free.T

    def put(target: Floats, rows: Ints, values: Floats) -> None:
        target[rows[:, np.newaxis], hours] = values.T

    put(found.flow, known, adjusted)
    put(found.sigma, known, np.sqrt(np.maximum(variance - variance**2 * information, 0.0)))
    put(found.flow, free[solvable], adjusted @ to_free.T)
    free_variance = variance @ (to_free**2).T - np.einsum("hif,hif->hf", weight @ shared, shared)
    put(found.sigma, free[solvable], np.sqrt(np.maximum(free_variance, 0.0)))
    put(found.bias, known, ratio(score, information))
    put(found.bias_sigma, known, ratio(np.ones(1), np.sqrt(np.maximum(information, 0.0))))
    found.chi_square[hours], found.redundancy[hours] = (pull * misfit).sum(axis=1), len(checks)
