"""A limit on the whole of a request. A socket's own time-out starts afresh with every byte that arrives."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from email.utils import parsedate_to_datetime
from typing import TypeVar

from connectors.errors import SourceError

T = TypeVar("T")

MOST_LEFT_BEHIND = 8
"""For each server. A driver that never gives up must not fill the process with threads, nor the server with work."""

_left_behind: set[threading.Thread] = set()


class Deadline:
    def __init__(self, server: str, seconds: float) -> None:
        self._server, self._seconds = server, seconds
        self._end = time.monotonic() + seconds

    @property
    def left(self) -> float:
        return self._end - time.monotonic()

    def check(self) -> None:
        if self.left <= 0:
            raise too_slow(self._server, self._seconds)

    def renew(self) -> None:
        """For the next request on the same connection."""
        self.check()
        self._end = time.monotonic() + self._seconds


def too_slow(server: str, seconds: float) -> SourceError:
    return SourceError(f"{server} took over {seconds:g} s to answer. If it is only slow, raise `timeout`.")


def within(seconds: float, server: str, work: Callable[[Deadline], T]) -> T:
    """Runs `work` on a thread that is left behind at the deadline.

    The work should check the deadline where it can, and must close what it opens: a socket that is closed under
    a thread's feet may have its number reused while that thread still reads from it.
    """
    _left_behind.difference_update([thread for thread in _left_behind.copy() if not thread.is_alive()])
    if sum(thread.name == server for thread in _left_behind.copy()) >= MOST_LEFT_BEHIND:
        raise SourceError(f"{server} has left {MOST_LEFT_BEHIND} requests hanging. No more are sent until one ends.")
    deadline = Deadline(server, seconds)
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(work(deadline))
        except BaseException as error:
            future.set_exception(error)

    thread = threading.Thread(target=run, name=server, daemon=True)
    thread.start()
    while not wait([future], max(deadline.left, 0)).done:
        if deadline.left <= 0:
            _left_behind.add(thread)
            raise too_slow(server, seconds)
    if future.exception():
        deadline.check()  # The library's own time-out ends at about the same moment: one failure, one message.
    return future.result()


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
