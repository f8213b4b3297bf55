import time
from contextlib import closing
from typing import Annotated

import typer

from connectors.errors import InputError
from monitor.cli import common


def check(
    site_file: common.SiteFile,
    data: common.DataFiles = None,
    offline: Annotated[bool, typer.Option("--offline", help="Do not open the site's source.")] = False,
) -> None:
    """Validate the site file, and show how each tag is read."""
    from monitor.readings.sources import open_source
    from monitor.reports.tag_check import latest_rows, unit_problems
    from monitor.site.channels import channels
    from monitor.site.loader import load_site

    site = load_site(site_file)
    sizes = {"header": site.headers, "segment": site.segments, "stream": site.streams, "tag": channels(site)}
    print(f"{site_file} is valid: {', '.join(common.count(len(items), name) for name, items in sizes.items())}.")
    if not data and (offline or site.source is None):
        return
    with closing(open_source(site, data or ())) as source:
        found = source.describe(list(channels(site)), round(time.time() * 1000))
    print(flush=True)
    common.print_table(latest_rows(site, found), text_columns=7)
    if missing := [tag for tag, info in found.items() if not info.found]:
        common.warn(f"The source does not have {', '.join(missing)}. Such a tag counts as failed.")
    if problems := unit_problems(site, found):
        raise InputError(*problems)
