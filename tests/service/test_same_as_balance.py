"""However the readings arrive, the store ends with the tables that `balance` gives for them."""

import os
import signal
from contextlib import closing
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from monitor.service.monitor import Monitor
from monitor.site_file.loader import load_site
from monitor.store.database import Database
from monitor.store.hours import last_serial
from tests.support.faulty import SITE, deliveries, faulty_columns
from tests.support.plants import HOUR, START, csv_text, wobbling, write_site
from tests.support.processes import COMMAND, running, service, wait_for
from tests.support.stores import assert_as_balance

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


class Folder:
    """A site whose readings arrive as files, each written later than the one before."""

    def __init__(self, path, **source):
        self.path, self.store, self._files = path, path / "store", 0
        self.site = write_site(path, SITE | {"source": {"kind": "files", "path": "*.csv", "poll": "0.1 s", **source}})

    def deliver(self, columns, first, last, step=HOUR):
        self._files += 1
        text = csv_text({name: values[first:last] for name, values in columns.items()}, START + first * step, step)
        (self.path / "next.tmp").write_text(text)
        os.utime(self.path / "next.tmp", (self._files, self._files))
        (self.path / "next.tmp").rename(self.path / f"{self._files:03}.csv")


@settings(max_examples=15)
@given(seed=st.integers(0, 10**6), step=st.sampled_from([HOUR, HOUR, 1200]), stamp=st.sampled_from(["start", "end"]))
def test_over_any_polls_and_restarts(tmp_path_factory, seed, step, stamp):
    folder, now = Folder(tmp_path_factory.mktemp("site"), stamp=stamp), START
    database = Database(folder.store)
    for delivery in deliveries(faulty_columns(seed, 240), seed, 12):
        folder.deliver(*delivery, step)
        now = max(now, START + delivery[2] * step + seed % HOUR)
        with database.owned(create=True), closing(Monitor(load_site(folder.site), database, lambda: now)) as monitor:  # noqa: B023
            monitor.cycle()
            now += HOUR
            monitor.cycle()
            assert not monitor.health.errors()
    assert_as_balance(folder.site, folder.store)


def test_hour_by_hour_as_runs_freeze_and_failures_grow_long(tmp_path):
    columns, folder = faulty_columns(0, 11) | {"F": wobbling(18, 4) + [18.5] * 7 + ["Bad"] * 30}, Folder(tmp_path)
    columns |= {name: wobbling(level, 41) for name, level in {"S": 30, "K": 6000, "Q": 400, "T": 250, "P": 9}.items()}
    rules = []
    with Database(folder.store).owned(create=True):
        monitor = Monitor(load_site(folder.site), Database(folder.store))
        for hour in range(41):
            folder.deliver(columns, hour, hour + 1)
            monitor.cycle()
            if hour in (8, 9, 28, 29):
                rules.append(assert_as_balance(folder.site, folder.store)["corrections"]["rule"].tolist())
    assert rules == [[], ["mean_24h"] * 5, ["mean_24h"] * 24, ["feed_ratio"] * 25]


@settings(max_examples=2, phases=[Phase.generate])
@given(seed=st.integers(0, 10**6))
def test_the_real_process_over_polls_and_restarts_with_a_meter_dead_for_90_days(tmp_path_factory, seed):
    tmp_path = tmp_path_factory.mktemp("site")
    folder, columns = Folder(tmp_path), faulty_columns(seed, 3200, longest=200)
    columns["F"][900:3060] = ["I/O Timeout"] * 2160
    waiting = deliveries(columns, seed, 15)
    while waiting:
        folder.deliver(*waiting.pop(0))
        with service(tmp_path, "run", folder.site, "--store", folder.store) as process:
            for delivery in [waiting.pop(0) for _ in waiting[:6]]:
                process.wait_for_cycle()
                folder.deliver(*delivery)
            process.wait_for_cycle()
    corrections = assert_as_balance(folder.site, folder.store)["corrections"]
    assert (corrections["rule"] == "feed_ratio").sum() > 1500


def test_kill_9_at_any_moment_loses_and_doubles_nothing(cli, tmp_path):
    folder, columns, random = Folder(tmp_path), faulty_columns(3, 9000), np.random.default_rng(3)
    command = [*COMMAND, "run", folder.site, "--store", folder.store, "--port", 0]
    log = folder.store / "store.sqlite-wal"

    def written():
        return log.exists() and (log.stat().st_mtime_ns, log.stat().st_size)

    for delivery in deliveries(columns, 3, 6):
        folder.deliver(*delivery)
        with running(command, tmp_path / "log") as process:
            for _ in range(random.integers(1, 5)):  # After some number of writes, and so in the middle of the work.
                before = written()
                wait_for(lambda: written() != before, "a write", pause=0.002)  # noqa: B023
            process.send_signal(signal.SIGKILL)
    cli("run", folder.site, "--store", folder.store, "--once")
    hours = assert_as_balance(folder.site, folder.store)["balance"]["time"]
    assert hours.is_unique
    assert (hours.iloc[-1] - hours.iloc[0]).total_seconds() == (len(hours) - 1) * HOUR
    assert hours.iloc[0] - datetime.fromtimestamp(START, UTC) < np.timedelta64(3, "D")


def test_death_before_each_commit_in_turn(tmp_path, monkeypatch):
    """The kills above land where they happen to. This stops the work at every point where the store changes."""
    columns, writing = faulty_columns(4, 2000), Database.writing
    monkeypatch.setattr("monitor.pipeline._CELLS_AT_A_TIME", 1)
    for last_commit in range(1, 100):
        (tmp_path / str(last_commit)).mkdir()
        folder, commits = Folder(tmp_path / str(last_commit)), []
        database = Database(folder.store)

        def mortal(self, commits=commits, last_commit=last_commit):
            commits.append(1)
            if len(commits) == last_commit:
                raise KeyboardInterrupt
            return writing(self)

        with database.owned(create=True):
            folder.deliver(columns, 1000, 1500)
            monitor = Monitor(load_site(folder.site), database)
            monitor.cycle()
            folder.deliver(columns, 0, 2000)
            with monkeypatch.context() as patch:
                patch.setattr(Database, "writing", mortal)
                try:
                    monitor.cycle()
                    break
                except KeyboardInterrupt:
                    pass
            Monitor(load_site(folder.site), database).cycle()
        assert_as_balance(folder.site, folder.store)
    assert 5 < last_commit < 99


def test_a_cycle_rewrites_only_the_hours_that_change(tmp_path):
    folder, columns = (
        Folder(tmp_path),
        {name: wobbling(level, 101) for name, level in {"S": 30, "F": 18, "K": 6e3}.items()},
    )
    database = Database(folder.store)
    with database.owned(create=True):
        monitor = Monitor(load_site(folder.site), database)
        for first, last in ((0, 100), (90, 101), (0, 101)):
            folder.deliver(columns, first, last)
            monitor.cycle()
        with database.reading() as db:
            assert last_serial(db) == 101
