"""Keeps the stored results true to the stored samples.

Whatever makes results outdated says so in the same transaction, as the hour from which they are
(`outdated_from`), and `catch_up` moves that hour on with each piece that it stores. So the process may die
at any moment.
"""

from collections.abc import Callable, Mapping

import numpy as np

from monitor.clock import EVER, HOUR, Hours
from monitor.common.errors import bad_input
from monitor.pipeline import Modelling, compute_in_pieces
from monitor.readings.context import first_affected
from monitor.readings.hourly import hour_of, stamps_end
from monitor.site.channels import all_descriptions, channels, look_ahead
from monitor.site.model import Site
from monitor.store import samples
from monitor.store.database import Connection, Database
from monitor.store.hours import read_checkpoint, stored_hours, write_results
from monitor.store.revisions import assign, load_revision, register, revision_at, validity_periods
from monitor.store.stored_samples import StoredSamples, longest_hold

Progress = Callable[[int, int], None]
"""Told the hours done and the hours to do. It may raise to stop the work."""


def adopt_site(database: Database, site: Site) -> bool:
    """Let this site govern the hours to come. Returns whether stored hours stay under an earlier revision."""
    with database.writing() as db:
        _check_clock(db, site)
        number = register(db, site)
        stored = stored_hours(db)
        earlier = revision_at(db, EVER - 1)
        if earlier == number:
            return False
        assign(db, number, Hours(stored.end if len(stored) else -EVER, EVER))
        return earlier is not None and len(stored) > 0 and load_revision(db, earlier).site.document != site.document


def _check_clock(db: Connection, site: Site) -> None:
    number = revision_at(db, EVER - 1)
    if number is not None and len(stored_hours(db)):
        earlier = load_revision(db, number).site
        if earlier.clock.phase != site.clock.phase:
            cause = f"the hours of {site.timezone.key} do not begin with the stored ones, of {earlier.timezone.key}"
            raise bad_input(site.path, "timezone", cause, "Keep the zone, or start a new store.")


def request_replay(database: Database, site: Site, period: Hours) -> None:
    """Ask the store's writer, whichever process that is, to recompute a period under this site."""
    with database.writing() as db:
        _check_clock(db, site)
        db.put("replays", [*(db.get("replays") or []), [register(db, site), period.start, period.end]])


def is_behind(database: Database) -> bool:
    with database.reading() as db:
        return bool(db.get("replays")) or db.get("outdated_from") is not None


def outdate(db: Connection, changes: Mapping[str, int]) -> None:
    """Note that some tags' samples were added, revised or removed, from the given times (ms) on."""
    if changes:
        outdate_from(db, min(changes.values()) // 1000)
        earlier = db.get("changed_tags") or {}
        db.put("changed_tags", earlier | {tag: min(ms // 1000, earlier.get(tag, EVER)) for tag, ms in changes.items()})


def outdate_from(db: Connection, moment: int) -> None:
    """Note that the results are outdated from a moment on, in seconds."""
    already = db.get("outdated_from")
    db.put("outdated_from", moment if already is None else min(already, moment))


def catch_up(database: Database, site: Site, progress: Progress = lambda done, total: None) -> int:
    """Compute every hour that is missing or outdated, up to the last complete poll. Returns how many changed."""
    with database.writing() as db:
        _start_replays(db)
        if _can_wait_for_the_hour(db, site):
            db.put("outdated_from", None)
            return 0
        whole = _computable(db, site)
        _outdate_counters(database, db, whole)
        pending = _pending(db, whole)
        work = validity_periods(db, pending)
        if not work:
            db.put("outdated_from", None)
    changed = 0
    for revision, hours in work:
        with database.reading() as db:
            past = read_checkpoint(db, revision.site, hours.start)
        known = Hours(hours.start, whole.end)
        for results in compute_in_pieces(
            revision.site, StoredSamples(database, revision.site), hours, known, past, Modelling.WHERE_GIVEN
        ):
            with database.writing() as db:
                changed += write_results(db, revision, results)
                db.put("outdated_from", results.hours.end if results.hours.end < whole.end else None)
            progress(len(Hours(pending.start, results.hours.end)), len(pending))
    return changed


def _start_replays(db: Connection) -> None:
    stored = stored_hours(db)
    for number, start, end in db.get("replays") or []:
        if start < stored.end and len(stored):
            assign(db, number, Hours(start if start > stored.start else -EVER, min(end, stored.end)))
            outdate_from(db, max(start, stored.start))
    db.put("replays", None)


def _computable(db: Connection, site: Site) -> Hours:
    """From the first sample to the last, in hours that had ended at the last complete poll."""
    stored = stored_hours(db)
    polled = db.get("polled")
    last = None if polled is None else samples.last_sample(db, round(polled * 1000))
    if last is None:
        return stored
    start = hour_of(site, samples.first_sample(db) or 0)
    if (origin := db.get("origin")) is not None:
        start = max(start, site.clock.floor(origin))
    end = min(hour_of(site, last) + HOUR, site.clock.floor(polled))
    return Hours(min(start, stored.start), max(end, stored.end)) if len(stored) else Hours(start, end)


def _can_wait_for_the_hour(db: Connection, site: Site) -> bool:
    """Whether all that has changed lies in the running hour, as at most of a minute's polls.

    The changed tags stay on record, and are dealt with when that hour ends.
    """
    changes: dict[str, int] = db.get("changed_tags") or {}
    outdated = db.get("outdated_from")
    stored = stored_hours(db)
    if not changes or not len(stored) or stored.end != site.clock.floor(db.get("polled") or 0):
        return False
    if min(changes.values()) < stored.end or (outdated is not None and outdated < stored.end):
        return False
    for name, moment in changes.items():
        channel = channels(site, moment).get(name)
        reaches_back = channel is not None and (channel.is_amount or stamps_end(site))  # To the sample before it.
        if reaches_back and np.isnan(samples.read_tag(db, name, stored.end * 1000, moment * 1000).values).all():
            return False
    return True


def _pending(db: Connection, whole: Hours) -> Hours:
    stored = stored_hours(db)
    if not len(stored) or whole.start < stored.start:
        return whole
    sites = [revision.site for revision, _ in validity_periods(db, Hours(whole.start, whole.end + HOUR))]
    since = stored.end
    if (outdated := db.get("outdated_from")) is not None:
        since = min(since, outdated - max(map(longest_hold, sites)))
    if since >= whole.end:
        return Hours(whole.end, whole.end)
    unaffected = max(0, (since - whole.start) // HOUR - max(map(look_ahead, sites)))
    return Hours(whole.start + unaffected * HOUR, whole.end)


def _outdate_counters(database: Database, db: Connection, whole: Hours) -> None:
    """A late reading of a counter revises the hours since the one before, however long ago that was."""
    changes = db.get("changed_tags")
    since = db.get("outdated_from")
    if changes and len(stored_hours(db)):
        since = min(changes.values()) if since is None else since
        for revision, _ in validity_periods(db, Hours(min(since, whole.end) - HOUR, EVER)):
            site = revision.site
            if any(channel.is_amount for channel in all_descriptions(site)):
                outdate_from(
                    db, first_affected(site, StoredSamples(database, site), changes, since - longest_hold(site))
                )
    db.put("changed_tags", None)
