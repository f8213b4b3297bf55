"""Alarms in the hours that are not stored yet. Each such hour counts as its worst window so far.

That is how the hour will count once it is stored, so the alarm, and any answer to it, carries on unchanged.
"""

from typing import NamedTuple

import numpy as np

from monitor.alarms.annunciator import Annunciator
from monitor.alarms.conditions import urgent_signals
from monitor.alarms.rules import Key
from monitor.alarms.signal import AlarmPoint, Band, Signal
from monitor.alarms.tracker import Tracker
from monitor.clock import EVER, HOUR
from monitor.results import Results


class Excursion(NamedTuple):
    """The worst window of one condition in one hour."""

    point: AlarmPoint
    began: int
    """The start of the hour's first window beyond the limit."""
    band: int
    value: float
    limit: float
    level: float
    step: float


Excursions = dict[tuple[int, Key], Excursion]
"""By the start of the hour, and the condition."""


def with_windows(
    annunciator: Annunciator, windows: Results | None, earlier: Excursions
) -> tuple[Annunciator, Excursions]:
    """A copy that has taken the windows since its last hour, and their excursions, for the next poll to pass back."""
    until = annunciator.until or -EVER
    excursions = {(hour, key): each for (hour, key), each in earlier.items() if hour >= until}
    recovered: list[Key] = []
    starts_beyond: dict[Key, list[int]] = {}
    if windows is not None and windows.hours.end >= until:
        hours = [annunciator.site.clock.floor(middle) for middle in windows.hours.middles.tolist()]
        for signal in urgent_signals(annunciator.site, windows):
            _keep_worst(excursions, signal, windows.hours.starts.tolist(), hours, until)
            for row, column in np.argwhere(signal.band >= Band.BEYOND).tolist():
                starts_beyond.setdefault(signal.points[row].key, []).append(int(windows.hours.starts[column]))
            recovered += (signal.points[row].key for row in np.flatnonzero(signal.band[:, -1] == Band.NORMAL))
    ahead = annunciator.copy()
    for (hour, key), each in sorted(excursions.items()):
        tracker = ahead.trackers.setdefault(key, Tracker(each.point))
        if tracker.crossed is None:
            tracker.began = each.began
        tracker.beyond(hour + HOUR, each.band, each.value, each.limit, each.level, each.step)
    for key in ahead.trackers.keys() & starts_beyond.keys():
        tracker = ahead.trackers[key]
        if tracker.began is None and (crossed := tracker.crossed) is not None:
            tracker.began = next((start for start in starts_beyond[key] if crossed <= start < crossed + HOUR), None)
    for key in ahead.trackers.keys() & recovered:
        ahead.trackers[key].band = Band.NORMAL
    return ahead, excursions


def _keep_worst(found: Excursions, signal: Signal, starts: list[int], hours: list[int], until: int) -> None:
    """The windows slide, so an earlier poll may have seen a worse one than this does."""
    for row, column in np.argwhere((signal.band >= Band.BEYOND) & (np.array(hours) >= until)).tolist():
        point = signal.points[row]
        place = hours[column], point.key
        if place not in found or signal.level[row, column] > found[place].level:
            found[place] = Excursion(
                point=point,
                began=found[place].began if place in found else starts[column],
                band=int(signal.band[row, column]),
                value=float(signal.value[row, column]),
                limit=float(signal.limit[row, column]),
                level=float(signal.level[row, column]),
                step=float(signal.step[row, column]),
            )
