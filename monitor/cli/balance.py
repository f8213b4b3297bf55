from typing import Annotated

import typer

from monitor.cli import common
from monitor.cli.out_folder import refuse_to_replace_inputs, warn_of_collisions


def balance(
    site_file: common.SiteFile,
    out: common.OutFolder,
    data: common.DataFiles = None,
    kind: common.TableFormat = common.Format.CSV,
    first: common.FromDate = None,
    last: common.ToDate = None,
    decimal_comma: common.DecimalComma = False,
    model: Annotated[
        bool | None, typer.Option(help="Run the model for the alarms that rest on it. Default: where that is quick.")
    ] = None,
) -> None:
    """Clean and balance a period, and write its tables."""
    from monitor.alarms.modelling import modelling_for_alarms
    from monitor.cli.batch import BatchRun
    from monitor.exports.writers import write_files
    from monitor.pipeline import watched
    from monitor.site_file.loader import load_site
    from monitor.summaries.alarms import alarm_load
    from monitor.summaries.balance import BalanceSummary
    from monitor.tables.catalogue import BALANCE_TABLES, build_tables

    site = load_site(site_file)
    summary = BalanceSummary(site)
    paths = {name: out / f"{name}.{kind}" for name in BALANCE_TABLES}
    with common.progress_bar("Balancing") as progress:
        batch = BatchRun(site, data, common.period(site.clock, first, last))
        warn_of_collisions("balance", out, kind)
        refuse_to_replace_inputs(site, data, paths.values())
        modelling = modelling_for_alarms(site, batch.hours, model)
        alarms = batch.alarms_before(modelling)
        pieces = watched(batch.pieces(modelling, progress), summary.add)
        write_files(paths, build_tables(BALANCE_TABLES, site, pieces, alarms), site.clock, decimal_comma)

    print(f"{batch.title}\n")
    common.print_table(summary.table())
    common.print_sections(summary.advice() + alarm_load(alarms, batch.hours, modelling))
    print(f"\nTables are in {out}")
