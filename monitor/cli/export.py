from pathlib import Path
from typing import Annotated

import typer

from monitor.cli import common
from monitor.cli.out_folder import refuse_to_replace_inputs


def export(
    site_file: common.SiteFile,
    store: common.StoreFolder,
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .csv, .xlsx or .parquet file.")],
    table: Annotated[str, typer.Option(metavar="T", help="daily, balance, segments, corrections, ...")] = "daily",
    first: common.FromDate = None,
    last: common.ToDate = None,
    decimal_comma: common.DecimalComma = False,
) -> None:
    """Write a stored table; `daily` as .xlsx is the whole workbook. The service may be running."""
    from monitor.exports.stored import check_export, export_stored
    from monitor.site_file.loader import load_site
    from monitor.store.database import Database
    from monitor.store.hours import stored_part

    site = load_site(site_file)
    database = Database(store)
    check_export(table, out)
    refuse_to_replace_inputs(site, None, [out])
    database.check_format()
    with database.reading() as db:
        hours = stored_part(db, site.clock, common.period(site.clock, first, last), store)
        export_stored(site, table, db, hours, out, decimal_comma)
    events = f"the {table} of " if table in ("alarms", "journal") else ""
    print(f"Wrote {events}{common.count(len(hours), 'hour')} to {out}")
