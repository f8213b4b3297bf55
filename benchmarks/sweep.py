"""`study what-if` over a refinery-year: twenty scenarios against one."""

import tempfile
from pathlib import Path

import yaml
from common import Report, command, refinery


def sweep(folder: Path, count: int, workers: int) -> tuple[float, float]:
    scenarios = [{"id": f"S{n}", "shift": {"CRACKER_WHB_HP": f"-{1 + n / 2} t/h"}} for n in range(count)]
    (folder / "scenarios.yaml").write_text(yaml.safe_dump({"scenarios": scenarios}))
    files = folder / "site.yaml", folder / "scenarios.yaml"
    return command("study", "what-if", *files, "--out", folder / "out", "--workers", workers, runs=1)


report = Report()
with tempfile.TemporaryDirectory() as name:
    refinery(Path(name))
    one, twenty, shared = (sweep(Path(name), count, workers) for count, workers in ((1, 1), (20, 1), (20, 2)))
report.figure("One scenario-year, s", one[0])
report.figure("  memory, MB", one[1])
report.figure("Twenty, over one", twenty[0] / one[0], at_most=20)
report.figure("  memory", twenty[1] / one[1], at_most=1.2)
report.figure("Twenty on two workers, over one", shared[0] / one[0], at_most=20)
report.finish()
