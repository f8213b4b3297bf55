"""A live cycle over a young store and over an old one."""

import statistics
import tempfile
from contextlib import closing
from pathlib import Path

from common import END, Report, refinery, timed

from monitor.clock import HOUR
from monitor.service.monitor import Monitor
from monitor.site.loader import load_site
from monitor.store.database import Database


def cycle_time(folder: Path, days: int) -> float:
    historian, database, now = refinery(folder, days), Database(folder / "store"), END
    with (
        database.owned(create=True),
        closing(Monitor(load_site(historian.site_path), database, lambda: now)) as monitor,
    ):
        monitor.cycle()
        times = []
        for _ in range(48):
            now += HOUR
            historian.run_to(now)
            times.append(timed(monitor.cycle))
        assert monitor.snapshot.newest.hours.end == now
    return statistics.median(times)


def main() -> None:
    report = Report()
    with tempfile.TemporaryDirectory() as scratch:
        young, old = (cycle_time(Path(scratch) / str(days), days) for days in (40, 5 * 365))
        size = sum(path.stat().st_size for path in Path(scratch).glob("1825/store/*"))
    report.figure("a cycle with one new hour, over 40 days, s", young)
    report.figure("over five years, in times that", old / young, at_most=1.25)
    report.figure("the store's size for each year, MB", size / 5e6)
    report.finish()


if __name__ == "__main__":
    main()
