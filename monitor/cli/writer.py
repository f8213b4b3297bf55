"""Sees a request to the store through, whether or not the service is running."""

import time

from monitor.cli import common
from monitor.site.model import Site
from monitor.store import dropping, recomputation
from monitor.store.database import Database, InUseError

_PAUSE = 0.5


def wait_for_writer(database: Database, site: Site) -> None:
    """Returns when every drop and replay is done: by the service if it is running, and else by this process."""
    told = False
    while _has_work(database):
        try:
            with database.owned(create=False), common.progress_bar("Recomputing") as progress:
                dropping.apply_drops(database, site)
                recomputation.catch_up(database, site, progress)
        except InUseError:
            if not told:
                print("The running service will do it. Waiting; Ctrl-C leaves it to finish alone.", flush=True)
            told = True
            time.sleep(_PAUSE)


def _has_work(database: Database) -> bool:
    with database.reading() as db:
        is_waiting = dropping.has_waiting_drops(db)
    return is_waiting or recomputation.is_behind(database)
