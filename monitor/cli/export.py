from pathlib import Path
from typing import Annotated

import typer

from connectors.errors import bad_input, suggest
from monitor.cli import common


def export(
    site_file: common.SiteFile,
    store: common.StoreFolder,
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .csv or .parquet file.")],
    table: Annotated[str, typer.Option(metavar="T", help="daily, balance, segments, corrections, ...")] = "daily",
    first: common.FromDate = None,
    last: common.ToDate = None,
) -> None:
    """Write a stored table. The service may be running."""
    from monitor.reports.catalogue import BALANCE_TABLES, build_tables
    from monitor.reports.writers import write_files
    from monitor.site.loader import load_site
    from monitor.store.database import Database
    from monitor.store.hours import read_results, stored_part

    site, database = load_site(site_file), Database(store)
    if table not in BALANCE_TABLES:
        raise bad_input("", "--table", f"there is no table '{table}'", suggest(table, BALANCE_TABLES))
    if out.suffix.lower() not in (".csv", ".parquet"):
        raise bad_input(out, "", "the kind of file is not known", "End its name with .csv or .parquet.")
    database.check_format()
    with database.reading() as db:
        hours = stored_part(db, site.clock, common.period(site.clock, first, last), store)
        write_files({table: out}, build_tables([table], site.clock, read_results(db, hours)), site.clock)
    print(f"Wrote {common.count(len(hours), 'hour')} to {out}")
