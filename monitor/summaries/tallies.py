"""Counts flags and corrections over a period that comes in pieces, which may have different site revisions."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from itertools import chain

import numpy as np

from monitor.arrays import Floats, Mask
from monitor.cleaning.result import Cleaned, Rule
from monitor.clock import HOUR, Hours


class FlaggedHours:
    """For each item that was ever flagged: for how many hours, and its worst value in them."""

    def __init__(self, worse_of: np.ufunc) -> None:
        """`worse_of` is `np.fmin` or `np.fmax`."""
        self._worse_of = worse_of
        self.hours: dict[Hashable, int] = {}
        self.worst: dict[Hashable, float] = {}

    def add(self, items: Iterable[Hashable], flagged: Mask, values: Floats) -> None:
        """Count further hours. Both arrays are [item, hour]."""
        worst = self._worse_of.reduce(np.where(flagged, values, np.nan), axis=1).tolist()
        for item, hours, value in zip(items, flagged.sum(axis=1).tolist(), worst, strict=True):
            if hours:
                self.hours[item] = self.hours.get(item, 0) + hours
                self.worst[item] = float(self._worse_of(self.worst.get(item, np.nan), value))


@dataclass
class Episode:
    """Consecutive hours in which a tag was corrected by one rule for one reason."""

    tag: str
    hours: Hours
    rule: Rule
    reason: str


class Episodes:
    """Joins corrected hours into episodes, also across the pieces of a period."""

    def __init__(self) -> None:
        self._by_tag: dict[str, list[Episode]] = {}

    def add(self, cleaned: Cleaned) -> None:
        """Take the next piece. Pieces must come in order of time."""
        rows, hours = np.nonzero(cleaned.corrected)
        starts = cleaned.hours.starts[hours].tolist()
        rules = cleaned.rule[rows, hours].tolist()
        reasons = cleaned.reasons(rows, hours)
        for row, start, rule, reason in zip(rows.tolist(), starts, rules, reasons, strict=True):
            self._add_hour(cleaned.tags[row], start, Rule(rule), reason)

    def _add_hour(self, tag: str, start: int, rule: Rule, reason: str) -> None:
        episodes = self._by_tag.setdefault(tag, [])
        last = episodes[-1] if episodes else None
        if last and last.hours.end == start and last.rule == rule and last.reason == reason:
            last.hours = Hours(last.hours.start, start + HOUR)
        else:
            episodes.append(Episode(tag=tag, hours=Hours(start, start + HOUR), rule=rule, reason=reason))

    def in_order(self) -> list[Episode]:
        """Every episode, the earliest first."""
        episodes = chain.from_iterable(self._by_tag.values())
        return sorted(episodes, key=lambda episode: (episode.hours.start, episode.tag))


SUBSTITUTES = {
    Rule.UNIT_FLIP: "the reading, rescaled",
    Rule.ZERO: "zero",
    Rule.MEAN_24H: "its mean before the failure",
    Rule.FEED_RATIO: "an estimate from the unit's feed",
    Rule.HELD: "its mean before the failure, by now a weak guess",
    Rule.NOMINAL: "the header's nominal value",
    Rule.MISSING: "nothing, so it is unknown",
    Rule.OUT_OF_SERVICE: "zero",
    Rule.SPREAD: "its share of what the counter rose by",
    Rule.AWAITED: "its flow up to the last reading, if it has had two",
    Rule.RESET: "its flow on either side of the reset",
}
"""The substitute value that each cleaning rule gives, in words."""
