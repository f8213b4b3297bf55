"""Brings a source's new samples into the store."""

import logging
import threading

from connectors.historian import Historian
from connectors.protocol import Request
from monitor.common.errors import InputError, StoppingError
from monitor.common.timeouts import Timeout
from monitor.readings.gather import first_backfill
from monitor.readings.sources import open_source
from monitor.site.channels import channels
from monitor.site.model import Site
from monitor.store import intake
from monitor.store.database import Database
from monitor.store.samples import has_samples

log = logging.getLogger(__name__)


class Poller:
    def __init__(self, site: Site, database: Database, stopping: threading.Event) -> None:
        self._site = site
        self._database = database
        self._stopping = stopping
        self._source = open_source(site)
        self._timeout = Timeout("the source", stopping)
        self._has_warned_of_absent_tags = False

    def poll(self, now: float) -> None:
        """Hours are computed only up to the last poll that got through, so a broken link fails no meter."""
        with self._database.reading() as db:
            origin = self._origin(db.get("origin"), now)
            bookmark = db.get("bookmark")
        start = None if origin is None else origin * 1000
        batches = self._source.read(Request(list(channels(self._site)), start, round(now * 1000) + 1, bookmark))
        try:
            while batch := self._timeout.call(lambda: next(batches, None)):
                intake.record(self._database, batch, origin)
                for warning in batch.warnings:
                    log.warning(warning)
                if self._stopping.is_set():
                    raise StoppingError
        except InputError:
            if not isinstance(self._source, Historian):  # One bad file does not hold up the others' hours.
                intake.record_poll(self._database, now, origin)
            raise
        intake.record_poll(self._database, now, origin)
        self._warn_of_absent_tags()

    def _origin(self, stored: int | None, now: float) -> int | None:
        """Where the readings begin. A historian's default is fixed when the store is first filled."""
        source = self._site.source
        if source and source.start:
            return self._site.clock.instant(source.start)
        if isinstance(self._source, Historian):
            return stored or first_backfill(self._site, now)
        return None

    def _warn_of_absent_tags(self) -> None:
        if not self._has_warned_of_absent_tags:
            with self._database.reading() as db:
                absent = [tag for tag in channels(self._site) if not has_samples(db, tag)]
            if absent:
                names = ", ".join(absent[:10]) + (", ..." if len(absent) > 10 else "")
                log.warning("The source has given nothing for %s. `steam-balance check` shows why.", names)
            self._has_warned_of_absent_tags = True

    def close(self) -> None:
        if not self._timeout.is_stuck:
            self._source.close()
