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
    """A table of a study, which is written as `<name>.csv` and shown in the report."""

    name: str
    caption: str
    rows: list[Row]
    shown: list[Row] | None = None
    """The rows that the report shows, if not `rows`."""


@dataclass
class Outcome:
    """A study's sentences, plots, tables and warnings."""

    title: str
    subject: str
    units: Display
    statements: list[str] = field(default_factory=list)
    plots: list[Plot] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    period: str = ""
    simulated: bool = False

    def warn_if_short_of_a_year(self, hours: float) -> None:
        """Warns that yearly figures are extrapolated, if the period is under 95 % of a year (this project's own limit).

        A single hour is a steady case, and needs no warning.
        """
        if 1 < hours < 0.95 * HOURS_A_YEAR:
            self.warnings.append(f"The figures for a year take all of it to be like these {hours:,.0f} hours.")
