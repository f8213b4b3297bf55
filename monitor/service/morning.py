"""Writes each finished day to a folder, and writes it again when its figures change."""

import hashlib
import io
from collections.abc import Callable
from datetime import date, datetime, timedelta
from itertools import groupby

import pyarrow.compute as pc

from monitor.clock import HOUR, Hours
from monitor.exports.stored import export_stored
from monitor.exports.writers import csv_writer, replacing
from monitor.site.model import Site
from monitor.store.database import Connection, Database
from monitor.store.hours import changed_since, last_serial, read_results, stored_hours
from monitor.tables.catalogue import build_tables

_PROGRESS = "morning export"


def export_days(site: Site, database: Database, now: float, may_stop: Callable[[], None]) -> None:
    """A CSV file for each day and a workbook for each month, up to the last day that is due."""
    due = _last_day_due(site, now)
    with database.reading() as db:
        progress = {"settings": _settings(site), "serial": last_serial(db), "day": due.isoformat()}
        before = db.get(_PROGRESS)
        if before == progress:
            return
        pending = _pending_days(db, site, before if before and before["settings"] == progress["settings"] else None)
    for month, days in groupby(sorted(day for day in pending if day <= due), key=lambda day: day.replace(day=1)):
        may_stop()
        _write_month(site, database, month, list(days), due)
    with database.writing() as db:
        db.put(_PROGRESS, progress)


def _last_day_due(site: Site, now: float) -> date:
    assert site.export
    today = site.clock.local(now).date()
    return today - timedelta(1 if now >= site.clock.instant(datetime.combine(today, site.export.at)) else 2)


def _settings(site: Site) -> str:
    """Changes when all the files must be written again."""
    shaping = site.export, site.name, site.units, site.timezone.key, [site.header_costs(h.id) for h in site.headers]
    return hashlib.sha256(repr(shaping).encode()).hexdigest()


def _pending_days(db: Connection, site: Site, before: dict[str, str] | None) -> set[date]:
    stored = stored_hours(db)
    if before is None:
        hours = set(range(stored.start, stored.end, HOUR))
    else:
        unwritten = stored & Hours(site.clock.day(date.fromisoformat(before["day"])).end, stored.end)
        hours = {*changed_since(db, int(before["serial"])).values(), *range(unwritten.start, unwritten.end, HOUR)}
    return {site.clock.local(hour).date() for hour in hours}


def _write_month(site: Site, database: Database, month: date, days: list[date], due: date) -> None:
    assert site.export
    folder = site.folder / site.export.folder
    last = min(due, (month + timedelta(31)).replace(day=1) - timedelta(1))
    with database.reading() as db:
        hours = Hours(site.clock.day(month).start, site.clock.day(last).end)
        if "xlsx" in site.export.formats:
            export_stored(site, "daily", db, hours, folder / f"steam-balance-{month:%Y-%m}.xlsx")
        ((_, table),) = build_tables(["daily"], site, read_results(db, hours))
    for day in days if "csv" in site.export.formats else ():
        path = folder / f"steam-balance-{day}.csv"
        content = io.BytesIO()
        with csv_writer(content, site.clock, site.export.decimal_comma) as write:
            write(table.filter(pc.equal(table["date"], day)))
        if not path.is_file() or path.read_bytes() != content.getvalue():
            with replacing(path) as file:
                file.write(content.getvalue())
