from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli import common
from monitor.common.errors import bad_input, suggest

if TYPE_CHECKING:
    from monitor.site.model import Site
    from monitor.store.database import Connection
    from monitor.store.dropping import Drop


def drop(
    site_file: common.SiteFile,
    store: common.StoreFolder,
    tags: Annotated[list[str] | None, typer.Option("--tag", metavar="TAG", help="May be given again.")] = None,
    all_tags: Annotated[bool, typer.Option("--all-tags", help="Every tag in the store.")] = False,
    first: Annotated[str | None, typer.Option("--from", metavar="TIME", help="The first day or time.")] = None,
    last: Annotated[str | None, typer.Option("--to", metavar="TIME", help="The last day or time, included.")] = None,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why, for the record.")] = "",
    confirmed: Annotated[bool, typer.Option("--yes", help="Do it. Without this, it is only shown.")] = False,
    show_record: Annotated[bool, typer.Option("--list", help="Show the record of earlier drops.")] = False,
) -> None:
    """Drop stored readings by tag and period, after showing them. The service may be running."""
    import time

    from monitor.cli.writer import wait_for_writer
    from monitor.site_file.loader import load_site
    from monitor.store.database import Database
    from monitor.store.dropping import Drop, recorded_drops, request_drop

    site = load_site(site_file)
    database = Database(store)
    database.check_format()
    with database.reading() as db:
        if show_record:
            _print_record(site, recorded_drops(db))
            return
        start, end = _period(site, first, last)
        chosen = _chosen_tags(db, tags or [], all_tags)
        wanted = Drop(tags=chosen, start=start, end=end, asked_at=time.time(), asked_by=_user(), reason=reason)
        readings = _print_preview(db, site, wanted)
    if not readings:
        return
    if not confirmed:
        print(f"\nNothing was changed. To drop {common.count(readings, 'reading')}, run it again with --yes.")
        return
    number = request_drop(database, wanted)
    wait_for_writer(database, site)
    with database.reading() as db:
        done = recorded_drops(db)[number]
    print(f"\nDropped {common.count(done.readings or 0, 'reading')}, recorded as drop {number}, and recomputed.")


def _period(site: "Site", first: str | None, last: str | None) -> tuple[int, int]:
    """In ms, with the end left out. A date is the readings of that day's hours, however they are stamped."""
    from datetime import datetime

    from monitor.periods import typed_moment
    from monitor.readings.hourly import stamps_end

    if not first or not last:
        raise bad_input("", "", "a drop needs both ends of its period", "Give --from and --to.")
    since = typed_moment("--from", first)
    until = typed_moment("--to", last)
    start = site.clock.instant(since) * 1000 + (0 if isinstance(since, datetime) else stamps_end(site))
    end = site.clock.after(until) * 1000 + (1 if isinstance(until, datetime) else stamps_end(site))
    if end <= start:
        raise bad_input("", "--to", f"{last} is before {first}", "Swap them.")
    return start, end


def _chosen_tags(db: "Connection", tags: list[str], all_tags: bool) -> list[str]:
    from monitor.store.samples import stored_tags

    if all_tags == bool(tags):
        raise bad_input("", "", "it is not clear which tags to drop", "Give either --tag or --all-tags.")
    stored = stored_tags(db)
    for tag in tags:
        if tag not in stored:
            raise bad_input("", "--tag", f"the store has no readings of '{tag}'", suggest(tag, stored))
    return list(dict.fromkeys(tags)) or stored


def _user() -> str:
    import getpass

    try:
        return getpass.getuser()
    except (KeyError, OSError):  # A container's user may have no name.
        return "an unnamed user"


def _print_preview(db: "Connection", site: "Site", wanted: "Drop") -> int:
    """Returns the number of readings."""
    import numpy as np

    rows = [["Tag", "First", "Last", "Readings", "Lowest", "Highest"]]
    readings = 0
    for tag in wanted.tags:
        series = wanted.preview(db, tag)
        if len(series):
            numbers = series.values[~np.isnan(series.values)]
            extremes = [f"{numbers.min():g}", f"{numbers.max():g}"] if len(numbers) else ["", ""]
            ends = [site.clock.label(time / 1000) for time in series.times[[0, -1]].tolist()]
            rows.append([tag, *ends, f"{len(series):,}", *extremes])
            readings += len(series)
    if readings:
        common.print_table(rows, text_columns=3)
    else:
        print("The store has no such readings. Nothing was changed.")
    return readings


def _print_record(site: "Site", drops: "dict[int, Drop]") -> None:
    if not drops:
        print("No readings have been dropped from this store.")
    for number, each in drops.items():
        outcome = "waiting" if each.readings is None else common.count(each.readings, "reading")
        period = f"{site.clock.label(each.start // 1000)} to {site.clock.label((each.end - 1) // 1000)}"
        print(f"Drop {number}, by {each.asked_by} at {site.clock.label(each.asked_at)}: {outcome}")
        print(f"  Period: {period}\n  Tags: {', '.join(each.tags)}\n  Reason: {each.reason or 'none given'}")
