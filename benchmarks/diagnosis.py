"""How often the diagnosis is right, on seeded plants with known faults; and how long a refinery-year takes.

It needs `serth_heenan.csv` in the folder that STEAM_FIELD_DATA names (see docs/development.md).
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from common import Report, command, refinery

sys.path.insert(0, str(Path(__file__).parents[1]))

from monitor.diagnosis.diagnose import diagnose
from monitor.site_file.loader import parse_site
from tests.support.refineries import Refinery, as_evidence, blamed, protocol_hits, serth_heenan

TRIALS = 300


def named_and_sized(**plant: float) -> tuple[float, float]:
    """The share of the planted errors that are found; and of the refineries on which a sound meter is blamed too."""
    hits, wrongly = [], []
    for seed in range(TRIALS):
        works = Refinery(10_000 + seed, **plant)
        planted = works.plant_faults()
        found = blamed(diagnose(works.evidence()))
        hits += [meter in found and abs(found[meter].error - error) <= 0.05 for meter, error in planted.items()]
        wrongly.append(bool(found.keys() - planted.keys()))
    return np.mean(hits), np.mean(wrongly)


def healthy_blamed(**plant: bool) -> float:
    return np.mean([bool(diagnose(Refinery(20_000 + seed, **plant).evidence()).faults) for seed in range(TRIALS)])


def steps_dated() -> float:
    right = []
    for seed in range(100):
        at, sign = 240 + 17 * seed, (-1) ** seed
        step = 34.0 * ((np.arange(2160) >= at) == (sign > 0))
        found = diagnose(Refinery(30_000 + seed, hard=True, more_loss={"LP": step}).evidence())
        largest = max(found.splits[2].changes, key=lambda change: abs(change.size.value))
        on_the_day = abs(largest.hour - at) < 12 and abs(largest.size.value * 3.6 - 34 * sign) < 2
        right.append(on_the_day and not any(fault.course.kind != "always" for fault in found.faults))
    return np.mean(right)


def findings_hit(hours: int) -> tuple[float, float]:
    """Serth and Heenan's protocol again, but a hit is a finding that names the meter."""
    (data, true), random = serth_heenan(), np.random.default_rng(1)
    site, hits = parse_site(data), []
    for meter in [*true, *[None] * 8] * 25:
        columns = {name: flow * (1 + 0.025 * random.normal(size=hours)) for name, flow in true.items()}
        if meter:
            columns[meter] += true[meter] * 0.025 * random.uniform(2, 7) * random.choice([-1, 1])
        found = blamed(diagnose(as_evidence(site, columns)))
        hits.append((meter is not None, meter in found if meter else bool(found)))
    return tuple(np.mean([hit for biased, hit in hits if biased is wanted]) for wanted in (True, False))


def main() -> None:
    report = Report()
    for hours, target in ((1, 0.36), (24, 0.70)):
        hits, false_alarms = protocol_hits(hours, draws=2500)
        report.figure(f"Serth and Heenan, {hours} h: hits", hits, at_least=target)
        report.figure("  false alarms", false_alarms, at_most=0.12)
        for what, share in zip(
            ("named in a finding", "sound networks with a finding"), findings_hit(hours), strict=True
        ):
            report.figure(f"  {what}", share)
    for memory in (24, 6, 168):
        hits, wrongly = named_and_sized(memory=memory)
        report.figure(
            f"span errors named and sized, loads with a memory of {memory} h", hits, 0.85 if memory == 24 else None
        )
        report.figure("  refineries with a sound meter blamed too", wrongly)
    report.figure("the same with correlated loads, tracing and wandering errors", named_and_sized(hard=True)[0])
    report.figure("healthy refineries with a meter blamed", healthy_blamed(), at_most=0.05)
    report.figure("  with correlated loads, tracing and wandering errors", healthy_blamed(hard=True), at_most=0.05)
    report.figure("  and with no air temperature", healthy_blamed(hard=True, air_is_metered=False), at_most=0.05)
    report.figure("34 t/h steps dated, sized and blamed on no meter", steps_dated(), at_least=0.99)
    with tempfile.TemporaryDirectory() as scratch:
        site = refinery(Path(scratch)).site_path
        (balance, _), (seconds, memory) = (command(name, site, "--out", scratch) for name in ("balance", "diagnose"))
        report.figure("a refinery-year, in times its balance", seconds / balance, at_most=5)
        report.figure("  peak memory, MB", memory, at_most=1000)
    report.finish()


if __name__ == "__main__":
    main()
