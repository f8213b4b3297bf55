"""Fits the insulation's conductivity to the measured temperatures.

A thermometer's error is mostly a constant one, which no number of hours averages away. So each thermometer counts
once, by its mean difference from the model, and the uncertainty comes from how well they agree with each other.
"""

import math
from dataclasses import dataclass

import numpy as np

from monitor.arrays import Floats
from monitor.clock import stride
from monitor.diagnosis.sensors import calculated, measured, sensors_of
from monitor.results import Computed
from monitor.simulation.model import Case, joined_cases, simulate
from monitor.site.model import Site

MOST_HOURS = 240
_THERMOMETER = 1.0
"""K: the least standard error that a thermometer is credited with."""
_OUTLIER = 3.0
"""K. A thermometer further than this from the model counts for less."""
_WIDEST = math.log(50)
_TELLING = 1.0
"""A fit that is less sure than a factor of e either way is no answer."""


@dataclass(frozen=True)
class Fit:
    group: str
    key: str
    """`conductivity`, or `heat_loss` for segments that give their loss directly."""
    given: float
    """W/m/K, as the mean over the group's length."""
    fitted: float
    low: float
    high: float
    """These three are NaN if the temperatures do not show it. The last two bound it with 95 % confidence."""
    sensors: int
    error_before: float
    error_after: float
    """K: the root mean square of those thermometers' mean differences."""


class InsulationFit:
    """Keeps evenly spread hours of a period that comes in pieces, and then fits to them."""

    def __init__(self, site: Site, hours: int) -> None:
        self._site, self._every = site, stride(hours, MOST_HOURS)
        self._sensors = [sensor for sensor in sensors_of(site) if sensor.measures == "temperature"]
        self._cases: list[Case] = []
        self._measured: list[Floats] = []

    def add(self, results: Computed) -> None:
        assert results.case
        kept = np.arange(0, len(results.hours), self._every)
        self._cases.append(results.case.during(kept))
        self._measured.append(measured(results, self._sensors)[:, kept])

    def fits(self) -> list[Fit]:
        from scipy.optimize import least_squares

        groups = _groups(self._site)
        case = joined_cases(self._cases)
        theirs = np.hstack(self._measured)

        def differences(logs: Floats) -> Floats:
            model = simulate(case, dict(zip(groups, np.exp(logs).tolist(), strict=True)))
            ours, is_input = calculated(self._site, model, self._sensors)
            compared = np.isfinite(ours + theirs) & ~is_input
            return np.asarray(np.where(compared, ours - theirs, 0.0).sum(axis=1) / np.maximum(compared.sum(axis=1), 1))

        start = np.zeros(len(groups))
        before = differences(start)
        if not before.any() or not groups:
            return [_fit(name, *groups[name], 0.0, math.inf, before[:0], before[:0]) for name in groups]

        def slopes(logs: Floats) -> Floats:
            here = differences(logs)
            return np.column_stack([(differences(logs + 0.01 * way) - here) / 0.01 for way in np.eye(len(logs))])

        found = least_squares(
            differences, start, slopes, (-_WIDEST, _WIDEST), loss="soft_l1", f_scale=_OUTLIER, xtol=1e-3, max_nfev=30
        )
        jacobian = slopes(found.x)
        widths = _half_widths(jacobian, found.fun)
        return [
            _fit(name, *groups[name], found.x[n], widths[n], before[felt], found.fun[felt])
            for n, name in enumerate(groups)
            for felt in [np.abs(jacobian[:, n]) > 0.05]
        ]


def _groups(site: Site) -> dict[str, tuple[str, float]]:
    members: dict[str, list[tuple[str, float, float]]] = {}
    for segment in site.segments:
        covering, group = site.covering(segment), members.setdefault(segment.group or segment.header, [])
        if layers := [layer for layer in covering.insulation or () if layer.thickness]:
            mean = sum(layer.thickness for layer in layers) / sum(
                layer.thickness / layer.conductivity for layer in layers
            )
            group.append(("conductivity", mean, segment.length))
        elif covering.heat_loss:
            group.append(("heat_loss", covering.heat_loss, segment.length))
    found = {}
    for name, group in ((name, group) for name, group in members.items() if group):
        key = min(key for key, _, _ in group)
        values, lengths = zip(*((value, length) for own, value, length in group if own == key), strict=True)
        found[name] = key, float(np.average(values, weights=lengths))
    return found


def _half_widths(jacobian: Floats, residuals: Floats) -> Floats:
    """Of the logarithms, at 95 %: from the scatter of the thermometers that feel a group, and from the supply's own."""
    from scipy.stats import t as student

    weights = 1 / np.sqrt(1 + (residuals / _OUTLIER) ** 2)
    inverse = np.linalg.inv((jacobian.T * weights) @ jacobian + 1e-9 * np.eye(jacobian.shape[1]))
    variances, from_supply = np.diag(inverse), 1.96 * _THERMOMETER * inverse @ (jacobian.T @ weights)
    widths = []
    for column, variance in zip(jacobian.T, variances, strict=True):
        felt = np.abs(column) > 0.05
        spare = int(felt.sum()) - 1
        scatter = math.sqrt((weights * residuals**2)[felt].sum() / spare) if spare > 0 else 0.0
        widths.append(
            max(1.96 * _THERMOMETER, scatter * float(student.ppf(0.975, max(spare, 1)))) * math.sqrt(variance)
        )
    return np.asarray(np.hypot(widths, from_supply))


def _fit(group: str, key: str, given: float, log: float, width: float, before: Floats, after: Floats) -> Fit:
    is_telling = width < _TELLING and abs(log) < 0.99 * _WIDEST
    fitted, low, high = (given * math.exp(log + way * width) if is_telling else math.nan for way in (0, -1, 1))
    errors = [math.sqrt(np.mean(each**2)) if len(each) else math.nan for each in (before, after)]
    return Fit(group, key, given, fitted, low, high, len(after), errors[0], errors[1])
