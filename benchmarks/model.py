"""The model over a weather year of Oak Ridge beside pandapipes; then the refinery, and 1,000 segments.

It needs `weather_ogden.csv` in the folder that STEAM_FIELD_DATA names (see docs/development.md).
"""

import json
import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from common import Report, command, refinery, timed

from monitor.pipeline import Modelling, compute_in_pieces
from monitor.readings.gather import gather
from monitor.simulation.model import simulate
from monitor.site_file.loader import load_site

ROOT = Path(__file__).parents[1]
OAK_RIDGE = ROOT / "config" / "oak_ridge"
WEATHER = Path(os.environ.get("STEAM_FIELD_DATA", ROOT.parent / "shared" / "field-data")) / "weather_ogden.csv"


def solver_seconds(path: Path, *data: Path) -> float:
    """The model alone, on readings that are already cleaned. Every hour with data must be solved."""
    site = load_site(path)
    found = gather(site, data, lambda _: None)
    pieces = compute_in_pieces(site, lambda _: found.samples, found.known, modelling=Modelling.CASE_ONLY)
    cases = [results.case for results in pieces]
    reasons = set()
    for case in cases:
        reasons.update(simulate(case).headers.reason.ravel())
    assert not any("settle" in reason or "carry" in reason for reason in reasons - {None}), reasons
    return min(timed(lambda: [simulate(case) for case in cases]) for _ in range(2))


def large_site(path: Path, segments: int = 1000, rings: int = 20) -> Path:
    """A campus of insulated pipes, each sized for the buildings beyond it."""
    random = np.random.default_rng(1)
    count = segments - rings + 1
    parents = {n: int(random.integers(max(0, n - 60), n)) for n in range(1, count)}
    beyond = np.ones(count)
    for n in reversed(parents):
        beyond[parents[n]] += beyond[n]
    links = [(parent, n, 45 * beyond[n] ** 0.45) for n, parent in parents.items()]
    links += [(n, n + 25, 50) for n in random.choice(count - 25, rings, replace=False).tolist()]
    load = {"base": "0.04 t/h", "per_degree": "0.005 t/h/K", "below": "18 degC"}
    site = {
        "name": "Large",
        "timezone": "Etc/GMT+7",
        "headers": [{"id": "H", "pressure": "12 barg", "temperature": "230 degC", "pipes": {"insulation": "80 mm"}}],
        "segments": [
            {
                "id": f"P{n}",
                "header": "H",
                "from": f"N{start}",
                "to": f"N{end}",
                "length": "60 m",
                "inner_diameter": f"{bore:.0f} mm",
            }
            for n, (start, end, bore) in enumerate(links)
        ],
        "streams": [{"id": "PLANT", "header": "H", "node": "N0", "role": "supply", "pressure": "12 barg"}]
        + [
            {"id": f"B{n}", "header": "H", "node": f"N{n}", "role": "consumer", "flow": dict(load)}
            for n in range(1, count, 2)
        ],
        "ambient": {"air": {"tag": "dry_bulb_c", "unit": "degC"}},
    }
    path.write_text(yaml.safe_dump(site))
    return path


def main() -> None:
    report = Report()
    site = OAK_RIDGE / "site_weather.yaml"
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        np.savetxt(folder / "air.txt", pd.read_csv(WEATHER)["dry_bulb_c"])
        peer = [
            ROOT / ".venv-peers/bin/python",
            ROOT / "benchmarks/peers/with_pandapipes.py",
            OAK_RIDGE,
            folder / "air.txt",
        ]
        theirs = json.loads(subprocess.check_output([*peer, "8760"]))
        published = pd.read_csv(OAK_RIDGE / "published_pressures.csv", index_col="node")["existing_psig"]
        report.figure("pandapipes, hydraulics alone, ms an hour", 1000 * theirs["seconds"])
        report.figure(
            "  its furthest from a published pressure, psi", (pd.Series(theirs["psig"]) - published).abs().max()
        )
        ours = solver_seconds(site, WEATHER)
        whole, memory = command("simulate", site, WEATHER, "--out", folder)
        report.figure("Oak Ridge's year, the solver, s", ours)
        report.figure("  times faster than pandapipes", 8760 * theirs["seconds"] / ours, at_least=30)
        report.figure("the whole command, s", whole)
        report.figure("  times faster than pandapipes", 8760 * theirs["seconds"] / whole, at_least=15)
        report.figure("  peak memory, MB", memory, at_most=1000)
        for name, *inputs in (
            ("the superheated refinery's year", refinery(folder / "refinery").site_path),
            ("a year of 1,000 insulated segments", large_site(folder / "large.yaml"), WEATHER),
        ):
            seconds, memory = command("simulate", *inputs, "--out", folder, runs=1)
            report.figure(f"{name}, the whole command, in times Oak Ridge's", seconds / whole)
            report.figure("  peak memory, MB", memory)
    report.finish()


if __name__ == "__main__":
    main()
