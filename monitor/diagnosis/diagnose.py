"""The whole diagnosis of a window: first the meters, and then what they leave unexplained."""

from dataclasses import dataclass, replace

import numpy as np

from monitor.diagnosis.account import Account, accounts_of
from monitor.diagnosis.circuit import SIGMAS_IN_95, Circuit, circuit_of
from monitor.diagnosis.closure import closure_faults, window_means
from monitor.diagnosis.evidence import Evidence
from monitor.diagnosis.faults import Course, Fault, corrected
from monitor.diagnosis.heat import HeatAccount, heat_accounts
from monitor.diagnosis.outages import Outage, dropouts, silences, without
from monitor.diagnosis.spans import Spans
from monitor.diagnosis.split import LEAST_HOURS_TO_SPLIT, Split, split_imbalance

_USEFUL_CHECK = 0.5
"""Of the reading. A meter that could be this wrong unnoticed is not checked."""


@dataclass(frozen=True)
class MeterCheck:
    flow: int
    """As in the circuit."""
    verdict: str
    """`wrong`, `suspect` (it or another), `no_fault_found` or `cannot_be_checked`."""
    error: float = np.nan
    uncertainty: float = np.nan
    detectable: float = np.nan
    """About the smallest error that would have been named."""


@dataclass(frozen=True)
class Diagnosis:
    evidence: Evidence
    faults: list[Fault]
    in_step: list[Fault]
    """Unmetered flows that keep step with a meter."""
    dropouts: list[Outage]
    silences: list[Outage]
    checks: list[MeterCheck]
    splits: list[Split]
    too_short: list[Account]
    """The sections that have no split."""
    heat: list[HeatAccount]


def diagnose(evidence: Evidence) -> Diagnosis:
    circuit = circuit_of(evidence.site)
    dropped = dropouts(circuit, evidence.flows)
    silent = [
        each for each in silences(circuit, evidence.flows) if circuit.flows[each.flow].header not in evidence.shut_down
    ]
    evidence = replace(evidence, flows=without(evidence.flows, dropped))
    accounts = accounts_of(evidence)
    enough = [account for account in accounts if len(account.hours) >= LEAST_HOURS_TO_SPLIT]
    spans = Spans(circuit, enough, evidence.flows)
    faults = spans.faults()
    slopes = {flow: suspicion.fault for flow, suspicion in spans.suspicions(faults).items()}
    faults += _by_closure(circuit, evidence, spans, enough, faults, slopes)
    splits = [split_imbalance(evidence, spans.comparison(account, faults), faults) for account in enough]
    of_meters, in_step = [f for f in faults if not f.only_in], [f for f in faults if f.only_in]
    checks = {check.flow: check for check in _checks(circuit, evidence, of_meters, slopes, spans.critical)}
    checks |= {
        outage.flow: MeterCheck(outage.flow, "cannot_be_checked")
        for outage in silent
        if checks[outage.flow].verdict == "no_fault_found"
    }
    checks |= {outage.flow: MeterCheck(outage.flow, "wrong", -1.0, 0.0) for outage in dropped}
    too_short, heat = [account for account in accounts if account not in enough], heat_accounts(evidence)
    return Diagnosis(evidence, of_meters, in_step, dropped, silent, list(checks.values()), splits, too_short, heat)


def _by_closure(
    circuit: Circuit,
    evidence: Evidence,
    spans: Spans,
    accounts: list[Account],
    known: list[Fault],
    slopes: dict[int, Fault],
) -> list[Fault]:
    """A step in one section is a leak, and its balance then proves nothing. Opposite steps in two are a meter's."""
    flows, since = evidence.flows.copy(), 0
    flows[[fault.flow for fault in known]] = np.nan
    changes = {
        account: [
            c for c in split_imbalance(evidence, spans.comparison(account, known), known).changes if c.size.is_clear
        ]
        for account in accounts
    }
    for account, own in changes.items():
        for change in own:
            if any(change.is_opposite(other) for theirs in changes.values() if theirs is not own for other in theirs):
                since = max(since, change.hour)
            else:
                headers = account.section.zone.headers
                flows[[flow.is_loss and flow.header in headers for flow in circuit.flows]] = np.nan
    return closure_faults(circuit, flows, spans.errors_in(Course("since", since), known) if since else slopes, since)


def _checks(
    circuit: Circuit, evidence: Evidence, faults: list[Fault], slopes: dict[int, Fault], critical: float
) -> list[MeterCheck]:
    means, closed, noise = window_means(circuit, corrected(evidence.flows, faults))
    named = {each.flow: (each, bool(fault.rivals)) for fault in faults for each in (fault, *fault.rivals)}
    checks = [
        MeterCheck(n, "cannot_be_checked") for n, flow in enumerate(circuit.flows) if flow.tag and not flow.is_checkable
    ]
    for flow in np.flatnonzero(circuit.metered).tolist():
        if flow in named:
            fault, is_shared = named[flow]
            checks.append(
                MeterCheck(flow, "suspect" if is_shared else "wrong", fault.error, SIGMAS_IN_95 * fault.error_sigma)
            )
            continue
        estimates = [slopes[flow]] if flow in slopes else []
        if means[flow] and np.isfinite(closed.bias[flow, 0]):
            sigma = closed.bias_sigma[flow, 0] * np.sqrt(1 + noise) / abs(means[flow])
            estimates.append(Fault(flow, closed.bias[flow, 0] / means[flow], sigma))
        best = min((each for each in estimates if each.is_plausible), key=lambda each: each.sigma, default=None)
        detectable = critical * float(np.hypot(best.sigma, circuit.relative_sigma[flow])) if best else np.inf
        if best and detectable < _USEFUL_CHECK:
            checks.append(MeterCheck(flow, "no_fault_found", best.error, SIGMAS_IN_95 * best.error_sigma, detectable))
        else:
            checks.append(MeterCheck(flow, "cannot_be_checked"))
    return checks
