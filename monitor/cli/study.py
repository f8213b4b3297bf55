from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli import common
from monitor.cli.out_folder import warn_of_collisions

if TYPE_CHECKING:
    from monitor.site.model import Site
    from monitor.studies.outcome import Outcome

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Test a change before paying for it.")
StudyFile = Annotated[Path, typer.Argument(metavar="FILE", help="The study's file.", show_default=False)]


def _finish(study: str, outcome: "Outcome", out: Path, period: str = "") -> None:
    """Write a study's tables and report, and print its conclusions."""
    from monitor.studies.writing import write_outcome

    outcome.period = period.removeprefix(f"{outcome.subject}: ")
    warn_of_collisions(f"study {study}", out)
    write_outcome(outcome, out)
    print(period or outcome.subject, "", *outcome.statements, sep="\n")
    for warning in outcome.warnings:
        common.warn(warning)
    print(f"\nThe tables and report.html are in {out}")


def _load_site_for_model(path: Path) -> "Site":
    from monitor.simulation.readiness import model_warnings
    from monitor.site_file.loader import load_site

    site = load_site(path)
    for warning in model_warnings(site):
        common.warn(warning)
    return site


@app.command("what-if")
def what_if(
    site_file: common.SiteFile,
    scenarios: Annotated[Path, typer.Argument(metavar="SCENARIOS", help="The file of scenarios.", show_default=False)],
    out: common.OutFolder,
    data: common.DataFiles = None,
    first: common.FromDate = None,
    last: common.ToDate = None,
    workers: Annotated[
        int | None, typer.Option(min=1, help="Processes on this machine. Default: one for each core.")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to use instead.")] = None,
) -> None:
    """Compare changes with today, over every recorded hour."""
    from monitor.cli.batch import BatchRun
    from monitor.pipeline import Modelling
    from monitor.studies.what_if import patches, study, sweep

    site = _load_site_for_model(site_file)
    wanted = patches.load_patches(scenarios, site)
    batch = BatchRun(site, data, common.period(site.clock, first, last), may_be_steady=True)
    cores = 1 if batch.is_steady else min(workers or sweep.usable_cores(), len(wanted))
    executor = sweep.on_cluster(scheduler) if scheduler else sweep.on_cores(cores)
    total = len(batch.hours) * len(wanted)
    with common.progress_bar("Comparing") as progress, executor as run:
        outcome = study.what_if(site, wanted, batch.pieces(Modelling.NEVER), run, lambda done: progress(done, total))
    _finish("what-if", outcome, out, batch.title)


@app.command()
def dispatch(
    site_file: common.SiteFile,
    out: common.OutFolder,
    data: common.DataFiles = None,
    supply: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="A supply to lower. It may be repeated.")
    ] = None,
    fuel: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A fuel record, to calibrate leaks and heat loss.")
    ] = None,
    first: common.FromDate = None,
    last: common.ToDate = None,
) -> None:
    """The lowest send-out pressure in each weather, and its saving."""
    from monitor.cli.batch import BatchRun
    from monitor.studies.dispatch import schedule

    site = _load_site_for_model(site_file)
    with common.progress_bar("Searching"):
        batch = BatchRun(site, data, common.period(site.clock, first, last), may_be_steady=True)
        outcome = schedule.dispatch(batch.case(), batch.hours, supply or [], fuel)
    _finish("dispatch", outcome, out, batch.title)


@app.command()
def losses(
    file: StudyFile,
    out: common.OutFolder,
    data: common.DataFiles = None,
    first: common.FromDate = None,
    last: common.ToDate = None,
) -> None:
    """Divide a year's send-out into what is used and what is lost."""
    from monitor.cli.batch import BatchRun
    from monitor.pipeline import Modelling
    from monitor.site_file.loader import load_site
    from monitor.studies import losses as account
    from monitor.studies.inputs import load_study

    study, document = load_study(file, account.LossStudy)
    if study.site is None:
        if data:
            common.warn("The study names no `site`, so the readings are not used.")
        _finish("losses", account.losses(study, document, None, ()), out)
        return
    site = load_site(file.parent / study.site)
    batch = BatchRun(site, data, common.period(site.clock, first, last), may_be_steady=True)
    _finish("losses", account.losses(study, document, site, batch.pieces(Modelling.CASE_ONLY)), out, batch.title)


@app.command()
def survey(
    file: StudyFile,
    out: common.OutFolder,
    readings: Annotated[Path | None, typer.Argument(metavar="READINGS", help="In place of the file's.")] = None,
) -> None:
    """Judge a buried pipe by the ground's temperature."""
    from monitor.studies.survey import survey as interpret

    _finish("survey", interpret(file, readings), out)


@app.command()
def economics(file: StudyFile, out: common.OutFolder) -> None:
    """Compare options by cost, payback and present worth."""
    from monitor.studies.economics import economics as compare

    _finish("economics", compare(file), out)


@app.command()
def blending(file: StudyFile, out: common.OutFolder, data: common.DataFiles = None) -> None:
    """The pump energy that a by-pass blending station saves."""
    from monitor.studies.blending import blending as estimate

    _finish("blending", estimate(file, data or []), out)
