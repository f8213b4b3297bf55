"""Names the meters whose span errors the imbalances show, one at a time and the clearest first."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats
from monitor.diagnosis.account import Account
from monitor.diagnosis.circuit import Circuit, Section
from monitor.diagnosis.faults import ALWAYS, Course, Fault, by_spell, corrected, critical_value
from monitor.diagnosis.slopes import LEAST_HOURS_FOR_SLOPES, Comparison, Slopes

FALSE_ALARMS = 0.02
"""The share of healthy sites on which some meter would be blamed."""
_AS_LIKELY = 6.0
"""In twice the log-likelihood: explanations nearer than this are not told apart."""
_DISAGREEING = 3.0
"""Standard deviations between what the two ends of a transfer show."""


@dataclass(frozen=True)
class Suspicion:
    fault: Fault
    fit: float
    """How much of the imbalance it explains, as a chi-square."""
    clearness: float
    """In standard deviations of all doubt, the meter's own accuracy included."""


class _End(NamedTuple):
    """A meter's error as one section sees it, as in `Slopes`."""

    share: float
    scatter: float
    doubt: float
    by_change: tuple[float, float]
    section: Section


class Spans:
    def __init__(self, circuit: Circuit, accounts: list[Account], flows: Floats) -> None:
        self._circuit, self._accounts, self._flows = circuit, accounts, flows
        self._comparisons: dict[tuple[Account, frozenset[Fault]], Comparison] = {}
        self.critical = critical_value(int(circuit.metered.sum()), FALSE_ALARMS)

    def comparison(self, account: Account, faults: list[Fault]) -> Comparison:
        inside = (f for f in faults if f.flow in account.rows and f.only_in in (None, account.section))
        own = frozenset(replace(fault, rivals=()) for fault in inside)
        if (account, own) not in self._comparisons:
            inflows = account.inflows(corrected(self._flows, sorted(own, key=lambda fault: fault.share)))
            self._comparisons[account, own] = Comparison(self._circuit, account, inflows)
        return self._comparisons[account, own]

    def faults(self) -> list[Fault]:
        found: list[Fault] = []
        while len(found) < 3 * len(self._accounts):
            clear = [s for s in self.suspicions(found).values() if s.clearness > self.critical and _is_new(s, found)]
            if not clear:
                break
            found.append(self._with_rivals(max(clear, key=_merit), found))
        for fault in found.copy():  # Each again, now that the others are known.
            found.remove(fault)
            again = self.suspicions(found).get(fault.flow)
            if again and again.clearness > self.critical and _is_new(again, found):
                found.append(self._with_rivals(again, found))
        return [fault for flow in dict.fromkeys(f.flow for f in found) for fault in self._joined(flow, found)]

    def _joined(self, flow: int, found: list[Fault]) -> list[Fault]:
        own = [fault for fault in found if fault.flow == flow]
        if len(own) == 1:
            return own
        return [f for f in by_spell(own) if abs(f.share) > 2 * np.hypot(f.sigma, self._circuit.relative_sigma[flow])]

    def errors_in(self, course: Course, known: list[Fault]) -> dict[int, Fault]:
        """What each meter's own changes show of its error at that time."""
        ends: dict[int, list[_End]] = {}
        for account in self._accounts:
            if (
                len(account.hours) >= LEAST_HOURS_FOR_SLOPES
                and course.at(account.hours).sum() >= LEAST_HOURS_FOR_SLOPES / 2
            ):
                for flow, end in _ends(account, self.comparison(account, known).slopes_in(course)):
                    ends.setdefault(flow, []).append(end)
        return {flow: self._judged(flow, own).fault for flow, own in ends.items()}

    def _with_rivals(self, best: Suspicion, known: list[Fault]) -> Fault:
        """A rival explains nearly as much, and has nothing left to explain once this meter is put right."""
        if best.fault.only_in:
            return best.fault
        after = self.suspicions([*known, best.fault])
        rivals = [
            other.fault
            for flow, other in self.suspicions(known).items()
            if flow != best.fault.flow
            and not other.fault.only_in
            and other.fit > min(best.fit - _AS_LIKELY, 0.9 * best.fit)
            and (flow not in after or after[flow].fit < other.fit / 4)
        ]
        return replace(best.fault, rivals=tuple(rivals))

    def suspicions(self, known: list[Fault]) -> dict[int, Suspicion]:
        """For each meter that can be judged, its likeliest error beyond the `known` faults."""
        always: dict[int, list[_End]] = {}
        dated: dict[int, list[Suspicion]] = {}
        for account in self._accounts:
            comparison = self.comparison(account, known)
            for slopes in comparison.slopes:
                for flow, end in _ends(account, slopes):
                    if slopes.course == ALWAYS:
                        always.setdefault(flow, []).append(end)
                    elif suspicion := self._dated(flow, end, slopes.course, len(comparison.slopes)):
                        dated.setdefault(flow, []).append(suspicion)
        chosen = {flow: self._judged(flow, ends) for flow, ends in always.items()}
        for flow, suspicions in dated.items():
            best, steady = max(suspicions, key=lambda s: s.fit), chosen.get(flow)
            if steady is None or best.fit > steady.fit - _AS_LIKELY:
                chosen[flow] = replace(best, clearness=max(best.clearness, steady.clearness if steady else 0.0))
        return chosen

    def _dated(self, flow: int, end: _End, course: Course, tried: int) -> Suspicion | None:
        found, (share, scatter) = self._judged(flow, [end]), end.by_change
        fault = Fault(flow, share, float(np.hypot(scatter, self._circuit.relative_sigma[flow])), course)
        if abs(share) < self.critical * fault.sigma or not fault.is_plausible:
            return None
        return Suspicion(fault, found.fit, max(found.clearness**2 - 2 * np.log(2 * tried), 0.0) ** 0.5)

    def _judged(self, flow: int, ends: list[_End]) -> Suspicion:
        """A transfer is seen from both its ends. What only one sees, such as spray, is not its meter's error."""
        share, scatter, doubt = np.array([end[:3] for end in ends]).T
        weights = 1 / (scatter**2 + doubt**2)
        clearest = int(np.argmax(share**2 * weights))
        is_one_sided = np.ptp(share) > max(_DISAGREEING * np.sqrt((1 / weights).sum()), 0.6 * abs(share[clearest]))
        weights = np.eye(len(ends))[clearest] if is_one_sided else weights / weights.sum()
        mean, noise = float(weights @ share), float(np.linalg.norm(weights * scatter))
        fault = Fault(flow, mean, float(np.hypot(noise, weights @ doubt)))
        if is_one_sided or not fault.is_plausible:
            fault = replace(fault, only_in=ends[clearest].section)
        return Suspicion(
            fault, (mean / noise) ** 2, abs(mean) / np.hypot(fault.sigma, self._circuit.relative_sigma[flow])
        )


def _ends(account: Account, slopes: Slopes) -> Iterator[tuple[int, _End]]:
    by_change = slopes.by_change or (slopes.share, slopes.scatter)
    for n in np.flatnonzero(np.isfinite(slopes.share)).tolist():
        sized = float(by_change[0][n]), float(by_change[1][n])
        yield int(account.rows[n]), _End(slopes.share[n], slopes.scatter[n], slopes.doubt[n], sized, account.section)


def _is_new(suspicion: Suspicion, known: list[Fault]) -> bool:
    """A meter may have several errors, if they differ by dated steps."""
    fault = suspicion.fault
    if any(rival.flow == fault.flow for each in known for rival in each.rivals):
        return False
    own = [*(each for each in known if each.flow == fault.flow), fault]
    simple = not any(each.rivals or each.only_in or each.course.kind == "drift" for each in own)
    return len(own) == 1 or (simple and len({each.course for each in own}) == len(own))


def _merit(suspicion: Suspicion) -> float:
    """A meter's error is the simpler cause, so a flow that keeps step must fit clearly better."""
    return min(suspicion.fit - _AS_LIKELY, 0.9 * suspicion.fit) if suspicion.fault.only_in else suspicion.fit
