"""Names the meters whose span errors the imbalances show, one at a time and the clearest first."""

from dataclasses import dataclass, replace

import numpy as np

from monitor.arrays import Floats
from monitor.diagnosis.account import Account
from monitor.diagnosis.circuit import Circuit
from monitor.diagnosis.faults import Course, Fault, corrected, critical_value
from monitor.diagnosis.slopes import Comparison

FALSE_ALARMS = 0.02
"""The share of healthy sites on which some meter would be blamed."""
_AS_LIKELY = 6.0
"""In twice the log-likelihood: explanations nearer than this are not told apart."""


@dataclass(frozen=True)
class Suspicion:
    fault: Fault
    fit: float
    """How much of the imbalance it explains, as a chi-square."""
    clearness: float
    """In standard deviations of all doubt, the meter's own accuracy included."""


class Spans:
    def __init__(self, circuit: Circuit, accounts: list[Account], flows: Floats) -> None:
        self._circuit, self._accounts, self._flows = circuit, accounts, flows
        self._comparisons: dict[tuple[Account, frozenset[Fault]], Comparison] = {}
        self.critical = critical_value(int(circuit.metered.sum()), FALSE_ALARMS)

    def comparison(self, account: Account, faults: list[Fault]) -> Comparison:
        own = frozenset(replace(fault, rivals=()) for fault in faults if fault.flow in account.rows)
        if (account, own) not in self._comparisons:
            inflows = account.inflows(corrected(self._flows, own))
            self._comparisons[account, own] = Comparison(self._circuit, account, inflows)
        return self._comparisons[account, own]

    def faults(self) -> list[Fault]:
        found: list[Fault] = []
        while len(found) < 3 * len(self._accounts):
            clear = [s for s in self.suspicions(found).values() if self._is_clear(s)]
            clear = [s for s in clear if s.fault.flow not in {f.flow for each in found for f in (each, *each.rivals)}]
            if not clear:
                break
            found.append(self._with_rivals(max(clear, key=lambda s: s.fit), found))
        for fault in found.copy():  # Each again, now that the others are known.
            found.remove(fault)
            again = self.suspicions(found).get(fault.flow)
            if again and self._is_clear(again):
                found.append(self._with_rivals(again, found))
        return found

    def _is_clear(self, suspicion: Suspicion) -> bool:
        return suspicion.clearness > self.critical and suspicion.fault.is_plausible

    def _with_rivals(self, best: Suspicion, known: list[Fault]) -> Fault:
        """A rival explains nearly as much, and has nothing left to explain once this meter is put right."""
        after = self.suspicions([*known, best.fault])
        rivals = [
            other.fault
            for flow, other in self.suspicions(known).items()
            if flow != best.fault.flow
            and other.fault.is_plausible
            and other.fit > min(best.fit - _AS_LIKELY, 0.9 * best.fit)
            and (flow not in after or after[flow].fit < other.fit / 4)
        ]
        return replace(best.fault, rivals=tuple(rivals))

    def suspicions(self, known: list[Fault]) -> dict[int, Suspicion]:
        """For each meter that can be judged, its likeliest error beyond the `known` faults."""
        always: dict[int, list[tuple[float, float, float]]] = {}
        dated: dict[int, list[Suspicion]] = {}
        for account in self._accounts:
            comparison = self.comparison(account, known)
            for slopes in comparison.slopes:
                for n in np.flatnonzero(np.isfinite(slopes.share)).tolist():
                    flow, estimate = int(account.rows[n]), (slopes.share[n], slopes.scatter[n], slopes.doubt[n])
                    if slopes.course == Course():
                        always.setdefault(flow, []).append(estimate)
                        continue
                    found, (share, scatter) = (
                        self._judged(flow, [estimate]),
                        slopes.by_change or (slopes.share, slopes.scatter),
                    )
                    sigma = float(np.hypot(scatter[n], self._circuit.relative_sigma[flow]))
                    if abs(share[n]) > self.critical * sigma:
                        fault = Fault(flow, float(share[n]), sigma, slopes.course)
                        clearness = max(found.clearness**2 - 2 * np.log(2 * len(comparison.slopes)), 0.0) ** 0.5
                        dated.setdefault(flow, []).append(Suspicion(fault, found.fit, clearness))
        chosen = {flow: self._judged(flow, estimates) for flow, estimates in always.items()}
        for flow, suspicions in dated.items():
            best, steady = max(suspicions, key=lambda s: s.fit), chosen.get(flow)
            if steady is None or best.fit > steady.fit - _AS_LIKELY:
                chosen[flow] = replace(best, clearness=max(best.clearness, steady.clearness if steady else 0.0))
        return chosen

    def _judged(self, flow: int, estimates: list[tuple[float, float, float]]) -> Suspicion:
        """A transfer is seen from both its ends."""
        share, scatter, doubt = np.array(estimates).T
        weights = 1 / (scatter**2 + doubt**2)
        weights /= weights.sum()
        mean, noise = float(weights @ share), float(np.linalg.norm(weights * scatter))
        sigma = float(np.hypot(noise, weights @ doubt))
        clearness = abs(mean) / float(np.hypot(sigma, self._circuit.relative_sigma[flow]))
        return Suspicion(Fault(flow, mean, sigma), (mean / noise) ** 2, clearness)
