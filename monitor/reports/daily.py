"""Totals by local day."""

from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa

from monitor.arrays import Floats, ratio
from monitor.balance.headers import implied_enthalpy
from monitor.clock import HOUR, Clock
from monitor.network.topology import topology
from monitor.pipeline import Results
from monitor.reports.columns import grid, numbers
from monitor.reports.hourly import PERCENT

_MASSES = ("supply", "consumption", "primary_supply", "estimated")
_HEATS = ("supply_heat", "consumption_heat", "primary_heat", "work")


class DailyTotals:
    """Collects hourly balances, piece by piece, and sums them by day."""

    def __init__(self, clock: Clock, whole_site: bool = False) -> None:
        self._clock, self._whole_site = clock, whole_site
        self._pieces: list[pd.DataFrame] = []

    def add(self, results: Results) -> None:
        site, hours, balances = results.site, results.hours, results.balances
        rows = slice(-1, None) if self._whole_site else slice(0, -1)
        labels = np.array([site.name] if self._whole_site else [zone.name for zone in topology(site).zones])
        zone, hour = grid(len(labels), hours)
        local = pd.to_datetime(hours.starts, unit="s", utc=True).tz_convert(self._clock.zone).tz_localize(None)
        amounts = {name: getattr(balances, name)[rows].T.ravel() * HOUR for name in (*_MASSES, *_HEATS)}
        self._pieces.append(pd.DataFrame({"date": local.normalize()[hour], "label": labels[zone], **amounts}))

    def sums(self) -> pd.DataFrame:
        """A row for each day and header, in kg and J. A day's heat is unknown if that of a balanced hour is."""
        groups = pd.concat(self._pieces).groupby(["date", "label"], sort=False)
        sums, counts = groups.sum(min_count=1), groups.count()
        sums.loc[counts[list(_HEATS)].min(axis=1) < counts["supply"], list(_HEATS)] = np.nan
        sums = sums.assign(hours=counts["supply"]).reset_index().sort_values("date", kind="stable")
        days: list[date] = sums["date"].dt.date.tolist()
        lengths = {day: len(self._clock.day(day)) for day in set(days)}
        return sums.assign(date=days, hours_in_day=[lengths[day] for day in days])

    def table(self) -> pa.Table:
        sums = self.sums()
        return pa.table(
            {
                "date": pa.array(sums["date"], pa.date32()),
                "site" if self._whole_site else "header": pa.array(sums["label"], pa.string()).dictionary_encode(),
                "hours": pa.array(sums["hours"], pa.int64()),
            }
            | {name: numbers(values) for name, values in period_figures(sums).items()}
            | {"hours_in_day": pa.array(sums["hours_in_day"], pa.int64())}
        )


def period_figures(sums: pd.DataFrame) -> dict[str, Floats]:
    """The figures of any periods from their sums, in the units that their names give."""
    s = {name: sums[name].to_numpy(dtype=float) for name in (*_MASSES, *_HEATS)}
    mass, heat = s["supply"] - s["consumption"], s["supply_heat"] - s["consumption_heat"]
    total = s["supply"] + s["consumption"]
    return {
        "supply_t": s["supply"] / 1e3,
        "consumption_t": s["consumption"] / 1e3,
        "mass_imbalance_t": mass / 1e3,
        "mass_imbalance_pct": ratio(mass, s["supply"]) / PERCENT,
        "heat_imbalance_gj": heat / 1e9,
        "estimated_pct": np.where(total == 0, 0.0, ratio(s["estimated"], total)) / PERCENT,
        "heat_imbalance_pct": ratio(heat, s["supply_heat"]) / PERCENT,
        "primary_supply_t": s["primary_supply"] / 1e3,
        "mass_imbalance_primary_pct": ratio(mass, s["primary_supply"]) / PERCENT,
        "heat_supply_gj": s["supply_heat"] / 1e9,
        "heat_imbalance_primary_pct": ratio(heat, s["primary_heat"]) / PERCENT,
        "implied_enthalpy_gj_t": implied_enthalpy(heat, mass, s["supply"]) / 1e6,
        "work_gj": s["work"] / 1e9,
    }
