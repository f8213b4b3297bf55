"""The same three hours of two tags, in each form that a file may take."""

import io
import zipfile
from datetime import datetime, time
from zoneinfo import ZoneInfo

import openpyxl
import pandas as pd
import pytest

from connectors.files.options import ReadOptions
from connectors.files.source import FileSource, merged
from monitor.common.errors import InputError
from tests.support.exports import exports_of, read, utc
from tests.support.plants import ROOT, field_data

TIMES = [utc("2025-05-13 23:00"), utc("2025-05-14 00:00"), utc("2025-05-14 01:00")]
TAGS = ["FI100", "TI100"]
FLOWS, TEMPERATURES = [1234.5, 1240.25, 998.0], [340.1, "Bad", 341.0]
EXPECTED = {"FI100": list(zip(TIMES, FLOWS, strict=True)), "TI100": list(zip(TIMES, TEMPERATURES, strict=True))}
FORMS = sorted((ROOT / "tests" / "data" / "forms").iterdir())


@pytest.mark.parametrize("path", FORMS, ids=lambda path: path.name)
def test_each_form_of_text(path):
    assert read(path.parent, None, name=path.name, tags=TAGS) == EXPECTED


@pytest.mark.parametrize("path", [path for path in FORMS if "case" not in path.name], ids=lambda path: path.name)
def test_each_form_gives_its_tags_unasked(path):
    assert read(path.parent, None, name=path.name, tags=None) == EXPECTED


def workbook(*sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for n, rows in enumerate(sheets):
        sheet = book.create_sheet(f"S{n}") if n else book.active
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def test_a_workbook_with_a_cover_and_a_table_that_does_not_start_at_a1(tmp_path):
    stamps = [datetime(2025, 5, 13, 22, 59, 59, 997000), datetime(2025, 5, 14), datetime(2025, 5, 14, 1)]
    rows = [[None, None, *row] for row in zip(stamps, FLOWS, TEMPERATURES, strict=True)]
    table = [["Steam report"], [], [None, None, "Time", *TAGS], *rows, [None, None, "Total", 3472.75]]
    assert read(tmp_path, workbook([["Prepared", 2025]], table), name="a.xlsx", tags=TAGS) == EXPECTED


def test_a_workbook_with_dates_and_times_apart_and_a_sheet_for_each_tag(tmp_path):
    days, clocks = [datetime(2025, 5, day) for day in (13, 14, 14)], [time(23), time(0), time(1)]
    sheets = [
        [["Date", "Time", tag], *zip(days, clocks, values, strict=True)]
        for tag, values in zip(TAGS, (FLOWS, TEMPERATURES), strict=True)
    ]
    assert read(tmp_path, workbook(*sheets), name="a.xlsx", tags=TAGS) == EXPECTED
    assert list(read(tmp_path, None, name="a.xlsx", tags=TAGS, sheet="S1")) == ["TI100"]


def test_parquet_wide_and_long(tmp_path):
    index = pd.to_datetime(TIMES, unit="ms", utc=True).tz_convert("Asia/Tokyo")
    wide = pd.DataFrame({"FI100": pd.array(FLOWS, "float32"), "TI100": list(map(str, TEMPERATURES))}, index)
    assert read(tmp_path, wide.to_parquet(), name="a.parquet", tags=TAGS) == EXPECTED
    long = pd.DataFrame({"tag": pd.Categorical(["FI100"] * 3 + ["TI100"] * 3), "ts": TIMES * 2})
    long = long.assign(value=[*FLOWS, 340.1, 0, 341], quality=["Good"] * 4 + ["Bad", "Good"])
    assert read(tmp_path, long.to_parquet(), name="a.parquet", tags=TAGS) == EXPECTED


@pytest.mark.parametrize(
    ("text", "instant"),
    [
        ("2025-05-14T01:02:03.1234567Z", "2025-05-14 01:02:03.123"),
        ("2025-05-14 03:02:03+02", "2025-05-14 01:02:03"),
        ("2025/5/14 1:02", "2025-05-13 23:02"),
        ("14-May-11 12:30:00 AM", "2011-05-13 22:30"),
        ("5/14/2025 12:30 p.m.", "2025-05-14 10:30"),
        ('"Wed, May 14, 2025 1:00 PM"', "2025-05-14 11:00"),
        ("14.05.2025 24:00", "2025-05-14 22:00"),
        ("04.05.25 06.30", "2025-05-04 04:30"),
        ("14/05/2025 06:00 CET", "2025-05-14 05:00"),
        ("2025-05-14 06:00:00 UTC", "2025-05-14 06:00"),
        ("202505140600", "2025-05-14 04:00"),
        ("20250514T060000Z", "2025-05-14 06:00"),
        ("45791.04167", "2025-05-13 23:00"),
        ("1747184400", "2025-05-14 01:00"),
        ("1747184400500", "2025-05-14 01:00:00.5"),
        ("1747184400000000000", "2025-05-14 01:00"),
    ],
)
def test_each_way_of_writing_a_time(tmp_path, text, instant):
    assert read(tmp_path, f"time,A\n{text},1\n", zone=ZoneInfo("Europe/Berlin")) == {"A": [(utc(instant), 1)]}


def test_day_or_month_first_is_decided_by_the_whole_column(tmp_path):
    rows = "time,A\n01/02/2025 00:00,1\n"
    assert read(tmp_path, f"{rows}13/02/2025 00:00,2\n")["A"][0][0] == utc("2025-02-01")
    assert read(tmp_path, f"{rows}01/13/2025 00:00,2\n")["A"][0][0] == utc("2025-01-02")
    assert read(tmp_path, rows, date_order="day_first")["A"][0][0] == utc("2025-02-01")


def test_days_that_follow_each_other_decide_it_with_a_warning(tmp_path):
    rows = "".join(f"0{day}/03/2025 {hour}:00,1\n" for day in (1, 2, 3) for hour in range(24))
    (export,) = exports_of(tmp_path, f"time,A\n{rows}")
    assert (export.date_order, "source.date_order" in export.warnings[0]) == ("day_first", True)


def test_files_overlap_in_order_and_lend_each_other_their_conventions(tmp_path):
    (tmp_path / "a.csv").write_text("time\tA\n02/03/2025 00:00\t1,234\n")
    (tmp_path / "b.csv").write_text("time\tA\n13/02/2025 00:00\t2,5\n14/02/2025 00:00\t3\n")
    (tmp_path / "c.csv").write_text("time,A\n2025-02-13 00:00,\n2025-02-14 00:00,4\n")
    found = merged(FileSource(tmp_path, ["a.csv", "b.csv", "c.csv"], ReadOptions()).exports(["A"]))["A"].pairs()
    assert found == [(utc("2025-02-13"), 2.5), (utc("2025-02-14"), 4), (utc("2025-03-02"), 1.234)]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("−1.5", -1.5),
        ("(1.5)", -1.5),
        ("1.5-", -1.5),
        ("１２.５", 12.5),
        ("1'234.5", 1234.5),
        ("(404)", "(404)"),
        ("1,5", "1,5"),
    ],
)
def test_other_ways_of_writing_a_number(tmp_path, cell, value):
    text = f"time;A\n2025-01-01 00:00;0.5\n2025-01-01 01:00;0.25\n2025-01-01 02:00;{cell}\n"
    assert read(tmp_path, text)["A"][-1][1] == value


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1250"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_endings(tmp_path, encoding, ending):
    content = f"čas;Průtok{ending}2025-01-01 00:00;1,5{ending}".encode(encoding)
    assert read(tmp_path, content, tags=["Průtok"]) == {"Průtok": [(utc("2025-01-01"), 1.5)]}


def test_a_code_page_that_cannot_be_told_is_warned_of_and_can_be_set(tmp_path):
    content = "time,A\n2025-01-01 00:00,Нет связи\n".encode("cp1251")
    assert "set `source.encoding`" in exports_of(tmp_path, content)[0].warnings[0]
    assert read(tmp_path, content, encoding="cp1251")["A"][0][1] == "Нет связи"


def test_qualities_that_could_be_either_can_be_set(tmp_path):
    text = "tag,time,value,quality\nA,2025-01-01 00:00,5,0\nA,2025-01-01 01:00,6,1\n"
    with pytest.raises(InputError, match=r"line 2: quality \d means good to some.*good_quality"):
        read(tmp_path, text)
    assert [value for _, value in read(tmp_path, text, good_quality=("0",))["A"]] == [5, "quality 1"]


def test_the_repeated_autumn_hour_of_each_tag_in_a_long_table(tmp_path):
    rows = [f"{tag},2025-10-26 0{hour}:00,{n}" for n, hour in enumerate((1, 2, 2, 3)) for tag in "AB"]
    found = read(tmp_path, "\n".join(["tag,time,value", *rows, ""]), zone=ZoneInfo("Europe/Berlin"))
    assert found["A"] == found["B"] == [(utc("2025-10-25 23:00") + n * 3_600_000, n) for n in range(4)]


def bomb():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * 2**25)
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("time,A\n01/02/2025 00:00,1\n03/02/2025 00:00,1\n", "line 2.*day first or month first.*source.date_order"),
        ("time,A\n13/02/2025 00:00,1\n14/02/2025 00:00,1\n02/15/2025 00:00,1\n", "line 4.*with the day first"),
        ('time,A\n2025-01-01 00:00,"1,234"\n', "line 2: 1,234 may mean 1234 or 1 point 234.*source.decimal"),
        ("time\tA\n2025-01-01 00:00\t987\n2025-01-01 01:00\t1.023\n", "line 3: 1.023 may mean"),
        ("time,A\n2025-01-01 00:00 EST,1\n", "'EST', which is not a name of UTC"),
        ("date,shift,A\n2025-01-01,1,5\n2025-01-01,2,5\n", "no time of day"),
        (
            "time,A\n2025-01-01 00:00,1\n2025-01-01 01:00,1\n2052-01-01 02:00,1\n",
            "line 4.*27 years from the other rows",
        ),
        ("time,A\n2025-01-01 00:00,1\n2025-01-01 01:00,1\n0225-01-01 02:00,1\n", "line 4.*Correct"),
        ("time,A,B\n2025-01-01 00:00,1,2\ntime,B,A\n2025-01-01 01:00,2,1\n", "line 3: a second table starts here"),
        ("tag,time,min,max\nA,2025-01-01 00:00,1,2\n", "any of the columns 'min', 'max'"),
        ("time," + "x," * 20_000 + "\n", "over 20,000 columns"),
        (bomb(), "unpacks to 32 MB"),
        (b"PK\x03\x04 cut short", "not a readable workbook"),
        (b"PAR1 cut short", "not a readable Parquet"),
        (b"\xd0\xcf\x11\xe0\0\0", "old .xls"),
        (bytes(range(256)), "not a text file"),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "bytes",
)
def test_what_is_ambiguous_or_beyond_a_limit_is_refused(tmp_path, content, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("name", "zone", "tags", "rows", "first"),
    [
        ("power_plant.csv", "Etc/GMT+7", 99, 1846, "2019-12-16 12:20"),
        ("campus_steam.csv", "America/Chicago", 1, 43824, "2014-07-01 05:00"),
        ("four_header_rows.csv", "UTC", 19, 1440, "1990-10-09 00:00"),
    ],
)
def test_real_exports(name, zone, tags, rows, first):
    (export,) = exports_of(field_data(name).parent, None, tags=None, name=name, zone=ZoneInfo(zone))
    longest = max(export.series.values(), key=len)
    assert (len(export.series), len(longest), longest.times[0]) == (tags, rows, utc(first))
