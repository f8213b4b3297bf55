"""What a study gives."""

from dataclasses import dataclass, field
from typing import Any

from monitor.reports.plots import Plot
from monitor.units.display import Display

Row = dict[str, Any]
"""A column's name ends with its metric unit."""

HOURS_A_YEAR = 8760
YEAR = HOURS_A_YEAR * 3600.0


@dataclass
class Table:
    name: str
    caption: str
    rows: list[Row]
    shown: list[Row] | None = None
    """What the report shows in its place."""


@dataclass
class Outcome:
    title: str
    subject: str
    units: Display
    statements: list[str] = field(default_factory=list)
    plots: list[Plot] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    period: str = ""
    simulated: bool = False

    def mind_a_short_year(self, hours: float) -> None:
        if 1 < hours < 0.95 * HOURS_A_YEAR:
            self.warnings.append(f"The figures for a year take all of it to be like these {hours:,.0f} hours.")
