"""A thousand cycles of the running service on the refinery, with /metrics scraped throughout. Linux only."""

import re
import statistics
import tempfile
import threading
import time
from contextlib import closing
from pathlib import Path

import httpx
from common import END, Report, command, refinery, timed

from monitor.clock import HOUR
from monitor.service.monitor import Monitor
from monitor.service.web.app import build_app
from monitor.service.web.server import address_of, listen, serving
from monitor.site_file.loader import load_site
from monitor.store.database import Database

CYCLES = 1000


def resident_megabytes() -> float:
    return int(re.search(r"VmRSS:\s+(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def scrape(address: str, stop: threading.Event, answers: list[int]) -> None:
    with httpx.Client(trust_env=False) as client:
        while not stop.is_set():
            answers.append(client.get(f"{address}/metrics").status_code)
            time.sleep(0.1)


def main() -> None:
    report = Report()
    times = []
    memory = []
    answers = []
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        now = END
        stop = threading.Event()
        year, _ = command("balance", refinery(folder / "year").site_path, "--out", folder / "out", runs=5)
        historian = refinery(folder / "live", days=40)
        database = Database(folder / "store")
        site = load_site(historian.site_path)
        listener = listen("127.0.0.1", 0)
        with database.owned(create=True), closing(Monitor(site, database, lambda: now)) as monitor:
            with serving(build_app(monitor), listener):
                scraper = threading.Thread(target=scrape, args=(address_of(listener), stop, answers), daemon=True)
                scraper.start()
                for _ in range(CYCLES):
                    now += HOUR
                    historian.run_to(now)
                    times.append(timed(monitor.cycle))
                    memory.append(resident_megabytes())
                stop.set()
                scraper.join()
            assert (monitor.snapshot.newest.hours.end, monitor.health.errors()) == (now, {})
    early = statistics.median(memory[100:200])
    late = statistics.median(memory[-100:])
    report.figure("memory over cycles 100 to 200, MB", early)
    report.figure("over the last hundred, in times that", late / early, at_most=1.05)
    report.figure("the median cycle, s", statistics.median(times))
    report.figure("  as a share of a year's balance", statistics.median(times) / year, at_most=0.1)
    report.figure("scrapes", len(answers))
    report.figure("  that failed", sum(status != 200 for status in answers), at_most=0)
    report.finish()


if __name__ == "__main__":
    main()
