import time

from monitor.cli import common


def replay(
    site_file: common.SiteFile, store: common.StoreFolder, first: common.FromDate = None, last: common.ToDate = None
) -> None:
    """Recompute stored hours under today's site file. The service may be running."""
    from monitor.site.channels import channels
    from monitor.site_file.loader import load_site
    from monitor.store import recomputation
    from monitor.store.database import Database, InUseError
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
    told = False
    while recomputation.is_behind(database):
        try:
            with database.owned(create=False), common.progress_bar("Recomputing") as progress:
                recomputation.catch_up(database, site, progress)
        except InUseError:
            if not told:
                print("The running service will do it. Waiting; Ctrl-C leaves it to finish alone.", flush=True)
            told = True
            time.sleep(0.5)
    print(f"Recomputed {common.count(len(hours), 'hour')} under {site_file}")
