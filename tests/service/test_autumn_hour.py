"""The two passes of 02:00 on 26 October 2025 in Warsaw, when they do not come in one table."""

from datetime import UTC, datetime

import pytest

from tests.support.live import TITLES, Plant, usual
from tests.support.stores import assert_as_balance

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

EVENING = int(datetime(2025, 10, 25, 18, tzinfo=UTC).timestamp())
FIRST = 6
SECOND = 7
RIGHT = {hour: usual(hour)[0] for hour in range(16)}
LONG_AFTER = 5000

either_file_time = pytest.mark.parametrize("late", [0, LONG_AFTER], ids=["written then", "written long after"])


@pytest.fixture
def plant(tmp_path):
    with Plant(tmp_path, start=EVENING) as plant:
        assert plant.stamp(FIRST) == plant.stamp(SECOND) == "2025-10-26 02:00"
        yield plant


@either_file_time
@pytest.mark.parametrize("rows", [1, 2, 6])
def test_one_file_that_holds_the_last_hours(plant, rows, late):
    for hour in range(1, 17):
        plant.write("last.csv", TITLES + plant.rows(max(hour - rows, 0), hour), at=hour + 0.1 + late)
        plant.poll(hour + 0.1)
    assert plant.samples("FS") == RIGHT


@either_file_time
@pytest.mark.parametrize("polls_between", [False, True])
@pytest.mark.parametrize("rows", [1, 7])
def test_a_file_for_each_period_in_the_service_and_in_balance(plant, rows, polls_between, late):
    for first in range(0, 16, rows):
        end = min(first + rows, 16)
        plant.write(f"{first:02}.csv", TITLES + plant.rows(first, end), at=end + 0.1 + late)
        if polls_between or end == 16:
            plant.poll(end + 0.1)
    assert plant.samples("FS") == RIGHT
    assert ("taken for the second pass" in plant.warnings()) == bool(late and rows == 1)
    assert_as_balance(plant.site, plant.store)


@either_file_time
def test_a_dense_file_that_grows_through_the_change(plant, late, monkeypatch):
    monkeypatch.setattr("connectors.files.following._CONTEXT_BYTES", 0)
    minutes = range(240, 540)
    plant.write("live.csv", TITLES, at=4)
    for first in minutes[::13]:
        rows = [plant.row(minute / 60, [minute, 1, 1]) for minute in minutes if first <= minute < first + 13]
        plant.append("live.csv", "".join(rows), at=(first + 13) / 60 + late)
        plant.poll((first + 13) / 60)
    assert (list(plant.samples("FS").values()), plant.warnings()) == (list(minutes), "")


def test_a_lone_row_that_could_be_either_overwrites_nothing_and_says_so(plant):
    plant.write("night.csv", TITLES + plant.rows(0, 16), at=16)
    plant.poll(16)
    plant.write("fix.csv", TITLES + plant.row(FIRST, [1, 1, 1]), at=17)
    plant.poll(17)
    assert plant.samples("FS") == RIGHT
    assert "fix.csv, line 2: the clock showed 2025-10-26 02:00 twice" in plant.warnings()
    plant.write("fix.csv", TITLES + plant.row(FIRST) + plant.row(SECOND, [1, 1, 1]), at=18)
    plant.poll(18)
    assert (plant.samples("FS"), plant.warnings()) == (RIGHT | {SECOND: 1}, "")


def test_a_writer_that_puts_the_second_pass_in_the_first_ones_row_overwrites_nothing(plant):
    plant.write("day.csv", TITLES + plant.rows(0, SECOND), at=SECOND + 0.1)
    plant.poll(SECOND + 0.1)
    plant.write("day.csv", TITLES + plant.rows(0, FIRST) + plant.rows(SECOND, 10), at=10)
    plant.poll(10)
    assert plant.samples("FS") == {hour: RIGHT[hour] for hour in range(10) if hour != SECOND}
    assert "The earlier reading stands" in plant.warnings()


def test_a_correction_stays_when_its_file_grows_across_the_change(plant):
    plant.write("live.csv", TITLES + plant.rows(0, 4), at=4)
    plant.poll(4)
    plant.write("fix.csv", TITLES + plant.row(2, [90, 50, 45]), at=4.5)
    for hour in range(4, 16):
        plant.append("live.csv", plant.row(hour), at=hour + 1)
        plant.poll(hour + 1)
    assert (plant.samples("FS"), plant.warnings()) == (RIGHT | {2: 90}, "")
