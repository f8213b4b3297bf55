"""Keeps a monitor running until it is told to stop."""

import logging
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.interval import IntervalTrigger

from monitor.common.errors import StoppingError
from monitor.service.health import EXPECTED_ERRORS
from monitor.service.monitor import Monitor
from monitor.service.web.app import build_app
from monitor.service.web.server import is_loopback, serving

log = logging.getLogger(__name__)

_WATCH_INTERVAL = 1.0
"""Seconds between looks at the site file, at requests for a replay, and at what waits to be delivered."""


def serve(
    monitor: Monitor, listener: socket.socket, token: str | None, before_cycle: Callable[[], None] = lambda: None
) -> None:
    """Returns once `monitor.stopping` is set and each job has reached a point where it can stop."""

    def cycle() -> None:
        before_cycle()
        monitor.cycle()

    def watch() -> None:
        monitor.health.heartbeat = time.monotonic()
        if abs(polling.trigger.interval_length - monitor.poll) > 1e-3:
            polling.modify(trigger=IntervalTrigger(seconds=monitor.poll, timezone=UTC), next_run_time=datetime.now(UTC))
        if monitor.is_cycle_wanted():
            polling.modify(next_run_time=datetime.now(UTC))

    def every(seconds: float, job: Callable[[], None]) -> Any:
        def quietly() -> None:
            with suppress(StoppingError, *EXPECTED_ERRORS):  # The cycle meets the same trouble, and reports it.
                job()

        return scheduler.add_job(quietly, "interval", seconds=seconds, next_run_time=datetime.now(UTC))

    # What is pending follows from the store, so a late or a skipped run loses nothing.
    scheduler = BackgroundScheduler(timezone=UTC, job_defaults={"misfire_grace_time": None, "coalesce": True})
    polling = every(monitor.poll, cycle)
    every(_WATCH_INTERVAL, watch)
    every(_WATCH_INTERVAL, monitor.deliver)
    if token is None and not is_loopback(listener):
        log.warning("Anyone who can reach this address can read the plant's data. Set STEAM_BALANCE_TOKEN.")
    with serving(build_app(monitor, token), listener):
        scheduler.start()
        while not monitor.stopping.wait(0.5):
            pass
        scheduler.shutdown()
    log.info("Stopped.")
