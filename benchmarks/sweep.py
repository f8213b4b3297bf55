"""`study what-if` over a refinery-year: twenty scenarios against one."""

import tempfile
from pathlib import Path

import yaml
from common import Report, Usage, command, refinery


def sweep(folder: Path, count: int, workers: int) -> Usage:
    """Run `count` scenarios on the refinery in `folder`, each with less steam from one supplier."""
    scenarios = [{"id": f"S{n}", "shift": {"CRACKER_WHB_HP": f"-{1 + n / 2} t/h"}} for n in range(count)]
    (folder / "scenarios.yaml").write_text(yaml.safe_dump({"scenarios": scenarios}))
    files = folder / "site.yaml", folder / "scenarios.yaml"
    return command("study", "what-if", *files, "--out", folder / "out", "--workers", workers, runs=1)


def main() -> None:
    report = Report()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        refinery(folder)
        one = sweep(folder, count=1, workers=1)
        twenty = sweep(folder, count=20, workers=1)
        parallel = sweep(folder, count=20, workers=2)
    report.figure("One scenario-year, s", one.seconds)
    report.figure("  memory, MB", one.megabytes)
    report.figure("Twenty, over one", twenty.seconds / one.seconds, at_most=20)
    report.figure("  memory", twenty.megabytes / one.megabytes, at_most=1.2)
    report.figure("Twenty on two workers, over one", parallel.seconds / one.seconds, at_most=20)
    report.finish()


if __name__ == "__main__":
    main()
