"""One section's hours in which every meter round it gave a good reading."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from monitor.arrays import Floats, Ints
from monitor.diagnosis.circuit import Section, circuit_of
from monitor.diagnosis.evidence import Evidence

LEAST_NOISE = 2e-4
"""Of a section's supply. No imbalance is taken to be known better in any hour."""
_WILD = 8.0
"""Standard deviations from the neighbouring hours: a relief valve, a start-up, or an uncaught bad reading."""
_SHUT_DOWN = 0.1
"""Of the usual supply. A cold header loses nothing, which would look like a loss that follows the meters."""
_WORTH_KEEPING, _SMALL = 336, 0.02
"""A meter that has mostly failed still counts if it has so many good hours, unless it is so small a share."""


@dataclass(frozen=True, eq=False)
class Account:
    section: Section
    rows: Ints
    """The flows that count, as in the circuit."""
    signs: Floats
    left_out: list[int]
    """Flows with no meter, or one that has failed for most of the window."""
    hours: Ints
    """Counted from the window's start."""
    supply: float
    air: Floats | None
    wind: Floats | None

    def inflows(self, flows: Floats) -> Floats:
        """[row, hour]. Their sum is the imbalance."""
        return flows[self.rows][:, self.hours] * self.signs[:, np.newaxis]


def accounts_of(evidence: Evidence) -> list[Account]:
    circuit = circuit_of(evidence.site)
    return [_account(evidence, *each) for each in zip(circuit.sections, circuit.matrix, strict=True) if each[1].any()]


def _account(evidence: Evidence, section: Section, signs: Floats) -> Account:
    circuit, known = circuit_of(evidence.site), np.isfinite(evidence.flows)
    members = np.flatnonzero(signs)
    count, size = known.sum(axis=1), np.nansum(np.abs(evidence.flows), axis=1) / np.maximum(known.sum(axis=1), 1)
    seldom = count <= count[members[circuit.metered[members]]].max(initial=0) / 2
    seldom &= (count < _WORTH_KEEPING) | (size < _SMALL * size[signs > 0].sum())
    # Without a supply's flow there is no imbalance to speak of, so a supply is never left out.
    dropped = [n for n in members.tolist() if seldom[n] and signs[n] < 0]
    rows = np.setdiff1d(members, dropped)
    hours = np.flatnonzero(known[rows].all(axis=0) & circuit.metered[rows].any())
    inflows = evidence.flows[rows][:, hours] * signs[rows, np.newaxis]
    supply, imbalance = np.maximum(inflows, 0.0).sum(axis=0), inflows.sum(axis=0)
    usual = float(np.quantile(supply, 0.75)) if len(hours) else 0.0
    if len(hours):
        jumps = np.abs(imbalance - median_filter(imbalance, 13, mode="mirror"))
        scatter = max(1.48 * float(np.median(jumps)), 10 * LEAST_NOISE * usual)
        hours = hours[(jumps < _WILD * scatter) & (supply > _SHUT_DOWN * usual)]
    left_out = [n for n in dropped if not circuit.flows[n].is_loss]
    weather = (_weather(values, hours) for values in (evidence.air, evidence.wind))
    return Account(section, rows, signs[rows], left_out, hours, usual, *weather)


def _weather(values: Floats, hours: Ints) -> Floats | None:
    """With short gaps bridged; `None` if it is seldom known, or does not change."""
    known = np.isfinite(values)
    if len(hours) < 2 or known[hours].mean() < 0.7 or np.ptp(values[known]) == 0:
        return None
    return np.interp(hours, np.flatnonzero(known), values[known])
