"""Brings a source's new samples into the store."""

import math
import threading
from collections.abc import Iterator

from connectors.historian import Historian
from connectors.protocol import Batch, Request
from connectors.series import Series
from monitor.common.errors import InputError, StoppingError
from monitor.common.timeouts import Timeout
from monitor.readings.gather import first_backfill, last_minutes
from monitor.readings.sources import open_source
from monitor.service.source_warnings import SourceWarnings
from monitor.site.channels import channels
from monitor.site.model import Site
from monitor.store import intake
from monitor.store.database import Database
from monitor.store.samples import has_samples, read_samples

_MOST_NAMES = 10
_LATE_SAMPLES_EVERY = 290.0
"""Seconds: five polls of a minute, less their jitter. So a historian is asked for its last hours no more often than
one that is polled every five minutes."""


class Poller:
    def __init__(self, site: Site, database: Database, stopping: threading.Event, warnings: SourceWarnings) -> None:
        self._site = site
        self._database = database
        self._stopping = stopping
        self._warnings = warnings
        self._source = open_source(site)
        self._is_historian = isinstance(self._source, Historian)
        self._timeout = Timeout("the source", stopping)
        self._last_whole_poll = -math.inf

    def poll(self, now: float, is_fine: bool = False) -> None:
        """Hours are computed only up to the last poll that got through, so a broken link fails no meter.

        `is_fine` says that the source's samples are finer than an hour, so that it is polled often.
        """
        only_new = self._is_historian and is_fine and 0 <= now - self._last_whole_poll < _LATE_SAMPLES_EVERY
        with self._database.reading() as db:
            origin = self._origin(db.get("origin"), now)
            bookmark = db.get("bookmark")
        request = Request(
            tags=list(channels(self._site)),
            start=None if origin is None else origin * 1000,
            end=round(now * 1000) + 1,
            bookmark=bookmark,
            kept=self._kept,
            only_new=only_new,
            minutes=last_minutes(self._site, now),
        )
        warnings: list[str] = []
        ahead_until = None
        got_through = False
        try:
            for batch in self._batches(request):
                intake.record(self._database, self._site, batch, origin)
                warnings += batch.warnings
                ahead_until = batch.ahead_until or ahead_until
            got_through = True
        except InputError:
            got_through = not self._is_historian  # One bad file does not hold up the others' hours.
            raise
        finally:
            if got_through:
                intake.record_poll(self._database, now, origin)
                warnings += self._absent_tags()
                self._warnings.ahead_until = ahead_until
            if got_through and not only_new:
                self._last_whole_poll = now
            self._warnings.update(warnings, got_through and not only_new)

    def _batches(self, request: Request) -> Iterator[Batch]:
        batches = self._source.read(request)
        while batch := self._timeout.call(lambda: next(batches, None)):
            yield batch
            if self._stopping.is_set():
                raise StoppingError

    def _kept(self, start: int, end: int) -> dict[str, Series]:
        with self._database.reading() as db:
            return read_samples(db, start, end)

    def _origin(self, stored: int | None, now: float) -> int | None:
        """Where the readings begin. A historian's default is fixed when the store is first filled."""
        source = self._site.source
        if source and source.start:
            return self._site.clock.instant(source.start)
        if not self._is_historian:
            return None
        was_clock_ahead = stored is not None and stored > now
        return stored if stored and not was_clock_ahead else first_backfill(self._site, now)

    def _absent_tags(self) -> list[str]:
        """A historian reports its own."""
        if self._is_historian:
            return []
        with self._database.reading() as db:
            absent = [tag for tag in channels(self._site) if not has_samples(db, tag)]
        names = ", ".join(absent[:_MOST_NAMES]) + (", ..." if len(absent) > _MOST_NAMES else "")
        return [f"The source has given nothing for {names}. `steam-balance check` shows why."] if absent else []

    def close(self) -> None:
        if not self._timeout.is_stuck:
            self._source.close()
