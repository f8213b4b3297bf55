"""Keeps a monitor running until it is told to stop."""

import logging
import socket
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime

from apscheduler.schedulers.background import BackgroundScheduler

from monitor.service.health import StoppingError
from monitor.service.monitor import Monitor
from monitor.service.web.app import build_app
from monitor.service.web.server import serving

log = logging.getLogger(__name__)


def serve(monitor: Monitor, listener: socket.socket, before_cycle: Callable[[], None] = lambda: None) -> None:
    """Returns once `monitor.stopping` is set and the job at hand has reached a point where it can stop."""

    def cycle() -> None:
        with suppress(StoppingError):
            before_cycle()
            monitor.cycle()

    # What is pending follows from the store, so a late or a skipped run loses nothing.
    scheduler = BackgroundScheduler(timezone=UTC, job_defaults={"misfire_grace_time": None, "coalesce": True})
    scheduler.add_job(cycle, "interval", seconds=monitor.poll, next_run_time=datetime.now(UTC))
    with serving(build_app(monitor), listener):
        scheduler.start()
        while not monitor.stopping.wait(0.5):
            pass
        scheduler.shutdown()
    log.info("Stopped.")
