"""The rows that set one scenario against today."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from monitor.arrays import ratio
from monitor.physics import steam
from monitor.site.channels import channels
from monitor.site.model import Site
from monitor.studies.outcome import YEAR, Row
from monitor.studies.what_if.patches import Patch
from monitor.studies.what_if.tally import SEASONS, Item, Tally
from monitor.units.conversion import T_H, ZERO_CELSIUS

_PASCALS_LIKE_A_KELVIN = 1e4
_LEAST_CHANGE = 0.1
"""Consumers are ranked by their change in K, with 0.1 bar counting as 1 K, and listed from this change up.

Both figures are this project's own judgement, and affect only what the report shows.
"""


class Pair(NamedTuple):
    """A quantity in the scenario and today."""

    scenario: float
    today: float

    @property
    def change(self) -> float:
        return self.scenario - self.today

    def or_zero(self) -> "Pair":
        """The pair with zero for what is absent."""
        return Pair(*np.nan_to_num(self).tolist())


_UNKNOWN = Pair(math.nan, math.nan)


class ScenarioComparison:
    """Turns one scenario's tally into the rows of the study's tables."""

    def __init__(self, site: Site, patch: Patch, tally: Tally) -> None:
        self.site = site
        self.patch = patch
        self.tally = tally
        self.hours = int(max(tally.sums[item].hours.sum() for item in self._items("heat_loss")))
        self._is_steady = not channels(site)

    def _items(self, quantity: str) -> list[Item]:
        return [item for item in self.tally.sums if item.quantity == quantity]

    def _totals(self, item: Item) -> Pair:
        sums = self.tally.sums[item]
        return Pair(sums.scenario.sum(), sums.today.sum()) if sums.hours.any() else _UNKNOWN

    def _means(self, item: Item) -> Pair:
        hours = self.tally.sums[item].hours.sum()
        totals = self._totals(item)
        return Pair(totals.scenario / hours, totals.today / hours) if hours else _UNKNOWN

    def _seasonal_means(self, item: Item) -> list[Pair]:
        sums = self.tally.sums[item]
        return list(map(Pair, ratio(sums.scenario, sums.hours), ratio(sums.today, sums.hours)))

    def _lowest(self, item: Item) -> Pair:
        scenario = self.tally.lowest.get(item)
        today = self.tally.lowest_today.get(item)
        return Pair(scenario.value if scenario else math.nan, today.value if today else math.nan)

    def _time_of_lowest(self, item: Item) -> str | None:
        minimum = self.tally.lowest.get(item)
        return None if minimum is None or self._is_steady else self.site.clock.label(minimum.hour)

    def _change(self, item: Item) -> float:
        """The change of the mean. What is added or removed counts from zero; what was never solved is unknown."""
        return self._means(item).or_zero().change if self.tally.sums[item].hours.any() else math.nan

    @property
    def changes_nothing(self) -> bool:
        """Whether every sum equals today's, to rounding error."""
        sums = self.tally.sums.values()
        return bool(self.hours) and all(np.allclose(each.scenario, each.today, rtol=1e-7) for each in sums)

    def changes(self, quantity: str) -> dict[str, float]:
        """The change of a quantity's mean, by the name of each stream that exists in the scenario and today."""
        found = {item.name: float(self._means(item).change) for item in self._items(quantity)}
        return {name: change for name, change in found.items() if math.isfinite(change)}

    def _yearly_cost(self, header: str, mass: float, heat: float) -> float:
        price = self.site.header_costs(header).price
        return YEAR * price.amount * (heat if price.of_heat else mass) if price else math.nan

    def _cost_of_lost_heat(self, item: Item) -> float:
        header = self.site.header_by_id[item.header]
        heat = self._change(item)
        enthalpy = float(steam.vapour(header.pressure, header.nominal_temperature).enthalpy)
        return self._yearly_cost(header.id, heat / enthalpy, heat)

    def _cost_of_supply(self, item: Item) -> float:
        mass, heat = (self._change(item._replace(quantity=name)) for name in ("made", "made_heat"))
        return self._yearly_cost(item.header, mass, heat)

    def summary(self) -> Row:
        supplies = self._items("supply")
        losses = self._items("heat_loss")
        row: Row = {
            "scenario": self.patch.name,
            "hours": self.hours,
            "unsolved_hours": self.tally.unsolved,
            "heat_loss_kw": sum(self._change(item) + self._means(item).or_zero().today for item in losses) / 1e3,
            "heat_loss_change_kw": sum(map(self._change, losses)) / 1e3,
            "heat_loss_cost_change": sum(map(self._cost_of_lost_heat, losses)),
            "supply_change_t_h": sum(map(self._change, supplies)) / T_H,
            "supply_cost_change": sum(map(self._cost_of_supply, supplies)),
        }
        for name in ("below_minimum", "cold_spot", "bottleneck"):
            change = sum((self._totals(item).or_zero().change for item in self._items(name)), 0.0)
            row[f"{name}_hours_change"] = change if self.hours else math.nan
        return row

    def consumers(self) -> Iterator[Row]:
        """For each consumer, its mean steam state in each season, and its coldest and lowest-pressure hours."""
        for temperature in self._items("temperature"):
            pressure = temperature._replace(quantity="pressure")
            seasons = zip(SEASONS, self._seasonal_means(temperature), self._seasonal_means(pressure), strict=True)
            for season, kelvin, pascal in seasons:
                if np.isfinite(kelvin).any():
                    yield self._consumer(temperature, "steady" if self._is_steady else season, kelvin, pascal)
            yield self._consumer(
                temperature, "coldest hour", kelvin=self._lowest(temperature), time=self._time_of_lowest(temperature)
            )
            yield self._consumer(
                pressure, "lowest pressure", pascal=self._lowest(pressure), time=self._time_of_lowest(pressure)
            )

    def _consumer(
        self, item: Item, season: str, kelvin: Pair = _UNKNOWN, pascal: Pair = _UNKNOWN, time: str | None = None
    ) -> Row:
        return {
            "scenario": self.patch.name,
            "header": item.header,
            "stream": item.name,
            "season": season,
            "temperature_c": kelvin.scenario - ZERO_CELSIUS,
            "today_temperature_c": kelvin.today - ZERO_CELSIUS,
            "pressure_bara": pascal.scenario / 1e5,
            "today_pressure_bara": pascal.today / 1e5,
            "time": time,
        }

    def most_changed(self, most: int) -> Iterator[Row]:
        """A row for each of the consumers that are new, or whose mean temperature or pressure moves most."""
        kelvin = self.changes("temperature")
        pascal = self.changes("pressure")

        def moved(item: Item) -> float:
            if item in self.tally.lowest and item not in self.tally.lowest_today:
                return math.inf
            return max(abs(kelvin.get(item.name, 0)), abs(pascal.get(item.name, 0)) / _PASCALS_LIKE_A_KELVIN)

        changed = [item for item in self._items("temperature") if moved(item) >= _LEAST_CHANGE]
        for item in sorted(changed, key=moved, reverse=True)[:most]:
            temperature = self._lowest(item)
            pressure = self._lowest(item._replace(quantity="pressure"))
            seasons = () if self._is_steady else zip(SEASONS, self._seasonal_means(item), strict=True)
            yield {
                "scenario": self.patch.name,
                "stream": item.name,
                **{f"{season}_change_k": means.change for season, means in seasons},
                "coldest_c": temperature.scenario - ZERO_CELSIUS,
                "coldest_today_c": temperature.today - ZERO_CELSIUS,
                "lowest_bara": pressure.scenario / 1e5,
                "lowest_today_bara": pressure.today / 1e5,
            }

    def segments(self) -> Iterator[Row]:
        """For each segment, the hours in which it is a cold spot or a bottleneck."""
        for item in self._items("cold_spot"):
            row: Row = {"scenario": self.patch.name, "header": item.header, "segment": item.name}
            for flag in ("cold_spot", "bottleneck"):
                hours = self._totals(item._replace(quantity=flag))
                row[f"{flag}_hours"] = hours.scenario
                row[f"today_{flag}_hours"] = hours.today
            yield row

    def supplies(self) -> Iterator[Row]:
        """For each primary or swing supply, its mean flow and its hours below its minimum."""
        for item in self._items("supply"):
            flow = self._means(item)
            below = self._totals(item._replace(quantity="below_minimum"))
            yield {
                "scenario": self.patch.name,
                "stream": item.name,
                "flow_t_h": flow.scenario / T_H,
                "today_flow_t_h": flow.today / T_H,
                "hours_below_minimum": below.scenario,
                "today_hours_below_minimum": below.today,
            }
