"""Waits for an outside service only so long, and not at all once the monitor is stopping."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

from connectors.errors import SourceError
from monitor.service.health import StoppingError

T = TypeVar("T")

LONGEST_WAIT = 1800.0
"""Seconds. Each connector has its own, far shorter time-outs; this is for a driver or a file share that hangs."""


class Patience:
    """Runs calls on a thread that can be left behind. Until that one has ended, no other is started."""

    def __init__(self, what: str, stopping: threading.Event) -> None:
        self._what, self._stopping = what, stopping
        self._thread: threading.Thread | None = None

    @property
    def is_stuck(self) -> bool:
        return self._thread is not None

    def call(self, work: Callable[[], T]) -> T:
        if self._thread and self._thread.is_alive():
            raise self._hanging()
        future: Future[T] = Future()

        def run() -> None:
            try:
                future.set_result(work())
            except BaseException as error:
                future.set_exception(error)

        self._thread = threading.Thread(target=run, name=self._what, daemon=True)
        self._thread.start()
        deadline = time.monotonic() + LONGEST_WAIT
        while not wait([future], timeout=0.1).done:
            if self._stopping.is_set():
                raise StoppingError
            if time.monotonic() > deadline:
                raise self._hanging()
        self._thread = None
        return future.result()

    def _hanging(self) -> SourceError:
        return SourceError(f"{self._what} has not answered for over {LONGEST_WAIT / 60:g} minutes")
