"""Describes an imbalance as a steady flow, a flow that follows the weather, and dated changes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats, Ints, Mask
from monitor.diagnosis.account import LEAST_NOISE, Account
from monitor.diagnosis.regression import Regression, spectrum
from monitor.units.conversion import ZERO_CELSIUS

HOURS_FOR_CHANGES, HOURS_FOR_WEATHER = 48, 72
_BASES = ZERO_CELSIUS + np.arange(4.0, 25.0)
_USUAL_BASE = ZERO_CELSIUS + 18
_CLEAR_CHANGE = 5.0
"""Standard errors. It is high because every hour is tried."""
_MOST_CHANGES = 10
_SHORTEST_SPELL, _SHORTEST_RAMP = 12, 240


class Change(NamedTuple):
    at: int
    """Its place among the account's hours."""
    is_ramp: bool = False

    def shape(self, hours: Ints) -> Floats:
        """From 0 to 1."""
        since = hours - hours[self.at]
        return np.asarray(np.maximum(since, 0) / since[-1] if self.is_ramp else since >= 0, dtype=float)


@dataclass(frozen=True)
class Losses:
    """The terms are the constant, the changes, the cold, and the cold after each of the `switches`."""

    fit: Regression
    terms: Floats
    changes: list[Change]
    base: float | None
    """The air temperature below which the weather counts."""
    base_doubt: float
    switches: list[Change]
    """The steps at which the weather's effect changed too."""


def fit_losses(account: Account, imbalance: Floats) -> Losses:
    fitter = _Fitter(account, imbalance)
    losses = fitter.with_weather([])
    while len(losses.changes) < _MOST_CHANGES and len(imbalance) >= HOURS_FOR_CHANGES:
        tried = [fitter.fit([*losses.changes, change], losses) for change in fitter.proposals(losses)]
        clear = [each for each in tried if _clearness(each)[-1] > _CLEAR_CHANGE]
        if not clear or (best := min(clear, key=lambda each: each.fit.misfit)).fit.misfit > losses.fit.misfit - 10:
            break
        losses = fitter.with_weather(best.changes)
    while losses.changes and (clearness := _clearness(losses)).min() < _CLEAR_CHANGE - 1:
        losses = fitter.with_weather([c for n, c in enumerate(losses.changes) if n != clearness.argmin()])
    return losses


def change_estimators(losses: Losses) -> Floats:
    """Each change's size. Where the weather's effect changed with it, that is its size in the weather of the time."""
    count = len(losses.changes)
    found = losses.fit.estimators[1 : 1 + count].copy()
    for change, estimator in zip(losses.switches, losses.fit.estimators[2 + count :], strict=True):
        cold_then = losses.terms[1 + count, max(change.at - 24, 0) : change.at + 24].mean()
        found[losses.changes.index(change)] += cold_then * estimator
    return found


def _clearness(losses: Losses) -> Floats:
    estimators = change_estimators(losses)
    clearness = np.abs(estimators @ losses.fit.target) / losses.fit.sigma(estimators)
    return np.where([change in losses.switches for change in losses.changes], np.inf, clearness)


class _Fitter:
    def __init__(self, account: Account, imbalance: Floats) -> None:
        self._account, self._imbalance, self._target = account, imbalance, spectrum(imbalance)
        self._air = account.air if len(imbalance) >= HOURS_FOR_WEATHER else None

    def fit(self, changes: list[Change], like: Losses) -> Losses:
        return self._fit(changes, like.base, like.base_doubt, like.switches)

    def _fit(self, changes: list[Change], base: float | None, doubt: float, switches: list[Change]) -> Losses:
        hours = self._account.hours
        terms = [np.ones(len(hours)), *(change.shape(hours) for change in changes)]
        if base is not None and self._air is not None:
            cold = np.maximum(base - self._air, 0.0)
            terms += [cold, *(cold * change.shape(hours) for change in switches)]
        fit = Regression(self._target, spectrum(np.array(terms)), LEAST_NOISE * self._account.supply)
        return Losses(fit, np.array(terms), changes, base, doubt, switches)

    def with_weather(self, changes: list[Change]) -> Losses:
        plain = self._fit(changes, None, 0.0, [])
        if self._air is None:
            return plain
        losses = self._with_best_base(plain, [])
        steps = [change for change in changes if not change.is_ramp]
        while steps:
            cold = losses.terms[1 + len(changes)]
            gains = losses.fit.gain(spectrum(np.array([cold * step.shape(self._account.hours) for step in steps])))
            if gains.max() < _CLEAR_CHANGE**2:
                break
            losses = self._with_best_base(plain, [*losses.switches, steps.pop(int(gains.argmax()))])
        return losses

    def _with_best_base(self, plain: Losses, switches: list[Change]) -> Losses:
        """In a window with no warm hours, many fit alike. The steady flow is then in doubt by their range."""
        assert self._air is not None
        usual = self._fit(plain.changes, _USUAL_BASE, 0.0, switches)
        count = 1 + len(plain.changes)
        effect = usual.fit.coefficients[count] + sum(
            size * step.shape(self._account.hours)
            for size, step in zip(usual.fit.coefficients[count + 1 :], switches, strict=True)
        )
        without = Regression(self._target, plain.fit.terms, 0.0, usual.fit.power)
        gains = without.gain(spectrum(np.maximum(_BASES[:, np.newaxis] - self._air, 0.0) * effect))
        fitting = _BASES[gains > gains.max() - 4]
        best = _BASES[gains > gains.max() - 0.5]
        base = float(best[np.abs(best - _USUAL_BASE).argmin()])
        return self._fit(plain.changes, base, float(np.abs(fitting - base).max()), switches)

    def proposals(self, losses: Losses) -> set[Change]:
        """The best step and the best ramp if the noise had no memory, and the sharpest jump from day to day."""
        basis, sizes, _ = np.linalg.svd(losses.terms.T, full_matrices=False)
        basis = basis[:, sizes > 1e-9 * sizes[0]].T
        left = self._imbalance - self._imbalance @ basis.T @ basis
        length = len(left)
        after = np.arange(length, 0, -1, dtype=np.float64)
        allowed = (after >= _SHORTEST_SPELL) & (after <= length - _SHORTEST_SPELL)
        for change in losses.changes:
            allowed[max(change.at - _SHORTEST_SPELL, 0) : change.at + _SHORTEST_SPELL] = False

        def best(sums: Floats, basis_sums: Floats, squares: Floats, where: Mask) -> int:
            own = np.maximum(squares - (basis_sums**2).sum(axis=0), 1e-9 * squares)
            return int(np.argmax(np.where(where, sums**2 / own, 0.0)))

        tail, basis_tails = _tails(left), _tails(basis)
        padded = np.pad(tail, 24, "edge")
        jump = np.where(allowed, np.abs(2 * tail - padded[48:] - padded[:-48]), 0.0)
        steps = {best(tail, basis_tails, after, allowed), int(jump.argmax())}
        found = {Change(at) for at in steps if allowed[at]}
        if length >= _SHORTEST_RAMP:
            squares = _tails(after * after)
            found.add(Change(best(_tails(tail), _tails(basis_tails), squares, after >= _SHORTEST_RAMP), is_ramp=True))
        return found - set(losses.changes)


def _tails(values: Floats) -> Floats:
    """The sum from each place to the end."""
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]
