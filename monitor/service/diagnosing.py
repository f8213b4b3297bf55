"""Diagnoses a trailing window of whole days, once a day."""

import hashlib
import json
from collections.abc import Callable

from monitor.clock import DAY, HOUR, Hours
from monitor.service.snapshot import Snapshot
from monitor.site.model import Site
from monitor.store.database import Connection, Database
from monitor.store.diagnoses import write_diagnosis
from monitor.store.hours import changed_since, last_serial, read_results

_PROGRESS = "diagnosis"
_SETTLING = 3 * DAY
"""Cleaning revises the latest hours as a matter of course. They wait for the next day's diagnosis.

The three days are this project's own judgement: cleaning's look-ahead of 30 hours, and a margin for late data.
"""


def diagnose_if_due(snapshot: Snapshot, database: Database, may_stop: Callable[[], None]) -> bool:
    """It is due on a new day, under a changed site file, and when older hours have been recomputed."""
    site = snapshot.site
    window = _window(snapshot)
    if not len(window):
        return False
    with database.reading() as db:
        progress = {"site": _digest(site), "window": [window.start, window.end], "serial": last_serial(db)}
        if _is_done(db, progress, window):
            return False
        from monitor.diagnosis.diagnose import diagnose  # Its libraries are slow to load, and /metrics comes first.
        from monitor.diagnosis.evidence import Gathering
        from monitor.tables.diagnosis import as_record

        gathering = Gathering(site, window)
        for results in read_results(db, window):
            may_stop()
            gathering.add(results)
    record = as_record(diagnose(gathering.evidence()))
    with database.writing() as db:
        write_diagnosis(db, window, record)
        db.put(_PROGRESS, progress)
    return True


def _window(snapshot: Snapshot) -> Hours:
    if snapshot.newest is None:
        return Hours(0, 0)
    clock = snapshot.site.clock
    end = clock.day(clock.local(snapshot.newest.hours.end).date()).start
    return Hours(max(snapshot.first_hour, end - snapshot.site.diagnosis.window * HOUR), end)


def _digest(site: Site) -> str:
    return hashlib.sha256(json.dumps(site.document, default=str).encode()).hexdigest()


def _is_done(db: Connection, progress: dict[str, object], window: Hours) -> bool:
    before = db.get(_PROGRESS)
    if not before or any(before[key] != progress[key] for key in ("site", "window")):
        return False
    return not any(
        window.start <= hour < window.end - _SETTLING for hour in changed_since(db, before["serial"]).values()
    )
