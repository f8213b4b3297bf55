"""Measures how a section's imbalance follows each of its meters. A span error makes it follow.

Three other things do too, and each is allowed for:

- A meter that controls the pressure follows the loss. It is judged by the others' net demand instead.
- A meter's noise is in both its reading and the imbalance. That share is taken off, and adds to the doubt.
- Loads move together, with the weather or the plant's output. What they have in common is no evidence, and the other
  meters' errors within their accuracy add to the doubt.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from monitor.arrays import Floats, Mask, ratio
from monitor.diagnosis.account import LEAST_NOISE, Account
from monitor.diagnosis.circuit import Circuit
from monitor.diagnosis.faults import Course
from monitor.diagnosis.losses import Losses, change_estimators, fit_losses
from monitor.diagnosis.regression import Regression, smoothed, spectrum

LEAST_HOURS_FOR_SLOPES = 168
_SHORTEST_COURSE = 48
_MOST_ENDS = 3
"""Of the later steps, as the end of a spell. A faulty meter's own swings may have passed for steps between."""
_FOLLOWS = -0.3
"""The correlation with the rest of the inflow, below which a meter is taken to make up the difference."""
_MEMORY = np.exp(-1 / 24)
"""Of the slow part of a meter's noise, from hour to hour."""


@dataclass(frozen=True)
class Slopes:
    """For each of an account's rows, as shares of its reading. NaN where nothing can be said."""

    course: Course
    share: Floats
    scatter: Floats
    """The standard error from the noise."""
    doubt: Floats
    """The standard deviation of what more hours would not average away."""
    by_change: tuple[Floats, Floats] | None = None
    """For a dated course: the error that would make the imbalance change as it did then, and its standard error."""


class Comparison:
    """`inflows` are the account's, corrected for the faults that are already known."""

    def __init__(self, circuit: Circuit, account: Account, inflows: Floats) -> None:
        self.account, self.inflows = account, inflows
        self._sigma, self._metered = circuit.relative_sigma[account.rows], circuit.metered[account.rows]
        self._primary = np.array([circuit.flows[row].is_primary for row in account.rows])

    @cached_property
    def losses(self) -> Losses:
        return fit_losses(self.account, self.inflows.sum(axis=0))

    @cached_property
    def slopes(self) -> list[Slopes]:
        """For an error that was always there; and for one that would account for each change of the imbalance."""
        hours, losses = self.account.hours, self.losses
        if len(hours) < LEAST_HOURS_FOR_SLOPES:
            return []
        found, estimators = [self.slopes_in(Course())], change_estimators(losses)
        steps = sorted(int(hours[change.at]) for change in losses.changes if not change.is_ramp)
        for change, estimator in zip(losses.changes, estimators, strict=True):
            at = int(hours[change.at])
            spells = [
                Course("since", at),
                Course("until", at),
                *(Course("between", at, end) for end in steps if end > at),
            ]
            for course in [Course("drift", at, int(hours[-1]))] if change.is_ramp else spells[: 2 + _MOST_ENDS]:
                if course.at(hours).sum() >= _SHORTEST_COURSE:
                    found.append(self._agreeing(self.slopes_in(course), estimator))
        return found

    def _agreeing(self, slopes: Slopes, change: Floats) -> Slopes:
        """The change's own size gives each meter's error a second time, and more exactly. The two must agree."""
        fit, moved = self.losses.fit, spectrum(self.inflows * slopes.course.at(self.account.hours)) @ change
        share = ratio(np.full(len(moved), change @ fit.target), moved)
        scatter = np.abs(ratio(fit.sigma(change[np.newaxis]), moved))
        agrees = np.abs(share - slopes.share) < 2.5 * np.sqrt(
            scatter**2 + slopes.scatter**2 + slopes.doubt**2 + self._sigma**2
        )
        return replace(slopes, share=np.where(agrees, slopes.share, np.nan), by_change=(share, scatter))

    def slopes_in(self, course: Course) -> Slopes:
        shape, followers = course.at(self.account.hours), self._followers
        mix = np.where(followers[:, np.newaxis], -1.0 * ~followers, np.eye(len(followers)))
        readings, noise = spectrum(self.inflows * shape), self._noise * np.mean(shape**2)
        instruments = mix @ readings
        taper = np.maximum(1 - ratio(mix**2 @ noise, smoothed(instruments**2)), 0.0)
        instruments = np.nan_to_num(taper) * instruments
        terms = np.vstack([self._terms, spectrum(self._common @ self.inflows * shape)])
        target = self.losses.fit.target
        least = LEAST_NOISE * self.account.supply
        likeliest = instruments[Regression(target, terms, least).gain(instruments).argmax()]
        power = Regression(target, np.vstack([terms, likeliest]), least).power  # Lest an error pass for noise.
        fit = Regression(target, terms, least, power)

        estimators = fit.beyond_terms(instruments)
        effects = estimators @ readings.T  # [meter judged, meter in error]
        own = np.diag(effects)
        weights = np.nan_to_num(taper) / power
        common = instruments @ fit.estimators[-2:].sum(axis=0)
        from_noise = (mix * (weights @ noise.T)).sum(axis=1) - common * (self._common @ (noise @ (1 / power)))
        noise_in_own = np.where(followers, 0.0, from_noise)
        signal = np.where(self._metered & (own > 2 * np.abs(from_noise)), own - noise_in_own, np.nan)
        others = np.sqrt((((effects - np.diag(own)) * self._sigma) ** 2).sum(axis=1))
        share = ratio(estimators @ target - from_noise, signal)
        scatter = ratio(fit.sigma(estimators), signal) * self._unrest(shape)
        return Slopes(course, share, scatter, ratio(np.hypot(others, from_noise / 2), signal))

    def _unrest(self, shape: Floats) -> float:
        """How much more the imbalance swings in a part of the window than in all of it, as in a winter."""
        left = self.inflows.sum(axis=0) - self.losses.fit.coefficients @ self.losses.terms
        squares = (left[12:] - left[:-12]) ** 2 + 1e-300
        return max(1.0, float(np.average(squares, weights=shape[12:] ** 2) / squares.mean()) ** 0.5)

    @cached_property
    def _noise(self) -> Floats:
        """[row, frequency]: half a meter's accuracy from hour to hour, and a quarter with a day's memory.

        It is more where the quickest changes of the reading go straight into the imbalance.
        """
        readings, length = spectrum(self.inflows), self.inflows.shape[1]
        stated = self._sigma**2 * np.mean(self.inflows**2, axis=1)
        quick = readings[:, length // 2 :]
        power, shared = np.mean(quick**2, axis=1), np.mean(quick * quick.sum(axis=0), axis=1)
        is_smooth = np.mean(readings[:, 1 : length // 8] ** 2, axis=1) > 4 * power
        white = np.where(is_smooth | (shared > 0.3 * power), np.fmax(stated, np.fmin(shared, power)), stated)
        slow = (1 - _MEMORY**2) / (1 + _MEMORY**2 - 2 * _MEMORY * np.cos(np.pi * np.arange(length) / length))
        return np.asarray(white[:, np.newaxis] + np.outer(stated / 4, slow))

    @cached_property
    def _swings(self) -> Floats:
        """Each reading's changes over some hours, less the weather's share. Slow trends would correlate by chance."""
        readings, terms = (values[:, 12:] - values[:, :-12] for values in (self.inflows, self._surroundings))
        return np.asarray(readings - np.linalg.lstsq(terms.T, readings.T)[0].T @ terms)

    @cached_property
    def _followers(self) -> Mask:
        swings = self._swings
        inward = self._metered & (self.inflows.mean(axis=1) > 0)
        found = self._primary & self._metered
        found[np.argmax(np.where(inward, swings.var(axis=1), -1.0))] |= inward.any()
        while (~found).sum() > 1:
            rest = swings[~found].sum(axis=0) - swings
            sizes = np.sqrt((swings**2).sum(axis=1) * (rest**2).sum(axis=1))
            correlation = np.where(found, 0.0, np.nan_to_num(ratio((swings * rest).sum(axis=1), sizes)))
            if correlation.min() > _FOLLOWS:
                break
            found[correlation.argmin()] = True
        return np.asarray(found)

    @cached_property
    def _common(self) -> Floats:
        """Each row's weight in what the loads have in common; zeros if that is no more than chance would give."""
        found, sizes = np.zeros(len(self.inflows)), self._swings.std(axis=1)
        loads = ~self._followers & (sizes > LEAST_NOISE * self.account.supply)
        if loads.sum() >= 4:
            values, vectors = np.linalg.eigh(np.corrcoef(self._swings[loads]))
            if values[-1] > 1.2 * (1 + np.sqrt(loads.sum() * 12 / self._swings.shape[1])) ** 2:
                own_share = np.maximum(1 - values[-1] * vectors[:, -1] ** 2, 0.05)
                found[loads] = vectors[:, -1] / own_share / sizes[loads]
        return found

    @cached_property
    def _surroundings(self) -> Floats:
        """All that a loss may follow besides the meters: its own terms, the time of day, and the weather."""
        air, wind, turn = self.account.air, self.account.wind, 2 * np.pi * self.account.hours / 24
        terms = [*self.losses.terms, *(wave(n * turn) for wave in (np.sin, np.cos) for n in (1, 2))]
        if air is not None:
            colds = [np.maximum(base - air, 0.0) for base in np.quantile(air, [0.3, 0.7, 1.0])]
            terms += [*colds, np.convolve(np.pad(colds[1], (23, 0), "edge"), np.ones(24) / 24, "valid")]
        return np.array(terms + ([] if wind is None else [wind]))

    @cached_property
    def _terms(self) -> Floats:
        return spectrum(np.vstack([self._surroundings, self._common @ self.inflows]))
