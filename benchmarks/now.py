"""A refinery's minute poll, with a month of minutes stored, against an hourly cycle of the first release.

Both watch the first release's simulated refinery, and take turns. Times are those of the processor.
"""

import io
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from urllib.request import urlopen

import numpy as np
import pandas as pd
from common import END, Report, command
from serving import CLIENTS, client

from monitor.clock import DAY, HOUR
from monitor.service.monitor import Monitor
from monitor.site_file.loader import load_site
from monitor.store.database import Database

FIRST_RELEASE = "6df1df6"
DAYS = 31
POLLS = 60
START = END + 12 * HOUR
"""Of the timed polls. A tag's samples are stored by the day, so a poll at noon costs the day's average."""

HOURLY_CYCLES = f"""
import sys, time
from pathlib import Path
from monitor.clock import Hours
from monitor.demo.historian import Historian
from monitor.service.monitor import Monitor
from monitor.site.loader import load_site
from monitor.store.database import Database

folder = Path(sys.argv[1])
now = {START + HOUR}
historian = Historian(folder, Hours(now - {DAYS * DAY + HOUR}, now))
database = Database(folder / "store")
with database.owned(create=True):
    monitor = Monitor(load_site(historian.site_path), database, lambda: now)
    monitor.cycle()
    print("ready", flush=True)
    for _ in sys.stdin:
        now += {HOUR}
        historian.run_to(now)
        started = time.process_time()
        monitor.cycle()
        print(time.process_time() - started, flush=True)
        assert monitor.snapshot.newest.hours.end == now
"""


def first_release(folder: Path) -> subprocess.Popen[str]:
    """A process that runs an hourly cycle for each line that it is sent, and answers with the seconds."""
    archive = subprocess.check_output(["git", "archive", FIRST_RELEASE], cwd=Path(__file__).parents[1])
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder / "source")
    return subprocess.Popen(
        [sys.executable, "-c", HOURLY_CYCLES, folder],
        cwd=folder / "source",
        env=os.environ | {"PYTHONPATH": str(folder / "source")},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def in_minutes(hourly_file: Path) -> pd.DataFrame:
    """Each hour's readings sixty times, with 0.2 % of noise. A historian's text becomes an empty cell."""
    hourly = pd.read_csv(hourly_file, index_col="time", parse_dates=True, low_memory=False)
    hourly = hourly.apply(pd.to_numeric, errors="coerce")
    minutes = hourly.loc[hourly.index.repeat(60)]
    minutes.index += pd.to_timedelta(np.tile(np.arange(60), len(hourly)), "min")
    return (minutes * np.random.default_rng(1).normal(1, 0.002, minutes.shape)).round(3)


def poll_times(folder: Path, minutes: pd.DataFrame, release: subprocess.Popen[str]) -> tuple[list[float], list[float]]:
    """The seconds of each poll in an hour, the last of which stores that hour; and of the release's cycles."""
    export = folder / "readings" / "minutes.csv"
    minutes[:-POLLS].to_csv(export)
    database = Database(folder / "store")
    now = START
    polls = []
    cycles = []
    site = load_site(folder / "site.yaml")
    with database.owned(create=True), closing(Monitor(site, database, lambda: now)) as monitor:
        monitor.cycle()
        for row in range(len(minutes) - POLLS, len(minutes)):
            minutes[row : row + 1].to_csv(export, mode="a", header=False)
            now += 60
            started = time.process_time()
            monitor.cycle()
            polls.append(time.process_time() - started)
            assert monitor.live_windows(monitor.snapshot, now).end == now
            print(file=release.stdin, flush=True)
            cycles.append(float(release.stdout.readline()))
        assert monitor.snapshot.newest.hours.end == now
    return polls, cycles


def report_serving(report: Report, folder: Path) -> None:
    """While the service goes on polling."""
    site = folder / "site.yaml"
    until = pd.Timestamp(START + HOUR, unit="s", tz="UTC").isoformat()
    arguments = ["-m", "monitor", "run", site, "--store", folder / "store", "--until", until, "--port", "0"]
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.PIPE, text=True) as service:
        try:
            address = service.stdout.readline().split("//")[1].strip()
            while b"steam_now_mass" not in urlopen(f"http://{address}/metrics").read():
                time.sleep(0.2)
            for route in ("/api/v1/now", "/api/v1/status", "/api/v1/overview", "/metrics"):
                with ThreadPoolExecutor(CLIENTS) as pool:
                    times = np.concatenate(list(pool.map(client, [address] * CLIENTS, [route] * CLIENTS))) * 1000
                report.figure(f"{route}: 95th percentile, ms", np.percentile(times, 95), at_most=100)
        finally:
            service.terminate()


def main() -> None:
    report = Report()
    with tempfile.TemporaryDirectory() as scratch:
        hourly = Path(scratch) / "hourly"
        fine = Path(scratch) / "minutes"
        (fine / "readings").mkdir(parents=True)
        with first_release(hourly) as release:
            assert release.stdout.readline() == "ready\n"
            (fine / "site.yaml").write_bytes((hourly / "site.yaml").read_bytes())
            polls, cycles = poll_times(fine, in_minutes(min(hourly.glob("readings/*.csv"))), release)
        cycle = statistics.median(cycles)
        report.figure("an hourly cycle of the first release, s", cycle)
        report.figure("a minute's poll, in times that: the median", statistics.median(polls) / cycle, at_most=1)
        report.figure("  the mean of an hour's polls", statistics.mean(polls) / cycle, at_most=1)
        report.figure("  the poll that stores the hour", polls[-1] / cycle)
        usage = command("balance", fine / "site.yaml", "--out", fine / "out", runs=1)
        report.figure("`balance` on the month of minutes, s", usage.seconds)
        report.figure("  MB", usage.megabytes)
        report_serving(report, fine)
    report.finish()


if __name__ == "__main__":
    main()
