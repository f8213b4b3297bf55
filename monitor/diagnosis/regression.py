"""Least squares for a series whose noise has a memory of unknown length.

The cosine transform makes such noise nearly independent, with a variance that depends on the frequency. That variance
is estimated from the residuals, band by band, and weights the fit. So a loss that wanders for weeks neither passes for
evidence nor hides what the quicker changes show.
"""

from functools import lru_cache

import numpy as np
from scipy.fft import dct

from monitor.arrays import Floats, Ints

_FIRST_BAND, _BAND_GROWTH = 12, 1.6


def spectrum(series: Floats) -> Floats:
    return np.asarray(dct(series, norm="ortho", axis=-1))


@lru_cache(maxsize=32)
def _bands(length: int) -> tuple[Ints, Ints]:
    """Where each starts, and its width."""
    starts = [0]
    while (following := max(starts[-1] + _FIRST_BAND, round(starts[-1] * _BAND_GROWTH))) < 0.8 * length:
        starts.append(following)
    return np.array(starts), np.diff(starts, append=length)


def smoothed(powers: Floats) -> Floats:
    """Each band's mean, at every frequency in it."""
    starts, widths = _bands(powers.shape[-1])
    return np.repeat(np.add.reduceat(powers, starts, axis=-1) / widths, widths, axis=-1)


def _falling(squares: Floats, freedom: Floats) -> Floats:
    """Each band's variance. A band shares that of the next, unless its own is clearly higher."""
    pools: list[tuple[float, float, int]] = []
    for total, count in zip(squares.tolist(), freedom.tolist(), strict=True):
        pool = total, count, 1
        while pools and pools[-1][0] / pools[-1][1] <= pool[0] / pool[1] * (
            1 + (2 / pools[-1][1] + 2 / pool[1]) ** 0.5
        ):
            before = pools.pop()
            pool = before[0] + pool[0], before[1] + pool[1], before[2] + pool[2]
        pools.append(pool)
    return np.repeat([total / count for total, count, _ in pools], [bands for *_, bands in pools])


class Regression:
    """All arguments are spectra, and `terms` is [term, frequency]. An estimator is a vector to multiply one by."""

    def __init__(self, target: Floats, terms: Floats, least_noise: float, power: Floats | None = None) -> None:
        self.target, self.terms = target, terms
        starts, widths = _bands(len(target))
        self.power = np.ones(len(target)) if power is None else power
        for _ in range(2 if power is None else 0):
            self._fit()
            freedom = np.add.reduceat(1 - (self._basis**2).sum(axis=0), starts) + 1e-9
            falling = _falling(np.add.reduceat(self.residual**2, starts), freedom)
            self.power = np.repeat(np.maximum(falling, least_noise**2), widths)
        self._fit()

    def _fit(self) -> None:
        self._weight = self.power**-0.5
        weighted = self.terms * self._weight
        sizes = np.linalg.norm(weighted, axis=1, keepdims=True) + 1e-300
        weighted = weighted / sizes
        values, vectors = np.linalg.eigh(weighted @ weighted.T)
        whitening = (vectors[:, values > 1e-10] / np.sqrt(values[values > 1e-10])).T
        self._basis = whitening @ weighted
        self.estimators: Floats = whitening.T @ self._basis * self._weight / sizes
        """One for each term's coefficient."""
        self.coefficients: Floats = self.estimators @ self.target
        self.residual: Floats = self.target - self.coefficients @ self.terms

    def beyond_terms(self, instruments: Floats) -> Floats:
        """Estimators, not yet scaled, that follow the instruments and are blind to the terms."""
        weighted = instruments * self._weight
        return np.asarray((weighted - weighted @ self._basis.T @ self._basis) * self._weight)

    def sigma(self, estimators: Floats) -> Floats:
        """The standard error, widened as by Student's t where it rests on a few slow frequencies."""
        starts = np.flatnonzero(np.diff(self.power, prepend=0.0))
        by_band = np.add.reduceat(estimators**2 * self.power, starts, axis=-1)
        freedom = np.add.reduceat(1 - (self._basis**2).sum(axis=0), starts) + 0.1
        variance = by_band.sum(axis=-1) + 1e-300
        doubt = ((by_band / variance[..., np.newaxis]) ** 2 / freedom).sum(axis=-1)
        return np.asarray(np.sqrt(variance) * (1 + 3 * doubt))

    def gain(self, candidates: Floats) -> Floats:
        """How much each further term would lower the weighted sum of squares."""
        estimators = self.beyond_terms(candidates)
        own, whole = (estimators * candidates).sum(axis=-1), (candidates**2 / self.power).sum(axis=-1)
        return np.where(own > 1e-9 * whole, (estimators @ self.target) ** 2 / np.maximum(own, 1e-300), 0.0)

    @property
    def misfit(self) -> float:
        """Minus twice the log-likelihood, but for a constant."""
        return float((np.log(self.power) + self.residual**2 / self.power).sum())
