"""Compares options by capital, yearly cost, payback and present worth (Karnitz and others, 1984)."""

import math
from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field

from monitor.documents import quantities as q
from monitor.documents.quantities import Name, Quantity, Settings
from monitor.reports.plots import LINES, Plot, plot
from monitor.site.outputs import FuelPrice, Money
from monitor.studies.inputs import StudyFile, load_study
from monitor.studies.outcome import Outcome, Row, Table
from monitor.units.conversion import Kind
from monitor.units.display import display_units

Heat = Annotated[float, Quantity(Kind.ENERGY, "0 GJ")]


class Option(Settings):
    id: Name
    direct_cost: Money = 0.0
    efficiency: Annotated[float, Quantity(Kind.SHARE, "1 %", "1000 %")] = 1.0
    """A heat pump's is over 100 %."""
    maintenance: Money = 0.0
    load: Heat | None = None
    fuel_price: FuelPrice | None = None


class Economics(StudyFile):
    load: Heat
    fuel_price: FuelPrice
    other_costs: Money = 0.0
    engineering: q.Share = 0.0
    contingency: q.Share = 0.0
    years: Annotated[int, Field(ge=1, le=200)]
    discount_rate: q.Share
    options: Annotated[tuple[Option, ...], Field(min_length=1)]


def annuity(rate: float, years: int) -> float:
    """The uniform-series present-worth factor, (1 - (1 + i)^-n) / i: the worth now of 1 at the end of each year.

    >>> round(annuity(0.1, 20), 4), annuity(0.0, 20)
    (8.5136, 20.0)
    """
    return (1 - (1 + rate) ** -years) / rate if rate else float(years)


def payback(capital: float, yearly_saving: float) -> float:
    """The simple payback period in years, capital over saving, with no discounting. NaN if nothing is saved."""
    return max(capital, 0.0) / yearly_saving if yearly_saving > 0 else math.nan


def economics(path: Path) -> Outcome:
    """Compares the options of a study file with its first, and names the one whose present worth of costs is least."""
    study, document = load_study(path, Economics)
    currency = study.fuel_price.currency
    for n, option in enumerate(study.options):
        if any(other.id == option.id for other in study.options[:n]):
            document.report(("options", n, "id"), f"the id '{option.id}' is taken", "Choose another.")
        if option.fuel_price and option.fuel_price.currency != currency:
            document.report(("options", n, "fuel_price"), f"the other prices are in {currency}", "Use one currency.")
    document.raise_problems()
    rows = [_costs(study, option) for option in study.options]
    first = rows[0]
    best = min(rows, key=lambda row: row["total_present_worth"])
    for row in rows:
        row["yearly_saving"] = first["yearly_cost"] - row["yearly_cost"]
        row["payback_years"] = payback(row["capital"] - first["capital"], row["yearly_saving"])
    statements = [_against(first, row, currency) for row in rows[1:]]
    statements.append(
        f"Over {study.years} years at {100 * study.discount_rate:g} %, {best['option']} costs least: "
        f"{best['total_present_worth']:,.0f} {currency} in present worth, with its capital."
    )
    table = Table("options", f"Options, with money in {currency}", rows)
    return Outcome(
        title="Economics",
        subject=study.name,
        units=display_units(study),
        statements=statements,
        plots=[_plot(study, rows)],
        tables=[table],
    )


def _against(first: Row, row: Row, currency: str) -> str:
    more = row["capital"] - first["capital"]
    saving = row["yearly_saving"]
    capital = f"{abs(more):,.0f} {currency} {'less' if more < 0 else 'more'} capital"
    yearly = f"{abs(saving):,.0f} {currency} {'more' if saving < 0 else 'less'} a year"
    words = f"Against {first['option']}, {row['option']} takes {capital} and costs {yearly}."
    if more <= 0:
        return words
    return (
        f"{words} It pays back in {row['payback_years']:.1f} years." if saving > 0 else f"{words} It never pays back."
    )


def _plot(study: Economics, rows: list[Row]) -> Plot:
    worth = np.array([annuity(study.discount_rate, year) for year in range(study.years + 1)])
    with plot("Each option's cost so far, year by year", 3.2) as drawn:
        axes = drawn.figure.subplots()
        for row, style in zip(rows, LINES, strict=False):
            axes.plot(row["capital"] + row["yearly_cost"] * worth, label=f" {row['option']}", **style)
        axes.set(title=f"Present worth of the cost so far, {study.fuel_price.currency}", xlabel="Years")
        axes.locator_params("x", integer=True)
        axes.yaxis.set_major_formatter("{x:,.0f}")
        axes.legend()
    return drawn


def _costs(study: Economics, option: Option) -> Row:
    fuel = (study.load if option.load is None else option.load) / option.efficiency
    fuel_cost = fuel * (option.fuel_price or study.fuel_price).amount
    capital = option.direct_cost * (1 + study.engineering + study.contingency)
    yearly = fuel_cost + option.maintenance + study.other_costs
    worth = yearly * annuity(study.discount_rate, study.years)
    return {
        "option": option.id,
        "capital": capital,
        "fuel_gj": fuel / 1e9,
        "fuel_cost": fuel_cost,
        "maintenance": option.maintenance,
        "yearly_cost": yearly,
        "present_worth": worth,
        "total_present_worth": capital + worth,
    }
