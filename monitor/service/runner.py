"""Keeps a monitor running until it is told to stop.

Every interval is measured on the monotonic clock, so that setting the machine's clock neither stops the polls nor
makes them pile up. What is pending follows from the store, so a late run loses nothing.
"""

import logging
import socket
import threading
import time
from collections.abc import Callable

from monitor.common.errors import StoppingError
from monitor.service.health import EXPECTED_ERRORS
from monitor.service.monitor import Monitor
from monitor.service.web.app import build_app
from monitor.service.web.server import is_loopback, serving

log = logging.getLogger(__name__)

_WATCH_INTERVAL = 1.0
"""Seconds between looks at the site file, at requests for a replay or a drop, and at what waits to be delivered."""
_TICK = 0.2


def serve(
    monitor: Monitor, listener: socket.socket, token: str | None, before_cycle: Callable[[], None] = lambda: None
) -> None:
    """Returns once `monitor.stopping` is set and each job has reached a point where it can stop."""

    def cycle() -> None:
        before_cycle()
        monitor.cycle()

    def poll_until_stopped() -> None:
        while not monitor.stopping.is_set():
            started = time.monotonic()
            _quietly(cycle)
            while (left := started + monitor.poll - time.monotonic()) > 0:
                if monitor.stopping.wait(min(left, _WATCH_INTERVAL)) or _quietly(monitor.is_cycle_wanted):
                    break

    def deliver_until_stopped() -> None:
        while not monitor.stopping.wait(_WATCH_INTERVAL):
            _quietly(monitor.deliver)

    threads = [threading.Thread(target=job, name=job.__name__) for job in (poll_until_stopped, deliver_until_stopped)]
    if token is None and not is_loopback(listener):
        log.warning("Anyone who can reach this address can read the plant's data. Set STEAM_BALANCE_TOKEN.")
    with serving(build_app(monitor, token), listener):
        for thread in threads:
            thread.start()
        # This thread must hold no lock while it waits: the signal handler that sets `stopping` runs on it.
        while any(thread.is_alive() for thread in threads):
            if all(thread.is_alive() for thread in threads):
                monitor.health.heartbeat = time.monotonic()
            time.sleep(_TICK)
    log.info("Stopped.")


def _quietly(job: Callable[[], bool | None]) -> bool | None:
    """No failure ends a job's thread. An expected one is met by the cycle too, which reports it."""
    try:
        return job()
    except (StoppingError, *EXPECTED_ERRORS):
        return None
    except Exception:
        log.exception("A job has failed, and will be tried again.")
        return None
