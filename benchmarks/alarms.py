"""The alarm load of healthy sites with default settings, and how soon planted events are raised from hourly data."""

import sys
import tempfile
from pathlib import Path

import pandas as pd
from common import Report

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.support.healthy.families import FAMILIES
from tests.support.healthy.trials import Trial

SEEDS = range(8)
DAYS = 90


def main() -> None:
    report = Report()
    for family in FAMILIES:
        with tempfile.TemporaryDirectory() as folder:
            trials = [Trial(family, seed, Path(folder)) for seed in SEEDS]
            daily = pd.Series([len(trial.alarms(DAYS)) / DAYS for trial in trials])
            delays = pd.DataFrame([trial.delays() for trial in trials])
        report.figure(f"{family}: alarms a day, mean of {len(SEEDS)} sites", daily.mean())
        report.figure(f"{family}: alarms a day, at the worst site", daily.max(), at_most=1)
        for event, hours in delays.items():
            report.figure(f"{family}, {event}: share raised within 3 h", (hours <= 3).mean(), at_least=1)
            report.figure(f"{family}, {event}: longest delay, h", hours.max())
    report.finish()


if __name__ == "__main__":
    main()
