from monitor.cli import common


def replay(
    site_file: common.SiteFile, store: common.StoreFolder, first: common.FromDate = None, last: common.ToDate = None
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
    if unread:
        common.warn(
            f"The store has no readings of {', '.join(unread[:10])}. They count as failed until `run` reads them."
        )
    recomputation.request_replay(database, site, hours)
    wait_for_writer(database, site)
    print(f"Recomputed {common.count(len(hours), 'hour')} under {site_file}")
