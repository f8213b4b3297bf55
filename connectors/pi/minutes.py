"""Which one-minute averages PI is asked for, and which of them are real. The limits are this project's own judgement.

PI makes up an average for any minute, by interpolation or by carrying a snapshot forward.
"""

from collections.abc import Mapping

import numpy as np

from connectors.historian import HOUR_MS, HistorianPoll
from connectors.pi.snapshots import LinkWatch, PiSnapshot
from connectors.series import Series

MINUTE_MS = 60_000
_READ_TO = "minutes_read_to"
_OVERLAP_MS = 5 * MINUTE_MS
"""A whole poll reads this much again: PI revises the newest minutes when the next value arrives."""
_LONGEST_CARRY_MS = 10 * MINUTE_MS
"""PI's default exception settings send a value at least this often."""
_RETRY_MS = 6 * HOUR_MS
_STRAIGHT = 1e-5
"""Of a value: the rounding error of PI's 32-bit numbers, with a margin."""


class MinutePlan:
    """Minutes are read only from a plant whose values are shown to be finer than an hour."""

    def __init__(self, watch: LinkWatch, phase: int) -> None:
        self._watch = watch
        self._phase = phase
        self._is_fine = False
        self._has_looked = False
        self._refused_at: int | None = None

    def due(self, poll: HistorianPoll, snapshots: Mapping[str, PiSnapshot]) -> range:
        """The starts of the minutes to ask for."""
        is_refused = self._refused_at is not None and 0 <= poll.now - self._refused_at < _RETRY_MS
        if poll.minutes is None or not snapshots or is_refused:
            return range(0)
        self._is_fine |= self._has_snapshot_off_the_hour(snapshots)
        if self._has_looked and not self._is_fine:
            return range(0)
        end = min(poll.now, poll.minutes.stop)
        if (heard := self._watch.heard_until(snapshots)) is not None:
            end = min(end, heard + MINUTE_MS)
        start = max(poll.minutes.start, poll.progress.start)
        read_to = poll.progress.kept.get(_READ_TO)
        if read_to is not None:
            start = max(start, min(read_to, end) - (0 if poll.only_new else _OVERLAP_MS))
        return range(_floor(start), _floor(end), MINUTE_MS)

    def refused(self, now: int) -> None:
        self._refused_at = now

    def accept(
        self, poll: HistorianPoll, minutes: range, found: Mapping[str, Series], snapshots: Mapping[str, PiSnapshot]
    ) -> dict[str, Series]:
        """The averages that rest on the plant's own values. Notes how far they reach."""
        self._has_looked = True
        self._is_fine |= any(self._bends_within_an_hour(series) for series in found.values())
        if not self._is_fine:
            return {}
        read_to = minutes.stop
        real = {}
        for tag, series in found.items():
            known_to = self._known_to(tag, snapshots.get(tag), minutes.stop)
            if known_to > minutes.stop - _LONGEST_CARRY_MS and tag in self._watch.counters:
                read_to = min(read_to, _floor(known_to))
            if kept := series.between(minutes.start, known_to - MINUTE_MS + 1):
                real[tag] = kept
        poll.progress.kept[_READ_TO] = read_to
        return real

    def _known_to(self, tag: str, snapshot: PiSnapshot | None, end: int) -> int:
        """A counter that is carried forward would read as no flow. One that has long been silent is at rest."""
        if snapshot is None or isinstance(snapshot.value, str):
            return end
        if tag in self._watch.counters and snapshot.time > end - _LONGEST_CARRY_MS:
            return snapshot.time
        return end if self._watch.may_rest(tag, snapshot.value) else snapshot.time + _LONGEST_CARRY_MS

    def _has_snapshot_off_the_hour(self, snapshots: Mapping[str, PiSnapshot]) -> bool:
        return any(
            MINUTE_MS <= (snapshot.time - self._phase) % HOUR_MS <= HOUR_MS - MINUTE_MS
            for tag, snapshot in snapshots.items()
            if tag not in self._watch.off_site and not isinstance(snapshot.value, str)
        )

    def _bends_within_an_hour(self, series: Series) -> bool:
        """Between hourly values, PI's minutes lie on a straight line."""
        hour = (series.times - self._phase) // HOUR_MS
        bends = np.abs(np.diff(series.values, 2)) > _STRAIGHT * np.abs(series.values[2:])
        return bool((bends & (hour[2:] == hour[:-2])).any())


def _floor(time: int) -> int:
    return time - time % MINUTE_MS
