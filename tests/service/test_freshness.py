"""Fresh means that the plant said something new."""

import pytest

from tests.support.live import STREAMS, TITLES, Plant, usual
from tests.support.plants import HOUR, START, stream, tag, wobbling


def state_after(tmp_path, streams, titles, working, afterwards, hours=12):
    """The reason for staleness, once a day of `working` rows is followed by some hours of the others."""
    with Plant(tmp_path, streams=streams) as plant:
        rows = [plant.row(hour, (working if hour < 24 else afterwards)(hour)) for hour in range(24 + hours)]
        plant.write("live.csv", titles + "".join(rows), at=24 + hours)
        plant.poll(24 + hours)
        return plant.status()["stale_reason"]


def test_a_source_that_repeats_itself_is_stale_everywhere_until_it_says_something_new(plant):
    plant.write("live.csv", TITLES + plant.rows(0, 24) + plant.rows(24, 27, usual(23)), at=27)
    plant.poll(27)
    assert (plant.status()["stale"], plant.status()["age_seconds"]) == (False, 0)
    plant.append("live.csv", plant.rows(27, 100, usual(23)), at=100)
    plant.poll(100)
    status = plant.status()
    metrics = plant.metrics()
    assert (status["stale"], status["stale_reason"], status["age_seconds"]) == (True, "values_repeat", 76 * HOUR)
    assert plant.get("/api/v1/overview").json()["stale"]
    assert (plant.get("/readyz").status_code, "values_repeat" in plant.get("/readyz").text) == (503, True)
    assert [labels for labels, value in metrics["steam_monitor_stale_reason"].items() if value] == [("values_repeat",)]
    assert (metrics["steam_monitor_stale"], "steam_mass_imbalance_ratio" in metrics) == ({(): 1}, False)
    plant.append("live.csv", plant.row(100), at=101)
    plant.poll(101)
    assert (plant.status()["stale_reason"], plant.get("/readyz").status_code) == (None, 200)


@pytest.mark.parametrize(
    ("afterwards", "reason"),
    [
        (lambda hour: [0, 0, 0], None),
        (lambda hour: [0.3, -0.2, 0.1], None),
        (lambda hour: [0, "Bad", 0], None),
        (lambda hour: [usual(hour)[0], 50, 45], None),
        (lambda hour: [46, 0, 45], "values_repeat"),
        (lambda hour: [100, "Bad", 45], "values_repeat"),
        (lambda hour: ["I/O Timeout"] * 3, "all_failing"),
    ],
    ids=["zero", "idle", "idle and a failure", "one varies", "one idle", "one fails", "all fail"],
)
def test_which_flows_prove_a_dead_source(tmp_path, afterwards, reason):
    assert state_after(tmp_path, STREAMS, TITLES, usual, afterwards) == reason


def test_a_meter_that_was_stuck_before_does_not_make_a_sunday_stale(tmp_path):
    assert state_after(tmp_path, STREAMS, TITLES, lambda hour: [*usual(hour)[:2], 45], lambda hour: [0, 0, 45]) is None


@pytest.mark.parametrize(
    ("pressure", "before", "after", "reason"),
    [
        ({}, wobbling(9, 24), 9, "values_repeat"),
        ({"on_change": True}, wobbling(9, 24), 9, None),
        ({}, [9] * 24, 9, None),
        ({}, wobbling(9, 24), 0, None),
    ],
    ids=["frozen", "stored on change", "always the same", "shut down"],
)
def test_a_pressure_beside_counters_that_stand_still(tmp_path, pressure, before, after, reason):
    streams = [
        stream("in", "supply", tag("FS", "t", totaliser=True), pressure=tag("P", "barg", **pressure)),
        stream("out", "consumer", tag("FA", "t", totaliser=True)),
    ]
    found = state_after(
        tmp_path, streams, "time,FS,FA,P\n", lambda n: [10 * n, 9 * n, before[n]], lambda n: [240, 216, after]
    )
    assert found == reason


def test_flows_that_are_stored_on_change_may_stay_as_they_are(tmp_path):
    streams = [each | {"flow": each["flow"] | {"on_change": True}} for each in STREAMS]
    assert state_after(tmp_path, streams, TITLES, usual, lambda hour: usual(23)) is None


def test_the_reason_follows_the_source_as_it_stops_and_fails(plant):
    plant.write("live.csv", TITLES, at=0)
    plant.poll(0)
    reasons = [plant.status()["stale_reason"]]
    plant.append("live.csv", plant.rows(0, 5), at=5)
    for hour in (5, 9):
        plant.poll(hour)
        reasons.append(plant.status()["stale_reason"])
    (plant.folder / "live.csv").unlink()
    plant.poll(10)
    assert [*reasons, plant.status()["stale_reason"]] == ["no_hour_yet", None, "no_new_readings", "source_failing"]


@pytest.mark.parametrize(("back_to", "reason"), [(99, None), (50, "clock_behind"), (-START / HOUR, "clock_behind")])
def test_a_clock_that_is_set_back_shows_no_old_hour_as_live_and_loses_none(plant, back_to, reason):
    plant.write("live.csv", TITLES + plant.rows(0, 100), at=100)
    plant.poll(100)
    plant.poll(back_to)
    assert (plant.status()["stale_reason"], plant.hours()) == (reason, 100)
    plant.append("live.csv", plant.row(100), at=101)
    plant.poll(101)
    assert (plant.status()["stale_reason"], plant.hours()) == (None, 101)
