"""Runs the product, and the servers that it talks to, on 127.0.0.1."""

import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import httpx
from prometheus_client.parser import text_string_to_metric_families

from tests.support.plants import unavailable

COMMAND = [sys.executable, "-m", "monitor"]


def program(name, package):
    found = shutil.which(name)
    if not found:
        unavailable(f"{name} is not installed (Debian: apt-get install {package})")
    return found


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_for(condition, what, seconds=90, pause=0.05):
    """The condition's first true value. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        try:
            if value := condition():
                return value
        except httpx.TransportError:
            pass
        time.sleep(pause)
    raise AssertionError(f"gave up waiting for {what}")


@contextmanager
def running(command, log, **options):
    with Path(log).open("ab") as output:
        process = subprocess.Popen([str(part) for part in command], stdout=output, stderr=output, **options)
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(20)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def parse_metrics(text):
    """{name: {labels other than site, as a tuple of values: value}}"""
    return {
        family.name: {tuple(v for k, v in sorted(s.labels.items()) if k != "site"): s.value for s in family.samples}
        for family in text_string_to_metric_families(text)
    }


class Service:
    def __init__(self, process, log):
        self.process, self._log = process, log
        self.address = wait_for(self._address, "the service's address")
        self.client = httpx.Client(base_url=self.address, timeout=30, trust_env=False)

    def _address(self):
        assert self.process.poll() is None, self.log
        return (match := re.search(r"at (http://127\.0\.0\.1:\d+)", self.log)) and match[1]

    @property
    def log(self):
        return self._log.read_text(encoding="utf-8")

    def metrics(self):
        return parse_metrics(self.client.get("/metrics").raise_for_status().text)

    def wait_for_cycle(self):
        """Until a whole cycle has run that began after now."""
        for job in ("site_file", "compute", "compute"):
            since = time.time()
            stamps = lambda: self.metrics().get("steam_collector_last_success_timestamp_seconds", {})  # noqa: E731
            wait_for(lambda: stamps().get((job,), 0) > since, f"the {job} job")  # noqa: B023

    def wait_for_hour(self, end):
        """Until the newest hour shown ends at this time."""
        stamps = lambda: self.metrics().get("steam_balance_timestamp_seconds", {}).values()  # noqa: E731
        wait_for(lambda: end in stamps(), f"the hour ending at {end}")


@contextmanager
def service(folder, *arguments, command=COMMAND, **options):
    log = folder / f"service-{time.monotonic_ns()}.log"
    with running([*command, *arguments, "--port", 0], log, **options) as process:
        started = Service(process, log)
        with started.client:
            yield started
