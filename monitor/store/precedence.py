"""Decides which value stands where files disagree: the one that was first written last.

A value is news only once. One that a tag has already had for an instant changes nothing when it comes again, whatever
has happened to its file, so a correction stays. There are two ways to go back to such a value on purpose: to write it
in the file that gave the correction, or in a new file that revises one row, or just the period of that file. Any other
part of the old rows may be what a rotation has cut from them.
"""

from dataclasses import dataclass, field

import numpy as np

from connectors.protocol import Delivery, Occasion
from connectors.series import Series
from monitor.arrays import Ints
from monitor.store.provenance import UNKNOWN, Provenance
from monitor.store.versions import TagDay, TagDays, Version


@dataclass
class Merge:
    """Merges one delivery into the stored samples."""

    delivery: Delivery
    provenance: Provenance
    days: TagDays
    overruled: int = 0
    """How many of its values differ from those that stand."""
    _number: int = UNKNOWN
    _is_used: bool = False
    _disputed: set[int] = field(default_factory=set)
    """The times at which it differed from the store."""
    _is_revision: bool = False

    def run(self) -> bool:
        """Returns whether the file is new, by both its name and its content."""
        is_new_content = not self.provenance.knows_opening(self.delivery)
        is_new = is_new_content and not self.provenance.knows_name(self.delivery)
        self._number = self.provenance.add(self.delivery)
        self._merge()
        if is_new and self.overruled and self.delivery.occasion is Occasion.CHANGED and self._revises_every_row():
            self._is_revision = True
            self._merge()
        if not self._is_used and not is_new_content:
            self.provenance.remove(self._number)
        return is_new

    def _revises_every_row(self) -> bool:
        disputed = np.array(list(self._disputed))
        return all(np.isin(series.times, disputed).all() for series in self.delivery.series.values())

    def _merge(self) -> None:
        self.overruled = 0
        history = self.provenance.history(self.delivery) if self.delivery.occasion is Occasion.REREAD else None
        for tag, series in self.delivery.series.items():
            numbers = np.full(len(series), self._number)
            if history:  # The rows of a growing file are older than the file's last write.
                numbers = history.first_with(series.times, self._number)
            for day, part in self.days.of(tag, series):
                self._merge_day(day, series[part], numbers[part])

    def _merge_day(self, day: TagDay, series: Series, numbers: Ints) -> None:
        if not day.superseded and (not len(day.series) or series.times[0] > day.series.times[-1]):
            day.put(series, numbers)
            self._is_used = True
            return
        is_settled = day.series.holds(series)
        if is_settled.all() and self.provenance.last_written(day.deliveries) <= self.delivery.written:
            return
        at = day.series.find(series.times)
        is_known = (at >= 0) | np.isin(series.times, list(day.superseded))
        is_settled[is_settled] = self.provenance.written(day.deliveries[at[is_settled]]) <= self.delivery.written
        winners = {}
        unsettled = np.flatnonzero(is_known & ~is_settled)
        for index, (time, value) in zip(unsettled.tolist(), series[unsettled].pairs(), strict=True):
            standing = day.standing(at[index]) if at[index] >= 0 else None
            if winner := self._settle(day, time, standing, Version(value, int(numbers[index]))):
                winners[time] = winner
        revised = Series.of((time, version.value) for time, version in winners.items())
        day.put(revised, np.array([version.delivery for version in winners.values()], dtype=np.int64))
        day.put(series[~is_known], numbers[~is_known])
        self._is_used |= not is_known.all()

    def _settle(self, day: TagDay, time: int, standing: Version | None, offered: Version) -> Version | None:
        """Updates the versions of one instant. Returns the one that is to stand, if it is to be written."""
        superseded = day.superseded.setdefault(time, [])
        same = [version for version in [*superseded, standing] if version and version.value == offered.value]
        is_backdated = bool(same) and self._backdate(day, min(same, key=self._written), offered)
        if standing is not None and standing in same:
            return self._outranking(standing, superseded) if is_backdated else None
        self._disputed.add(time)
        if self._wins(offered, standing, is_repeat=bool(same)):
            if standing is not None:
                superseded.append(standing)
                offered.delivery = max(offered, standing, key=self._written).delivery
            self._is_used = True
            return offered
        self.overruled += 1
        if not same:
            offered.is_dropped = standing is None
            superseded.append(offered)
            day.is_modified = True
            self._is_used = True
        return None

    def _wins(self, offered: Version, standing: Version | None, is_repeat: bool) -> bool:
        is_upgrade = self.delivery.occasion is Occasion.UPGRADE
        if standing is None:  # It was dropped.
            return not (is_repeat or is_upgrade)
        if is_upgrade and standing.delivery == UNKNOWN:
            return False
        origin = self.provenance.origin(standing.delivery)
        is_edit = origin.file == self.delivery.file
        if is_repeat:
            own = self.provenance.origin(self._number)
            is_undo = self._is_revision and (
                own.first == own.last or (own.first, own.last) == (origin.first, origin.last)
            )
            return (is_edit or is_undo) and own.written >= origin.written
        return is_edit or self._written(offered) >= origin.written

    def _backdate(self, day: TagDay, first: Version, offered: Version) -> bool:
        """A value is older than was thought if its own file now says so, as a copy does once it is complete."""
        origin = self.provenance.origin(first.delivery)
        own = self.provenance.origin(offered.delivery)
        if own.written >= origin.written or not own.is_same_file(origin):
            return False
        first.delivery = offered.delivery
        day.is_modified = True
        self._is_used = True
        return True

    def _outranking(self, standing: Version, superseded: list[Version]) -> Version:
        """The version that was written last, now that the standing one has been backdated."""
        own = self.provenance.origin(standing.delivery)
        rivals = [
            version
            for version in reversed(superseded)
            if not version.is_dropped and self.provenance.origin(version.delivery).file != own.file
        ]
        best = max([standing, *rivals], key=self._written)
        if best is not standing:
            superseded.remove(best)
            superseded.append(standing)
        return best

    def _written(self, version: Version) -> int:
        return self.provenance.origin(version.delivery).written


def merge_from_historian(days: TagDays, tag: str, series: Series) -> None:
    """A historian's present value always stands, unless that very value has been dropped."""
    for day, part in days.of(tag, series):
        new = series[part]
        new = new[~day.series.holds(new)]
        if day.superseded:
            dropped = [_is_dropped(value, day.superseded.get(time, [])) for time, value in new.pairs()]
            new = new[~np.array(dropped, dtype=bool)]
        day.put(new, np.full(len(new), UNKNOWN))


def _is_dropped(value: float | str, versions: list[Version]) -> bool:
    return any(version.is_dropped and version.value == value for version in versions)
