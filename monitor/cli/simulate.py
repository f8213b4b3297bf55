from collections.abc import Callable, Iterator
from typing import Annotated

import typer

from monitor.cli import common
from monitor.cli.out_folder import refuse_to_replace_inputs, warn_of_collisions


def simulate(
    site_file: common.SiteFile,
    out: common.OutFolder,
    data: common.DataFiles = None,
    fit: Annotated[bool, typer.Option("--fit", help="Also fit the insulation to the measured temperatures.")] = False,
    kind: common.TableFormat = common.Format.CSV,
    first: common.FromDate = None,
    last: common.ToDate = None,
) -> None:
    """Solve pressures, temperatures and losses. It does so for every hour, or once if the site names no tag."""
    import pyarrow as pa

    from monitor.cli.batch import BatchRun
    from monitor.diagnosis.insulation import Fit, InsulationFit
    from monitor.diagnosis.sensors import SensorErrors
    from monitor.exports.writers import write_files
    from monitor.pipeline import Modelling, watched
    from monitor.results import Computed
    from monitor.simulation.readiness import model_warnings
    from monitor.site_file.loader import load_site
    from monitor.summaries.model import ModelSummary
    from monitor.tables import model as model_tables
    from monitor.tables.catalogue import MODEL_TABLES, build_tables
    from monitor.tables.columns import timeless

    site = load_site(site_file)
    for warning in model_warnings(site):
        common.warn(warning)
    summary = ModelSummary(site)
    sensors = SensorErrors(site)
    fits: list[Fit] = []
    with common.progress_bar("Simulating") as progress:
        batch = BatchRun(site, data, common.period(site.clock, first, last), may_be_steady=True)
        warn_of_collisions("simulate", out, kind)
        fitting = InsulationFit(site, len(batch.hours)) if fit else None
        watchers: list[Callable[[Computed], None]] = [summary.add, sensors.add]
        table_names = [*MODEL_TABLES, "sensors"]
        if fitting:
            watchers.append(fitting.add)
            table_names.append("insulation")

        def tables() -> Iterator[tuple[str, pa.Table]]:
            """The hourly tables piece by piece, and then those that need the whole period."""
            pieces = watched(batch.pieces(Modelling.ALWAYS, progress), *watchers)
            for name, table in build_tables(MODEL_TABLES, site, pieces):
                yield name, timeless(table) if batch.is_steady else table
            yield "sensors", model_tables.sensors_table(sensors.errors())
            if fitting:
                fits.extend(fitting.fits())
                yield "insulation", model_tables.insulation_table(fits)

        paths = {name: out / f"{name.removeprefix('model_')}.{kind}" for name in table_names}
        refuse_to_replace_inputs(site, data, paths.values())
        write_files(paths, tables(), site.clock)

    print(f"{batch.title}\n")
    common.print_table(summary.table())
    common.print_sections(summary.advice(sensors.errors(), fits))
    for warning in summary.warnings():
        common.warn(warning)
    print(f"\nTables are in {out}")
