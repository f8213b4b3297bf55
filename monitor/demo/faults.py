"""The simulated refinery's instrument faults: one of every kind that cleaning knows, every five weeks."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from monitor.arrays import Floats, Ints, Mask
from monitor.demo.plant import Main
from monitor.demo.site_file import in_kilograms, meter_range

_PERIOD = 35 * 24

Effect = Callable[[Floats], Floats] | float | str | None
"""What a fault makes of the readings: a function of them, a number, a historian's text, or an empty cell."""


@dataclass(frozen=True)
class Spell:
    """It starts so many hours before the demo was started, and again in every period."""

    ago: int
    hours: int

    def during(self, hours_since_start: Ints) -> Mask:
        return (hours_since_start + self.ago) % _PERIOD < self.hours


SOURCE_DOWN = Spell(ago=390, hours=3)
SHUTDOWN = Spell(ago=600, hours=60)


def shut_unit(mains: list[Main]) -> str:
    return mains[1].units[8].id


def recurring_faults(
    mains: list[Main], readings: dict[str, Floats], since_start: Ints
) -> list[tuple[str, Mask, Effect]]:
    high, medium, low = (main.units for main in mains[:3])
    tonnes = [unit for unit in medium[9:] if not in_kilograms(unit)]
    kilograms = next(unit for unit in low[5:] if in_kilograms(unit))
    no_feed = next(unit for unit in low[1:] if not unit.has_feed)
    faults: list[tuple[str, Spell, Effect]] = [
        (f"FI{high[6].number}", Spell(41, 75), "I/O Timeout"),
        (f"FI{high[7].number}", Spell(130, 5), "No good data for calculation"),
        (f"FI{no_feed.number}", Spell(320, 50), "Bad Input"),
        (f"FI{tonnes[0].number}", Spell(90, 9), lambda flow: flow * 1000),
        (f"FI{kilograms.number}", Spell(220, 7), lambda flow: flow / 1000),
        (f"FI{medium[0].number}", Spell(110, 14), round(medium[0].flow, 3)),
        (f"FI{high[1].number}", Spell(270, 3), -25.0),
        (f"FI{tonnes[1].number}", Spell(450, 2), meter_range(tonnes[1]) * 1.7),
        (f"TI{high[8].number}", Spell(500, 2), 1e30),
        (f"PI{low[4].number}", Spell(150, 4), -9.99),
        (f"PI{high[9].number}", Spell(60, 2), None),
        (f"FI{medium[8].number}", SHUTDOWN, lambda flow: np.where(since_start % 3 == 0, -0.01, 0.004) + flow),
    ]
    return [(tag, spell.during(since_start), effect) for tag, spell, effect in faults if tag in readings]


def first_faults(mains: list[Main], since_first: Ints) -> list[tuple[str, Mask, Effect]]:
    """Tags that were not yet set up in the historian's first hours, so that nothing good comes before."""
    unit = mains[0].units[10]
    return [
        (f"FI{unit.number}", since_first < 2, "Pt Created"),
        (f"TI{unit.number}", since_first < 6, "Pt Created"),
    ]
