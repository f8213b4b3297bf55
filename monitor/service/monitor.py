"""One site's monitor: a cycle reads what is new, computes it, stores it and publishes it."""

import logging
import signal
import threading
import time
from collections.abc import Callable

from connectors.errors import InputError
from connectors.protocol import Request
from monitor.readings.sources import open_source
from monitor.service.health import Health, StoppingError
from monitor.service.snapshot import Snapshot, take_snapshot
from monitor.site.channels import channels
from monitor.site.model import Site
from monitor.store import ledger
from monitor.store.database import Database

log = logging.getLogger(__name__)


class Monitor:
    """The caller must own the store. `now` stands in for the clock."""

    def __init__(self, site: Site, database: Database, now: Callable[[], float] = time.time) -> None:
        self.site, self.database, self.now = site, database, now
        self.health, self.stopping = Health(), threading.Event()
        self.snapshot = Snapshot(site)
        self._source = open_source(site)
        if ledger.adopt_site(database, site):
            log.info("The site file has changed. Stored hours keep their results; `replay` recomputes them.")
        self._publish()

    @property
    def poll(self) -> float:
        return self.site.source.poll if self.site.source else 60.0

    def cycle(self, progress: ledger.Progress | None = None) -> None:
        def step(done: int, total: int) -> None:
            if self.stopping.is_set():
                raise StoppingError
            if progress:
                progress(done, total)

        if self.health.due("source"):
            with self.health.job("source", back_off=self.poll):
                self._collect()
        with self.health.job("compute"):
            changed = ledger.catch_up(self.database, self.site, step)
            self._publish()
            if changed and self.snapshot.newest:
                newest = self.site.clock.label(self.snapshot.newest.hours.start)
                log.info("Stored %d new or revised hours. The newest is %s.", changed, newest)

    def _collect(self) -> None:
        now, source = self.now(), self.site.source
        origin = self.site.clock.instant(source.start) if source and source.start else None
        with self.database.writing() as db:
            db.put("origin", origin)
            bookmark = db.get("bookmark")
        request = Request(list(channels(self.site)), origin and origin * 1000, round(now * 1000), bookmark)
        try:
            for batch in self._source.read(request):
                ledger.record(self.database, batch)
                for warning in batch.warnings:
                    log.warning(warning)
        except InputError:
            self._polled(now)
            raise
        self._polled(now)

    def _polled(self, now: float) -> None:
        with self.database.writing() as db:
            db.put("polled", now)

    def _publish(self) -> None:
        with self.database.reading() as db:
            self.snapshot = take_snapshot(db, self.site, self.now(), self.snapshot)

    def stop_on_signals(self) -> None:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: self.stopping.set())

    def close(self) -> None:
        self._source.close()
