"""`balance` on a refinery-year against one `iapws` call for each stream and hour, and how it scales."""

import tempfile
from pathlib import Path

import numpy as np
from common import Report, command, process, refinery, timed
from iapws import IAPWS97

STATES = 65 * 8760
SAMPLE = 20_000
"""`iapws` is timed on this many states and scaled up: all of them would take minutes."""

FLOOR = """
import sys, numpy, pandas, pyarrow, pyarrow.csv as csv
csv.read_csv(sys.argv[1])
rows = 130 * 8760
numbers = (numpy.arange(rows) * 0.7391 % 30).round(6)
columns = [pyarrow.repeat(text, rows) for text in ("2025-01-01T01:00:00+01:00", "HPS", "HP-01", "ok")]
csv.write_csv(pyarrow.table([*columns, numbers, numbers], list("abcdef")), sys.argv[2])
"""


def main() -> None:
    report = Report()
    random = np.random.default_rng(1)
    states = random.uniform((0.5, 520), (3.6, 620), (SAMPLE, 2)).tolist()
    iapws = min(timed(lambda: [IAPWS97(P=p, T=t).h for p, t in states]) for _ in range(2)) * STATES / SAMPLE
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        year, memory = command("balance", refinery(folder / "year").site_path, "--out", folder / "out", runs=5)
        floor, _ = process("-c", FLOOR, next(folder.glob("year/readings/*")), folder / "floor.csv", runs=5)
        report.figure("iapws, once for each stream and hour, s", iapws)
        report.figure("balance, whole process, s", year)
        report.figure("  times faster than iapws", iapws / year, at_least=20)
        report.figure("  the same for starting, reading and writing alone", iapws / floor)
        report.figure("  peak memory, MB", memory, at_most=1000)
        for name, size in (("ten years", {"days": 3650}), ("ten times the site", {"copies": 10})):
            seconds, memory = command("balance", refinery(folder / name, **size).site_path, "--out", folder / "out")
            report.figure(f"{name}, in times the year", seconds / year, at_most=12)
            report.figure("  peak memory, MB", memory)
    report.finish()


if __name__ == "__main__":
    main()
