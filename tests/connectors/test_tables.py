"""Files with several tables, and the ways in which a table names its tags and units."""

from datetime import datetime

import pytest

from monitor.common.errors import InputError
from tests.connectors.test_forms import workbook
from tests.support.exports import exports_of, read, utc

T0, T1, T2 = "2025-05-14 00:00", "2025-05-14 01:00", "2025-05-14 02:00"
HOURLY = [["Time", "A"], ["2025-05-13 23:00", 1], [T0, 2], [T1, 3]]


@pytest.mark.parametrize("rows", [[[T0, 86]], [[T0, 2], [T1, 9]], [["2025-05-14 00:30", 2]]])
def test_a_sheet_with_other_values_for_the_same_period_is_refused(tmp_path, rows):
    content = workbook(HOURLY, [["Time", "A"], *rows])
    with pytest.raises(InputError, match=r"sheet 'S1', tag A: other values.*sheet 'Sheet'.*`source.sheet`"):
        read(tmp_path, content, name="a.xlsx")
    assert [value for _, value in read(tmp_path, None, name="a.xlsx", sheet="Sheet")["A"]] == [1, 2, 3]


def test_a_days_total_in_a_workbook_does_not_replace_its_midnight(tmp_path):
    rows = [[datetime(2025, 5, 14, hour), value] for hour, value in ((0, 1), (1, 2), (2, 3), (0, 6))]
    (export,) = exports_of(tmp_path, workbook([["Time", "A"], *rows]), name="a.xlsx")
    assert export.series["A"].values.tolist() == [1, 2, 3]
    assert "row 5: this row has a date with no time of day" in export.warnings[0]


def test_a_sheet_may_continue_another(tmp_path):
    found = read(tmp_path, workbook(HOURLY, [["Time", "A"], [T1, 3], [T2, 4]]), name="a.xlsx")
    assert [value for _, value in found["A"]] == [1, 2, 3, 4]


def test_a_sheet_or_a_heading_may_name_the_tag(tmp_path):
    content = workbook([["A"], ["Time", "Value"], [T0, 1]], [["Time", "Value"], [T0, 2]])
    assert read(tmp_path, content, name="a.xlsx", tags=["A", "S1"]) == {"A": [(utc(T0), 1)], "S1": [(utc(T0), 2)]}


@pytest.mark.parametrize(
    ("first", "second", "words"),
    [
        ("Time,A", "Time,B", "line 5: .* with B where the first has A"),
        ("Time,A", "Time,P", "line 5: .* with P where the first has A"),
        (",A", ",P", "line 5: .* with P where the first has A"),
        ("Time,A (t/h)", "Time,A (kg/h)", r"with A \(kg/h\)"),
        ("Tag:,A\nTime,Value", "Tag:,P\nTime,Value", "line 6: .* with P where"),
        ("A\nTime,Value", "B\nTime,Value", "line 6: .* with B where"),
        ("A\nTime,Value", "P\nTime,Value", "line 6: .* with P where"),
        ("Time,A", "Time,A,B", "line 5: a second table starts here"),
    ],
)
def test_a_table_under_another_is_refused(tmp_path, first, second, words):
    with pytest.raises(InputError, match=f"{words}.*Save each table"):
        read(tmp_path, f"{first}\n{T0},1\n{T1},2\n\n{second}\n{T2},3\n")


def test_a_long_table_under_another_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"line 3: .* with Max where the first has Value"):
        read(tmp_path, f"Tag,Time,Value\nA,{T0},1\nTag,Time,Max\nA,{T1},2\n")


@pytest.mark.parametrize("between", ["Time,A", "Page 2\nTime,a\n,t/h", "Average,#DIV/0!", ",meter changed"])
def test_repeated_titles_and_remarks_are_no_second_table(tmp_path, between):
    found = read(tmp_path, f"Time,A\n,t/h\n{T0},1\n{between}\n{T1},2\n")
    assert found == {"A": [(utc(T0), 1), (utc(T1), 2)]}


@pytest.mark.parametrize(
    "text",
    [
        f"Tag,Time,Value (kg/h)\nA,{T0},1\n",
        f"Tag,Time,Value kg/h\nA,{T0},1\n",
        f"Tag,Time,Value\n,,kg/h\nA,{T0},1\n",
        f"Time,A kg/h\n{T0},1\n",
        f"Time,A in kg/h\n{T0},1\n",
    ],
)
def test_a_unit_in_a_title_is_kept_for_checking(tmp_path, text):
    (export,) = exports_of(tmp_path, text)
    assert (export.units, export.series["A"].pairs()) == ({"A": ["kg/h"]}, [(utc(T0), 1)])


def test_a_tag_on_only_the_first_row_of_its_block(tmp_path):
    found = read(tmp_path, f"Tag,Time,Value\nA,{T0},1\n,{T1},2\nP,{T0},8\n,{T2},9\nB,{T0},3\n,{T1},4\n")
    assert found == {"A": [(utc(T0), 1), (utc(T1), 2)], "B": [(utc(T0), 3), (utc(T1), 4)]}


@pytest.mark.parametrize(
    ("rows", "line", "tags"), [(f"A,{T0},1\nB,{T0},2\n,{T1},3\n", 4, {"A": 1, "B": 1}), (f",{T1},3\n", 2, {})]
)
def test_a_stray_row_with_no_tag_is_warned_of(tmp_path, rows, line, tags):
    (export,) = exports_of(tmp_path, f"Tag,Time,Value\n{rows}")
    assert {tag: len(series) for tag, series in export.series.items()} == tags
    assert f"line {line}: this row has no tag" in export.warnings[0]


@pytest.mark.parametrize(("cell", "tags"), [("tag=A", ["A"]), ('"site=North,tag=A"', ["A"]), ("tag=A", None)])
def test_the_csv_of_influxdb_1(tmp_path, cell, tags):
    text = f"name,tags,time,value\nsteam,{cell},1747180800000000000,1.5\nsteam,tag=B,1747180800000000000,2\n"
    assert read(tmp_path, text, tags=tags)["A"] == [(utc(T0), 1.5)]
