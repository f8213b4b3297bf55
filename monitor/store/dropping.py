"""Drops stored readings by tag and period, and keeps a record of it.

A drop is asked for by any process, and done by the store's writer. The dropped values stay among the superseded
ones, so that the source cannot bring them back.
"""

import json
import logging
from collections.abc import Sequence
from dataclasses import dataclass

from connectors.protocol import minutes_of
from connectors.series import Series
from monitor.site.model import Site
from monitor.store.database import Connection, Database
from monitor.store.recomputation import outdate
from monitor.store.samples import read_tag
from monitor.store.trimming import trim_to_samples
from monitor.store.versions import TagDays

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Drop:
    tags: Sequence[str]
    start: int
    end: int
    """The samples from `start` up to, but without, `end`, in ms."""
    asked_at: float
    asked_by: str
    reason: str
    readings: int | None = None
    """How many were dropped; `None` until it is done."""

    def preview(self, db: Connection, tag: str) -> Series:
        return read_tag(db, tag, self.start, self.end)


def request_drop(database: Database, drop: Drop) -> int:
    """Returns the number of its record."""
    row = (json.dumps(list(drop.tags)), drop.start, drop.end, drop.asked_at, drop.asked_by, drop.reason)
    with database.writing() as db:
        return int(db.execute("INSERT INTO drops VALUES (NULL, ?, ?, ?, ?, ?, ?, NULL)", row).lastrowid or 0)


def recorded_drops(db: Connection) -> dict[int, Drop]:
    """By number, the oldest first."""
    rows = db.execute("SELECT id, tags, since, until, asked_at, asked_by, reason, readings FROM drops ORDER BY id")
    return {number: Drop(json.loads(tags), *rest) for number, tags, *rest in rows}


def has_waiting_drops(db: Connection) -> bool:
    return bool(db.one("SELECT 1 FROM drops WHERE readings IS NULL"))


def apply_drops(database: Database, site: Site) -> None:
    """Do the drops that have been asked for. The caller must own the store, and recompute afterwards."""
    with database.reading() as db:
        waiting = {number: drop for number, drop in recorded_drops(db).items() if drop.readings is None}
    for number, drop in waiting.items():
        with database.writing() as db:
            readings = sum(_drop_tag(db, tag, drop) for tag in drop.tags)
            trim_to_samples(db, site)
            db.execute("UPDATE drops SET readings = ? WHERE id = ?", (readings, number))
        log.info("Dropped %d readings, as %s asked (drop %d).", readings, drop.asked_by, number)


def _drop_tag(db: Connection, tag: str, drop: Drop) -> int:
    days = TagDays(db)
    readings = sum(day.drop(drop.start, drop.end) for day in days.between(tag, drop.start, drop.end))
    for day in days.between(minutes_of(tag), drop.start, drop.end):
        day.drop(drop.start, drop.end)
    outdate(db, days.save())
    return readings
