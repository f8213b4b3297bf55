"""How each of the service's jobs last went."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from monitor.common.errors import InputError, SourceError, StoppingError
from monitor.store.database import StoreError

log = logging.getLogger(__name__)

EXPECTED_ERRORS = (InputError, SourceError, StoreError)
_MOST_DOUBLINGS = 4
_LONGEST_BACK_OFF = 900.0
_LONGEST_RETRY_AFTER = 3600.0


@dataclass(frozen=True)
class Outcome:
    error: Exception | None
    seconds: float
    last_success: float | None
    failures: int
    """In a row."""


class Health:
    """A job's failure is logged and remembered here, and does not stop the other jobs."""

    def __init__(self) -> None:
        self._outcomes: dict[str, Outcome] = {}
        self.heartbeat = time.monotonic()
        self._not_before: dict[str, float] = {}

    @contextmanager
    def job(self, name: str, back_off: float = 0.0) -> Iterator[None]:
        """After a failure, the job is not `due` for a while, which grows from `back_off` seconds."""
        started, before = time.monotonic(), self.outcomes.get(name, Outcome(None, 0.0, None, 0))
        try:
            yield
        except StoppingError:
            raise
        except Exception as error:
            outcome = Outcome(error, time.monotonic() - started, before.last_success, before.failures + 1)
            if str(error) != str(before.error):
                log.error("%s: %s", name, error, exc_info=not isinstance(error, EXPECTED_ERRORS))
            self._not_before[name] = time.monotonic() + _pause(error, before.failures, back_off)
        else:
            self._not_before.pop(name, None)
            outcome = Outcome(None, time.monotonic() - started, time.time(), 0)
            if before.error:
                log.info("%s: working again", name)
        self._outcomes[name] = outcome

    @property
    def outcomes(self) -> dict[str, Outcome]:
        """A copy, since other threads go on."""
        return self._outcomes.copy()

    def forget(self, name: str) -> None:
        self._outcomes.pop(name, None)

    def due(self, name: str) -> bool:
        return time.monotonic() >= self._not_before.get(name, 0.0)

    def start_afresh(self) -> None:
        self._not_before.clear()

    def errors(self) -> dict[str, Exception]:
        return {name: outcome.error for name, outcome in self.outcomes.items() if outcome.error}


def _pause(error: Exception, earlier_failures: int, back_off: float) -> float:
    """A failing server is asked half as often each time. Half a period is taken off to meet the next poll."""
    if not isinstance(error, SourceError):
        return back_off / 2
    doubling = min(back_off * (2.0 ** min(earlier_failures, _MOST_DOUBLINGS) - 0.5), _LONGEST_BACK_OFF)
    return max(doubling, min(error.retry_after or 0.0, _LONGEST_RETRY_AFTER))
