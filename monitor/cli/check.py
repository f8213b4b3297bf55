import time
from contextlib import closing
from typing import Annotated

import typer

from monitor.cli import common
from monitor.common.errors import InputError

_MOST_FILES_SHOWN = 5


def check(
    site_file: common.SiteFile,
    data: common.DataFiles = None,
    offline: Annotated[bool, typer.Option("--offline", help="Do not open the site's source.")] = False,
) -> None:
    """Validate the site file, and show how each tag is read."""
    from connectors.files.source import described
    from connectors.historian import Historian
    from monitor.pipeline import compute_in_pieces
    from monitor.readings.context import in_memory
    from monitor.readings.gather import gather
    from monitor.readings.plausibility import site_warnings
    from monitor.readings.sources import open_source
    from monitor.site.channels import channels
    from monitor.site_file.loader import load_site
    from monitor.summaries.file_check import coverage_columns, understanding
    from monitor.summaries.flow_check import flow_rows, recent_results
    from monitor.summaries.tag_check import latest_rows, unit_problems

    site = load_site(site_file)
    now = round(time.time() * 1000)
    tags = list(channels(site))
    sizes = {"header": site.headers, "segment": site.segments, "stream": site.streams, "tag": tags}
    print(
        f"{site_file} is valid: {', '.join(common.count(len(items), name) for name, items in sizes.items())}.",
        flush=True,
    )
    for warning in site_warnings(site):
        common.warn(warning)
    if not tags or (not data and (offline or site.source is None)):
        _print_rows(flow_rows(site))
        return

    if data or (site.source and site.source.kind == "files"):
        gathered = gather(site, data or (), common.warn)
        common.print_sections([(e.name, understanding(site, e)) for e in gathered.exports[-_MOST_FILES_SHOWN:]])
        if (earlier := len(gathered.exports) - _MOST_FILES_SHOWN) > 0:
            print(f"\n{common.count(earlier, 'earlier file')} read likewise.")
        found = described(gathered.exports, tags, now)
        columns = zip(latest_rows(site, found), coverage_columns(site, gathered), strict=True)
        rows = [[*row[:2], *more, *row[2:]] for row, more in columns]
        flows = flow_rows(site, compute_in_pieces(site, in_memory(gathered.samples), gathered.known))
    else:
        with closing(open_source(site)) as source:
            found = source.describe(tags, now)
        for warning in source.take_warnings() if isinstance(source, Historian) else ():
            common.warn(warning)
        rows = latest_rows(site, found)
        flows = flow_rows(site, recent_results(site, now))
        if missing := [tag for tag, info in found.items() if not info.found]:
            common.warn(f"The source does not have {', '.join(missing)}. Such a tag counts as failed.")
    _print_rows(flows)
    _print_rows(rows)
    if problems := unit_problems(site, found):
        raise InputError(*problems)


def _print_rows(rows: list[list[str]]) -> None:
    print()
    common.print_table(rows, text_columns=len(rows[0]))
