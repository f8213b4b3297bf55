"""Removes stored hours that only a stray time called for. No sample is touched, so a trimmed hour can come back."""

import logging

from monitor.clock import EVER, HOUR, Hours
from monitor.readings.hourly import hour_of
from monitor.site.model import Site
from monitor.store import samples
from monitor.store.database import Connection, Database
from monitor.store.hours import last_serial, stored_hours
from monitor.store.recomputation import outdate
from monitor.store.revisions import assign, revision_at

log = logging.getLogger(__name__)

_MOST_STRAY_HOURS = 24
"""More hours with data than this, after now, mean that the clock is wrong now and was right before.

This project's own judgement.
"""


def trim_to_samples(db: Connection, site: Site, end: int = EVER) -> int:
    """Keep the stored hours from the first sample to the last, and before `end`. Returns how many were removed."""
    first = samples.first_sample(db)
    last = samples.last_sample(db, end * 1000)
    kept = Hours(0, 0)
    if first is not None and last is not None:
        kept = Hours(hour_of(site, first), min(hour_of(site, last) + HOUR, end)) & stored_hours(db)
    stored = stored_hours(db)
    if len(kept) == len(stored):
        return 0
    db.put("last serial", last_serial(db) + 1)
    db.execute("DELETE FROM hours WHERE hour < ? OR hour >= ?", (kept.start, kept.end))
    db.execute("DELETE FROM diagnoses WHERE since < ? OR until > ?", (kept.start, kept.end))
    db.put("diagnosis", None)
    latest = revision_at(db, EVER - 1)
    if latest is not None:  # Today's site file governs the hours that are yet to be stored.
        assign(db, latest, Hours(kept.end if len(kept) else -EVER, EVER))
    if len(kept) and kept.end < stored.end:  # Cleaning looks ahead, into hours that are gone.
        outdate(db, dict.fromkeys(samples.stored_tags(db), (kept.end - HOUR) * 1000))
    return len(stored) - len(kept)


def rewind(database: Database, site: Site, now: float) -> None:
    """After the machine's clock has been ahead: bring the service's progress back to now."""
    with database.reading() as db:
        polled = db.get("polled")
        stray = _first_stray_hour(db, site, now)
    if polled is not None and polled > now:
        with database.writing() as db:
            db.put("polled", now)
    if stray is not None:
        with database.writing() as db:
            removed = trim_to_samples(db, site, site.clock.floor(now))
        log.warning(
            "The clock has gone back, and %d stored hours were removed. The store keeps readings dated %s. If that"
            " time is wrong, remove them with `steam-balance drop`.",
            removed,
            site.clock.label(stray),
        )


def _first_stray_hour(db: Connection, site: Site, now: float) -> int | None:
    """Of a few stored hours with data that lie after now, apart from the readings before."""
    this_hour = site.clock.floor(now)
    query = "SELECT hour FROM hours WHERE present AND hour > ? ORDER BY hour LIMIT ?"
    later: list[int] = [hour for (hour,) in db.execute(query, (this_hour, _MOST_STRAY_HOURS + 1))]
    if not later or len(later) > _MOST_STRAY_HOURS or later[0] == this_hour + HOUR:
        return None
    return None if samples.last_sample(db, round(now * 1000)) is None else later[0]
