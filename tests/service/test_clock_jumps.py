"""The machine's clock may jump either way."""

import sqlite3
import sys
from contextlib import closing
from datetime import UTC, datetime

import pytest

from tests.support.live import TITLES
from tests.support.plants import HOUR, START, document, one_meter, wobbling, write_site
from tests.support.processes import service, wait_for
from tests.support.sources import QUERY
from tests.support.stores import stored_tables

MONTHS = 2400
WITH_JUMPS = """
import datetime, pathlib, sys, time
true_time = time.time
time.time = lambda: true_time() + float(pathlib.Path(sys.argv[1]).read_text())

class Jumping(datetime.datetime):
    @classmethod
    def now(cls, tz=None):
        return cls.fromtimestamp(time.time(), tz)

import pandas, pyarrow, pydantic, yaml
datetime.datetime = Jumping
import monitor.cli
monitor.cli.main(sys.argv[2:])
"""


def test_polling_goes_on_whichever_way_the_clock_is_set(plant, tmp_path):
    def set_clock(hours):
        (tmp_path / "next").write_text(str(hours * HOUR))
        (tmp_path / "next").replace(tmp_path / "offset")

    set_clock(0)
    plant.write("live.csv", TITLES + plant.row(0), at=1)
    command = [sys.executable, "-c", WITH_JUMPS, tmp_path / "offset"]
    with service(tmp_path, "run", plant.site, "--store", plant.store, command=command) as running:
        for hour, jump in enumerate((-1, 100_000, 0), 1):
            running.wait_for_hour(START + hour * HOUR)
            set_clock(jump)
            plant.append("live.csv", plant.row(hour), at=hour + 1)
        wait_for(lambda: plant.hours() == 4, "the last hour")


@pytest.mark.parametrize("first_poll", [24, MONTHS + 2], ids=["later poll", "first poll"])
def test_a_poll_months_ahead_leaves_no_progress_beyond_now(cli, tmp_path, first_poll):
    """The historian holds one row that is dated then."""

    def moment(hour):
        return f"{datetime.fromtimestamp(START + hour * HOUR, UTC):%Y-%m-%d %H:%M:%S}"

    with closing(sqlite3.connect(tmp_path / "history.db")) as db, db:
        db.execute("CREATE TABLE history (tag, time, value, quality)")
        for tag, level in (("S", 20), ("F", 12)):
            values = [*enumerate(wobbling(level, 24)), (MONTHS, level)]
            db.executemany("INSERT INTO history VALUES (?, ?, ?, 'Good')", [(tag, moment(n), v) for n, v in values])
    source = {"kind": "sql", "url": f"sqlite:///{tmp_path}/history.db", "query": QUERY.format("history")}
    site = write_site(tmp_path, document(one_meter(), source=source | {"window": "90 d"}))
    for hour in (first_poll, MONTHS + 2):
        cli("run", site, "--store", tmp_path / "s", "--once", "--until", moment(hour))
    with closing(sqlite3.connect(tmp_path / "history.db")) as db, db:
        db.executemany("INSERT INTO history VALUES (?, ?, ?, 'Good')", [("S", moment(24), 30), ("F", moment(24), 10)])
    for hour in (25, 26):
        cli("run", site, "--store", tmp_path / "s", "--once", "--until", moment(hour))
    supply = stored_tables(site, tmp_path / "s")["balance"]["supply_t_h"]
    assert (supply.dropna().tolist(), supply.iloc[-1]) == (pytest.approx([*wobbling(20, 24), 30]), 30)
