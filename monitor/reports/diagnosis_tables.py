"""The diagnosis's tables. Their columns are described in docs/diagnosis.md."""

import math
from typing import Any

import numpy as np
import pyarrow as pa

from monitor.arrays import Floats
from monitor.clock import Clock
from monitor.diagnosis.circuit import SIGMAS_IN_95, circuit_of, measured_flows
from monitor.diagnosis.diagnose import Diagnosis
from monitor.diagnosis.reconciliation import Reconciled, reconcile
from monitor.pipeline import Results
from monitor.reports.columns import DECIMALS, grid, names, numbers, records, times
from monitor.reports.findings import findings_of
from monitor.site.units import T_H

Record = dict[str, Any]
"""A diagnosis as plain data: its period, and the rows of each of its `TITLES`. The store keeps it, and the API shows it."""

TITLES = {
    "findings": (
        *("start", "end", "header", "stream", "kind", "size", "unit", "evidence", "action"),
        *("finding", "uncertainty", "at_stake_t_h", "cost_per_day"),
    ),
    "imbalance": ("header", "section", "part", "flow_t_h", "uncertainty_t_h", "hours"),
    "checks": ("header", "stream", "tag", "verdict", "error_pct", "uncertainty_pct", "accuracy_pct", "detectable_pct"),
}
_STATUSES = "unknown", "solved", "given", "unchecked", "checked", "conflicting"
_CONFLICT = 3.29
"""Standard deviations: a sound meter is further out in one hour of a thousand."""


def reconciled_hours(results: Results) -> tuple[Floats, Reconciled]:
    circuit, measured = circuit_of(results.site), measured_flows(results)
    return measured, reconcile(circuit.equations, measured, circuit.relative_sigma[:, np.newaxis] * np.abs(measured))


def meters_table(clock: Clock, results: Results) -> pa.Table:
    circuit, (measured, found) = circuit_of(results.site), reconciled_hours(results)
    rows = [n for n, flow in enumerate(circuit.flows) if flow.tag or not flow.is_loss]
    read = np.isfinite(measured) & circuit.metered[:, np.newaxis]
    adjustment = np.where(read, found.standardised, np.nan)
    reached = [
        np.isfinite(found.flow),
        np.isfinite(measured),
        read,
        np.isfinite(adjustment),
        np.abs(adjustment) > _CONFLICT,
    ]
    flow, hour = grid(len(rows), results.hours)
    return pa.table(
        {
            "time": times(clock, results.hours, hour),
            "stream": names([circuit.flows[n].id for n in rows], flow),
            "measured_t_h": numbers(measured[rows], T_H),
            "reconciled_t_h": numbers(found.flow[rows], T_H),
            "uncertainty_t_h": numbers(SIGMAS_IN_95 * found.sigma[rows], T_H),
            "header": names([circuit.flows[n].header for n in rows], flow),
            "status": names(_STATUSES, np.sum(reached, axis=0)[rows].T.ravel()),
            "standardised_adjustment": numbers(adjustment[rows]),
        }
    )


def as_record(diagnosis: Diagnosis) -> Record:
    site, hours = diagnosis.evidence.site, diagnosis.evidence.hours
    flows, label = circuit_of(site).flows, site.clock.label
    rows: dict[str, list[tuple[Any, ...]]] = {
        "findings": [
            (
                label(f.period.start),
                label(f.period.end),
                f.zone.name,
                f.stream,
                f.kind,
                f.size,
                f.unit,
                f.evidence,
                f.action,
                f.sentence,
                f.uncertainty,
                f.steam / T_H,
                f.cost,
            )
            for f in findings_of(diagnosis)
        ],
        "imbalance": [
            (s.account.section.zone.name, s.account.section.name, part, value / T_H, doubt / T_H, len(s.account.hours))
            for s in diagnosis.splits
            for part, (value, doubt) in s.parts.items()
        ],
        "checks": [
            (
                f.header,
                f.id,
                f.tag,
                c.verdict,
                *(100 * share for share in (c.error, c.uncertainty, f.accuracy, c.detectable)),
            )
            for c in diagnosis.checks
            for f in [flows[c.flow]]
        ],
    }
    tables = {name: [dict(zip(TITLES[name], map(_plain, row), strict=True)) for row in rows[name]] for name in TITLES}
    return {"start": label(hours.start), "end": label(hours.end), "currency": site.currency} | tables


def _plain(cell: Any) -> Any:
    if not isinstance(cell, float):
        return cell
    return round(float(cell), DECIMALS) + 0.0 if math.isfinite(cell) else None


def record_table(record: Record, name: str) -> pa.Table:
    return records(TITLES[name], [[row.get(title) for title in TITLES[name]] for row in record[name]])
