"""Divides a section's mean imbalance among its causes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats, Mask
from monitor.diagnosis.account import Account
from monitor.diagnosis.circuit import SIGMAS_IN_95, circuit_of
from monitor.diagnosis.evidence import Evidence
from monitor.diagnosis.faults import Fault
from monitor.diagnosis.losses import change_estimators
from monitor.diagnosis.regression import spectrum
from monitor.diagnosis.slopes import Comparison

LEAST_HOURS_TO_SPLIT = 24
_CONDENSATE_DOUBT = 0.5
"""Aged insulation loses twice as much as new, and few sites know which they have."""


class Amount(NamedTuple):
    value: float
    uncertainty: float
    """The 95 % half-width, with the meters' accuracy."""

    @property
    def is_clear(self) -> bool:
        return abs(self.value) > self.uncertainty


class DatedChange(NamedTuple):
    hour: int
    """From the window's start."""
    is_ramp: bool
    size: Amount

    def is_opposite(self, other: "DatedChange") -> bool:
        """A step of about the same size on the same day, but the other way."""
        alike = abs(other.hour - self.hour) < 24 and abs(other.size.value / self.size.value + 1) < 0.3
        return alike and not self.is_ramp


@dataclass(frozen=True)
class Split:
    account: Account
    parts: dict[str, Amount]
    """In kg/s, as means over the account's hours. The first, `imbalance`, is the sum of the others."""
    changes: list[DatedChange]
    base: float | None
    per_degree: float
    """Below the `base` air temperature, at the window's end."""
    measured: Floats
    explained: Floats
    """These two for each of the account's hours."""


def split_imbalance(evidence: Evidence, comparison: Comparison, faults: list[Fault]) -> Split:
    account, losses, circuit = comparison.account, comparison.losses, circuit_of(evidence.site)
    fit, count, readings = losses.fit, len(losses.changes), spectrum(comparison.inflows)
    doubts = {fault.flow: fault.sigma for fault in faults if fault.only_in in (None, account.section)}
    sigma = np.array([doubts.get(row, circuit.relative_sigma[row]) for row in account.rows.tolist()])

    def amount(estimator: Floats, less: float = 0.0, doubt: float = 0.0) -> Amount:
        spread = np.hypot(fit.sigma(estimator[np.newaxis])[0], np.linalg.norm(readings @ estimator * sigma))
        return Amount(float(estimator @ fit.target) - less, float(np.hypot(SIGMAS_IN_95 * spread, doubt)))

    is_loss = np.array([circuit.flows[row].is_loss for row in account.rows])
    as_read = account.inflows(evidence.flows)
    measured, known = as_read[~is_loss].sum(axis=0), -as_read[is_loss].sum(axis=0)
    put_right = (as_read - comparison.inflows).mean(axis=1)
    in_step = np.isin(account.rows, [fault.flow for fault in faults if fault.only_in == account.section])
    of_faults = np.array([doubts.get(row, 0.0) for row in account.rows.tolist()]) * as_read.mean(axis=1)
    condensate = 0.0 if is_loss.any() else _condensate(evidence, account)

    accuracy = SIGMAS_IN_95 * float(
        np.linalg.norm((as_read.mean(axis=1) * circuit.relative_sigma[account.rows])[~is_loss])
    )

    def of_rows(rows: Mask) -> Amount:
        return Amount(float(put_right[rows].sum()), SIGMAS_IN_95 * float(np.linalg.norm(of_faults[rows])))

    levels, of_levels = losses.terms[: 1 + count], fit.estimators[: 1 + count]
    lowest = levels[:, _steady_hour(fit.coefficients[: 1 + count] @ levels, accuracy)]
    of_cold = fit.coefficients[1 + count :]
    base_doubt = float(np.abs(of_cold[:1]).sum()) * losses.base_doubt
    left = comparison.inflows.sum(axis=0) - fit.coefficients @ losses.terms
    days = np.array([day.mean() for day in np.array_split(left, max(len(left) // 24, 2))])
    parts = {
        "imbalance": Amount(float(measured.mean()), accuracy),
        "meter_errors": of_rows(~in_step),
        "in_step": of_rows(in_step),
        "known_loss": Amount(float(known.mean()), 0.0),
        "condensate": Amount(condensate, _CONDENSATE_DOUBT * condensate),
        "steady": amount(lowest @ of_levels, condensate, float(np.hypot(base_doubt, _CONDENSATE_DOUBT * condensate))),
        "weather": amount(losses.terms[1 + count :].mean(axis=1) @ fit.estimators[1 + count :], doubt=base_doubt),
        "changes": amount((levels.mean(axis=1) - lowest) @ of_levels),
        "unexplained": Amount(float(left.mean()), SIGMAS_IN_95 * float(days.std())),
    }
    changes = [
        DatedChange(int(account.hours[change.at]), change.is_ramp, amount(estimator))
        for change, estimator in zip(losses.changes, change_estimators(losses), strict=True)
    ]
    return Split(account, parts, sorted(changes), losses.base, float(of_cold.sum()), measured, measured - left)


def _steady_hour(level: Floats, accuracy: float) -> int:
    """The steady part is the least that was ever lost; or, if there was always a surplus, the least of that."""
    no_surplus = level > -accuracy
    return int(np.argmin(np.where(no_surplus, level, np.inf)) if no_surplus.any() else np.argmax(level))


def _condensate(evidence: Evidence, account: Account) -> float:
    """What the model drains from the section's pipes. A known loss is taken to include it."""
    if "drained" not in evidence.modelled:
        return 0.0
    inside = [
        sum(f"node {end}" in account.section.places for end in (segment.from_node, segment.to_node)) / 2
        for segment in evidence.site.segments
    ]
    return float(np.nansum(evidence.modelled["drained"] * inside))
