import logging
import signal
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from monitor.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck)
settings.load_profile("seeded")
pytest.register_assert_rewrite("tests.support")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Runs `steam-balance` in this process. A traceback fails the test."""
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}

    def run(*arguments, status=0):
        with pytest.raises(SystemExit) as exit_:
            main([str(argument) for argument in arguments])
        outcome = Outcome(exit_.value.code or 0, *capsys.readouterr())
        assert outcome.status == status, outcome
        assert "Traceback" not in outcome.err
        return outcome

    yield run
    logging.getLogger().handlers.clear()
    for number, handler in handlers.items():
        signal.signal(number, handler)
