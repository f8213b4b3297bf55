"""Keeps a monitor running until it is told to stop.

What is pending follows from the store, so a late or a skipped run loses nothing. APScheduler goes by the machine's
clock, so two things guard against that being set: a job's next run is counted from now and never made up, and the
main thread brings forward a run that has come to lie further ahead than its interval.
"""

import logging
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, timedelta

from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.base import BaseTrigger

from monitor.common.errors import StoppingError
from monitor.service.health import EXPECTED_ERRORS
from monitor.service.monitor import Monitor
from monitor.service.web.app import build_app
from monitor.service.web.server import is_loopback, serving

log = logging.getLogger(__name__)

_WATCH_INTERVAL = 1.0
"""Seconds between looks at the site file, at requests for a replay or a drop, and at what waits to be delivered."""
_TICK = 0.2


class _FromNow(BaseTrigger):  # type: ignore[misc]
    """Fires an interval after it last did. Unlike APScheduler's own, it lists no runs for months that were skipped."""

    def __init__(self, interval: Callable[[], float]) -> None:
        self.interval = interval

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        return now + timedelta(seconds=self.interval()) if previous_fire_time else now


def serve(
    monitor: Monitor,
    listener: socket.socket,
    token: str | None,
    before_cycle: Callable[[], None] = lambda: None,
    operator_token: str | None = None,
) -> None:
    """Returns once `monitor.stopping` is set and each job has reached a point where it can stop."""
    cycle_wanted = threading.Event()

    def cycle() -> None:
        before_cycle()
        monitor.cycle()

    def watch() -> None:
        monitor.health.heartbeat = time.monotonic()
        if monitor.is_cycle_wanted():
            cycle_wanted.set()

    scheduler = BackgroundScheduler(timezone=UTC, job_defaults={"misfire_grace_time": None, "coalesce": True})
    polling = scheduler.add_job(_quietly, _FromNow(lambda: monitor.poll), [cycle])
    for job in (watch, monitor.deliver):
        scheduler.add_job(_quietly, _FromNow(lambda: _WATCH_INTERVAL), [job])
    if token is None and not is_loopback(listener):
        log.warning("Anyone who can reach this address can read the plant's data. Set STEAM_BALANCE_TOKEN.")
    with serving(build_app(monitor, token, operator_token), listener):
        scheduler.start()
        # Only this thread changes the schedule: `shutdown` waits for the jobs while it holds the lock that a change
        # needs. It sleeps, and does not wait on `stopping`, since the signal handler that sets that runs on it.
        while not monitor.stopping.is_set():
            if cycle_wanted.is_set():
                cycle_wanted.clear()
                polling.modify(next_run_time=datetime.now(UTC))
            _bring_forward(scheduler)
            time.sleep(_TICK)
        scheduler.shutdown()
    log.info("Stopped.")


def _bring_forward(scheduler: BackgroundScheduler) -> None:
    """After the clock was set back, or the site's `poll` was shortened."""
    for job in scheduler.get_jobs():
        now = datetime.now(UTC)
        if (job.next_run_time - now).total_seconds() > job.trigger.interval() + _TICK:
            job.modify(next_run_time=now)


def _quietly(job: Callable[[], None]) -> None:
    """The cycle meets an expected failure too, and reports it. APScheduler logs any other, and tries again."""
    with suppress(StoppingError, *EXPECTED_ERRORS):
        job()
