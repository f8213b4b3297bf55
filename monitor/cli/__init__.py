"""The `steam-balance` command. Each command imports what it needs when it runs, so that `--help` is quick."""

import io
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from connectors.access import redacted
from monitor.cli import backup, balance, check, demo, diagnose, drop, export, init, replay, run, schema, simulate, study
from monitor.common.errors import InputError, SourceError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (
    demo.demo,
    init.init,
    check.check,
    balance.balance,
    run.run,
    export.export,
    replay.replay,
    drop.drop,
    simulate.simulate,
    diagnose.diagnose,
    backup.backup,
    schema.schema,
):
    app.command()(command)
app.add_typer(study.app, name="study")


def _show_version(asked: bool) -> None:
    if asked:
        print(version("steam-balance-monitor"))
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Mass and heat balance, cold spots and bottlenecks for steam networks."""


def main(arguments: list[str] | None = None) -> None:
    """Exits with 0 when done, 2 on bad input and 1 on anything else."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A console may lack the letters of a name.
    try:
        app(arguments, prog_name="steam-balance")
    except InputError as error:
        for problem in error.problems:
            print(redacted(f"error: {problem}"), file=sys.stderr)
        if len(error.problems) > 1:
            print(f"{len(error.problems)} problems.", file=sys.stderr)
        sys.exit(2)
    except (SourceError, OSError) as error:
        print(redacted(f"error: {error}"), file=sys.stderr)
        sys.exit(1)
