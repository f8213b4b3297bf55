"""Columns of qualities, under the titles and in the places that historians give them."""

import pytest

from monitor.common.errors import InputError
from tests.support.exports import exports_of, read


def table(titles, *rows):
    return "".join([f"time,{titles}\n", *(f"2025-05-14 0{hour}:00,{row}\n" for hour, row in enumerate(rows))])


def values(folder, text, **options):
    return {tag: [value for _, value in pairs] for tag, pairs in read(folder, text, **options).items()}


@pytest.mark.parametrize(
    ("titles", "good", "bad", "reason"),
    [
        ("Validity", "1", "0", "Invalid"),
        ("dataintegrity", "192", "0", "Bad (0)"),
        ("Questionable,Substituted", "False,False", "True,False", "Questionable"),
        ("% Good", "100", "5", "only 5 % good"),
        ("Flag", "Good", "Bad", "Bad"),
        ("Verdict", "Good", "Bad", "Bad"),
        ("Status,Quality", ",Good", ",Bad", "Bad"),
        ("Quality,Questionable", "Good,0", "Good,1", "Questionable"),
        ("Quality,QualityDetail", "0,192", "1,24", "Bad (24)"),
        ("vValue,Quality,QualityDetail,OPCQuality", "5,133,44,192", "6,1,24,24", "Bad (24)"),
    ],
)
def test_the_qualities_of_a_long_table(tmp_path, titles, good, bad, reason):
    assert values(tmp_path, table(f"tag,value,{titles}", f"A,5,{good}", f"A,6,{bad}")) == {"A": [5, reason]}


@pytest.mark.parametrize(
    ("titles", "good", "bad", "a", "b"),
    [
        ("A,A_Q,B,B_Q", "1,Good,2,Good", "3,Bad,4,Good", "Bad", 4),
        ("A,B,B Data Quality,A Data Quality", "1,2,Good,Good", "3,4,Good,Bad", "Bad", 4),
        ("A,Percent Good,B,Percent Good", "1,100,2,100", "3,5,4,99.5", "only 5 % good", 4),
        ("Status,A,Status,B", "Good,1,Good,2", "Bad,3,Good,4", "Bad", 4),
        ("A,Status,B", "1,Good,2", "3,Bad,4", "Bad", 4),
        ("A,B,Quality", "1,2,Good", "3,4,Bad", "Bad", "Bad"),
        ("A,A,B,B\n,Quality,Value,Quality,Value", "Good,1,Good,2", "Good,3,Bad,4", 3, "Bad"),
    ],
)
def test_the_qualities_of_a_wide_table(tmp_path, titles, good, bad, a, b):
    assert values(tmp_path, table(titles, good, bad)) == {"A": [1, a], "B": [2, b]}


def test_a_tag_that_is_named_like_a_quality_stays_a_tag(tmp_path):
    text = table("A,A_Q", "1,192", "2,0")
    assert values(tmp_path, text, tags=["A", "A_Q"]) == {"A": [1, 2], "A_Q": [192, 0]}


def test_the_good_codes_are_for_the_column_that_has_them(tmp_path):
    text = table("tag,value,status,quality", "A,5,0,Good", "A,6,0,Bad")
    assert values(tmp_path, text, good_quality=("Good",)) == {"A": [5, "Bad"]}


@pytest.mark.parametrize(
    ("titles", "row", "words"),
    [
        ("tag,value,Flag", "A,5,1", "column 4: 'Flag'"),
        ("tag,value,Status,Quality", "A,5,Running,Good", "column 4: 'Status'"),
        ("A,A_Q", "5,1", "column 3: 'A_Q'"),
        ("A,Verdict", "5,Good", "column 3: 'Verdict'"),
        ("A,Signal Quality", "5,Good", "column 3: 'Signal Quality'"),
    ],
)
def test_a_column_that_may_hold_qualities_is_warned_of(tmp_path, titles, row, words):
    (export,) = exports_of(tmp_path, table(titles, row))
    (warning,) = export.warnings
    assert f"{words} may hold qualities, but is not used" in warning
    assert export.series["A"].values.tolist() == [5]


@pytest.mark.parametrize("titles", ["Status,A,Status,B,Status", "C,A,B,Status,Status"])
def test_qualities_whose_tag_is_unclear_are_refused(tmp_path, titles):
    with pytest.raises(InputError, match=r"not clear which tag.*'FI100 Quality'"):
        read(tmp_path, table(titles, "1,1,1,1,1"))


def influx(*rows):
    lines = (f",,0,2025-05-14T0{hour}:00:00Z,{value},{field},{tag}\n" for tag, hour, field, value in rows)
    return "".join([",result,table,_time,_value,_field,tag\n", *lines])


def test_a_field_of_qualities_is_matched_by_tag_and_time(tmp_path):
    readings = [("A", 0, "value", 1), ("A", 1, "value", 2), ("B", 0, "value", 3), ("B", 1, "value", 4)]
    text = influx(("B", 0, "quality", 0), *readings, ("A", 1, "quality", 0), ("A", 0, "quality", 192))
    assert values(tmp_path, text) == {"A": [1, "Bad (0)"], "B": ["Bad (0)", 4]}


def test_a_table_of_nothing_but_qualities_is_not_taken_for_readings(tmp_path):
    text = influx(("A", 0, "value", 1)) + "\n" + influx(("A", 0, "quality", 192))
    assert values(tmp_path, text) == {"A": [1]}
    assert "line 5: the field 'quality' is not used" in exports_of(tmp_path, text)[1].warnings[0]
