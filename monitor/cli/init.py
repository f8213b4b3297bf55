import os
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from monitor.cli import common
from monitor.common.errors import InputError, Problem, bad_input


class DateOrder(StrEnum):
    DAY_FIRST = "day_first"
    MONTH_FIRST = "month_first"
    YEAR_FIRST = "year_first"


def init(
    data: Annotated[list[Path], typer.Argument(metavar="DATA...", help="A historian's export.", show_default=False)],
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="A new file. Default: standard output.")] = None,
    timezone: Annotated[str | None, typer.Option(metavar="ZONE", help="The plant's zone, as Europe/Berlin.")] = None,
    date_order: Annotated[DateOrder | None, typer.Option(help="If the export does not show it.")] = None,
    decimal: Annotated[str | None, typer.Option(metavar=".|,", help="If the export does not show it.")] = None,
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="If it is an unusual code page.")] = None,
) -> None:
    """Draft a site file from an export's tags and units."""
    from connectors.files.options import ReadOptions
    from connectors.files.source import FileSource
    from monitor.drafting.draft import draft_site
    from monitor.periods import typed_zone

    if out and out.exists():
        raise bad_input(out, "", "this file exists", "Choose another name, or remove it.")
    if decimal not in (None, ".", ","):
        raise bad_input("", "--decimal", f"'{decimal}' is not a decimal mark", "Give . or ,")
    given = {"date_order": date_order and date_order.value, "decimal": decimal, "encoding": encoding}
    settings: dict[str, Any] = {key: value for key, value in given.items() if value}
    options = ReadOptions(typed_zone("--timezone", timezone or "UTC"), **settings)
    try:
        exports = FileSource(Path(), [str(path) for path in data], options).exports(None)
    except InputError as error:
        raise InputError(*map(_with_options, error.problems)) from None
    if not any(export.series for export in exports):
        raise bad_input(data[0], "", "there are no readings", "A file needs a row of titles and rows of data.")
    for export in exports:
        for warning in export.warnings:
            common.warn(warning)

    path = data[0] if len(data) == 1 else data[0].with_name(f"*{data[0].suffix}")
    source = {"kind": "files", "path": _source_path(out, path), **settings}
    text = draft_site(exports, data[0].stem, timezone, source)
    if out is None:
        print(text, end="")
        return
    out.parent.mkdir(parents=True, exist_ok=True)
    out.write_text(text, encoding="utf-8")
    print(f"Wrote {out}. Confirm its guesses, and then run: steam-balance check {out}")


def _source_path(site_file: Path | None, path: Path) -> str:
    """`path` relative to the site file. It is absolute if the draft is printed, since its folder is then unknown."""
    if site_file is None or path.is_absolute():
        return path.absolute().as_posix()
    return Path(os.path.relpath(path, site_file.parent)).as_posix()


def _with_options(problem: Problem) -> Problem:
    """Make the remedy name this command's options instead of keys, since there is no site file yet."""
    remedy = problem.remedy.replace(" in the site file", "")
    for key in ("date_order", "decimal", "encoding", "timezone"):
        remedy = remedy.replace(f"`source.{key}`", f"--{key.replace('_', '-')}")
    return replace(problem, remedy=remedy)
