"""What the benchmarks share. Each prints ratios measured in one run, and exits with 1 if one misses its target."""

import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from monitor.clock import DAY, Hours
from monitor.demo.historian import SimulatedHistorian

END = 1767225600  # 2026-01-01 UTC


def refinery(folder: Path, days: int = 365, copies: int = 1) -> SimulatedHistorian:
    """Write the demo's site file and readings, up to `END`. `copies` multiplies the size of the site."""
    return SimulatedHistorian(folder, Hours(END - days * DAY, END), copies=copies)


class Usage(NamedTuple):
    """What a process took: its wall time and its peak memory."""

    seconds: float
    megabytes: float


def process(*arguments: object, runs: int = 3) -> Usage:
    """The best time and the largest memory of a whole Python process, over several runs."""
    launcher = (  # A small parent: a child's peak memory starts from that of the process that forks it.
        "import resource, subprocess, sys, time; start = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)"
    )
    command = [sys.executable, "-c", launcher, sys.executable, *map(str, arguments)]
    usages = []
    for _ in range(runs):
        seconds, megabytes = subprocess.check_output(command).split()
        usages.append(Usage(float(seconds), float(megabytes)))
    return Usage(seconds=min(usage.seconds for usage in usages), megabytes=max(usage.megabytes for usage in usages))


def command(*arguments: object, runs: int = 3) -> Usage:
    """The same for a `steam-balance` command."""
    return process("-m", "monitor", *arguments, runs=runs)


def timed(work: Callable[[], object]) -> float:
    """The seconds that one call takes."""
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


class Report:
    """Prints figures beside their targets, and remembers whether any was missed."""

    def __init__(self) -> None:
        self._missed = False
        print(f"{os.cpu_count()} cores, Python {sys.version.split()[0]}")

    def figure(self, what: str, value: float, at_least: float | None = None, at_most: float | None = None) -> None:
        missed = (at_least is not None and value < at_least) or (at_most is not None and value > at_most)
        target = ""
        if at_least is not None:
            target = f"at least {at_least:g}"
        elif at_most is not None:
            target = f"at most {at_most:g}"
        print(f"{what:<66}{value:>10.3f}  {target}{'  MISSED' if missed else ''}", flush=True)
        self._missed |= missed

    def finish(self) -> None:
        sys.exit(1 if self._missed else 0)
