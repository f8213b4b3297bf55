"""A historian that has lost the plant, or a tag, as the operator sees it."""

import pytest

from tests.support.live import Plant, usual
from tests.support.pi_server import Pi
from tests.support.plants import HOUR, START
from tests.support.sources import by_hour, fill_sqlite, run_sqlite

TAGS = ("FS", "FA", "FB")
COLUMNS = {tag: [usual(hour)[n] for hour in range(100)] for n, tag in enumerate(TAGS)}
PACING = {"window": "30 d", "lookback": "0 h"}


@pytest.fixture
def pi():
    with Pi().started() as server:
        server.put_all(COLUMNS, START)
        yield server


def assert_live_with_the_real_values(plant, hours):
    plant.poll(hours)
    assert (plant.status()["stale"], plant.status()["warnings"]) == (False, [])
    assert list(plant.samples("FS").items())[:hours] == list(enumerate(COLUMNS["FS"][:hours]))


def test_pi_with_its_link_down_is_stale_with_the_reason_and_recovers(tmp_path, pi):
    with Plant(tmp_path, **pi.section(**PACING)) as plant:
        assert_live_with_the_real_values(plant, 24)
        pi.cut_link(START + 24 * HOUR)
        for hour in (28, 90):
            plant.poll(hour)
            status = plant.status()
            assert (status["stale_reason"], status["age_seconds"]) == ("no_new_readings", (hour - 24) * HOUR)
            assert "no new value from the plant since 2025-01-07 00:59 CET" in status["warnings"][0]
            assert "steam_mass_imbalance_ratio" not in plant.metrics()
        pi.cut_link(None)
        assert_live_with_the_real_values(plant, 91)


def test_a_tag_that_pi_refuses_is_reported_and_the_rest_stays_live(tmp_path, pi):
    pi.denied = {"FS"}
    with Plant(tmp_path, **pi.section(**PACING)) as plant:
        plant.poll(50)
        assert (plant.status()["stale"], plant.errors()) == (False, "")
        assert "tag FS" in plant.status()["warnings"][0]
        assert plant.metrics()["steam_monitor_source_warnings"] == {(): 1}
        pi.denied = set()
        assert_live_with_the_real_values(plant, 51)


@pytest.mark.parametrize(("filler", "reason"), [(usual(23), "values_repeat"), ([0.0] * 3, "ahead_of_time")])
def test_a_table_that_repeats_or_was_filled_in_ahead_is_stale_and_recovers(tmp_path, monkeypatch, filler, reason):
    samples = {tag: by_hour(*COLUMNS[tag][:24], *[value] * 76) for tag, value in zip(TAGS, filler, strict=True)}
    section = fill_sqlite(samples, tmp_path, "sql") | PACING | {"timezone": "UTC"}
    with Plant(tmp_path, **section) as plant:
        if reason == "ahead_of_time":
            monkeypatch.setattr("connectors.historian.time.time", lambda: plant.now)
        for hour in range(24, 91, 11):
            plant.poll(hour)
        assert (plant.status()["stale_reason"], plant.status()["age_seconds"]) == (reason, 66 * HOUR)
        update = "UPDATE t SET value = ? WHERE tag = ? AND CAST(strftime('%s', time) AS integer) = ?"
        for tag, values in COLUMNS.items():
            rows = [(value, tag, START + hour * HOUR) for hour, value in enumerate(values[:91])]
            run_sqlite(next(tmp_path.glob("history*.db")), update, rows)
        assert_live_with_the_real_values(plant, 91)
