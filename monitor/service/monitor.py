"""One site's monitor: a cycle reads what is new, computes it, stores it and publishes it."""

import logging
import signal
import threading
import time
from collections.abc import Callable
from dataclasses import replace

from monitor.common.errors import InputError, StoppingError
from monitor.common.timeouts import Timeout
from monitor.now.recent import Recent
from monitor.readings.plausibility import site_warnings
from monitor.service import diagnosing, influx, morning
from monitor.service.alarm_desk import AlarmDesk
from monitor.service.freshness import EXPLANATIONS, Staleness, StaleReason
from monitor.service.health import Health
from monitor.service.poller import Poller
from monitor.service.site_watch import SiteWatch
from monitor.service.snapshot import Snapshot, take_snapshot
from monitor.service.source_warnings import SourceWarnings
from monitor.service.windows import WindowReader
from monitor.site.model import Site
from monitor.site_file.loader import has_changed, load_site
from monitor.store import dropping, recomputation, trimming
from monitor.store.database import Database

log = logging.getLogger(__name__)

_EACH_MINUTE = 60.0
_RETRY_DIAGNOSIS = 3600.0
"""Seconds. This project's own judgement: a diagnosis is costly, and is due only once a day."""


class Monitor:
    """The caller must own the store. `now` gives the time, in seconds since 1970.

    With `is_clock_fixed`, that is a moment that the user has chosen, and may lie before the end of the store.

    `cycle` and `deliver` may run at the same time, each on one thread, while any number read `snapshot`.
    """

    def __init__(
        self, site: Site, database: Database, now: Callable[[], float] = time.time, is_clock_fixed: bool = False
    ) -> None:
        self.database = database
        self.now = now
        self._is_clock_fixed = is_clock_fixed
        self.health = Health()
        self.source_warnings = SourceWarnings()
        self._site_watch = SiteWatch()
        self.stopping = threading.Event()
        self.snapshot = Snapshot(site)
        self._diagnosed: str | None = None
        self._window_reader = WindowReader(database)
        self._logged_reason: StaleReason | None = None
        self._publishing = threading.Lock()
        self.influx_backlog: int | None = None
        self._influx_timeout = Timeout("InfluxDB", self.stopping)
        self.alarms = AlarmDesk(site, database)
        self._adopt(site)
        self._publish()

    @property
    def poll(self) -> float:
        """Seconds between polls."""
        source = self.site.source
        if source is None or (self.snapshot.recent and "poll" not in source.model_fields_set):
            return _EACH_MINUTE
        return source.poll

    def is_cycle_wanted(self) -> bool:
        """Whether a cycle should run now, ahead of its time."""
        if self._site_watch.has_untried_change(self.site):
            return True
        with self.database.reading() as db:
            return bool(db.get("replays")) or dropping.has_waiting_drops(db)

    def staleness(self, snapshot: Snapshot, now: float) -> Staleness | None:
        """Why a snapshot's hour must not be shown as live; `None` if it may."""
        found = snapshot.staleness(now)
        if found is None or found.reason not in (StaleReason.NO_HOUR_YET, StaleReason.NO_NEW_READINGS):
            return found
        if "source" in self.health.errors():
            return replace(found, reason=StaleReason.SOURCE_FAILING)
        if (self.source_warnings.ahead_until or 0) / 1000 > (found.since or 0):
            return replace(found, reason=StaleReason.AHEAD_OF_TIME)
        return found

    def live_windows(self, snapshot: Snapshot, now: float) -> Recent | None:
        """A snapshot's windows, if the newest may be shown as now. They need not wait for the first whole hour."""
        recent = snapshot.recent
        if recent is None or not recent.is_fresh(now, self.poll):
            return None
        staleness = snapshot.staleness(now)
        return recent if staleness is None or staleness.reason is StaleReason.NO_HOUR_YET else None

    def are_alarms_live(self, snapshot: Snapshot, now: float) -> bool:
        """Whether the alarms tell of the present, by fresh hours or by fresh windows."""
        return snapshot.staleness(now) is None or self.live_windows(snapshot, now) is not None

    def cycle(self, progress: recomputation.Progress = lambda done, total: None) -> None:
        def step(done: int, total: int) -> None:
            progress(done, total)
            self._may_stop()

        with self.health.job("site_file"):
            self._reload_if_changed()
        if self.health.due("source"):
            with self.health.job("source", back_off=self.poll):
                self._poller.poll(self.now(), is_fine=self.snapshot.recent is not None)
        with self.health.job("compute"):
            trimming.rewind(self.database, self.site, self.now())
            dropping.apply_drops(self.database, self.site)
            changed = recomputation.catch_up(self.database, self.site, step)
            self._publish()
            if changed and self.snapshot.newest:
                newest = self.site.clock.label(self.snapshot.newest.hours.start)
                log.info("Stored %d new or revised hours. The newest is %s.", changed, newest)
        self._publish_windows()
        self._log_staleness()

    def _publish_windows(self) -> None:
        with self.health.job("now"):
            recent = self._window_reader.newest(self.site, self.now())
            with self._publishing:
                if recent is not self.snapshot.recent:
                    self._show(replace(self.snapshot, recent=recent))
        if self.snapshot.recent is None and "now" not in self.health.errors():
            self.health.forget("now")

    def _log_staleness(self) -> None:
        found = self.staleness(self.snapshot, self.now())
        reason = found.reason if found else None
        if reason and reason is not self._logged_reason:
            log.warning("The data are stale. %s", EXPLANATIONS[reason])
        elif self._logged_reason and not reason:
            log.info("The data are fresh again.")
        self._logged_reason = reason

    def deliver(self) -> None:
        """Diagnose the stored results, and pass them on to wherever the site wants them."""
        site = self.site
        snapshot = self.snapshot
        if (
            snapshot.version != self._diagnosed
            and self.health.due("diagnosis")
            and not recomputation.is_behind(self.database)
        ):
            with self.health.job("diagnosis", back_off=_RETRY_DIAGNOSIS):
                if diagnosing.diagnose_if_due(snapshot, self.database, self._may_stop):
                    self._publish()
                self._diagnosed = snapshot.version
        if site.export is None:
            self.health.forget("export")
        elif self.health.due("export") and not recomputation.is_behind(self.database):
            with self.health.job("export", back_off=self.poll):
                morning.export_days(site, self.database, self.now(), self._may_stop)
        if site.influxdb is None:
            self.influx_backlog = None
            self.health.forget("influxdb")
        elif self._count_backlog(site) and self.health.due("influxdb"):
            with self.health.job("influxdb", back_off=self.poll):
                while not self.stopping.is_set() and influx.send_some(site, self.database, self._influx_timeout):
                    self._count_backlog(site)

    def _may_stop(self) -> None:
        if self.stopping.is_set():
            raise StoppingError

    def _count_backlog(self, site: Site) -> int:
        with self.database.reading() as db:
            self.influx_backlog = influx.backlog(db, site)
        return self.influx_backlog

    def _reload_if_changed(self) -> None:
        """A site file with any mistake changes nothing."""
        if not has_changed(self.site):
            self._site_watch.accept()
            return
        before = self._poller
        self._site_watch.begin(self.site)
        try:
            self._adopt(load_site(self.site.path))
        except InputError as error:
            self._site_watch.refuse(error)
            raise
        self._site_watch.accept()
        before.close()
        self.health.reset_back_off()
        log.info("Read the changed site file.")

    def _adopt(self, site: Site) -> None:
        poller = Poller(site, self.database, self.stopping, self.source_warnings)
        if recomputation.adopt_site(self.database, site):
            log.info("The site file applies from the next hour on. `steam-balance replay` applies it to stored hours.")
        for warning in site_warnings(site):
            log.warning(warning)
        self.site = site
        self._poller = poller

    def _publish(self) -> None:
        with self._publishing, self.database.reading() as db:
            self._show(take_snapshot(db, self.site, self.now(), self.snapshot, self._is_clock_fixed))

    def _show(self, snapshot: Snapshot) -> None:
        """Its alarms come first, so that nobody sees a new hour without them."""
        if snapshot is not self.snapshot or "alarms" in self.health.errors():
            with self.health.job("alarms"):
                self.alarms.update(snapshot)
            if "alarms" not in self.health.errors():
                self.health.forget("alarms")
        self.snapshot = snapshot

    def stop_on_signals(self) -> None:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: self.stopping.set())

    def close(self) -> None:
        self._poller.close()
