"""A table on the local clock, written and polled through the night on which Berlin shows 02:00 to 03:00 twice."""

from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from tests.support.sources import HOUR, QUERY, Polls, run_sqlite, sqlite_section

ZONE = ZoneInfo("Europe/Berlin")
MINUTE = 60_000
EVENING = round(datetime(2025, 10, 25, 21, tzinfo=UTC).timestamp() * 1000)
FIRST, SECOND, AFTER = (EVENING + n * HOUR for n in (3, 4, 5))
STEPS = {
    "hourly": list(range(0, 420, 60)),
    "20 min": list(range(0, 420, 20)),
    "uneven": [n * 20 + n * 7 % 11 for n in range(21)],
}
ORDERS = {"as written": "rowid", "newest first": "rowid DESC", "by time": "time", "ties reversed": "time, rowid DESC"}


def samples_at(minutes):
    return [(EVENING + minute * MINUTE, minute + 0.5) for minute in minutes]


def local(time):
    return f"{datetime.fromtimestamp(time / 1000, ZONE):%Y-%m-%d %H:%M:%S}"


class Plant:
    """`keeping` is "all", "one a time" as under a primary key, or "the newest", which are those of 90 minutes."""

    def __init__(self, folder, order="rowid", keeping="all", kind="sql"):
        self.file, self._keeping = folder / "plant.db", keeping
        key = ", UNIQUE (tag, time)" if keeping == "one a time" else ""
        run_sqlite(self.file, f"CREATE TABLE t (tag text, time text, value real, quality text, instant integer{key})")
        section = sqlite_section(self.file, kind, f"{QUERY.format('t')} ORDER BY {order}") | {"timezone": ZONE.key}
        self.polls = Polls(section, "A", start=EVENING)
        self.write([(EVENING - HOUR, -1.0)])

    def write(self, samples):
        rows = [(local(time), value, time) for time, value in samples]
        run_sqlite(self.file, "INSERT OR REPLACE INTO t VALUES ('A', ?, ?, NULL, ?)", rows)
        if self._keeping == "the newest":
            run_sqlite(self.file, f"DELETE FROM t WHERE instant < (SELECT max(instant) FROM t) - {90 * MINUTE}")

    def poll(self, now):
        """With a new source each time, so that only the bookmark remembers."""
        return self.polls.at(now, restart=True)["A"][1:]

    def run(self, samples, delay=0):
        """Polls every 20 minutes. No poll may ever give a wrong sample."""
        pending = list(samples)
        for now in range(EVENING + 3 * MINUTE, EVENING + 9 * HOUR, 20 * MINUTE):
            self.write([sample for sample in pending if sample[0] + delay < now])
            pending = [sample for sample in pending if sample[0] + delay >= now]
            found = self.poll(now)
            assert set(found) <= set(samples), local(now)
        return found


@pytest.mark.parametrize("steps", STEPS)
@pytest.mark.parametrize(
    ("order", "keeping"),
    [*((order, "all") for order in ORDERS), ("by time", "one a time"), ("by time", "the newest")],
)
def test_each_pass_keeps_its_own_rows_from_poll_to_poll(tmp_path, steps, order, keeping):
    plant, samples = Plant(tmp_path, ORDERS[order], keeping), samples_at(STEPS[steps])
    found = plant.run(samples)
    lost = [time for time, value in samples if (time, value) not in found]
    last_of_first_pass = max(time for time, _ in samples if time < SECOND)
    assert all(last_of_first_pass + HOUR < time < AFTER for time in lost)
    assert plant.poll(EVENING + 100 * HOUR) == found


@pytest.mark.parametrize("keeping", ["all", "one a time", "the newest"])
@pytest.mark.parametrize("kind", ["sql", "odbc"])
def test_hourly_means_that_are_written_when_their_hour_is_over(tmp_path, keeping, kind):
    samples = samples_at(STEPS["hourly"])
    assert Plant(tmp_path, "time", keeping, kind).run(samples, delay=HOUR) == samples


@pytest.mark.parametrize("order", ["as written", "newest first"])
@pytest.mark.parametrize("steps", STEPS)
def test_a_whole_table_is_read_by_its_order_also_when_the_night_is_replayed(tmp_path, order, steps):
    plant, samples = Plant(tmp_path, ORDERS[order]), samples_at(STEPS[steps])
    plant.write(samples)
    for now in (FIRST + 30 * MINUTE, SECOND + 30 * MINUTE, AFTER + 5 * HOUR):
        assert plant.poll(now) == [sample for sample in samples if sample[0] < now]
        assert plant.polls.warnings == []


@pytest.mark.parametrize(("steps", "keeping"), [("hourly", "one a time"), ("uneven", "all")])
def test_where_nothing_tells_them_apart_they_are_left_out_with_a_warning(tmp_path, steps, keeping):
    plant, samples = Plant(tmp_path, "time", keeping), samples_at(STEPS[steps])
    plant.write(samples)
    assert plant.poll(AFTER + 5 * HOUR) == [sample for sample in samples if not FIRST <= sample[0] < AFTER]
    (warning,) = plant.polls.warnings
    assert "tag A: Rows of 2025-10-26 are left out" in warning


def test_a_row_that_was_replaced_while_the_monitor_was_down_overwrites_nothing(tmp_path):
    plant, samples = Plant(tmp_path, "time", "one a time"), samples_at(STEPS["hourly"])
    plant.write(samples[:4])
    plant.poll(FIRST + 10 * MINUTE)
    plant.write(samples[4:])
    assert plant.poll(AFTER + 24 * HOUR) == samples[:4] + samples[5:]
    assert "nothing tells which is meant" in plant.polls.warnings[0]


def test_a_correction_goes_to_its_own_pass_and_the_night_is_forgotten_after_the_lookback(tmp_path):
    plant, samples = Plant(tmp_path, "value"), samples_at(STEPS["hourly"])
    plant.run(samples)
    run_sqlite(plant.file, f"UPDATE t SET value = 999 WHERE instant = {FIRST}")
    assert plant.poll(AFTER + 24 * HOUR) == [(time, 999 if time == FIRST else value) for time, value in samples]
    plant.write([(AFTER + 240 * HOUR, 1.0)])
    plant.poll(AFTER + 241 * HOUR)
    assert '"kept": {}' in plant.polls.bookmark
