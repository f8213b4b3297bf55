"""Times that take several columns, or whose zone is stated apart from them. Berlin is two hours ahead in May."""

from zoneinfo import ZoneInfo

import pytest

from monitor.common.errors import InputError
from tests.support.exports import exports_of, read, utc

BERLIN = ZoneInfo("Europe/Berlin")
DAY = "2025-05-14"


def table(titles, *rows):
    return "".join([f"{titles},A\n", *(f"{row},{n}\n" for n, row in enumerate(rows))])


def times(folder, text, **options):
    return [time for time, _ in read(folder, text, zone=BERLIN, **options)["A"]]


@pytest.mark.parametrize(
    ("titles", "cells", "instant"),
    [
        ("Time (GMT)", f"{DAY} 06:00", "06:00"),
        ("TimestampUTC", f"{DAY} 06:00", "06:00"),
        ("Time (UTC+00:00)", f"{DAY} 06:00", "06:00"),
        ("Time (UTC+02:00)", f"{DAY} 06:00", "04:00"),
        ("Time (Europe/London)", f"{DAY} 06:00", "05:00"),
        ("Date,Time (UTC)", f"{DAY},06:00", "06:00"),
        ("Time,Time zone", f"{DAY} 06:00,UTC", "06:00"),
        ("Time,Time zone", f"{DAY} 06:00,Europe/London", "05:00"),
        ("Time,UTC offset", f"{DAY} 06:00,-03:00", "09:00"),
        ("Time,TZ", f"{DAY} 06:00,CET", "05:00"),
        ("Time (UTC),Time zone", f"{DAY} 06:00,CEST", "06:00"),
        ("Time zone: UTC\nTime,B", f"{DAY} 06:00,1", "06:00"),
        ("Time zone,Europe/London\nTime,B", f"{DAY} 06:00,1", "05:00"),
        ("All times are in GMT\nTime,B", f"{DAY} 06:00,1", "06:00"),
        ("Time zone: UTC\nLocal time,B", f"{DAY} 06:00,1", "04:00"),
        ("Exported at 08:00 GMT\nTime", f"{DAY} 06:00", "04:00"),
        ("Stamp,TZ-101", f"{DAY} 06:00,1", "04:00"),
        ("Date,Time,AM/PM", f"{DAY},1:00,PM", "11:00"),
        ("Time,", f"{DAY} 1:00,PM", "11:00"),
        ("Date,Time", "45791,0.291667", "05:00"),
        ("Date,Time", "45791,07:00", "05:00"),
        ("Time", f"{DAY} 06:00-07:00", "13:00"),
    ],
)
def test_what_stands_beside_or_above_a_time(tmp_path, titles, cells, instant):
    (export,) = exports_of(tmp_path, table(titles, cells), zone=BERLIN)
    assert (export.series["A"].times.tolist(), export.warnings) == ([utc(f"{DAY} {instant}")], [])


@pytest.mark.parametrize("titles", ["Time (UTC+01:00)", "Time (EST)", "Time zone: W. Europe Standard Time\nTime"])
def test_a_zone_that_may_not_be_the_sources_is_warned_of(tmp_path, titles):
    (export,) = exports_of(tmp_path, table(titles, f"{DAY} 06:00"), zone=BERLIN)
    assert "but are taken as Europe/Berlin. Set `source.timezone`" in export.warnings[0]


@pytest.mark.parametrize(
    ("titles", "rows"),
    [
        ("Date,Hour", [f"{DAY},22:00-23:00", f"{DAY},23:00-00:00"]),
        ("Time", ["14.05.2025 22:00 - 23:00", "14.05.2025 23:00 - 24:00"]),
        ("Time", [f"{DAY} 22:00-23:00", f"{DAY} 23:00-00:00"]),
        ("Start Time,End Time", [f"{DAY} 22:00,{DAY} 23:00", f"{DAY} 23:00,2025-05-15 00:00"]),
        ("End Time,Start Time", [f"{DAY} 23:00,{DAY} 22:00", f"2025-05-15 00:00,{DAY} 23:00"]),
        ("Date,To,From", [f"{DAY},23:00,22:00", f"{DAY},00:00,23:00"]),
        ("End date,End,Start date,Start", [f"{DAY},23:00,{DAY},22:00", f"2025-05-15,00:00,{DAY},23:00"]),
        ("Date,Hour", [f"{DAY},23", f"{DAY},24"]),
        ("Date,Hour beginning", [f"{DAY},22", f"{DAY},23"]),
    ],
)
def test_a_period_is_stamped_at_the_end_that_is_asked_for(tmp_path, titles, rows):
    text = table(titles, *rows)
    assert times(tmp_path, text) == [utc(f"{DAY} 20:00"), utc(f"{DAY} 21:00")]
    assert times(tmp_path, text, stamp="end") == [utc(f"{DAY} 21:00"), utc(f"{DAY} 22:00")]


def test_an_offset_that_stays_is_not_the_end_of_a_period(tmp_path):
    text = table("Date,Time", f"{DAY},06:00-07:00", f"{DAY},07:00-07:00")
    assert times(tmp_path, text) == [utc(f"{DAY} 13:00"), utc(f"{DAY} 14:00")]


def test_hours_that_are_numbered_from_nought(tmp_path):
    assert times(tmp_path, table("Date,Hour", f"{DAY},0", f"{DAY},3")) == [utc("2025-05-13 22:00"), utc(f"{DAY} 01:00")]


def test_a_period_may_end_as_the_clock_jumps(tmp_path):
    rows = [f"2025-03-30 0{hour}:00" for hour in (1, 2, 4)]
    assert times(tmp_path, table("Time", *rows), stamp="end") == [utc(f"2025-03-30 0{hour}:00") for hour in (0, 1, 2)]
    with pytest.raises(InputError, match="02:00 does not exist"):
        times(tmp_path, table("Time", *rows, "2025-03-30 03:00"), stamp="end")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (table("Time (UTC-05:00)", f"{DAY} 06:00"), "said to be in 'UTC-05:00'.*source.timezone"),
        (table("Time,TZ", f"{DAY} 06:00,EST"), "line 2: the time is in 'EST'"),
        (table("Date,Hour", f"{DAY},1", f"{DAY},2"), "from 0 or from 1.*'Hour ending'"),
        (table("Date,Hour", f"{DAY},24", f"{DAY},25"), "line 3: '25' is not an hour from 1 to 24"),
        (table("Date,Hour,Minute", f"{DAY},0,0", f"{DAY},0,30"), "no time of day"),
    ],
)
def test_times_that_cannot_be_settled_are_refused(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        times(tmp_path, text)


@pytest.mark.parametrize(
    "text",
    [
        table("Time", f"{DAY} 06:00", f"{DAY} 07:00", DAY),
        table("Date,Time", f"{DAY},06:00", f"{DAY},07:00", f"{DAY},Total"),
    ],
)
def test_a_days_total_is_left_out(tmp_path, text):
    (export,) = exports_of(tmp_path, text)
    assert export.series["A"].pairs() == [(utc(f"{DAY} 06:00"), 0), (utc(f"{DAY} 07:00"), 1)]
    assert "line 4: this row has" in export.warnings[0]


def test_a_bare_date_in_midnights_place_is_midnight_when_the_newest_row_is_first(tmp_path):
    found = read(tmp_path, table("Time", f"{DAY} 02:00", f"{DAY} 01:00", DAY))
    assert found["A"][0] == (utc(DAY), 2)
