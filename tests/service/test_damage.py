"""A bad line, file or tag costs only itself, and is reported until it is fixed."""

import errno
import logging
import os
from pathlib import Path

import pytest

from connectors.files import poll
from tests.support.live import TITLES, usual

TORN = {
    "run together": "2025-01-06 11:00,101,52025-01-06 12:00,101,50,45\n",
    "run together, ending empty": "2025-01-06 11:00,101,52025-01-06 12:00,101,,\n",
    "within the time": "2025-01-06 12025-01-06 12:00,101,50,45\n",
    "cut short": "2025-01-06 11:00,101,5\n",
    "in a quote": '2025-01-06 11:00,101,50,"4\n',
    "with zeros": "2025-01-06 11:00,10\0\0\0\0\0002025-01-06 12:00,101,50,45\n",
    "no such day": "2025-01-36 11:00,101,50,45\n",
    "in another form": "06/01/2025 11:00,101,50,45\n",
    "no such hour": "2025-01-06 31:00,101,50,45\n",
    "no such year": "0225-01-06 11:00,101,50,45\n",
    "in 2052": "2052-01-06 11:00,101,50,45\n",
    "in the spring gap": "2024-03-31 02:00,101,50,45\n",
    "in an unknown zone": "2025-01-06 11:00 EST,101,50,45\n",
}


@pytest.mark.parametrize("polls_between", [False, True])
@pytest.mark.parametrize("line", TORN.values(), ids=TORN)
def test_a_bad_line_is_reported_and_left_out(plant, line, polls_between):
    for hour, text in ((10, TITLES + plant.rows(0, 10)), (11, line), (13, plant.rows(11, 13)), (14, plant.row(13))):
        plant.append("live.csv", text, at=hour)
        if polls_between or hour == 14:
            plant.poll(hour)
    assert plant.samples("FA") == {hour: usual(hour)[1] for hour in range(14) if hour != 10}
    assert [text.split(": ")[0] for text in plant.status()["warnings"]] == [f"{plant.folder / 'live.csv'}, line 12"]
    assert plant.errors() == ""
    plant.write("live.csv", TITLES + plant.rows(0, 14), at=14.5)
    plant.poll(15)
    assert (len(plant.samples("FA")), plant.warnings()) == (14, "")


def test_a_warning_is_logged_once_and_stands_in_the_api_and_the_metrics_across_a_restart(plant, caplog):
    plant.write("live.csv", TITLES + plant.rows(0, 10) + TORN["run together"], at=11)
    with caplog.at_level(logging.WARNING):
        plant.poll(11)
        plant.poll(11)
    assert caplog.text.count("live.csv, line 12") == 1
    plant.stop()
    plant.poll(11)
    assert (plant.status()["warning_count"], plant.metrics()["steam_monitor_source_warnings"]) == (1, {(): 1})
    (plant.folder / "live.csv").rename(plant.folder / ".live.csv")
    plant.write("next.csv", TITLES + plant.row(10), at=11)
    plant.poll(11)
    assert (plant.status()["warnings"], plant.metrics()["steam_monitor_source_warnings"]) == ([], {(): 0})


def test_a_number_that_the_writer_did_not_finish_is_never_stored(plant):
    plant.write("live.csv", TITLES + plant.rows(0, 10) + "2025-01-06 11:00,101,50,4", at=11)
    plant.poll(12)
    assert "line 12: the last line is cut short" in plant.warnings()
    plant.append("live.csv", plant.rows(11, 13), at=13)
    plant.poll(13)
    assert list(plant.samples("FB")) == [*range(10), 12]


def test_a_writer_that_leaves_out_empty_last_cells_loses_no_row(plant):
    plant.write("live.csv", TITLES + plant.rows(0, 10), at=10)
    plant.poll(10)
    for hour in (10, 11, 12):
        plant.append("live.csv", plant.row(hour, usual(hour)[:2]), at=hour + 1)
        plant.poll(hour + 1)
    assert (len(plant.samples("FA")), plant.warnings()) == (13, "")


def test_a_file_whose_rows_are_mostly_bad_is_refused_whole(plant):
    plant.edit_site(date_order="day_first")
    rows = [f"01/{day:02}/2025 00:00,1,2,3\n" for day in range(1, 32)]
    plant.write("january.csv", TITLES + "".join(rows), at=9000)
    plant.poll(9000)
    assert (plant.hours(), "19 of the 31 rows are bad" in plant.errors()) == (0, True)


def test_a_file_that_rolls_on_keeps_its_date_order_when_no_row_shows_it(plant):
    for day in ("31/01", "01/02", "02/02", "03/02"):
        plant.write("today.csv", f"{TITLES}{day}/2025 01:00,1,2,3\n", at=700)
        plant.poll(700)
    assert (list(plant.samples("FS")), plant.errors()) == ([600, 624, 648, 672], "")


def test_entries_that_cannot_be_examined_or_read_hold_up_no_other(plant, monkeypatch):
    for name in ("good.csv", "failing.csv", "unforeseen.csv"):
        plant.write(name, TITLES + plant.rows(0, 3), at=3)
    (plant.folder / "loop.csv").symlink_to("loop.csv")
    (plant.folder / "dangling.csv").symlink_to("nowhere")
    stat = Path.stat
    read_bytes = poll.read_bytes

    def failing_stat(path, **options):
        if path.name == "failing.csv":
            raise OSError(errno.EIO, "Input/output error")
        return stat(path, **options)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "stat", failing_stat)
        patch.setattr(poll, "read_bytes", lambda path: {}[0] if path.name == "unforeseen.csv" else read_bytes(path))
        plant.poll(3)
    (problem,) = plant.status()["problems"]
    named = sorted(Path(line.split(": ")[0]).stem for line in problem["message"].splitlines())
    assert (plant.hours(), named) == (3, ["dangling", "failing", "loop", "unforeseen"])


def test_a_folder_that_cannot_be_listed_is_reported(plant, monkeypatch):
    plant.edit_site(path="in/**/*.csv")
    (plant.folder / "closed").mkdir()
    plant.write("good.csv", TITLES + plant.rows(0, 3), at=3)
    scandir = os.scandir

    def refusing(path):
        if "closed" in str(path):
            raise PermissionError(errno.EACCES, "Permission denied")
        return scandir(path)

    monkeypatch.setattr(os, "scandir", refusing)
    plant.poll(3)
    assert (plant.hours(), "closed: cannot be examined: Permission denied" in plant.errors()) == (3, True)


def test_a_file_with_none_of_the_tags_is_named(plant):
    plant.write("good.csv", TITLES + plant.rows(0, 3), at=3)
    plant.write("new.csv", "time,F_S,F_A,F_B\n" + plant.row(3), at=4)
    plant.poll(4)
    assert "new.csv: none of the site's tags (FA, FB, FS) is here; it has F_S, F_A, F_B" in plant.warnings()


def test_a_tag_in_another_unit_costs_only_that_tag_until_the_site_is_corrected(plant):
    plant.write("live.csv", "time,FS,FA,FB [kg/h]\n" + plant.rows(0, 3), at=3)
    for _ in range(2):
        plant.poll(3)
        assert "live.csv, tag FB: the source gives it in kg/h" in plant.errors()
    assert (len(plant.samples("FA")), plant.samples("FB")) == (3, {})
    plant.site.write_text(plant.site.read_text().replace("tag: FB\n    unit: t/h", "tag: FB\n    unit: kg/h"))
    plant.poll(3)
    assert (len(plant.samples("FB")), plant.errors()) == (3, "")
