"""Timeouts for calls to outside services.

A socket's own timeout starts afresh with every byte that arrives, and a driver or a file share may have none. So
each call runs on a thread of its own, which is left behind if it does not end in time.
"""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from email.utils import parsedate_to_datetime
from typing import TypeVar

from monitor.common.errors import SourceError, StoppingError

T = TypeVar("T")

MOST_LEFT_BEHIND = 8
"""For each server. A driver that never gives up must not fill the process with threads, nor the server with work."""

LONGEST_POLL = 1800.0
"""Seconds for one step of the service's work, which may be many requests, each with a far shorter timeout."""

_STOP_CHECK_INTERVAL = 0.1

_left_behind: set[threading.Thread] = set()


class Deadline:
    """The moment by which a server must have answered."""

    def __init__(self, server: str, seconds: float) -> None:
        self._server = server
        self._seconds = seconds
        self._end = time.monotonic() + seconds

    @property
    def left(self) -> float:
        return self._end - time.monotonic()

    def check(self) -> None:
        """Raises `SourceError` once the deadline has passed."""
        if self.left <= 0:
            raise too_slow(self._server, self._seconds)

    def renew(self) -> None:
        """Starts afresh, for the next request on the same connection."""
        self.check()
        self._end = time.monotonic() + self._seconds


def too_slow(server: str, seconds: float) -> SourceError:
    return SourceError(f"{server} took over {seconds:g} s to answer. If it is only slow, raise `timeout`.")


def within(seconds: float, server: str, work: Callable[[Deadline], T]) -> T:
    """Runs one request, and gives up on it at the deadline.

    The work should check the deadline where it can, and must close what it opens: a socket that is closed under
    a thread's feet may have its number reused while that thread still reads from it.
    """
    _left_behind.difference_update([thread for thread in _left_behind.copy() if not thread.is_alive()])
    if sum(thread.name == server for thread in _left_behind.copy()) >= MOST_LEFT_BEHIND:
        raise SourceError(f"{server} has left {MOST_LEFT_BEHIND} requests hanging. No more are sent until one ends.")
    deadline = Deadline(server, seconds)
    thread, future = _in_background(server, lambda: work(deadline))
    if not _finishes(future, deadline):
        _left_behind.add(thread)
        raise too_slow(server, seconds)
    if future.exception():
        deadline.check()  # The library's own timeout ends at about the same moment: one failure, one message.
    return future.result()


class Timeout:
    """Runs the service's calls to one outside party, one at a time, and gives up at once when the service stops."""

    def __init__(self, party: str, stopping: threading.Event) -> None:
        self._party = party
        self._stopping = stopping
        self._thread: threading.Thread | None = None

    @property
    def is_stuck(self) -> bool:
        """Whether the last call was left behind, and may still be using its connection."""
        return self._thread is not None

    def call(self, work: Callable[[], T]) -> T:
        if self._thread and self._thread.is_alive():
            raise self._hanging()
        self._thread, future = _in_background(self._party, work)
        if not _finishes(future, Deadline(self._party, LONGEST_POLL), self._stopping):
            raise self._hanging()
        self._thread = None
        return future.result()

    def _hanging(self) -> SourceError:
        return SourceError(f"{self._party} has not answered for over {LONGEST_POLL / 60:g} minutes")


def _in_background(name: str, work: Callable[[], T]) -> tuple[threading.Thread, Future[T]]:
    """A daemon thread, since an executor's threads would keep the process from ending."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    thread = threading.Thread(target=run, name=name, daemon=True)
    thread.start()
    return thread, future


def _finishes(future: Future[T], deadline: Deadline, stopping: threading.Event | None = None) -> bool:
    """Waits for the work, and tells whether it ended before the deadline."""
    while not wait([future], min(max(deadline.left, 0), _STOP_CHECK_INTERVAL)).done:
        if stopping and stopping.is_set():
            raise StoppingError
        if deadline.left <= 0:
            return False
    return True


def retry_after(header: str | None) -> float | None:
    """The seconds that an HTTP `Retry-After` header asks for, as a number or as a date.

    >>> retry_after("120"), retry_after("Mon, 06 Jan 2025 00:00:00 GMT"), retry_after("soon")
    (120.0, 0.0, None)
    """
    text = (header or "").strip()
    try:
        return float(text) if text.isdigit() else max(0.0, parsedate_to_datetime(text).timestamp() - time.time())
    except (ValueError, OverflowError):
        return None
