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
# The limits of the exponential back-off, in seconds, are this project's own judgement: spare a failing server, yet
# notice well within an hour that it is back.
_MOST_DOUBLINGS = 4
_LONGEST_BACK_OFF = 900.0
_LONGEST_RETRY_AFTER = 3600.0


@dataclass(frozen=True)
class JobStatus:
    """How a job's last run went."""

    error: Exception | None = None
    seconds: float = 0.0
    last_success: float | None = None
    failures: int = 0
    """Consecutive failures."""


class Health:
    """A job's failure is logged and remembered here, and does not stop the other jobs."""

    def __init__(self) -> None:
        self._outcomes: dict[str, JobStatus] = {}
        self.heartbeat = time.monotonic()
        self._not_before: dict[str, float] = {}

    @contextmanager
    def job(self, name: str, back_off: float = 0.0) -> Iterator[None]:
        """After a failure, the job is not `due` for a while, which grows from `back_off` seconds."""
        started = time.monotonic()
        before = self.outcomes.get(name, JobStatus())
        try:
            yield
        except StoppingError:
            raise
        except Exception as error:
            outcome = JobStatus(
                error=error,
                seconds=time.monotonic() - started,
                last_success=before.last_success,
                failures=before.failures + 1,
            )
            if str(error) != str(before.error):
                log.error("%s: %s", name, error, exc_info=not isinstance(error, EXPECTED_ERRORS))
            self._not_before[name] = time.monotonic() + _pause(error, before.failures, back_off)
        else:
            self._not_before.pop(name, None)
            outcome = JobStatus(seconds=time.monotonic() - started, last_success=time.time())
            if before.error:
                log.info("%s: working again", name)
        self._outcomes[name] = outcome

    @property
    def outcomes(self) -> dict[str, JobStatus]:
        """A copy, since other threads go on."""
        return self._outcomes.copy()

    def forget(self, name: str) -> None:
        self._outcomes.pop(name, None)

    def due(self, name: str) -> bool:
        return time.monotonic() >= self._not_before.get(name, 0.0)

    def reset_back_off(self) -> None:
        self._not_before.clear()

    def errors(self) -> dict[str, Exception]:
        return {name: outcome.error for name, outcome in self.outcomes.items() if outcome.error}


def _pause(error: Exception, earlier_failures: int, back_off: float) -> float:
    """Exponential back-off for a failing server, in seconds.

    Half a poll interval is taken off, so that the pause ends before the poll at which the job is to run again.
    """
    if not isinstance(error, SourceError):
        return back_off / 2
    doubling = min(back_off * (2.0 ** min(earlier_failures, _MOST_DOUBLINGS) - 0.5), _LONGEST_BACK_OFF)
    return max(doubling, min(error.retry_after or 0.0, _LONGEST_RETRY_AFTER))
