"""Stretches of time in which some amount has flowed, and their cutting into hours."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Codes, Floats, Ints, Texts
from monitor.clock import HOUR, Hours

HOUR_MS = HOUR * 1000
LONGEST_STEP_MS = 1.5 * HOUR_MS
"""Readings further apart than this do not say what flowed in each hour. Hourly ones may come a little late."""


class Estimate(IntEnum):
    """Why an amount is not simply measured. In an hour with several, the highest stands."""

    NONE = 0
    AWAITED = 1
    """The next reading is not yet due."""
    RESET = 2
    """The counter was reset, as it regularly is, while steam flowed."""
    SPREAD = 3
    """The amount is known, but not when it flowed."""
    OVERDUE = 4


@dataclass(frozen=True)
class Stretches:
    """In no order. Times are in milliseconds."""

    begins: Ints
    ends: Ints
    rate: Floats
    """The mean flow, in the tag's unit for each hour; NaN if it is unknown."""
    estimate: Codes
    notes: Texts
    """Why it is unknown."""

    @classmethod
    def of(cls, begins: Any, ends: Any, rate: Any, estimate: Any = Estimate.NONE, notes: Any = None) -> "Stretches":
        """Each argument but the first may be one value for all."""
        begins = np.atleast_1d(begins).astype(np.int64)
        return cls(
            begins=begins,
            ends=np.broadcast_to(ends, begins.shape).astype(np.int64),
            rate=np.broadcast_to(rate, begins.shape).astype(float),
            estimate=np.broadcast_to(estimate, begins.shape).astype(np.uint8),
            notes=np.broadcast_to(np.asarray(notes, dtype=object), begins.shape).copy(),
        )

    def __len__(self) -> int:
        return len(self.begins)

    def __getitem__(self, which: NDArray[Any]) -> "Stretches":
        return Stretches(**{name: values[which] for name, values in vars(self).items()})

    def meeting(self, hours: Hours) -> "Stretches":
        return self[(self.ends > hours.start * 1000) & (self.begins < hours.end * 1000)]


class HourParts:
    """Stretches of time, cut at the hours. Each array has an item for each part."""

    def __init__(self, begins: Ints, ends: Ints, hours: Hours) -> None:
        step = hours.step * 1000
        begins = np.maximum(begins - hours.start * 1000, 0)
        ends = np.minimum(ends - hours.start * 1000, len(hours) * step)
        first = begins // step
        counts = np.where(ends > begins, (ends - 1) // step - first + 1, 0)
        self.stretch = np.repeat(np.arange(len(begins)), counts)
        self.hour = np.arange(len(self.stretch)) + np.repeat(first - np.cumsum(counts) + counts, counts)
        opening = self.hour * step
        self.length = np.minimum(ends[self.stretch], opening + step) - np.maximum(begins[self.stretch], opening)
        self.are_whole = bool((self.length == step).all())
