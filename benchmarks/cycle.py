"""A live cycle over a young store and over an old one."""

import statistics
import tempfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from common import END, Report, refinery, timed

from monitor.clock import HOUR
from monitor.service.monitor import Monitor
from monitor.site_file.loader import load_site
from monitor.store.database import Database


def cycle_times(folder: Path, days: int) -> Iterator[float]:
    """The seconds that each of 48 hourly cycles takes, over a store that starts with `days` of history."""
    historian = refinery(folder, days)
    database = Database(folder / "store")
    now = END
    with (
        database.owned(create=True),
        closing(Monitor(load_site(historian.site_path), database, lambda: now)) as monitor,
    ):
        monitor.cycle()
        for _ in range(48):
            now += HOUR
            historian.run_to(now)
            yield timed(monitor.cycle)
        assert monitor.snapshot.newest.hours.end == now


def main() -> None:
    report = Report()
    with tempfile.TemporaryDirectory() as scratch:
        # The two take turns, so that a machine whose speed drifts slows both alike.
        young_store = cycle_times(Path(scratch) / "young", days=40)
        old_store = cycle_times(Path(scratch) / "old", days=5 * 365)
        pairs = list(zip(young_store, old_store, strict=True))
        young = statistics.median(seconds for seconds, _ in pairs)
        old = statistics.median(seconds for _, seconds in pairs)
        size = sum(path.stat().st_size for path in Path(scratch).glob("old/store/*"))
    report.figure("a cycle with one new hour, over 40 days, s", young)
    report.figure("over five years, in times that", old / young, at_most=1.25)
    report.figure("the store's size for each year, MB", size / 5e6)
    report.finish()


if __name__ == "__main__":
    main()
