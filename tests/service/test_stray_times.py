"""Rows whose time cannot be right are set aside on arrival, and those that are already stored can be dropped."""

import pytest

from tests.support.live import STREAMS, TITLES, Plant, usual
from tests.support.plants import HOUR, stream, tag
from tests.support.processes import service
from tests.support.stores import assert_as_balance

MONTH = 31 * 24
THREE_YEARS = 1096 * 24


@pytest.mark.parametrize("placeholder", [0, "No Data"])
def test_a_sheet_that_is_filled_in_beforehand_goes_stale_when_its_writer_stops(plant, placeholder):
    for hour in (30, 31, 32):
        plant.write("week.csv", TITLES + plant.rows(0, hour) + plant.rows(hour, 168, [placeholder] * 3), at=hour + 0.1)
        plant.poll(hour + 0.2)
        assert (plant.status()["stale"], plant.hours()) == (False, hour)
    plant.poll(128)
    assert (plant.status()["stale_reason"], plant.get("/readyz").status_code) == ("ahead_of_time", 503)
    assert "week.csv, line 34: the rows dated 2025-01-07 09:00 to 2025-01-13 00:00 were written" in plant.warnings()
    plant.touch("week.csv", at=129)
    plant.write("copy.csv", plant.read("week.csv"), at=129)
    plant.edit_site([*STREAMS, stream("c", "consumer", tag("FC"))])
    plant.poll(129)
    assert (plant.status()["stale_reason"], plant.hours()) == ("ahead_of_time", 32)


def test_a_true_zero_that_is_written_over_a_placeholder_is_a_reading(plant):
    plant.write("week.csv", TITLES + plant.rows(0, 5) + plant.rows(5, 168, [0, 0, 0]), at=5)
    plant.poll(5)
    plant.write("week.csv", plant.read("week.csv").replace(plant.row(5, [0, 0, 0]), plant.row(5, [46, 0, 45])), at=6)
    plant.poll(6)
    assert (plant.samples("FA")[5], plant.hours()) == (0, 6)


@pytest.mark.parametrize("written", [49, 20_000], ids=["written then", "written long after"])
@pytest.mark.parametrize("wrong", [48 + MONTH, 48 - THREE_YEARS, 48 - MONTH, 48 + 27 * 8766])
def test_a_row_with_a_mistyped_date_is_never_stored_and_the_warning_clears(plant, wrong, written):
    plant.write("live.csv", TITLES + plant.rows(0, 48) + plant.row(wrong), at=written)
    plant.poll(49)
    assert "live.csv, line 50: " in plant.warnings()
    assert plant.stamp(wrong) in plant.warnings()
    plant.write("live.csv", TITLES + plant.rows(0, 49), at=written + 0.1)
    plant.poll(49 + MONTH)
    assert (plant.hours(), plant.warnings(), plant.status()["stale"]) == (49, "", True)


def test_a_row_that_stays_a_month_ahead_is_not_published_when_its_date_comes(plant):
    plant.write("live.csv", TITLES + plant.rows(0, 24) + plant.row(MONTH, [7, 7, 7]), at=24)
    plant.poll(24)
    plant.append("live.csv", plant.rows(24, MONTH), at=MONTH + 1)
    (plant.folder / "live.csv").rename(plant.folder / "renamed.csv")
    plant.poll(MONTH + 1)
    assert max(plant.samples("FS")) == MONTH - 1


@pytest.mark.parametrize("written", [500, 20_000], ids=["written then", "written long after"])
def test_the_first_rows_after_an_outage_are_all_kept(plant, written):
    plant.write("live.csv", TITLES + plant.rows(0, 24), at=24)
    plant.poll(24)
    for hour in (500, 501, 502):
        plant.append("live.csv", plant.row(hour), at=written + hour - 499)
        plant.poll(hour + 1)
    assert (list(plant.samples("FS"))[-4:], plant.warnings()) == ([23, 500, 501, 502], "")


def test_a_single_row_between_two_outages_is_a_reading_but_one_out_of_order_is_not(plant):
    rows = plant.rows(0, 24) + plant.row(200) + plant.rows(400, 410) + plant.row(300) + plant.rows(410, 420)
    plant.write("live.csv", TITLES + rows, at=420)
    plant.poll(420)
    assert [hour in plant.samples("FS") for hour in (200, 300)] == [True, False]


def test_monthly_readings_and_tags_stored_on_change_are_no_strays(tmp_path):
    streams = [stream("in", "supply", tag("FS"), pressure=tag("P", "barg", on_change=True))]
    with Plant(tmp_path, streams=[*streams, stream("out", "consumer", tag("Q", "t", totaliser=True))]) as plant:
        mixed = [plant.row(-9000, ["", 9, ""]), *(plant.row(n * MONTH, ["", "", 100 + n]) for n in (-2, -1))]
        mixed += [plant.row(hour, [usual(hour)[0], "", ""]) for hour in range(48)]
        plant.write("mixed.csv", "time,FS,P,Q\n" + "".join(mixed), at=48)
        plant.write("by hand.csv", "time,Q\n" + plant.row(-3 * MONTH, [97]), at=48)
        plant.poll(48)
        assert (len(plant.samples("Q")), len(plant.samples("P")), plant.warnings()) == (3, 1, "")


def test_rows_that_a_slow_clock_made_early_are_taken_once_it_has_passed_them(plant):
    plant.write("live.csv", TITLES + plant.rows(0, 12), at=6)
    plant.poll(12)
    assert (plant.hours(), "check `source.timezone` and the clock" in plant.warnings()) == (7, True)
    plant.append("live.csv", plant.row(12), at=13)
    plant.poll(13)
    assert (plant.hours(), plant.warnings()) == (13, "")


def test_rows_are_taken_from_a_file_whose_time_stands_still_while_it_grows(plant):
    plant.write("live.csv", TITLES + plant.rows(0, 5), at=5)
    plant.poll(5)
    plant.append("live.csv", plant.rows(5, 15), at=5)
    plant.poll(15)
    assert (plant.hours(), plant.warnings()) == (15, "")


@pytest.mark.parametrize("command", ["check", "balance"])
def test_check_and_balance_warn(cli, plant, tmp_path, command):
    plant.write("a.csv", TITLES + plant.rows(0, 24) + plant.row(-MONTH) + plant.rows(24, 48, [0, 0, 0]), at=24)
    warnings = cli(command, plant.site, *(["--out", tmp_path] if command == "balance" else [])).err
    assert "a.csv, line 26: the row dated 2024-12-06 01:00 lies alone" in warnings
    assert "line 27: the rows dated 2025-01-07 01:00 to 2025-01-08 00:00 were written ahead of their time" in warnings


@pytest.fixture
def mistyped(plant):
    """A row in a file of its own has no other rows to be far from, so it is stored."""
    plant.write("live.csv", TITLES + plant.rows(0, 49), at=49)
    plant.write("one.csv", TITLES + plant.row(-MONTH), at=49)
    plant.poll(49)
    plant.stop()
    assert plant.hours() == 49 + MONTH
    return ["drop", plant.site, "--store", plant.store, "--all-tags", "--from", "2024-12-06", "--to", "2024-12-06"]


def test_a_drop_is_shown_first_then_done_and_recorded(cli, plant, mistyped):
    preview = cli(*mistyped).out
    assert preview.splitlines()[3].split() == ["FS", *["2024-12-06T01:00:00+01:00"] * 2, "1", "101.25", "101.25"]
    assert ("To drop 3 readings" in preview, plant.hours()) == (True, 49 + MONTH)
    assert "Dropped 3 readings" in cli(*mistyped, "--yes", "--reason", "wrong month").out
    assert_as_balance(plant.site, plant.store, plant.folder / "live.csv")
    record = cli("drop", plant.site, "--store", plant.store, "--list").out
    assert ": 3 readings\n  Period: 2024-12-06T00:00:00+01:00 to 2024-12-06T23:59:59+01:00" in record
    assert "Tags: FA, FB, FS\n  Reason: wrong month" in record


def test_dropped_readings_do_not_come_back_but_new_values_do(cli, plant, mistyped):
    cli(*mistyped, "--yes")
    plant.write("copy.csv", plant.read("one.csv"), at=50)
    plant.write("other form.csv", plant.read("one.csv").replace(",", ";"), at=50)
    plant.append("one.csv", plant.row(49), at=50)
    plant.edit_site(decimal=".")
    plant.poll(50)
    assert plant.hours() == 50
    plant.write("true.csv", TITLES + plant.row(-MONTH, [90, 40, 40]), at=51)
    plant.poll(51)
    assert plant.samples("FS")[-MONTH] == 90


def test_the_running_service_does_a_drop_and_shows_the_hour_before(cli, plant, tmp_path):
    plant.write("live.csv", TITLES + plant.rows(0, 49), at=49)
    (tmp_path / "kept.csv").write_text(TITLES + plant.rows(0, 47))
    plant.edit_site(poll="1 h")
    with service(tmp_path, "run", plant.site, "--store", plant.store, "--until", plant.stamp(49)) as running:
        running.wait_for_hour(plant.start + 49 * HOUR)
        period = ["--from", plant.stamp(47), "--to", plant.stamp(48)]
        outcome = cli("drop", plant.site, "--store", plant.store, "--all-tags", *period, "--yes")
        running.wait_for_hour(plant.start + 47 * HOUR)
    assert "The running service will do it" in outcome.out
    assert_as_balance(plant.site, plant.store, tmp_path / "kept.csv")


def test_dropping_one_tag_leaves_the_others_and_fails_that_meter(cli, plant):
    plant.write("live.csv", TITLES + plant.rows(0, 12), at=12)
    plant.poll(12)
    plant.stop()
    period = ["--from", plant.stamp(5), "--to", plant.stamp(5)]
    cli("drop", plant.site, "--store", plant.store, "--tag", "FA", *period, "--yes")
    plant.write("live.csv", TITLES + plant.rows(0, 5) + plant.row(5, [usual(5)[0], "", usual(5)[2]]), at=12)
    plant.append("live.csv", plant.rows(6, 12), at=12)
    assert assert_as_balance(plant.site, plant.store)["corrections"]["tag"].tolist() == ["FA"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--tag", "FX", "--from", "2025-01-06", "--to", "2025-01-06"], "no readings of 'FX'"),
        (["--from", "2025-01-06", "--to", "2025-01-06"], "either --tag or --all-tags"),
        (["--all-tags", "--from", "2025-01-06"], "Give --from and --to"),
        (["--all-tags", "--from", "2025-01-08", "--to", "2025-01-06"], "Swap them"),
    ],
)
def test_a_drop_that_is_not_clear_is_refused(cli, plant, arguments, words):
    plant.write("live.csv", TITLES + plant.rows(0, 2), at=2)
    plant.poll(2)
    assert words in cli("drop", plant.site, "--store", plant.store, *arguments, "--yes", status=2).err
