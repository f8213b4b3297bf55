"""Writes a study's outcome: metric CSV tables, and a report in the user's units."""

import math
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import pyarrow as pa

from monitor.clock import Clock
from monitor.exports.writers import write_files
from monitor.reports.html import write_report
from monitor.studies.outcome import Outcome, Table
from monitor.tables.columns import records
from monitor.units.display import Display, by_suffix

_MOST_ROWS_SHOWN = 60


class _Column(NamedTuple):
    title: str
    is_number: bool
    cells: list[str]


def write_outcome(outcome: Outcome, folder: Path) -> None:
    """Writes a CSV file for each table that has rows, and `report.html`."""
    tables = [table for table in outcome.tables if table.rows]
    contents = [(table.name, _arrow_table(table)) for table in tables]
    write_files({table.name: folder / f"{table.name}.csv" for table in tables}, contents, Clock(ZoneInfo("UTC")))
    write_report(
        folder / "report.html",
        "study.html",
        title=outcome.title,
        site={"name": outcome.subject, "simulated": outcome.simulated},
        period=outcome.period and f"{outcome.period[0].upper()}{outcome.period[1:]}.",
        outcome=outcome,
        tables=[(table, _columns(table, outcome.units)) for table in tables],
    )


def _arrow_table(table: Table) -> pa.Table:
    return records(list(table.rows[0]), [list(row.values()) for row in table.rows])


def _columns(table: Table, units: Display) -> list[_Column]:
    rows = (table.rows if table.shown is None else table.shown)[:_MOST_ROWS_SHOWN]
    columns = []
    for name in rows[0] if rows else ():
        cells = [row[name] for row in rows]
        columns.append(_column(name, cells, units))
    return [column for column in columns if any(column.cells)]


def _column(name: str, cells: list[Any], units: Display) -> _Column:
    title = name
    conversions = by_suffix(units)
    if suffix := max((suffix for suffix in conversions if name.endswith(f"_{suffix}")), key=len, default=None):
        metric, unit = conversions[suffix]
        title = f"{name.removesuffix(f'_{suffix}')}, {unit.name}"
        cells = [unit.from_si(metric.to_si(cell)) for cell in cells]
    numbers = [cell for cell in cells if _is_number(cell)]
    decimals = _decimals(numbers)
    words = [f"{cell:z,.{decimals}f}" if _is_number(cell) else cell if isinstance(cell, str) else "" for cell in cells]
    return _Column(title[0].upper() + title[1:].replace("_", " "), bool(numbers), words)


def _is_number(cell: object) -> bool:
    return isinstance(cell, int | float) and math.isfinite(cell)


def _decimals(numbers: list[float]) -> int:
    """The decimals that show three or four significant figures of the largest number.

    >>> _decimals([1234.5]), _decimals([3.0, 25.5]), _decimals([0.25]), _decimals([3.0, 4.0])
    (0, 1, 3, 0)
    """
    if all(number == round(number) for number in numbers):
        return 0
    return sum(max(map(abs, numbers)) < limit for limit in (1000, 20, 1))
