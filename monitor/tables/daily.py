"""Totals by local day."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pyarrow as pa

from monitor.arrays import Floats, ratio
from monitor.balance.result import implied_enthalpy, throughput
from monitor.clock import HOUR, Clock, Hours
from monitor.costs import imbalance_costs
from monitor.network.topology import topology
from monitor.results import Results
from monitor.site.model import Site
from monitor.tables.columns import grid, numbers
from monitor.units.display import PERCENT

_MASSES = ("supply", "consumption", "primary_supply", "estimated", "measured", "remainder")
_HEATS = ("supply_heat", "consumption_heat", "primary_heat", "work")


class DailyTotals:
    """Collects hourly balances, piece by piece, and sums them by day."""

    def __init__(self, site: Site, whole_site: bool = False) -> None:
        """`site` gives the clock, the name and the prices, whichever revisions the hours are of."""
        self._site = site
        self._clock = site.clock
        self._whole_site = whole_site
        self._pieces: list[pd.DataFrame] = []

    def add(self, results: Results) -> None:
        site = results.site
        hours = results.hours
        balances = results.balances
        rows = slice(-1, None) if self._whole_site else slice(0, -1)
        labels = np.array([self._site.name] if self._whole_site else [zone.name for zone in topology(site).balanced])
        zone, hour = grid(len(labels), hours)
        local = pd.to_datetime(hours.starts, unit="s", utc=True).tz_convert(self._clock.zone).tz_localize(None)
        rates = {name: getattr(balances, name) for name in (*_MASSES, *_HEATS)} | imbalance_costs(self._site, results)
        amounts = {name: rate[rows].T.ravel() * HOUR for name, rate in rates.items()}
        amounts["hours_shut_down"] = balances.shut_down[rows].T.ravel().astype(int)
        amounts["hours_on_standby"] = balances.standby[rows].T.ravel().astype(int)
        amounts["hours_with_remainder"] = np.isfinite(balances.remainder[rows].T.ravel()).astype(int)
        self._pieces.append(pd.DataFrame({"date": local.normalize()[hour], "label": labels[zone], **amounts}))

    def sums(self) -> pd.DataFrame:
        """A row for each day and header, in kg and J."""
        hourly = pd.concat(self._pieces, ignore_index=True)
        sums = _summed(hourly.assign(hours=hourly["consumption"].notna().astype(int)))
        days: list[date] = sums["date"].dt.date.tolist()
        lengths = {day: len(self._clock.day(day)) for day in set(days)}
        return sums.assign(date=days, hours_in_day=[lengths[day] for day in days])

    def table(self) -> pa.Table:
        sums = self.sums()
        figures = period_figures(sums)
        last_figures = {name: numbers(figures.pop(name)) for name in ("measured_pct", "remainder_t")}
        return pa.table(
            {
                "date": pa.array(sums["date"], pa.date32()),
                "site" if self._whole_site else "header": pa.array(sums["label"], pa.string()).dictionary_encode(),
                "hours": pa.array(sums["hours"], pa.int64()),
            }
            | {name: numbers(values) for name, values in figures.items()}
            | {"hours_in_day": pa.array(sums["hours_in_day"], pa.int64())}
            | last_figures
            | {"hours_shut_down": pa.array(sums["hours_shut_down"], pa.int64())}
        )


def _summed(rows: pd.DataFrame) -> pd.DataFrame:
    """By date and label, over the rows that have a balance; if none has, over those that have a remainder.

    An amount is unknown if it is in any of those rows.
    """
    keys = ["date", "label"]
    any_balance = rows["consumption"].notna().groupby([rows[key] for key in keys]).transform("any")
    rows = rows.copy()
    rows.loc[any_balance & rows["consumption"].isna(), [*_MASSES, *_HEATS]] = np.nan
    groups = rows.groupby(keys, sort=False)
    counts = groups.count()
    sums = groups.sum(min_count=1).mask(counts.lt(counts["supply"], axis=0))
    heats = list(_HEATS)
    sums.loc[sums[heats].isna().any(axis=1), heats] = np.nan
    return sums.reset_index().sort_values("date", kind="stable")


def monthly(days: pd.DataFrame, clock: Clock) -> pd.DataFrame:
    """As `DailyTotals.sums`, with each month under its first day and `hours_in_day` for the whole month."""
    months = _summed(days.assign(date=[day.replace(day=1) for day in days["date"]]))
    spans = [(first, (first + timedelta(31)).replace(day=1)) for first in months["date"]]
    return months.assign(hours_in_day=[len(Hours(clock.day(a).start, clock.day(b).start)) for a, b in spans])


def period_figures(sums: pd.DataFrame) -> dict[str, Floats]:
    """The figures of any periods from their sums, in the units that their names give."""
    total = {name: sums[name].to_numpy(dtype=float) for name in (*_MASSES, *_HEATS, "cost", "co2")}
    supply = total["supply"]
    mass = supply - total["consumption"]
    heat = total["supply_heat"] - total["consumption_heat"]
    flows = throughput(supply, total["consumption"], total["remainder"])
    shut_down = ((sums["hours_shut_down"] >= sums["hours"]) & (sums["hours"] > 0)).to_numpy()

    no_user = ((sums["hours_on_standby"] >= sums["hours"]) & (sums["hours"] > 0)).to_numpy()

    def percent(part: Floats, whole: Floats) -> Floats:
        return np.where(no_user, np.nan, ratio(part, whole) / PERCENT.scale)

    def percent_of_flows(part: Floats) -> Floats:
        return np.where(shut_down, np.nan, np.where(flows == 0, 0.0, ratio(part, flows) / PERCENT.scale))

    return {
        "supply_t": supply / 1e3,
        "consumption_t": total["consumption"] / 1e3,
        "mass_imbalance_t": mass / 1e3,
        "mass_imbalance_pct": percent(mass, supply),
        "heat_imbalance_gj": heat / 1e9,
        "estimated_pct": percent_of_flows(total["estimated"]),
        "heat_imbalance_pct": percent(heat, total["supply_heat"]),
        "primary_supply_t": total["primary_supply"] / 1e3,
        "mass_imbalance_primary_pct": percent(mass, total["primary_supply"]),
        "heat_supply_gj": total["supply_heat"] / 1e9,
        "heat_imbalance_primary_pct": percent(heat, total["primary_heat"]),
        "implied_enthalpy_gj_t": np.where(no_user, np.nan, implied_enthalpy(heat, mass, supply) / 1e6),
        "work_gj": total["work"] / 1e9,
        "cost": total["cost"],
        "co2_t": total["co2"] / 1e3,
        "measured_pct": percent_of_flows(total["measured"]),
        "remainder_t": total["remainder"] / 1e3,
    }
