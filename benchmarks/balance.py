"""The time and memory of `balance` on a refinery-year, and how they scale with the period and the site."""

import tempfile
from pathlib import Path

from common import Report, command, refinery


def main() -> None:
    report = Report()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        year, memory = command("balance", refinery(folder / "year").site_path, "--out", folder / "out", runs=5)
        report.figure("balance, whole process, s", year)
        report.figure("  peak memory, MB", memory, at_most=1000)
        for name, size in (("ten years", {"days": 3650}), ("ten times the site", {"copies": 10})):
            seconds, memory = command("balance", refinery(folder / name, **size).site_path, "--out", folder / "out")
            report.figure(f"{name}, in times the year", seconds / year, at_most=12)
            report.figure("  peak memory, MB", memory)
    report.finish()


if __name__ == "__main__":
    main()
