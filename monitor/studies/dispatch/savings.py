"""What the schedule saves in a year."""

import math

import numpy as np

from monitor.arrays import Ints, ratio
from monitor.site.dispatch import Dispatch
from monitor.studies.dispatch.plant import FuelUse
from monitor.studies.economics import payback
from monitor.studies.outcome import YEAR, Outcome, Row, Table
from monitor.units.display import PERCENT, show


def add_savings(outcome: Outcome, settings: Dispatch, hours: Ints, before: FuelUse, after: FuelUse) -> None:
    """Adds a year's saving of steam, fuel and money to the outcome, split by cause. `hours` weights each state.

    Leaks and surface loss are valued at today's fuel for each kg. The rest of the fuel saved is the plant's part, since
    each kg takes less heat at a lower pressure. It is counted as steam too.
    """
    leaks = before.leaks - after.leaks
    condensate = before.condensate - after.condensate
    fuel = before.fuel - after.fuel
    rest = fuel - leaks * before.fuel_per_leaked_kg - condensate * before.fuel_per_kg
    rates = {
        "leaks": (leaks, leaks * before.fuel_per_leaked_kg),
        "surface loss": (condensate, condensate * before.fuel_per_kg),
        "plant load": (ratio(rest, before.fuel_per_kg), rest),
        "total": (leaks + condensate + ratio(rest, before.fuel_per_kg), fuel),
    }
    known = np.isfinite(fuel)
    price = settings.fuel_price
    if not known.all():
        outcome.warnings.append(f"The model has no result for {hours[~known].sum():,} hours, so they save nothing.")
    seconds = np.where(known, hours, 0) / hours.sum() * YEAR
    rows: list[Row] = []
    for name, pair in rates.items():
        mass, heat = np.nan_to_num(np.array(pair)) @ seconds
        money = heat * price.amount if price else math.nan
        years = payback(settings.capital, money) if name == "total" and settings.capital is not None else math.nan
        rows.append(
            {"saving": name, "steam_t": mass / 1e3, "fuel_gj": heat / 1e9, "money": money, "payback_years": years}
        )
    outcome.tables.append(
        Table("savings", "A year's saving" + (f", with money in {price.currency}" if price else ""), rows)
    )
    if (burnt := np.nan_to_num(before.fuel) @ seconds) > 0:
        outcome.statements.append(_sentence(outcome, settings, rows[-1], burnt))


def _sentence(outcome: Outcome, settings: Dispatch, total: Row, burnt: float) -> str:
    mass = abs(total["steam_t"]) * 1e3
    heat = abs(total["fuel_gj"]) * 1e9
    units = outcome.units
    words = (
        f"That {'saves' if total['fuel_gj'] >= 0 else 'takes a further'} {show(mass, units.mass, 0)} of steam "
        f"and {show(heat, units.heat, 0)} of fuel a year ({show(heat / burnt, PERCENT)})"
    )
    if settings.fuel_price is None:
        return f"{words}. Give `dispatch.fuel_price` for its worth."
    words += f", or {abs(total['money']):,.0f} {settings.fuel_price.currency}."
    return (
        words if math.isnan(total["payback_years"]) else f"{words} It pays back in {total['payback_years']:.1f} years."
    )
