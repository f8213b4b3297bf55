"""How the things that one rule watches stand to their limits, hour by hour."""

import math
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from monitor.alarms.rules import Key
from monitor.arrays import Codes, Floats, Mask


class Band(IntEnum):
    """Where a value lies."""

    SUPPRESSED = 0
    """The condition has no meaning by design: the header is shut down, the pipe is closed, or it is muted."""
    NORMAL = 1
    UNKNOWN = 2
    DEAD_BAND = 3
    """Within the limit, but too near it to end an alarm."""
    BEYOND = 4
    FAR = 5
    """Beyond the limit by a whole `Signal.step`."""


@dataclass(frozen=True, kw_only=True)
class AlarmPoint:
    """One condition of one thing, with its alarm settings."""

    key: Key
    severity: str
    again_after: float
    """Seconds. A crossing is news if there has been none for this long."""
    every_crossing: bool = False
    habit_after: float = math.inf
    """After so many occurrences of one standing condition, `every_crossing` no longer applies."""
    at_turbine: bool = False
    weight: float = 1.0
    """How much an hour of it harms, beside an hour of the same condition elsewhere."""
    needs_normal_first: bool = False
    """It is the change that alarms, so a history that begins beyond the limit does not."""


@dataclass(frozen=True, kw_only=True)
class Signal:
    """Arrays of [point, hour]."""

    points: list[AlarmPoint]
    band: Codes
    value: Floats
    limit: Floats
    """These two are in SI, as they are shown."""
    level: Floats
    """How bad it is: zero at the limit, and more beyond it."""
    step: Floats
    """A rise of the level by this much is clearly worse."""

    def mark(self, where: Mask, band: Band) -> "Signal":
        """Overrules the band in some hours. `where` may be [point, hour], [point, 1] or [hour]."""
        self.band[np.broadcast_to(where, self.band.shape)] = band
        return self


def analogue(
    points: list[AlarmPoint],
    *,
    value: Floats,
    limit: Floats,
    level: Floats,
    step: Floats | float,
    dead_band: Floats | float,
) -> Signal:
    """A value against a limit. `step` and `dead_band` are on the scale of `level`, and a NaN level is unknown."""
    band = np.full(level.shape, Band.NORMAL, dtype=np.uint8)
    band[level > -dead_band] = Band.DEAD_BAND
    band[level > 0] = Band.BEYOND
    band[(level > 0) & (level >= step)] = Band.FAR
    band[np.isnan(level)] = Band.UNKNOWN
    return Signal(
        points=points,
        band=band,
        value=value,
        limit=np.broadcast_to(limit, level.shape),
        level=level,
        step=np.broadcast_to(step, level.shape),
    )


def discrete(points: list[AlarmPoint], holds: Mask) -> Signal:
    """A state that holds or does not, and so cannot get worse."""
    nothing = np.broadcast_to(np.nan, holds.shape)
    return Signal(
        points=points,
        band=np.where(holds, np.uint8(Band.BEYOND), np.uint8(Band.NORMAL)),
        value=nothing,
        limit=nothing,
        level=np.broadcast_to(0.0, holds.shape),
        step=np.broadcast_to(np.inf, holds.shape),
    )
