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
    """The share of the planted errors that are found; and of the refineries on which a healthy meter is blamed too."""
    hits = []
    false_blame = []
    for seed in range(TRIALS):
        works = Refinery(10_000 + seed, **plant)
        planted = works.plant_faults()
        found = blamed(diagnose(works.evidence()))
        hits += [meter in found and abs(found[meter].error - error) <= 0.05 for meter, error in planted.items()]
        false_blame.append(bool(found.keys() - planted.keys()))
    return np.mean(hits), np.mean(false_blame)


def healthy_blamed(**plant: bool) -> float:
    """The share of refineries with no gross error on which a meter is blamed."""
    return np.mean([bool(diagnose(Refinery(20_000 + seed, **plant).evidence()).faults) for seed in range(TRIALS)])


def steps_dated() -> float:
    """The share of steps in unmetered flow that are dated within 12 h, sized within 2 t/h and blamed on no meter."""
    right = []
    for seed in range(100):
        step_hour = 240 + 17 * seed
        sign = (-1) ** seed
        step = 34.0 * ((np.arange(2160) >= step_hour) == (sign > 0))
        found = diagnose(Refinery(30_000 + seed, hard=True, more_loss={"LP": step}).evidence())
        largest = max(found.splits[2].changes, key=lambda change: abs(change.size.value))
        is_dated = abs(largest.hour - step_hour) < 12
        is_sized = abs(largest.size.value * 3.6 - 34 * sign) < 2
        right.append(is_dated and is_sized and not any(fault.course.kind != "always" for fault in found.faults))
    return np.mean(right)


def findings_hit(hours: int) -> tuple[float, float]:
    """Serth and Heenan's protocol, where a hit is a finding that names the biased meter.

    Returns the share of hits, and the share of networks with no bias that have a finding.
    """
    site_document, true_flows = serth_heenan()
    site = parse_site(site_document)
    random = np.random.default_rng(1)
    hits = []
    false_alarms = []
    for biased in [*true_flows, *[None] * 8] * 25:
        columns = {name: flow * (1 + 0.025 * random.normal(size=hours)) for name, flow in true_flows.items()}
        if biased:
            columns[biased] += true_flows[biased] * 0.025 * random.uniform(2, 7) * random.choice([-1, 1])
        found = blamed(diagnose(as_evidence(site, columns)))
        if biased:
            hits.append(biased in found)
        else:
            false_alarms.append(bool(found))
    return np.mean(hits), np.mean(false_alarms)


def main() -> None:
    report = Report()
    for hours, target in ((1, 0.36), (24, 0.70)):
        hits, false_alarms = protocol_hits(hours, draws=2500)
        report.figure(f"Serth and Heenan, {hours} h: hits", hits, at_least=target)
        report.figure("  false alarms", false_alarms, at_most=0.12)
        hits, false_alarms = findings_hit(hours)
        report.figure("  named in a finding", hits)
        report.figure("  healthy networks with a finding", false_alarms)
    for memory in (24, 6, 168):
        hits, false_blame = named_and_sized(memory=memory)
        report.figure(
            f"span errors named and sized, load correlation time {memory} h",
            hits,
            at_least=0.85 if memory == 24 else None,
        )
        report.figure("  refineries with a healthy meter blamed too", false_blame)
    report.figure("the same with correlated loads, tracing and drifting errors", named_and_sized(hard=True)[0])
    report.figure("healthy refineries with a meter blamed", healthy_blamed(), at_most=0.05)
    report.figure("  with correlated loads, tracing and drifting errors", healthy_blamed(hard=True), at_most=0.05)
    report.figure("  and with no air temperature", healthy_blamed(hard=True, air_is_metered=False), at_most=0.05)
    report.figure("34 t/h steps dated, sized and blamed on no meter", steps_dated(), at_least=0.99)
    with tempfile.TemporaryDirectory() as scratch:
        site = refinery(Path(scratch)).site_path
        balance = command("balance", site, "--out", scratch)
        diagnosis = command("diagnose", site, "--out", scratch)
        report.figure("a refinery-year, in times its balance", diagnosis.seconds / balance.seconds, at_most=5)
        report.figure("  peak memory, MB", diagnosis.megabytes, at_most=1000)
    report.finish()


if __name__ == "__main__":
    main()
