"""Computes the newest windows from the store, at each poll."""

from dataclasses import replace

from monitor.cleaning.checkpoint import Checkpoint
from monitor.clock import HOUR, Hours
from monitor.now.recent import Recent, newest_sample, sliding_windows
from monitor.pipeline import compute_windows
from monitor.results import best_segments
from monitor.site.model import Site
from monitor.store.database import Database
from monitor.store.hours import last_serial, read_checkpoint
from monitor.store.samples import last_sample
from monitor.store.stored_samples import StoredSamples


class WindowReader:
    """Windows are not stored: they follow from the stored samples, and from the checkpoint of the stored hours."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._checkpoint: Checkpoint | None = None
        self._checkpoint_key: tuple[Site, int, int] | None = None

    def newest(self, site: Site, now: float) -> Recent | None:
        """`None` if the site has turned them off, or its source is no finer than an hour."""
        if site.now is None:
            return None
        until = round(now * 1000)
        with self._database.reading() as db:
            last = last_sample(db, until)
        if last is None:
            return None
        samples = StoredSamples(self._database, site)
        lately = samples(Hours(last // 1000 - HOUR, last // 1000))
        lately = {tag: series.between(0, until + 1) for tag, series in lately.items()}
        newest = newest_sample(site, lately)
        windows = None if newest is None else sliding_windows(site, lately, newest)
        if newest is None or windows is None:
            return None
        hours = Hours(site.clock.floor(windows.start), site.clock.floor(windows.end - 1) + HOUR)
        results = compute_windows(site, samples, windows, hours, self._checkpoint_before(site, hours.start))
        results = replace(results, segments=best_segments(results), model=None, case=None)
        return Recent(results, newest_sample=newest / 1000, end=min(windows.end, now))

    def _checkpoint_before(self, site: Site, hour: int) -> Checkpoint:
        """It takes a month of hours to read, and changes only with those."""
        with self._database.reading() as db:
            key = site, hour, last_serial(db)
            if self._checkpoint is None or key != self._checkpoint_key:
                self._checkpoint = read_checkpoint(db, site, hour)
                self._checkpoint_key = key
        return self._checkpoint
