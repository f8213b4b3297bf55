"""How each of the service's jobs last went."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from connectors.errors import InputError, SourceError
from monitor.store.database import StoreError

log = logging.getLogger(__name__)

EXPECTED_ERRORS = (InputError, SourceError, StoreError)
_LONGEST_BACK_OFF = 900.0


class StoppingError(Exception):
    """Raised in a job to end it early, because the service is stopping."""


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
        self.outcomes: dict[str, Outcome] = {}
        self._not_before: dict[str, float] = {}

    @contextmanager
    def job(self, name: str, back_off: float = 0.0) -> Iterator[None]:
        """After an outside service has failed, the job is not `due` for `back_off` seconds, doubling each time."""
        started, before = time.monotonic(), self.outcomes.get(name, Outcome(None, 0.0, None, 0))
        try:
            yield
        except StoppingError:
            raise
        except Exception as error:
            outcome = Outcome(error, time.monotonic() - started, before.last_success, before.failures + 1)
            if str(error) != str(before.error):
                log.error("%s: %s", name, error, exc_info=not isinstance(error, EXPECTED_ERRORS))
            if isinstance(error, SourceError):
                wait = max(back_off * (2 ** min(before.failures, 20) - 0.5), error.retry_after or 0.0)
                self._not_before[name] = time.monotonic() + min(wait, _LONGEST_BACK_OFF)
        else:
            outcome = Outcome(None, time.monotonic() - started, time.time(), 0)
            if before.error:
                log.info("%s: working again", name)
        self.outcomes = self.outcomes | {name: outcome}  # A new mapping, since other threads read the old one.

    def due(self, name: str) -> bool:
        return time.monotonic() >= self._not_before.get(name, 0.0)

    def start_afresh(self) -> None:
        self._not_before.clear()

    def errors(self) -> dict[str, Exception]:
        return {name: outcome.error for name, outcome in self.outcomes.items() if outcome.error}
