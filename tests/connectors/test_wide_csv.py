from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest

from monitor.common.errors import InputError
from tests.support.exports import read, utc

BERLIN = ZoneInfo("Europe/Berlin")


def test_rows_in_any_order_with_no_name_on_the_time_column(tmp_path):
    found = read(tmp_path, ",A,B\n12/19/2019 6:30,1.5,\n12/16/2019 17:40,2.5,3\n")
    assert found == {
        "A": [(utc("2019-12-16 17:40"), 2.5), (utc("2019-12-19 06:30"), 1.5)],
        "B": [(utc("2019-12-16 17:40"), 3)],
    }


@pytest.mark.parametrize(
    "text",
    [
        "I/O Timeout",
        "[-11059] No Good Data",
        "12.5 (bad)",
        "#N/A",
        "NaN",
        "inf",
        "1e999",
        "0x1F",
        "1_000",
        "-",
        "1.2.3",
    ],
)
def test_text_where_a_number_belongs_is_a_failure_with_that_text(tmp_path, text):
    found = read(tmp_path, f"time,A\n2025-01-01 00:00,1.5\n2025-01-01 01:00,{text}\n")
    assert [value for _, value in found["A"]] == [1.5, text]


@pytest.mark.parametrize("minutes", [(0,), (0, 20, 40)])
@pytest.mark.parametrize("newest_first", [False, True])
def test_the_hour_that_autumn_repeats_is_two_hours_in_file_order(tmp_path, minutes, newest_first):
    rows = [f"2025-10-26 {hour:02}:{minute:02}" for hour in (1, 2, 2, 3) for minute in minutes]
    rows = [f"{stamp},{n}" for n, stamp in enumerate(rows)][:: -1 if newest_first else 1]
    found = read(tmp_path, "\n".join(["time,A", *rows]), zone=BERLIN)["A"]
    first, step = int(datetime(2025, 10, 25, 23, tzinfo=UTC).timestamp() * 1000), 3_600_000 // len(minutes)
    assert found == [(first + n * step, n) for n in range(len(rows))]


def test_an_hour_that_spring_skips_points_to_the_sources_time_zone(tmp_path):
    with pytest.raises(InputError, match=r"line 3: 2025-03-30 02:00 does not exist.*`source.timezone`.*Etc/GMT-1"):
        read(tmp_path, "time,A\n2025-03-30 01:00,1\n2025-03-30 02:00,2\n", zone=BERLIN)


def test_a_last_line_that_is_cut_short_is_left_out(tmp_path):
    found = read(tmp_path, "time,A,B\n2025-01-01 00:00,11.5,2\n2025-01-01 01:00,1")
    assert found["A"] == [(utc("2025-01-01 00:00"), 11.5)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time,A\n2025-01-01 00:00,1\n2025-01-01 01:00,1,5\n", "line 3: this row has 3 cells, but the titles have 2"),
        ("time,A\n2025-01-01 00:00,1\n2025-01-01 25:00,1\n", "line 3: '2025-01-01 25:00' is not a time of day"),
        ("time,A\n2025-01-01 00:00,1\n\n2025-01-0x 01:00,1\n", "line 4: '2025-01-0x 01:00' is not a time"),
        ("time,A,A\n2025-01-01 00:00,1,2\n", "columns 2 and 3: both are titled A"),
        ("A,B\n1,2\n", "no column of time stamps"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_place(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, text)


def test_a_tag_is_not_taken_for_a_time_column_by_its_name_or_its_size(tmp_path):
    found = read(tmp_path, "time,T,P,Runtime,A\n2025-01-01 00:00,,,45000,1\n", tags=["T", "Runtime", "A"])
    assert found == {"T": [], "Runtime": [(utc("2025-01-01"), 45000)], "A": [(utc("2025-01-01"), 1)]}
