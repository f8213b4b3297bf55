"""What the benchmarks share. Each prints ratios measured in one run, and exits with 1 if one misses its target."""

import os
import subprocess
import sys
import time
from pathlib import Path

from monitor.clock import DAY, Hours
from monitor.demo.historian import SimulatedHistorian

END = 1767225600  # 2026-01-01 UTC


def refinery(folder: Path, days: int = 365, copies: int = 1) -> SimulatedHistorian:
    return SimulatedHistorian(folder, Hours(END - days * DAY, END), copies=copies)


def process(*arguments: object, runs: int = 3) -> tuple[float, float]:
    """The best wall time in seconds, and the peak memory in MB, of a whole Python process."""
    launcher = (  # A small parent: a child's peak memory starts from that of the process that forks it.
        "import resource, subprocess, sys, time; start = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)"
    )
    command = [sys.executable, "-c", launcher, sys.executable, *map(str, arguments)]
    results = [[float(word) for word in subprocess.check_output(command).split()] for _ in range(runs)]
    return min(seconds for seconds, _ in results), max(memory for _, memory in results)


def command(*arguments: object, runs: int = 3) -> tuple[float, float]:
    return process("-m", "monitor", *arguments, runs=runs)


def timed(work: object) -> float:
    assert callable(work)
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


class Report:
    def __init__(self) -> None:
        self._missed = False
        print(f"{os.cpu_count()} cores, Python {sys.version.split()[0]}")

    def figure(self, what: str, value: float, at_least: float | None = None, at_most: float | None = None) -> None:
        missed = (at_least is not None and value < at_least) or (at_most is not None and value > at_most)
        target = f"at least {at_least:g}" if at_least is not None else "" if at_most is None else f"at most {at_most:g}"
        print(f"{what:<66}{value:>10.3f}  {target}{'  MISSED' if missed else ''}", flush=True)
        self._missed |= missed

    def finish(self) -> None:
        sys.exit(1 if self._missed else 0)
