"""The simulated refinery's instrument faults: one of every kind that cleaning knows, every five weeks."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from monitor.arrays import Floats, Ints, Mask
from monitor.demo.plant import Main
from monitor.demo.site_file import in_kilograms, meter_range

_PERIOD = 35 * 24
"""Hours from one occurrence of a fault to the next."""

Effect = Callable[[Floats], Floats] | float | str | None
"""What a fault makes of the readings: a function of them, a number, a historian's text, or an empty cell."""


@dataclass(frozen=True)
class Interval:
    """An interval of `hours` that begins `ago` hours before the demo was started, and again in every period."""

    ago: int
    hours: int

    def during(self, hours_since_start: Ints) -> Mask:
        return (hours_since_start + self.ago) % _PERIOD < self.hours


SOURCE_DOWN = Interval(ago=390, hours=3)
SHUTDOWN = Interval(ago=600, hours=60)


def shut_unit(mains: list[Main]) -> str:
    """The id of the unit that stands still during `SHUTDOWN`."""
    return mains[1].units[8].id


def recurring_faults(
    mains: list[Main], readings: dict[str, Floats], since_start: Ints
) -> list[tuple[str, Mask, Effect]]:
    """Each fault's tag, the hours in which it lasts, and its effect. `since_start` counts from the demo's start."""
    high, medium, low = (main.units for main in mains[:3])
    tonnes = [unit for unit in medium[9:] if not in_kilograms(unit)]
    kilograms = next(unit for unit in low[5:] if in_kilograms(unit))
    no_feed = next(unit for unit in low[1:] if not unit.has_feed)
    faults: list[tuple[str, Interval, Effect]] = [
        (f"FI{high[6].number}", Interval(ago=41, hours=75), "I/O Timeout"),
        (f"FI{high[7].number}", Interval(ago=130, hours=5), "No good data for calculation"),
        (f"FI{no_feed.number}", Interval(ago=320, hours=50), "Bad Input"),
        (f"FI{tonnes[0].number}", Interval(ago=90, hours=9), lambda flow: flow * 1000),
        (f"FI{kilograms.number}", Interval(ago=220, hours=7), lambda flow: flow / 1000),
        (f"FI{medium[0].number}", Interval(ago=110, hours=14), round(medium[0].flow, 3)),
        (f"FI{high[1].number}", Interval(ago=270, hours=3), -25.0),
        (f"FI{tonnes[1].number}", Interval(ago=450, hours=2), meter_range(tonnes[1]) * 1.7),
        (f"TI{high[8].number}", Interval(ago=500, hours=2), 1e30),
        (f"PI{low[4].number}", Interval(ago=150, hours=4), -9.99),
        (f"PI{high[9].number}", Interval(ago=60, hours=2), None),
        (f"FI{medium[8].number}", SHUTDOWN, lambda flow: np.where(since_start % 3 == 0, -0.01, 0.004) + flow),
    ]
    return [(tag, interval.during(since_start), effect) for tag, interval, effect in faults if tag in readings]


def first_faults(mains: list[Main], since_first: Ints) -> list[tuple[str, Mask, Effect]]:
    """Tags that were not yet set up in the historian's first hours, so that nothing good comes before."""
    unit = mains[0].units[10]
    return [
        (f"FI{unit.number}", since_first < 2, "Pt Created"),
        (f"TI{unit.number}", since_first < 6, "Pt Created"),
    ]
