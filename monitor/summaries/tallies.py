"""Counts over a period that comes in pieces, whose sites may differ."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from monitor.arrays import Floats, Mask
from monitor.cleaning.result import Cleaned, Rule
from monitor.clock import HOUR, Hours


class Tally:
    """For each item that was ever flagged: for how many hours, and its worst value in them."""

    def __init__(self, pick: np.ufunc) -> None:
        """`pick` is `np.fmin` or `np.fmax`."""
        self._pick = pick
        self.hours: dict[Hashable, int] = {}
        self.worst: dict[Hashable, float] = {}

    def add(self, items: Iterable[Hashable], flagged: Mask, values: Floats) -> None:
        worst = self._pick.reduce(np.where(flagged, values, np.nan), axis=1).tolist()
        for item, hours, value in zip(items, flagged.sum(axis=1).tolist(), worst, strict=True):
            if hours:
                self.hours[item] = self.hours.get(item, 0) + hours
                self.worst[item] = float(self._pick(self.worst.get(item, np.nan), value))


@dataclass
class Episode:
    """Consecutive hours in which a tag was corrected by one rule for one reason."""

    tag: str
    hours: Hours
    rule: Rule
    reason: str


class Episodes:
    def __init__(self) -> None:
        self._by_tag: dict[str, list[Episode]] = {}

    def add(self, cleaned: Cleaned) -> None:
        tag, hour = np.nonzero(cleaned.corrected)
        starts = cleaned.hours.starts[hour].tolist()
        keys = zip(tag.tolist(), (hour - np.arange(len(hour))).tolist(), cleaned.rule[tag, hour].tolist(),
                   cleaned.reasons(tag, hour), strict=True)  # fmt: skip
        for (row, _, rule, reason), cells in groupby(zip(keys, starts, strict=True), key=lambda cell: cell[0]):
            times = [start for _, start in cells]
            self._extend(Episode(cleaned.tags[row], Hours(times[0], times[-1] + HOUR), Rule(rule), reason))

    def _extend(self, new: Episode) -> None:
        episodes = self._by_tag.setdefault(new.tag, [])
        last = episodes[-1] if episodes else None
        if last and (last.hours.end, last.rule, last.reason) == (new.hours.start, new.rule, new.reason):
            last.hours = Hours(last.hours.start, new.hours.end)
        else:
            episodes.append(new)

    def in_order(self) -> list[Episode]:
        every = (episode for episodes in self._by_tag.values() for episode in episodes)
        return sorted(every, key=lambda episode: (episode.hours.start, episode.tag))


SUBSTITUTES = {
    Rule.UNIT_FLIP: "the reading, rescaled",
    Rule.ZERO: "zero",
    Rule.MEAN_24H: "its mean before the failure",
    Rule.FEED_RATIO: "an estimate from the unit's feed",
    Rule.HELD: "its mean before the failure, by now a weak guess",
    Rule.NOMINAL: "the header's nominal value",
    Rule.MISSING: "nothing, so it is unknown",
    Rule.OUT_OF_SERVICE: "zero",
}
"""What stands in for a reading under each rule, in words."""
