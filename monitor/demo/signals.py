"""What the simulated refinery's healthy instruments read.

Every value is a function of the seed, the tag and the time alone, so the plant can be run on from any moment.
"""

import zlib

import numpy as np

from monitor.arrays import Floats, Ints
from monitor.clock import HOUR, Hours
from monitor.demo.design import MEAN_AIR, TURBINE_EXHAUST, DesignState
from monitor.demo.plant import Main, PlantUnit
from monitor.demo.site_file import in_kilograms
from monitor.physics import steam
from monitor.units.conversion import ZERO_CELSIUS

_HOURS_IN_A_YEAR = 8766
_COLDEST_HOUR = 20 * 24
"""Counted from the start of the year."""
_ATMOSPHERE_BAR = 1.01325


class Signals:
    """The weather and the noise of some times. `winter` and `night` swing from -1 to 1, and `air` is in degC."""

    def __init__(self, seed: int, hours: Hours) -> None:
        self._seed = seed
        self._sample = hours.starts // hours.step
        self.hour = hours.starts / HOUR
        self.winter = np.cos(2 * np.pi * (self.hour - _COLDEST_HOUR) / _HOURS_IN_A_YEAR)
        self.night = np.cos(2 * np.pi * (self.hour - 3) / 24)
        self.air = MEAN_AIR - 11 * self.winter - 3.5 * self.night + 3 * self.wander("air", 60)

    def noise(self, name: str, at: Ints | None = None) -> Floats:
        """White noise of zero mean and unit variance, the same for the same seed, name and sample.

        Its number is hashed by SplitMix64. The hash's 16-bit quarters are four uniform numbers, whose sum is nearly
        normal (the Irwin-Hall distribution) and has a variance of 1/3.
        """
        key = np.uint64(zlib.crc32(f"{self._seed} {name}".encode())) << np.uint64(32)
        x = ((self._sample if at is None else at).astype(np.uint64) + key) * np.uint64(0x9E3779B97F4A7C15)
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
            x = (x ^ (x >> np.uint64(shift))) * np.uint64(factor)
        quarters = (x ^ (x >> np.uint64(31))).view(np.uint16).reshape(-1, 4)
        result: Floats = (quarters.sum(axis=1) / 65535 - 2) * np.sqrt(3)
        return result

    def wander(self, name: str, hours: int) -> Floats:
        """Slow noise: white noise at knots that are `hours` apart, joined by straight lines."""
        knot = (self.hour // hours).astype(np.int64)
        share = self.hour % hours / hours
        return self.noise(name, knot) * (1 - share) + self.noise(name, knot + 1) * share


def healthy_readings(
    mains: list[Main], signals: Signals, loads: dict[str, Floats], design: dict[str, DesignState]
) -> dict[str, Floats]:
    """Each tag's readings. `loads` is a factor on the usual load, for the units that ever depart from it."""
    readings = {"TI001": signals.air, "SI001": np.abs(3 + 1.5 * signals.wander("wind", 9))}
    arriving: dict[str | None, Floats] = {}
    for main in mains:
        flows = {unit: _load(unit, signals) * loads.get(unit.id, 1.0) for unit in main.units[1:]}
        lost = main.level.leak + main.level.tracing * np.maximum(14 - signals.air, 0)
        taken = sum((flow * (-1 if unit.role == "supply" else 1) for unit, flow in flows.items()), lost)
        flows[main.central_plant] = taken - arriving.get(main.id, 0.0)
        for unit in main.units:
            readings |= _instruments(main, unit, flows[unit], signals, design[unit.id])
            arriving[unit.to_header] = flows[unit]
    return readings


def _load(unit: PlantUnit, signals: Signals) -> Floats:
    season = 0.05 * signals.winter + 0.01 * signals.night if unit.role == "consumer" else 0.0
    return unit.flow * (1 + season + 0.04 * signals.wander(unit.id, 14) + 0.06 * signals.wander(unit.id + "~", 170))


def _instruments(main: Main, unit: PlantUnit, flow: Floats, signals: Signals, design: DesignState) -> dict[str, Floats]:
    """One unit's readings. Pressure and temperature vary with the weather, roughly, about the design state."""
    n = unit.number
    level = main.level
    drop = level.barg + _ATMOSPHERE_BAR - design.pressure / 1e5
    pressure = level.barg * (1 + 0.002 * signals.wander(main.id, 8)) - drop * (1 + 0.1 * signals.winter)
    boiling = steam.saturation_temperature((pressure + _ATMOSPHERE_BAR) * 1e5) - ZERO_CELSIUS
    cooled = 0.0 if unit.role == "supply" else level.celsius + ZERO_CELSIUS - design.temperature
    temperature = np.maximum(
        level.celsius - cooled * (level.celsius - signals.air) / (level.celsius - MEAN_AIR), boiling
    )
    readings = {
        f"FI{n}": flow * (1000 if in_kilograms(unit) else 1) * (1 + 0.005 * signals.noise(f"FI{n}")),
        f"PI{n}": pressure * (1 + 0.001 * signals.noise(f"PI{n}")),
        f"TI{n}": temperature + 0.6 * signals.noise(f"TI{n}"),
    }
    if unit.has_feed:
        readings[f"FQ{n}"] = flow * (12 + n % 17) * (1 + 0.015 * signals.noise(f"FQ{n}"))
    if unit.id.startswith("TURBINE"):
        readings[f"PI{n}B"] = 9.9 + 0.01 * signals.noise(f"PI{n}B")
        readings[f"TI{n}B"] = TURBINE_EXHAUST + 0.6 * signals.noise(f"TI{n}B")
    return readings
