from collections.abc import Iterator
from enum import StrEnum
from typing import Annotated

import typer

from monitor.cli import common


class Format(StrEnum):
    CSV = "csv"
    PARQUET = "parquet"


def balance(
    site_file: common.SiteFile,
    out: common.OutFolder,
    data: common.DataFiles = None,
    kind: Annotated[Format, typer.Option("--format", help="The kind of file to write.")] = Format.CSV,
    first: common.FromDate = None,
    last: common.ToDate = None,
    decimal_comma: common.DecimalComma = False,
) -> None:
    """Clean and balance a period, and write its tables."""
    from monitor.clock import Hours
    from monitor.pipeline import Results, compute_in_pieces
    from monitor.readings.doubts import site_doubts
    from monitor.readings.gather import gather
    from monitor.reports.catalogue import BALANCE_TABLES, build_tables
    from monitor.reports.summary import Summary
    from monitor.reports.writers import write_files
    from monitor.site.loader import load_site

    site = load_site(site_file)
    summary = Summary(site)
    for doubt in site_doubts(site):
        common.warn(doubt)
    with common.progress_bar("Balancing") as progress:
        gathered = gather(site, data or (), common.warn, common.period(site.clock, first, last))
        hours = gathered.wanted

        def pieces() -> Iterator[Results]:
            for results in compute_in_pieces(site, lambda _: gathered.samples, hours, gathered.known):
                yield results
                progress(len(Hours(hours.start, results.hours.end)), len(hours))

        paths = {name: out / f"{name}.{kind}" for name in BALANCE_TABLES}
        write_files(paths, build_tables(BALANCE_TABLES, site, summary.watching(pieces())), site.clock, decimal_comma)

    start, end = (f"{site.clock.local(time):%Y-%m-%d %H:%M}" for time in (hours.start, hours.end))
    print(f"{site.name}: {common.count(len(hours), 'hour')}, {start} to {end}\n")
    common.print_table(summary.table())
    common.print_sections(summary.advice())
    print(f"\nTables are in {out}")
