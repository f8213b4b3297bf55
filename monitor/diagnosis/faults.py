"""A meter that reads too high or too low by a share of its flow."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import ndtri

from monitor.arrays import Floats, Ints
from monitor.diagnosis.circuit import Section

LOWEST_SHARE, HIGHEST_SHARE = -1.5, 0.7
"""Of the reading. Beyond these, steam that bypasses the meter is likelier than its error."""


class Course(NamedTuple):
    """When an error holds, in hours from the window's start."""

    kind: Literal["always", "since", "until", "between", "drift"] = "always"
    hour: int = 0
    last: int = 0
    """Where a drift has reached its size, or a spell ends."""

    def at(self, hours: Ints) -> Floats:
        if self.kind == "drift":
            return np.clip((hours - self.hour) / (self.last - self.hour), 0.0, 1.0)
        start, end = self.spell
        return np.asarray((hours >= start) & (hours < end), dtype=float)

    @property
    def spell(self) -> tuple[float, float]:
        if self.kind == "until":
            return 0, self.hour
        return self.hour, self.last if self.kind == "between" else math.inf


ALWAYS = Course()


@dataclass(frozen=True)
class Fault:
    flow: int
    """As in the circuit."""
    share: float
    """The error as a share of the reading."""
    sigma: float
    course: Course = ALWAYS
    by_closure: bool = False
    """It was found from headers that do not close, and not from how an imbalance follows the meter."""
    rivals: tuple["Fault", ...] = ()
    """Other meters, any one of which would explain the same."""
    only_in: Section | None = None
    """Where it is no error of the meter, but an unmetered flow in one section that keeps step with it."""

    @property
    def error(self) -> float:
        """As a share of the true flow."""
        return self.share / (1 - self.share)

    @property
    def error_sigma(self) -> float:
        return self.sigma / (1 - self.share) ** 2

    @property
    def is_plausible(self) -> bool:
        return LOWEST_SHARE < self.share < HIGHEST_SHARE or self.is_reversed

    @property
    def is_reversed(self) -> bool:
        """The error of a reading with the wrong sign is twice that reading."""
        return abs(self.share - 2) < 0.3 and self.sigma < 0.15


def corrected(flows: Floats, faults: Iterable[Fault]) -> Floats:
    found = flows.copy()
    for fault in faults:
        found[fault.flow] *= 1 - fault.share * fault.course.at(np.arange(flows.shape[1]))
    return found


def by_spell(faults: list[Fault]) -> list[Fault]:
    """One meter's faults, which may overlap, as one fault for each spell between their dates."""
    dates = sorted({0, math.inf, *(date for fault in faults for date in fault.course.spell)})
    found = []
    for start, end in pairwise(dates):
        if own := [fault for fault in faults if fault.course.at(np.array([start]))[0]]:
            share, sigma = 1 - math.prod(1 - f.share for f in own), math.hypot(*(f.sigma for f in own))
            course = Course("since", int(start)) if end == math.inf else Course("between", int(start), int(end))
            found.append(
                replace(own[0], share=share, sigma=sigma, course=course if start else Course("until", int(end)))
            )
    return found


def critical_value(tests: int, false_alarms: float) -> float:
    """In standard errors, so that all the tests together raise a false alarm only so often (Sidak).

    >>> round(critical_value(1, 0.05), 2), round(critical_value(28, 0.1), 2)
    (1.96, 2.9)
    """
    return float(-ndtri((1 - (1 - false_alarms) ** (1 / max(tests, 1))) / 2))
