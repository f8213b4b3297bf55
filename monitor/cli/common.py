"""Arguments and output that several commands share."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from monitor.clock import Clock, Hours

DEFAULT_PORT = 9871


class Format(StrEnum):
    CSV = "csv"
    PARQUET = "parquet"


TableFormat = Annotated[Format, typer.Option("--format", help="The kind of file to write.")]
SiteFile = Annotated[Path, typer.Argument(metavar="SITE", help="The site file.", show_default=False)]
DataFiles = Annotated[
    list[Path] | None,
    typer.Argument(metavar="DATA", help="Files of readings, in place of the site's source.", show_default=False),
]
OutFolder = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder to write to.")]
StoreFolder = Annotated[Path, typer.Option("--store", metavar="DIR", help="The folder of the service's store.")]
FromDate = Annotated[str | None, typer.Option("--from", metavar="DATE", help="The first day, as 2025-03-01.")]
ToDate = Annotated[str | None, typer.Option("--to", metavar="DATE", help="The last day, included.")]
DecimalComma = Annotated[bool, typer.Option("--decimal-comma", help="CSV with semicolons and decimal commas.")]
TokenFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Holds the token that requests must carry. Default: $STEAM_BALANCE_TOKEN."),
]
OperatorTokenFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Holds the token for answering alarms. Default: $STEAM_BALANCE_OPERATOR_TOKEN."),
]
Host = Annotated[str, typer.Option(help="The address to listen on.")]
Port = Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on; 0 takes a free one.")]


def warn(text: str) -> None:
    print(f"warning: {text}", file=sys.stderr)


def period(clock: "Clock", first: str | None, last: str | None) -> "Hours":
    from monitor.periods import read_period

    return read_period(clock, first, last, "--from", "--to")


@contextmanager
def progress_bar(doing: str) -> Iterator[Callable[[int, int], None]]:
    """On a terminal, a bar that is told the work done and the work to do."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(doing, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def print_table(rows: list[list[str]], text_columns: int = 1) -> None:
    """The first columns are aligned to the left, and the figures after them to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = (c.ljust(widths[n]) if n < text_columns else c.rjust(widths[n]) for n, c in enumerate(row))
        print("  ".join(cells).rstrip())


def print_sections(sections: list[tuple[str, list[str]]]) -> None:
    for heading, lines in sections:
        print(f"\n{heading}", *(f"  {line}" for line in lines), sep="\n")


def count(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'' if number == 1 else 's'}"
