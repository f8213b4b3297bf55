"""The rows that set one scenario against today."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from monitor.arrays import Floats, ratio
from monitor.physics import steam
from monitor.site.channels import channels
from monitor.site.model import Site
from monitor.studies.outcome import YEAR, Row
from monitor.studies.what_if.patches import Patch
from monitor.studies.what_if.tally import SEASONS, Item, Tally
from monitor.units.conversion import T_H, ZERO_CELSIUS

_UNKNOWN = math.nan, math.nan


class Comparison:
    """A pair is the scenario's value and then today's."""

    def __init__(self, site: Site, patch: Patch, tally: Tally) -> None:
        self.site, self.patch, self.tally = site, patch, tally
        self.hours = int(max(tally.sums[item][2].sum() for item in self._items("heat_loss")))
        self._is_steady = not channels(site)

    def _items(self, quantity: str) -> list[Item]:
        return [item for item in self.tally.sums if item.quantity == quantity]

    def _totals(self, item: Item) -> Floats:
        return np.asarray(self.tally.sums[item][:2].sum(axis=1))

    def _means(self, item: Item) -> Floats:
        return ratio(self._totals(item), self.tally.sums[item][2:].sum(axis=1))

    def _seasons(self, item: Item) -> Floats:
        return ratio(self.tally.sums[item][:2], self.tally.sums[item][2]).T

    def _lowest(self, item: Item) -> tuple[list[float], int | None]:
        """The pair, and the scenario's hour."""
        (value, hour), (today, _) = (self.tally.lowest.get((item, n), (math.nan, None)) for n in (0, 1))
        return [value, today], hour

    def _change(self, item: Item) -> float:
        """What is added or removed counts from nothing; what was never solved is unknown."""
        then, today = np.nan_to_num(self._means(item))
        return float(then - today) if self.tally.sums[item][2].any() else math.nan

    @property
    def changes_nothing(self) -> bool:
        return bool(self.hours) and all(np.allclose(sums[0], sums[1], rtol=1e-7) for sums in self.tally.sums.values())

    def changes(self, quantity: str) -> dict[str, float]:
        """Of the mean, by the name of each stream that is there in both."""
        found = {item.name: float(np.subtract(*self._means(item))) for item in self._items(quantity)}
        return {name: change for name, change in found.items() if math.isfinite(change)}

    def _yearly_cost(self, header: str, mass: float, heat: float) -> float:
        price = self.site.header_costs(header).price
        return YEAR * price.amount * (heat if price.of_heat else mass) if price else math.nan

    def _cost_of_lost_heat(self, item: Item) -> float:
        header, heat = self.site.header_by_id[item.header], self._change(item)
        enthalpy = float(steam.vapour(header.pressure, header.nominal_temperature).enthalpy)
        return self._yearly_cost(header.id, heat / enthalpy, heat)

    def _cost_of_supply(self, item: Item) -> float:
        mass, heat = (self._change(item._replace(quantity=name)) for name in ("made", "made_heat"))
        return self._yearly_cost(item.header, mass, heat)

    def summary(self) -> Row:
        supplies, losses = self._items("supply"), self._items("heat_loss")
        row: Row = {
            "scenario": self.patch.name,
            "hours": self.hours,
            "unsolved_hours": self.tally.unsolved,
            "heat_loss_kw": sum(self._change(item) + np.nan_to_num(self._means(item)[1]) for item in losses) / 1e3,
            "heat_loss_change_kw": sum(map(self._change, losses)) / 1e3,
            "heat_loss_cost_change": sum(map(self._cost_of_lost_heat, losses)),
            "supply_change_t_h": sum(map(self._change, supplies)) / T_H,
            "supply_cost_change": sum(map(self._cost_of_supply, supplies)),
        }
        for name in ("below_minimum", "cold_spot", "bottleneck"):
            then, today = sum((np.nan_to_num(self._totals(item)) for item in self._items(name)), np.zeros(2))
            row[f"{name}_hours_change"] = then - today if self.hours else math.nan
        return row

    def consumers(self) -> Iterator[Row]:
        for heat in self._items("temperature"):
            push = heat._replace(quantity="pressure")
            for season, kelvin, pascal in zip(SEASONS, self._seasons(heat), self._seasons(push), strict=True):
                if np.isfinite(kelvin).any():
                    yield self._consumer(heat, "steady" if self._is_steady else season, kelvin, pascal)
            (kelvin, coldest), (pascal, weakest) = self._lowest(heat), self._lowest(push)
            yield self._consumer(heat, "coldest hour", kelvin, _UNKNOWN, coldest)
            yield self._consumer(heat, "lowest pressure", _UNKNOWN, pascal, weakest)

    def _consumer(
        self, item: Item, season: str, kelvin: Sequence[float], pascal: Sequence[float], hour: int | None = None
    ) -> Row:
        return {
            "scenario": self.patch.name,
            "header": item.header,
            "stream": item.name,
            "season": season,
            "temperature_c": kelvin[0] - ZERO_CELSIUS,
            "today_temperature_c": kelvin[1] - ZERO_CELSIUS,
            "pressure_bara": pascal[0] / 1e5,
            "today_pressure_bara": pascal[1] / 1e5,
            "time": None if hour is None or self._is_steady else self.site.clock.label(hour),
        }

    def most_changed(self, most: int) -> Iterator[Row]:
        """A line for each of the consumers that are new, or whose mean temperature or pressure moves most."""
        kelvin, pascal = self.changes("temperature"), self.changes("pressure")

        def moved(item: Item) -> float:
            """In K, with 0.1 bar counting as one."""
            is_new = (item, 0) in self.tally.lowest and (item, 1) not in self.tally.lowest
            return math.inf if is_new else max(abs(kelvin.get(item.name, 0)), abs(pascal.get(item.name, 0)) / 1e4)

        for item in sorted((i for i in self._items("temperature") if moved(i) >= 0.1), key=moved, reverse=True)[:most]:
            (coldest, _), (weakest, _) = self._lowest(item), self._lowest(item._replace(quantity="pressure"))
            seasons = () if self._is_steady else zip(SEASONS, self._seasons(item), strict=True)
            yield {
                "scenario": self.patch.name,
                "stream": item.name,
                **{f"{season}_change_k": then - today for season, (then, today) in seasons},
                "coldest_c": coldest[0] - ZERO_CELSIUS,
                "coldest_today_c": coldest[1] - ZERO_CELSIUS,
                "lowest_bara": weakest[0] / 1e5,
                "lowest_today_bara": weakest[1] / 1e5,
            }

    def segments(self) -> Iterator[Row]:
        for item in self._items("cold_spot"):
            row: Row = {"scenario": self.patch.name, "header": item.header, "segment": item.name}
            for flag in ("cold_spot", "bottleneck"):
                row[f"{flag}_hours"], row[f"today_{flag}_hours"] = self._hours(item._replace(quantity=flag))
            yield row

    def supplies(self) -> Iterator[Row]:
        for item in self._items("supply"):
            flow, below = self._means(item) / T_H, self._hours(item._replace(quantity="below_minimum"))
            yield {
                "scenario": self.patch.name,
                "stream": item.name,
                "flow_t_h": flow[0],
                "today_flow_t_h": flow[1],
                "hours_below_minimum": below[0],
                "today_hours_below_minimum": below[1],
            }

    def _hours(self, item: Item) -> Floats:
        return self._totals(item) if self.tally.sums[item][2].any() else np.array(_UNKNOWN)
