"""Follows every condition of a site through its results, and says what the operator is told."""

import copy
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from monitor.alarms.conditions import signals
from monitor.alarms.rules import Key
from monitor.alarms.signal import Band, Signal
from monitor.alarms.tracker import Annunciation, Tracker
from monitor.clock import HOUR, Hours
from monitor.results import Results
from monitor.site.model import Site


class Return(NamedTuple):
    """An occurrence has returned to normal."""

    key: Key
    occurrence: int
    time: int


Event = Annunciation | Return


class Annunciator:
    """Takes a site's results in order of time. Its events do not depend on how those are cut into pieces.

    `site` gives the alarm settings, the mutes and the headers' limits. The results may be of earlier revisions.
    """

    def __init__(self, site: Site) -> None:
        self.site = site
        self.until: int | None = None
        """The end of the last hour taken."""
        self.trackers: dict[Key, Tracker] = {}
        """Only of conditions that have been beyond their limits."""
        self._seen_normal: set[Key] = set()

    def copy(self) -> "Annunciator":
        """One that can go on from here, and leave this one as it is."""
        other = copy.copy(self)
        other.trackers = {key: copy.copy(tracker) for key, tracker in self.trackers.items()}
        other._seen_normal = set(self._seen_normal)
        return other

    def add(self, results: Results) -> list[Event]:
        """Takes the next hours, and returns their events in order of time."""
        hours = results.hours
        events = self.skip_to(hours.start)
        watched = set()
        for signal in signals(self.site, results):
            is_ever_beyond = signal.band.max(axis=1) >= Band.BEYOND
            for row, point in enumerate(signal.points):
                watched.add(point.key)
                if point.needs_normal_first and point.key not in self._seen_normal:
                    self._wait_for_normal(signal, row)
                if is_ever_beyond[row] or point.key in self.trackers:
                    tracker = self.trackers.setdefault(point.key, Tracker(point))
                    tracker.point = point
                    events += _follow(tracker, signal, row, hours)
        for key in sorted(self.trackers.keys() - watched):
            events += _within(self.trackers.pop(key), hours.start + HOUR, Band.SUPPRESSED)
        self.until = hours.end
        return sorted(events, key=lambda event: event.time)

    def skip_to(self, time: int) -> list[Event]:
        """Takes the hours up to a time, which have no results, as unknown."""
        events: list[Event] = []
        for tracker in self.trackers.values():
            for end in range((self.until or time) + HOUR, time + HOUR, HOUR):
                if tracker.crossed is None:
                    break
                events += _within(tracker, end, Band.UNKNOWN)
        self.until = time
        return events

    def _wait_for_normal(self, signal: Signal, row: int) -> None:
        has_been_normal = np.logical_or.accumulate(signal.band[row] == Band.NORMAL)
        signal.band[row, ~has_been_normal] = Band.SUPPRESSED
        if has_been_normal[-1]:
            self._seen_normal.add(signal.points[row].key)


def _follow(tracker: Tracker, signal: Signal, row: int, hours: Hours) -> Iterator[Event]:
    beyond = signal.band[row] >= Band.BEYOND
    figures = (signal.value, signal.limit, signal.level, signal.step)
    readings = zip(*(figure[row][beyond].tolist() for figure in figures), strict=True)
    ends = range(hours.start + HOUR, hours.end + HOUR, HOUR)
    for end, band, is_beyond in zip(ends, signal.band[row].tolist(), beyond.tolist(), strict=True):
        if is_beyond:
            if annunciation := tracker.beyond(end, band, *next(readings)):
                yield annunciation
        elif tracker.crossed is not None:
            yield from _within(tracker, end, band)


def _within(tracker: Tracker, end: int, band: int) -> list[Return]:
    told = tracker.annunciation
    if tracker.within(band) and told:
        return [Return(told.point.key, told.occurrence, end)]
    return []
