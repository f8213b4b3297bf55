from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli import common
from monitor.common.errors import bad_input

if TYPE_CHECKING:
    from monitor.clock import Hours
    from monitor.site.model import Site
    from monitor.store.database import Connection


def replay(
    site_file: common.SiteFile,
    store: common.StoreFolder,
    first: common.FromDate = None,
    last: common.ToDate = None,
    relabel: Annotated[
        bool, typer.Option("--relabel", help="Read the past in today's units, even where the source changed its own.")
    ] = False,
) -> None:
    """Recompute stored hours under today's site file. The service may be running."""
    from monitor.cli.writer import wait_for_writer
    from monitor.site.channels import channels
    from monitor.site_file.loader import load_site
    from monitor.store import recomputation
    from monitor.store.database import Database
    from monitor.store.hours import stored_part
    from monitor.store.samples import has_samples

    site = load_site(site_file)
    database = Database(store)
    database.check_format()
    with database.reading() as db:
        hours = stored_part(db, site.clock, common.period(site.clock, first, last), store)
        unread = [tag for tag in channels(site) if not has_samples(db, tag)]
        _check_units(db, site, hours, relabel)
    if unread:
        common.warn(
            f"The store has no readings of {', '.join(unread[:10])}. They count as failed until `run` reads them."
        )
    recomputation.request_replay(database, site, hours)
    wait_for_writer(database, site)
    print(f"Recomputed {common.count(len(hours), 'hour')} under {site_file}")


def _check_units(db: "Connection", site: "Site", hours: "Hours", relabel: bool) -> None:
    """A replay mends a mistaken unit. It would spoil the past of a tag whose unit has really changed."""
    from monitor.store.unit_changes import shows_in_the_readings, unit_changes

    remedy = "Give each unit with its dates, as docs/flows.md shows under 'A change of meter, unit or factor'."
    warnings = {}
    for change in unit_changes(db, site, hours):
        effect = f"readings that were taken as {change.old_unit} would be taken as {change.new_unit}"
        if not relabel and shows_in_the_readings(db, site, change):
            cause = f"its {effect}, but they show that the source changed its unit"
            raise bad_input(
                site.path, f"tag {change.tag}", cause, f"{remedy} If the old unit was wrong, add --relabel."
            )
        warnings[change.tag] = (
            f"The past readings of {change.tag} now count as {change.new_unit}, not {change.old_unit}."
        )
    for warning in warnings.values():
        common.warn(warning)
