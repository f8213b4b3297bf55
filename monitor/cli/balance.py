from monitor.cli import common
from monitor.cli.out_folder import warn_of_collisions


def balance(
    site_file: common.SiteFile,
    out: common.OutFolder,
    data: common.DataFiles = None,
    kind: common.TableFormat = common.Format.CSV,
    first: common.FromDate = None,
    last: common.ToDate = None,
    decimal_comma: common.DecimalComma = False,
) -> None:
    """Clean and balance a period, and write its tables."""
    from monitor.cli.batch import BatchRun
    from monitor.exports.writers import write_files
    from monitor.pipeline import Modelling, watched
    from monitor.site_file.loader import load_site
    from monitor.summaries.balance import BalanceSummary
    from monitor.tables.catalogue import BALANCE_TABLES, build_tables

    site = load_site(site_file)
    summary = BalanceSummary(site)
    paths = {name: out / f"{name}.{kind}" for name in BALANCE_TABLES}
    with common.progress_bar("Balancing") as progress:
        batch = BatchRun(site, data, common.period(site.clock, first, last))
        warn_of_collisions("balance", out, kind)
        pieces = watched(batch.pieces(Modelling.NEVER, progress), summary.add)
        write_files(paths, build_tables(BALANCE_TABLES, site, pieces), site.clock, decimal_comma)

    print(f"{batch.title}\n")
    common.print_table(summary.table())
    common.print_sections(summary.advice())
    print(f"\nTables are in {out}")
