"""A meter that reads too high or too low by a share of its flow."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import ndtri

from monitor.arrays import Floats, Ints

LOWEST_SHARE, HIGHEST_SHARE = -1.5, 0.7
"""Of the reading. Beyond these, steam that bypasses the meter is likelier than its error."""


class Course(NamedTuple):
    """When an error holds, in hours from the window's start."""

    kind: Literal["always", "since", "until", "drift"] = "always"
    hour: int = 0
    last: int = 0
    """Where a drift has reached its size."""

    def at(self, hours: Ints) -> Floats:
        if self.kind == "drift":
            return np.clip((hours - self.hour) / (self.last - self.hour), 0.0, 1.0)
        return np.asarray((hours < self.hour if self.kind == "until" else hours >= self.hour), dtype=float)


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

    @property
    def error(self) -> float:
        """As a share of the true flow."""
        return self.share / (1 - self.share)

    @property
    def error_sigma(self) -> float:
        return self.sigma / (1 - self.share) ** 2

    @property
    def is_plausible(self) -> bool:
        return LOWEST_SHARE < self.share < HIGHEST_SHARE


def corrected(flows: Floats, faults: Iterable[Fault]) -> Floats:
    found = flows.copy()
    for fault in faults:
        found[fault.flow] -= flows[fault.flow] * fault.share * fault.course.at(np.arange(flows.shape[1]))
    return found


def critical_value(tests: int, false_alarms: float) -> float:
    """In standard errors, so that all the tests together raise a false alarm only so often (Sidak).

    >>> round(critical_value(1, 0.05), 2), round(critical_value(28, 0.1), 2)
    (1.96, 2.9)
    """
    return float(-ndtri((1 - (1 - false_alarms) ** (1 / max(tests, 1))) / 2))
