"""The diagnosis's tables. Their columns are described in docs/diagnosis.md."""

import math
from typing import Any

import pyarrow as pa

from monitor.diagnosis.circuit import circuit_of
from monitor.diagnosis.diagnose import Diagnosis
from monitor.findings import findings_of
from monitor.tables.columns import DECIMALS, records
from monitor.units.conversion import T_H

Record = dict[str, Any]
"""A diagnosis as plain data: its period, and the rows of each table. The store keeps it, and the API shows it."""

TITLES = {
    "findings": (
        *("start", "end", "header", "stream", "kind", "size", "unit", "evidence", "action"),
        *("finding", "uncertainty", "at_stake_t_h", "cost_per_day"),
    ),
    "imbalance": ("header", "section", "part", "flow_t_h", "uncertainty_t_h", "hours"),
    "checks": ("header", "stream", "tag", "verdict", "error_pct", "uncertainty_pct", "accuracy_pct", "detectable_pct"),
}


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
                f.words.evidence,
                f.words.action,
                f.words.sentence,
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
