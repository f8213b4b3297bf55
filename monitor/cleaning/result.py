"""What cleaning did to each reading, and why. The codes are stored, so their numbers never change."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from monitor.arrays import Codes, Floats, Ints, Mask, Texts
from monitor.clock import Hours
from monitor.fields import TEXT, Number, Shown, Word, stored
from monitor.units.conversion import Unit

_IN_ITS_UNIT = Number(Unit("", 1.0), Unit("", 1.0))


class Rule(IntEnum):
    """Its name in lower case is the `rule` of the corrections table."""

    AS_READ = 0
    UNIT_FLIP = 1
    ZERO = 2
    MEAN_24H = 3
    FEED_RATIO = 4
    HELD = 5
    NOMINAL = 6
    MISSING = 7
    OUT_OF_SERVICE = 8
    NO_SOURCE = 9
    """The source has nothing at all in this hour. That is no correction."""
    SPREAD = 10
    AWAITED = 11
    RESET = 12
    NOT_IN_USE = 13
    """Another meter gives the flow, by date or by range. That is no correction either."""


class Cause(IntEnum):
    NONE = 0
    NO_READING = 1
    BAD_STATUS = 2
    NEGATIVE = 3
    BELOW_VACUUM = 4
    ABOVE_MAX = 5
    IMPOSSIBLE = 6
    FROZEN = 7
    TOO_LARGE = 8
    TOO_SMALL = 9
    TOO_SMALL_FOR_LONG = 10
    IDLE_BELOW_ZERO = 11
    OUT_OF_SERVICE = 12
    BETWEEN_READINGS = 13
    NOT_YET_READ = 14
    REGULAR_RESET = 15
    OVERDUE = 16
    LEAP = 17
    CONTRADICTED = 18


REASONS = {
    Cause.NONE: "",
    Cause.NO_READING: "no reading",
    Cause.BAD_STATUS: "bad status",
    Cause.NEGATIVE: "negative",
    Cause.BELOW_VACUUM: "below vacuum",
    Cause.ABOVE_MAX: "above the instrument's range",
    Cause.IMPOSSIBLE: "physically impossible",
    Cause.FROZEN: "frozen",
    Cause.TOO_LARGE: "1000 times too large",
    Cause.TOO_SMALL: "1000 times too small",
    Cause.TOO_SMALL_FOR_LONG: "1000 times too small for over a day, which may be a shutdown",
    Cause.IDLE_BELOW_ZERO: "idle and below zero",
    Cause.OUT_OF_SERVICE: "out of service",
    Cause.BETWEEN_READINGS: "between two readings",
    Cause.NOT_YET_READ: "the next reading is not yet due",
    Cause.REGULAR_RESET: "a regular reset",
    Cause.OVERDUE: "the reading is overdue",
    Cause.LEAP: "a leap that no flow explains",
    Cause.CONTRADICTED: "no flow, although the other meter of its split range shows one",
}


@dataclass(frozen=True)
class Cleaned:
    """Arrays of [tag, hour], in each tag's own unit."""

    tags: tuple[str, ...]
    hours: Hours
    raw: Floats = stored(_IN_ITS_UNIT, "The hourly mean as read.", Shown.NOWHERE)
    notes: Texts = stored(TEXT, "The source's words for an hour that failed.", Shown.NOWHERE)
    value: Floats = stored(_IN_ITS_UNIT, "What the balance uses; NaN is unknown.", Shown.NOWHERE)
    rule: Codes = stored(Word(Rule), "What cleaning did.", Shown.NOWHERE)
    cause: Codes = stored(Word(Cause), "Why.", Shown.NOWHERE)
    held: Floats = stored(_IN_ITS_UNIT, "In a failure: the mean before it began.", Shown.NOWHERE)
    feed_ratio: Floats = stored(_IN_ITS_UNIT, "In a failure: flow over feed before it began.", Shown.NOWHERE)

    @property
    def good(self) -> Mask:
        return self.rule <= Rule.ZERO

    @property
    def failed(self) -> Mask:
        return (self.rule >= Rule.MEAN_24H) & (self.rule <= Rule.MISSING)

    @property
    def failing(self) -> Mask:
        """The instrument needs attention."""
        result: Mask = self.failed | ((self.cause == Cause.TOO_SMALL_FOR_LONG) & self.good)
        return result

    @property
    def estimated(self) -> Mask:
        """Filled in for a failing instrument, or worked out between a counter's readings."""
        result: Mask = self.failing | ((self.rule >= Rule.SPREAD) & (self.rule <= Rule.RESET))
        return result

    @property
    def present(self) -> Mask:
        """Per hour: whether the source has anything at all."""
        result: Mask = (self.rule != Rule.NO_SOURCE).all(axis=0)
        return result

    @property
    def corrected(self) -> Mask:
        """The rows of the corrections table."""
        unchanged = (self.rule == Rule.OUT_OF_SERVICE) & (self.raw == 0)
        unused = (self.rule == Rule.NO_SOURCE) | (self.rule == Rule.NOT_IN_USE)
        result: Mask = (self.rule != Rule.AS_READ) & ~unused & ~unchanged
        return result

    def reasons(self, tag: Ints, hour: Ints) -> Texts:
        """Why some cells were changed: in the source's own words where it gave any."""
        words = np.array([REASONS[cause] for cause in Cause], dtype=object)[self.cause[tag, hour]]
        np.copyto(words, self.notes[tag, hour], where=self.cause[tag, hour] == Cause.BAD_STATUS)
        return words
