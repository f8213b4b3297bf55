"""A reading is news only once: nothing that happens to a file brings an old value back over a correction."""

import json
import shutil
import sqlite3
import zlib
from contextlib import closing

import pytest

from tests.support.live import STREAMS, TITLES, Plant, usual
from tests.support.plants import stream, tag

WRONG = [160, 50, 45]
RIGHT = [101, 50, 45]
MORE_STREAMS = [*STREAMS, stream("c", "consumer", tag("FC"))]


def correct(plant):
    plant.write("live.csv", TITLES + plant.rows(0, 10) + plant.row(10, WRONG) + plant.row(11), at=12)
    plant.poll(12)
    plant.write("fix.csv", TITLES + plant.row(10, RIGHT), at=12.5)
    plant.poll(12.5)
    assert plant.samples("FS")[10] == 101


def grow(plant):
    plant.append("live.csv", plant.row(12), at=13)


def rename(plant):
    grow(plant)
    (plant.folder / "live.csv").rename(plant.folder / "old.csv")


def copy(plant):
    plant.write("copy.csv", plant.read("live.csv"), at=13)


def rotate(plant):
    plant.write("archive.csv", TITLES + plant.row(9) + plant.row(10, WRONG), at=13)
    plant.write("live.csv", TITLES + plant.rows(11, 13), at=13)


def roll(plant):
    plant.write("live.csv", TITLES + plant.row(10, WRONG) + plant.rows(11, 13), at=13)


def save_in_another_form(plant):
    plant.write("live.csv", plant.read("live.csv").replace(",", ";").replace("\n", "\r\n"), at=13)


def edit_another_row(plant):
    plant.write("live.csv", plant.read("live.csv").replace(plant.row(3), plant.row(3, RIGHT)), at=13)


def add_a_tag(plant):
    grow(plant)
    plant.edit_site(MORE_STREAMS)


def change_a_setting(plant):
    grow(plant)
    plant.edit_site(decimal=".")


def remove_the_fix_and_copy(plant):
    (plant.folder / "fix.csv").unlink()
    copy(plant)


EVENTS = [
    grow,
    rename,
    copy,
    rotate,
    roll,
    save_in_another_form,
    edit_another_row,
    add_a_tag,
    change_a_setting,
    remove_the_fix_and_copy,
]


@pytest.mark.parametrize("event", EVENTS)
def test_a_correction_stays(plant, event):
    correct(plant)
    event(plant)
    plant.poll(13)
    assert (plant.samples("FS")[10], plant.errors()) == (101, "")


def as_format_1(plant):
    """Takes away all that the first release did not keep, and writes its kind of bookmark."""
    plant.stop()
    marks = {}
    for path in plant.folder.iterdir():
        data = path.read_bytes()
        marks[str(path)] = [len(data), path.stat().st_mtime_ns, len(TITLES), len(data), zlib.crc32(data), None, "."]
    bookmark = json.dumps({"settings": 1, "clock": ["Europe/Warsaw", None], "files": marks})
    with closing(sqlite3.connect(plant.store / "store.sqlite")) as db, db:
        db.executescript(
            "DROP TABLE deliveries; DROP TABLE superseded; DROP TABLE drops; DROP TABLE journal;"
            "ALTER TABLE state DROP COLUMN checksum;"
            "ALTER TABLE samples DROP COLUMN deliveries; ALTER TABLE samples DROP COLUMN checksum;"
            "PRAGMA user_version = 1"
        )
        db.execute("REPLACE INTO state VALUES ('bookmark', ?)", (json.dumps(bookmark),))


@pytest.mark.parametrize("event", EVENTS)
def test_a_correction_stays_after_an_upgrade(plant, event):
    correct(plant)
    as_format_1(plant)
    plant.poll(12.6)
    event(plant)
    plant.poll(13)
    assert (plant.samples("FS")[10], plant.errors()) == (101, "")


@pytest.mark.parametrize("event", [grow, rename, copy, add_a_tag, remove_the_fix_and_copy])
def test_a_correction_stays_and_a_new_one_is_taken_while_the_upgrade_is_under_way(plant, event):
    correct(plant)
    as_format_1(plant)
    event(plant)
    plant.write("second fix.csv", TITLES + plant.row(4, RIGHT), at=12.8)
    plant.poll(13)
    assert [plant.samples("FS")[hour] for hour in (4, 10, 11)] == [101, 101, usual(11)[0]]


def test_a_tag_that_is_added_later_gets_its_corrections_too(plant):
    titles = "time,FS,FA,FB,FC\n"
    plant.write("live.csv", titles + plant.rows(0, 11, [100, 50, 45, 9]), at=11)
    plant.poll(11)
    plant.write("fix.csv", titles + plant.row(10, [100, 50, 45, 2]), at=12)
    plant.append("live.csv", plant.rows(11, 13, [100, 50, 45, 9]), at=13)
    plant.poll(13)
    plant.edit_site(MORE_STREAMS)
    plant.poll(13)
    assert [plant.samples("FC")[hour] for hour in (9, 10, 11)] == [9, 2, 9]


@pytest.mark.parametrize("name", ["fix.csv", "undo.csv"])
def test_a_correction_can_be_taken_back_on_purpose_and_that_stays_too(plant, name):
    correct(plant)
    plant.write("copy of the fix.csv", plant.read("fix.csv"), at=12.6)
    plant.write(name, TITLES + plant.row(10, WRONG), at=12.7)
    plant.poll(13)
    assert plant.samples("FS")[10] == 160
    (plant.folder / "live.csv").rename(plant.folder / "old.csv")
    plant.write("another copy.csv", plant.read("copy of the fix.csv"), at=14)
    plant.poll(14)
    assert plant.samples("FS")[10] == 160


def test_a_day_that_is_archived_from_a_corrected_week_does_not_undo_it(plant):
    plant.write("live.csv", TITLES + plant.rows(0, 168), at=168)
    plant.write("fix.csv", TITLES + plant.rows(12, 168, RIGHT), at=169)
    plant.poll(169)
    plant.write("tuesday.csv", TITLES + plant.rows(24, 48), at=170)
    plant.poll(170)
    assert {plant.samples("FS")[hour] for hour in range(24, 48)} == {101}


def test_a_new_value_in_the_first_file_is_a_later_correction(plant):
    correct(plant)
    plant.write("live.csv", plant.read("live.csv").replace(",160,", ",102,"), at=13)
    plant.poll(13)
    assert plant.samples("FS")[10] == 102


@pytest.mark.parametrize("time_while_copied", [5, 30], ids=["old at once", "old when complete"])
def test_an_old_export_that_is_seen_half_copied_loses_to_the_newer_file(plant, time_while_copied):
    plant.write("new.csv", TITLES + plant.rows(2, 24), at=24)
    plant.poll(24)
    old = TITLES + plant.rows(0, 5, WRONG)
    plant.write("old.csv", old[:-40], at=time_while_copied)
    plant.poll(30)
    (plant.folder / "new.csv").unlink()
    plant.append("old.csv", old[-40:], at=5)
    plant.poll(30)
    assert [plant.samples("FS")[hour] for hour in range(5)] == [160, 160, *(usual(hour)[0] for hour in (2, 3, 4))]


def test_a_changed_decimal_mark_is_applied_to_old_rows_but_not_over_a_correction(tmp_path):
    with Plant(tmp_path, decimal=".") as plant:
        plant.write("live.csv", f"time;FS\n{plant.stamp(0)};1,250\n{plant.stamp(1)};1,500\n", at=2)
        plant.poll(2)
        plant.write("fix.csv", f"time;FS\n{plant.stamp(1)};7\n", at=2.5)
        plant.append("live.csv", f"{plant.stamp(2)};1,750\n", at=3)
        plant.poll(3)
        plant.edit_site(decimal=",")
        plant.poll(3)
        assert plant.samples("FS") == {0: 1.25, 1: 7, 2: 1.75}


def test_a_store_and_its_files_can_be_moved_together(plant, tmp_path):
    correct(plant)
    plant.stop()
    (tmp_path / "elsewhere").mkdir()
    with Plant(tmp_path / "elsewhere") as moved:
        shutil.copytree(plant.store, moved.store)
        for name in ("fix.csv", "live.csv"):
            moved.write(name, plant.read(name), at=20)
        moved.poll(20)
        assert moved.samples("FS")[10] == 101
