"""Keeps the board of alarms up to date, and takes the operators' answers."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass

from monitor.alarms.annunciator import Annunciator
from monitor.alarms.board import AlarmState, AlarmStatus, Board, draw_up
from monitor.alarms.journal import Action, JournalEntry
from monitor.alarms.rules import Key
from monitor.alarms.unfinished import Excursions, with_windows
from monitor.clock import EVER, HOUR, Hours
from monitor.service.alarm_history import AlarmHistory
from monitor.service.snapshot import Snapshot
from monitor.site.model import Site
from monitor.store.database import Connection, Database
from monitor.store.journal import read_journal, write_journal


class OvertakenError(Exception):
    """An answer does not fit its alarm's state any more."""


@dataclass(frozen=True, kw_only=True)
class Answer:
    """What an operator asks for."""

    action: Action
    alarms: Mapping[Key, int | None]
    """With the time at which each was raised as the operator saw it, if the request says."""
    operator: str
    address: str
    note: str
    until: int | None


class AlarmDesk:
    """One thread may call `update` while any number call the rest."""

    def __init__(self, site: Site, database: Database) -> None:
        self._database = database
        self._history = AlarmHistory(site)
        self._excursions: Excursions = {}
        self._annunciator = Annunciator(site)
        with database.reading() as db:
            self.journal = tuple(read_journal(db))
        self._board: Board | None = None
        self._changing = threading.Lock()
        self._answering = threading.Lock()
        """Held while the store is written, so that no scrape waits for that."""

    def update(self, snapshot: Snapshot) -> None:
        """Takes the snapshot's hours, and the windows that follow them."""
        if snapshot.site is not self._history.site:
            self._history = AlarmHistory(snapshot.site)
            self._excursions = {}
        with self._database.reading() as db:
            end = snapshot.newest.hours.end if snapshot.newest else 0
            stored = self._history.catch_up(db, end)
        windows = snapshot.recent.windows if snapshot.recent else None
        annunciator, self._excursions = with_windows(stored, windows, self._excursions)
        with self._changing:
            self._annunciator = annunciator
            self._board = None

    def board(self, now: float) -> Board:
        """The same object until something changes."""
        with self._changing:
            if self._board is None or now >= self._board.valid_until:
                self._board = draw_up(self._annunciator, self.journal, now)
            return self._board

    def past_board(self, db: Connection, hour: int) -> Board:
        """As it stood when the next hour came."""
        replaced_at = hour + 2 * HOUR
        return draw_up(self._history.at(db, hour + HOUR), read_journal(db, Hours(-EVER, replaced_at)), replaced_at)

    def answer(self, answer: Answer, now: float) -> list[JournalEntry]:
        """Enters it in the journal for all of its alarms, or for none."""
        with self._answering:
            board = self.board(now)
            entries = [_entry(answer, key, board, now) for key in answer.alarms]
            with self._database.writing() as db:
                write_journal(db, entries)
            with self._changing:
                self.journal += tuple(entries)
                self._board = None
        return entries


def _entry(answer: Answer, key: Key, board: Board, now: float) -> JournalEntry:
    status = _answerable(answer, key, board)
    told = status.tracker.annunciation
    return JournalEntry(
        time=int(now),
        operator=answer.operator,
        address=answer.address,
        action=answer.action,
        key=key,
        as_of=max(board.until, told.time if told else 0),
        level=max(status.tracker.level, told.level if told else 0.0),
        until=answer.until,
        note=answer.note,
    )


def _answerable(answer: Answer, key: Key, board: Board) -> AlarmStatus:
    status = board.statuses.get(key)
    if status is None:
        raise OvertakenError(f"'{key.title}' is neither active nor standing.")
    told = status.tracker.annunciation
    if answer.action is Action.UNSHELVE:
        if status.state is not AlarmState.SHELVED:
            raise OvertakenError(f"'{key.title}' is not shelved.")
    elif told and answer.alarms[key] not in (None, told.time):
        raise OvertakenError(f"'{key.title}' has been raised again since it was shown. Look at it once more.")
    elif answer.action is Action.ACKNOWLEDGE and (told is None or status.state is AlarmState.SHELVED):
        raise OvertakenError(f"'{key.title}' is {status.state}, so there is no alarm to acknowledge.")
    return status
