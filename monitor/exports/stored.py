"""Writes one stored table to a file of the kind that its name asks for."""

from pathlib import Path

from monitor.alarms.log import AlarmLog
from monitor.clock import ALWAYS, EVER, Hours
from monitor.common.errors import bad_input, suggest
from monitor.exports.sheets import write_plain
from monitor.exports.workbook import write_workbook
from monitor.exports.writers import replacing, write_files
from monitor.site.model import Site
from monitor.store.database import Connection
from monitor.store.diagnoses import read_diagnosis
from monitor.store.hours import read_results, stored_hours
from monitor.store.journal import read_journal
from monitor.tables.alarms import journal_table
from monitor.tables.catalogue import STORED_TABLES, build_tables
from monitor.tables.diagnosis import TITLES, record_table

SUFFIXES = (".csv", ".xlsx", ".parquet")


def check_export(table: str, path: Path) -> None:
    """Refuses an unknown table or kind of file, before any work is done."""
    if table not in (known := (*STORED_TABLES, "journal", *TITLES)):
        raise bad_input("", "", f"there is no table '{table}'", suggest(table, known))
    if path.suffix.lower() not in SUFFIXES:
        raise bad_input(path, "", "this kind of file is not known", f"End its name with one of {', '.join(SUFFIXES)}.")


def export_stored(
    site: Site, table: str, db: Connection, hours: Hours, path: Path, decimal_comma: bool = False
) -> None:
    """Writes a table for some stored hours. `daily` as `.xlsx` gives the energy manager's whole workbook."""
    pieces = read_results(db, hours)
    diagnosis = read_diagnosis(db, hours)
    if table == "alarms":  # What is news depends on the hours before, and when it ends on those after.
        tables = build_tables([table], site, read_results(db, ALWAYS), AlarmLog(site, hours))
    elif table == "journal":
        tables = iter([(table, journal_table(site.clock, read_journal(db, _open_ended(hours, stored_hours(db)))))])
    elif table not in TITLES:
        tables = build_tables([table], site, pieces)
    elif diagnosis:
        tables = iter([(table, record_table(diagnosis, table))])
    else:
        raise bad_input("", "", "the store holds no diagnosis of that period", "Run `steam-balance diagnose` on it.")
    if path.suffix.lower() != ".xlsx":
        write_files({table: path}, tables, site.clock, decimal_comma)
        return
    with replacing(path) as file:
        if table == "daily":
            write_workbook(file, site, pieces, diagnosis)
        else:
            write_plain(file, table, (rows for _, rows in tables))


def _open_ended(hours: Hours, stored: Hours) -> Hours:
    """An alarm is answered after its hour, so a period that reaches the newest hour takes in all that follows."""
    return Hours(hours.start, EVER if hours.end == stored.end else hours.end)
