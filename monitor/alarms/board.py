"""The state of every condition at one moment, with what operators have done about it."""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

from monitor.alarms.annunciator import Annunciator
from monitor.alarms.journal import Action, JournalEntry
from monitor.alarms.rules import Key
from monitor.alarms.standing import standing_conditions
from monitor.alarms.tracker import Tracker
from monitor.clock import EVER


class AlarmState(StrEnum):
    """In the order in which they claim the operator's eye."""

    UNACKNOWLEDGED = "unacknowledged"
    PENDING = "pending"
    """Beyond its limit, and in its on-delay."""
    ACKNOWLEDGED = "acknowledged"
    STANDING = "standing"
    """It keeps recurring, or lately did, and is no news."""
    SHELVED = "shelved"


@dataclass(frozen=True)
class AlarmStatus:
    """Of one condition."""

    tracker: Tracker
    state: AlarmState
    answer: JournalEntry | None = None
    """What acknowledged or shelved it."""


@dataclass(frozen=True, eq=False)
class Board:
    until: int
    """The end of the last whole hour."""
    statuses: dict[Key, AlarmStatus]
    """Of each condition that is pending, active, standing or shelved."""
    standing: list[AlarmStatus]
    """The most harmful first."""
    valid_until: float
    """When the next shelving runs out."""

    @cached_property
    def version(self) -> str:
        """Differs whenever a state does, or a value since the last whole hour."""
        states = [
            (key, each.state, each.answer, each.tracker.value, each.tracker.band) for key, each in self.statuses.items()
        ]
        return f"{zlib.crc32(repr(states).encode()):08x}"


def draw_up(annunciator: Annunciator, journal: Iterable[JournalEntry], now: float) -> Board:
    """`journal` is in order of time."""
    acknowledgements = {}
    shelvings = {}
    for entry in journal:
        if entry.action is Action.ACKNOWLEDGE:
            acknowledgements[entry.key] = entry
        else:
            shelvings[entry.key] = entry  # Unshelving has no `until`, so it shelves nothing.
            acknowledgements.pop(entry.key, None)  # It comes off the shelf unacknowledged, so that its return is seen.
    until = annunciator.until or 0
    statuses = {}
    for key, tracker in sorted(annunciator.trackers.items()):
        told = tracker.annunciation
        shelving = shelvings.get(key)
        acknowledgement = acknowledgements.get(key)
        if shelving and shelving.shelves(told, now):
            statuses[key] = AlarmStatus(tracker, AlarmState.SHELVED, shelving)
        elif told and acknowledgement and acknowledgement.acknowledges(told):
            statuses[key] = AlarmStatus(tracker, AlarmState.ACKNOWLEDGED, acknowledgement)
        elif told:
            statuses[key] = AlarmStatus(tracker, AlarmState.UNACKNOWLEDGED)
        elif tracker.crossed is not None and not tracker.is_active and _would_be_news(tracker):
            statuses[key] = AlarmStatus(tracker, AlarmState.PENDING)
        elif tracker.is_standing(until) or tracker.crossed is not None:
            statuses[key] = AlarmStatus(tracker, AlarmState.STANDING)
    ends = [each.answer.until for each in statuses.values() if each.answer and each.answer.until]
    return Board(
        until=until,
        statuses=statuses,
        standing=[statuses[tracker.point.key] for tracker in standing_conditions(annunciator)],
        valid_until=min(ends, default=EVER),
    )


def _would_be_news(tracker: Tracker) -> bool:
    return tracker.point.every_crossing or not tracker.is_standing(tracker.crossed or 0)
