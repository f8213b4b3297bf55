"""Writes one table to a file of the kind that its name asks for."""

from collections.abc import Iterable
from pathlib import Path

from connectors.errors import bad_input, suggest
from monitor.pipeline import Results
from monitor.reports.catalogue import STORED_TABLES, build_tables
from monitor.reports.sheets import write_plain
from monitor.reports.workbook import write_workbook
from monitor.reports.writers import replacing, write_files
from monitor.site.model import Site

SUFFIXES = (".csv", ".xlsx", ".parquet")


def check_export(table: str, path: Path) -> None:
    if table not in STORED_TABLES:
        raise bad_input("", "", f"there is no table '{table}'", suggest(table, STORED_TABLES))
    if path.suffix.lower() not in SUFFIXES:
        raise bad_input(path, "", "this kind of file is not known", f"End its name with one of {', '.join(SUFFIXES)}.")


def export_table(site: Site, table: str, pieces: Iterable[Results], path: Path, decimal_comma: bool = False) -> None:
    """`daily` as `.xlsx` is the whole workbook."""
    if path.suffix.lower() != ".xlsx":
        write_files({table: path}, build_tables([table], site, pieces), site.clock, decimal_comma)
        return
    with replacing(path) as file:
        if table == "daily":
            write_workbook(file, site, pieces)
        else:
            write_plain(file, table, (rows for _, rows in build_tables([table], site, pieces)))
