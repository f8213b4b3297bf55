"""The diagnosis's tables. Their columns are described in docs/diagnosis.md."""

import math
from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from monitor.diagnosis.circuit import circuit_of
from monitor.diagnosis.diagnose import Diagnosis
from monitor.findings import findings_of
from monitor.tables.columns import DECIMALS, records
from monitor.units.conversion import T_H

Record = dict[str, Any]
"""A diagnosis as plain data: its period, and the rows of each table. The store keeps it, and the API shows it."""
_Row = dict[str, Any]

TITLES = {
    "findings": (
        *("start", "end", "header", "stream", "kind", "size", "unit", "evidence", "action"),
        *("finding", "uncertainty", "at_stake_t_h", "cost_per_day"),
    ),
    "imbalance": ("header", "section", "part", "flow_t_h", "uncertainty_t_h", "hours"),
    "checks": ("header", "stream", "tag", "verdict", "error_pct", "uncertainty_pct", "accuracy_pct", "detectable_pct"),
}


def as_record(diagnosis: Diagnosis) -> Record:
    """A diagnosis as plain data, with numbers rounded and `None` for the unknown."""
    site = diagnosis.evidence.site
    hours = diagnosis.evidence.hours
    return {
        "start": site.clock.label(hours.start),
        "end": site.clock.label(hours.end),
        "currency": site.currency,
        "findings": [_plain_row(row) for row in _findings(diagnosis)],
        "imbalance": [_plain_row(row) for row in _imbalance(diagnosis)],
        "checks": [_plain_row(row) for row in _checks(diagnosis)],
    }


def _findings(diagnosis: Diagnosis) -> Iterator[_Row]:
    clock = diagnosis.evidence.site.clock
    for finding in findings_of(diagnosis):
        yield {
            "start": clock.label(finding.period.start),
            "end": clock.label(finding.period.end),
            "header": finding.zone.name,
            "stream": finding.stream,
            "kind": finding.kind,
            "size": finding.size,
            "unit": finding.unit,
            "evidence": finding.words.evidence,
            "action": finding.words.action,
            "finding": finding.words.sentence,
            "uncertainty": finding.uncertainty,
            "at_stake_t_h": finding.steam / T_H,
            "cost_per_day": finding.cost,
        }


def _imbalance(diagnosis: Diagnosis) -> Iterator[_Row]:
    for split in diagnosis.splits:
        section = split.account.section
        for part, amount in split.parts.items():
            yield {
                "header": section.zone.name,
                "section": section.name,
                "part": part,
                "flow_t_h": amount.value / T_H,
                "uncertainty_t_h": amount.uncertainty / T_H,
                "hours": len(split.account.hours),
            }


def _checks(diagnosis: Diagnosis) -> Iterator[_Row]:
    flows = circuit_of(diagnosis.evidence.site).flows
    for check in diagnosis.checks:
        flow = flows[check.flow]
        yield {
            "header": flow.header,
            "stream": flow.id,
            "tag": flow.tag,
            "verdict": check.verdict,
            "error_pct": 100 * check.error,
            "uncertainty_pct": 100 * check.uncertainty,
            "accuracy_pct": 100 * flow.accuracy,
            "detectable_pct": 100 * check.detectable,
        }


def _plain_row(row: _Row) -> _Row:
    return {title: _plain(cell) for title, cell in row.items()}


def _plain(cell: Any) -> Any:
    if not isinstance(cell, float):
        return cell
    return round(float(cell), DECIMALS) + 0.0 if math.isfinite(cell) else None


def record_table(record: Record, name: str) -> pa.Table:
    """One table of a record. A column that an older record lacks is unknown."""
    titles = TITLES[name]
    rows = [list(map(row.get, titles)) for row in record[name]]
    return records(titles, rows)
