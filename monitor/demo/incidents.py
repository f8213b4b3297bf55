"""What happens in the simulated refinery while it is watched. It is timed from the demo's start, and comes again."""

from dataclasses import dataclass

import numpy as np

from monitor.arrays import Floats
from monitor.demo.plant import Main, PlantUnit
from monitor.physics import steam
from monitor.units.conversion import ZERO_CELSIUS

_PERIOD = 8 * 60
"""Minutes from one occurrence of an incident to the next: long enough for its alarm to clear."""
_SUPERHEAT_LEFT = 2.0
"""K that the thermometer shows in wet steam."""
_OVERLOAD = 2.1
"""Times the usual load: too much for a pipe that is sized for 16 m/s, and within the meter's range."""
_ATMOSPHERE_BAR = 1.01325


@dataclass(frozen=True)
class Incident:
    """It lasts from `start` to `end`, in minutes after the demo's start."""

    start: int
    end: int

    def during(self, minutes: Floats) -> Floats:
        """1 while it lasts, and else 0."""
        in_period = minutes % _PERIOD
        return ((minutes >= 0) & (in_period >= self.start) & (in_period < self.end)).astype(float)


WET_STEAM = Incident(start=1, end=6)
OVERLOAD = Incident(start=7, end=190)
"""It covers two whole hours, whenever it starts, and so becomes an alarm."""


def turbine(mains: list[Main]) -> PlantUnit:
    """It gets wet steam, as when a spray valve sticks open."""
    return next(unit for unit in mains[0].units if unit.to_header)


def overloaded_unit(mains: list[Main]) -> PlantUnit:
    """Of the second header's consumers, the one whose pipe has the least to spare."""
    main = mains[1]
    bores = {pipe.to_node: pipe.inner_diameter for pipe in main.pipes}
    consumers = [unit for unit in main.units if unit.role == "consumer"]
    return max(consumers, key=lambda unit: unit.flow / bores[unit.id] ** 2)


def loads(mains: list[Main], minutes: Floats) -> dict[str, Floats]:
    """The factor on each disturbed unit's usual load."""
    return {overloaded_unit(mains).id: 1 + (_OVERLOAD - 1) * OVERLOAD.during(minutes)}


def disturbed_readings(mains: list[Main], minutes: Floats, readings: dict[str, Floats]) -> dict[str, Floats]:
    """Those that an incident changes other than through a load."""
    number = turbine(mains).number
    boiling = steam.saturation_temperature((readings[f"PI{number}"] + _ATMOSPHERE_BAR) * 1e5) - ZERO_CELSIUS
    return {f"TI{number}": np.where(WET_STEAM.during(minutes), boiling + _SUPERHEAT_LEFT, readings[f"TI{number}"])}
