"""A year of true loads for three kinds of site. They are made up, from what is usual in each. Flows are in t/h."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.signal import lfilter

YEAR = pd.date_range("2025-01-06", periods=52 * 7 * 24, freq="h", tz="UTC")
_HOUR = YEAR.hour.to_numpy()
_IS_WEEKDAY = YEAR.day_of_week.to_numpy() < 5
_ALWAYS = np.ones(len(YEAR), dtype=bool)


@dataclass
class Header:
    """A main with laterals. Its first user is its largest."""

    id: str
    barg: float
    celsius: float | None
    """`None` if it is saturated."""
    users: dict[str, np.ndarray]
    sources: dict[str, float]
    """Each one's share of the load: the boilers of a site's first header, and transfers from the one before."""
    has_ring: bool = False


@dataclass
class Plant:
    headers: list[Header]
    is_fired: np.ndarray = field(default_factory=_ALWAYS.copy)
    is_producing: np.ndarray = field(default_factory=_ALWAYS.copy)
    """The hours in which an event may begin."""


def wander(random, hours):
    """A first-order autoregressive series of unit variance, with a correlation time of `hours`."""
    kept = np.exp(-1 / hours)
    return lfilter([np.sqrt(1 - kept**2)], [1, -kept], random.normal(size=len(YEAR)))


def air_temperature(random):
    """degC in a continental climate, with fronts that pass in a few days."""
    season = -13 * np.cos(2 * np.pi * (YEAR.day_of_year.to_numpy() - 20) / 365)
    night = -4 * np.cos(2 * np.pi * (_HOUR - 4) / 24)
    return 11 + season + night + 4 * wander(random, 72)


def refinery(random):
    """Three superheated headers. Units run day and night with the crude rate, and tracing follows the weather."""
    crude_rate = 1 + 0.06 * wander(random, 240)
    frost = np.maximum(12 - air_temperature(random), 0)

    def units(header, count, total):
        sizes = np.sort(random.lognormal(0, 0.7, count))[::-1]
        means = total * sizes / sizes.sum()
        return {f"{header}_U{n}": mean * crude_rate * (1 + 0.07 * wander(random, 12)) for n, mean in enumerate(means)}

    tracing = {f"TRACING{n}": (0.8 + 0.12 * frost) * (1 + 0.05 * wander(random, 12)) for n in range(3)}
    return Plant(
        [
            Header("HP", 42, 400, units("HP", 9, 90), {"BOILER1": 0.4, "BOILER2": 0.35, "BOILER3": 0.25}),
            Header("MP", 12, 270, units("MP", 14, 80), {"TURBINE1": 0.75, "LETDOWN1": 0.25}, has_ring=True),
            Header("LP", 3.5, 185, units("LP", 16, 60) | tracing, {"TURBINE2": 0.7, "LETDOWN2": 0.3}, has_ring=True),
        ]
    )


def campus(random):
    """A boiler house whose turbine feeds saturated mains. Buildings are heated, and set back when they are empty."""
    air = air_temperature(random)

    def building(design_load, base_share, setback):
        opens = random.integers(5, 8)
        closes = random.integers(17, 23)
        is_open = _IS_WEEKDAY & (opens <= _HOUR) & (closes > _HOUR)
        warm_up = np.where(is_open & (opens + 2 > _HOUR), 1 + setback / 25, 1.0)
        heating = np.maximum(np.where(is_open, 17, 17 - setback) - air, 0) / 32 * warm_up
        hot_water = np.where(is_open, 1.0, 0.6)
        load = design_load * (base_share * hot_water + (1 - base_share) * heating)
        return load * (1 + 0.06 * wander(random, 4))

    buildings = {"HOSPITAL": building(9, base_share=0.5, setback=0)}
    for n in range(30):
        buildings[f"HALL{n}"] = building(random.uniform(0.5, 3), random.uniform(0.05, 0.3), random.uniform(2, 6))
    auxiliaries = {"FEED_PUMP": 2.5 + 0.1 * wander(random, 6), "DEAERATOR": 0.07 * sum(buildings.values())}
    return Plant(
        [
            Header("PLANT", 28, 340, auxiliaries, {"BOILER1": 0.55, "BOILER2": 0.45}),
            Header("CAMPUS", 8, None, buildings, {"TURBINE1": 1.0}, has_ring=True),
        ]
    )


def batch_plant(random):
    """One boiler on saturated steam, with two shifts. It is kept hot on weeknights, and is cold at weekends."""
    hour_of_week = YEAR.day_of_week.to_numpy() * 24 + _HOUR
    is_fired = (hour_of_week >= 4) & (hour_of_week < 4 * 24 + 23)
    in_shift = _IS_WEEKDAY & (_HOUR >= 6) & (_HOUR < 22)

    def batches(peak):
        """An hour of heating up, one to three of holding, and one to three of emptying and filling."""
        load = []
        while len(load) < len(YEAR):
            load += [peak] + [0.4 * peak] * random.integers(1, 4) + [0.0] * random.integers(1, 4)
        return np.array(load[: len(YEAR)]) * in_shift * (1 + 0.1 * wander(random, 1))

    users = {"DRYER": 4 * np.where(in_shift, 1.0, 0.35) * (1 + 0.06 * wander(random, 5))}
    users |= {f"KETTLE{n}": batches(random.uniform(0.8, 2)) for n in range(7)}
    users["CLEANING"] = np.where(np.isin(_HOUR, (13, 21, 22)), 1.2, 0.0) * (1 + 0.1 * wander(random, 1))
    users["HEATING"] = 0.1 + 0.04 * np.maximum(15 - air_temperature(random), 0) * (1 + 0.05 * wander(random, 3))
    is_warming_up = hour_of_week < 6
    users = {name: load * (is_fired & ~is_warming_up) for name, load in users.items()}
    return Plant([Header("MAIN", 9, None, users, {"BOILER1": 1.0})], is_fired, in_shift & (_HOUR < 19))


FAMILIES = {"refinery": refinery, "campus": campus, "batch plant": batch_plant}
