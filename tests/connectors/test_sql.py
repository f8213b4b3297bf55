import re
import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import pytest

from connectors.files.source import merged
from connectors.protocol import Request
from connectors.sql.client import ResultSet
from connectors.sql.rows import rows_by_tag
from monitor.common.errors import InputError, SourceError
from tests.support.certificates import Authority
from tests.support.processes import wait_for
from tests.support.sources import (
    HOUR,
    QUERY,
    T0,
    Polls,
    by_hour,
    fill_postgres,
    fill_sqlite,
    opened,
    pairs,
    run_sqlite,
    secret_file,
    sqlite_section,
)

ONE = {"A": by_hour(1.5)}
WHERE = "WHERE tag IN :tags AND time >= :start AND time < :end"


def read(section, tags="A", start=T0, hours=24, folder=None):
    return pairs(opened(section, folder).samples(list(tags), start, start + hours * HOUR))


def ms(text):
    return round(datetime.fromisoformat(text).timestamp() * 1000)


@pytest.fixture
def section(postgres, tmp_path):
    return fill_postgres(postgres, ONE, tmp_path)


@pytest.fixture
def table(postgres, section):
    """Makes a table with these types of time, value and quality, and returns its `source`."""

    def make(types, rows):
        postgres.run("DROP TABLE IF EXISTS t")
        postgres.run("CREATE TABLE t (tag char(8), time {}, value {}, quality {})".format(*types.split()))
        postgres.run("INSERT INTO t VALUES ('A', %s, %s, %s)", rows)
        return section | {"query": QUERY.format("t")}

    return make


def hours_of(values, qualities):
    return [(f"2025-01-06 {n:02}:00", *row) for n, row in enumerate(zip(values, qualities, strict=True))]


@pytest.mark.parametrize("kind", ["timestamp", "timestamptz"])
@pytest.mark.parametrize("first", ["2025-10-25T21:00Z", "2025-03-29T21:00Z"])
def test_both_clock_changes_wherever_the_windows_fall(table, kind, first):
    instants = [datetime.fromisoformat(first) + timedelta(minutes=20 * n) for n in range(24)]
    local = [instant.astimezone(ZoneInfo("Europe/Berlin")) for instant in instants]
    rows = [(t.replace(tzinfo=None) if kind == "timestamp" else t, n, None) for n, t in enumerate(local)]
    source = opened(table(f"{kind} int text", rows) | {"window": "50 min"}, timezone="Europe/Berlin")
    found = merged(source.read(Request(["A"], ms(first), ms(first) + 8 * HOUR)))
    assert pairs(found) == {"A": [(ms(first) + n * HOUR // 3, n) for n in range(24)]}


def test_a_time_that_the_clock_skips_suggests_the_sources_own_zone(table):
    rows = [("2025-03-30 02:00", 1, None), ("2025-03-30 04:00", 2, None)]
    section = table("timestamp int text", rows) | {"timezone": "Europe/Berlin"}
    polls = Polls(section, "A", start=ms("2025-03-30T00:00Z"))
    assert polls.at(ms("2025-03-30T06:00Z")) == {"A": [(ms("2025-03-30T02:00Z"), 2)]}
    (warning,) = polls.warnings
    assert re.search(r"tag A.*does not exist.*source\.timezone.*Etc/GMT-1", warning)
    found = read(section | {"timezone": "Etc/GMT-1"}, start=ms("2025-03-30T00:00Z"))
    assert found == {"A": [(ms("2025-03-30T01:00Z"), 1), (ms("2025-03-30T03:00Z"), 2)]}


@pytest.mark.parametrize(
    ("types", "values", "qualities", "expected"),
    [
        ("numeric int", ["1.5", 2, 3, None], [192, 0, 64, 192], [1.5, "Bad (0)", "Uncertain (64)", "empty"]),
        ("text bool", ["1.5", "Shutdown", "3"], [True, None, False], [1.5, "Shutdown", "quality false"]),
        ("float8 bigint", [1.5, 2, "NaN"], [0, 0x80000000, 0], [1.5, "Bad (0x80000000)", "nan"]),
    ],
)
def test_types_of_values_and_qualities(table, types, values, qualities, expected):
    assert read(table(f"timestamp {types}", hours_of(values, qualities))) == {"A": by_hour(*expected)}


def test_qualities_of_zero_and_one_need_a_word_from_the_user(table):
    section = table("timestamp int int", hours_of([5, 6], [0, 1]))
    with pytest.raises(InputError, match="good_quality"):
        read(section)
    assert read(section | {"good_quality": ["0"]}) == {"A": by_hour(5, "quality 1")}


def test_what_zero_means_is_remembered_from_earlier_periods(table):
    source = opened(table("timestamp int int", hours_of([5, 6], [192, 0])))
    source.samples(["A"], T0 - HOUR, T0 + 1)
    assert pairs(source.samples(["A"], T0 + HOUR, T0 + 2 * HOUR)) == {"A": [(T0 + HOUR, "Bad (0)")]}


def test_a_query_for_one_tag_at_a_time_with_a_unit(postgres, tmp_path):
    samples = {"A": by_hour(1.5, 2.5), "B": by_hour(3.5)}
    section = fill_postgres(postgres, samples, tmp_path)
    columns = """time AS "Time", value::numeric, 'kg/h' AS unit"""
    query = section["query"].replace("tag, time, value, quality", columns).replace("IN :tags", "= :tag")
    section["query"] = query + " AND tag NOT LIKE '%:%'"
    assert read(section, "AXB") == samples
    assert opened(section).describe(["B"], T0 + HOUR)["B"].unit == "kg/h"


def test_more_tags_than_one_list_may_hold(postgres, tmp_path):
    samples = {f"T{n}": by_hour(n + 0.5) for n in range(1100)}
    assert read(fill_postgres(postgres, samples, tmp_path), samples) == samples


@pytest.mark.parametrize(
    ("old", "new", "kind", "words"),
    [
        ("value,", "value AS v,", InputError, "one column called value, but gives tag, time, v"),
        ("tag, time,", "tag, 17 AS time,", InputError, "holds '17', which is not a date"),
        ("FROM ", "FROM no_", SourceError, "does not exist"),
    ],
)
def test_a_mistake_in_the_query(section, old, new, kind, words):
    with pytest.raises(kind, match=words):
        read(section | {"query": section["query"].replace(old, new)})


@pytest.mark.parametrize("query", [f"DELETE FROM t {WHERE} RETURNING *", f"COMMIT; DELETE FROM t {WHERE}"])
def test_a_query_cannot_write(postgres, table, query):
    with pytest.raises(SourceError, match=r"read-only|multiple commands"):
        read(table("timestamp int text", hours_of([5], [None])) | {"query": query})
    assert postgres.run("SELECT count(*) FROM t") == [(1,)]


def test_a_slow_statement_is_ended_on_the_server_too(postgres, section):
    with pytest.raises(SourceError, match="took over"):
        read(section | {"query": section["query"] + " AND pg_sleep(600) IS NULL", "timeout": "0.5 s"})
    sessions = "SELECT 1 FROM pg_stat_activity WHERE application_name = 'steam-balance'"
    wait_for(lambda: not postgres.run(sessions), "the statement to end")


def test_a_wrong_password_is_not_quoted(section, tmp_path):
    with pytest.raises(SourceError, match="password authentication failed") as caught:
        read(section | {"password": secret_file(tmp_path, "pg-wrong-one", "other")})
    assert "pg-wrong-one" not in str(caught.value)


def test_tls_is_verified_against_a_ca_file(postgres, section, tmp_path):
    assert read(section | {"ca_file": str(postgres.ca_file)}) == ONE
    with pytest.raises(SourceError, match="certificate verify failed"):
        read(section | {"ca_file": str(Authority(tmp_path).ca_file)})


def test_sqlite_beside_the_site_file_with_times_as_text(tmp_path):
    query = QUERY.format("t").replace("tag IN", "tag COLLATE NOCASE IN")
    section = {"kind": "sql", "url": "sqlite:///plant.db", "query": query, "timezone": "America/Chicago"}
    with pytest.raises(SourceError, match="does not exist"):
        read(section, folder=tmp_path)
    with closing(sqlite3.connect(tmp_path / "plant.db")) as database, database:
        database.execute("CREATE TABLE t (tag, time, value, quality)")
        rows = [("2025-01-05 18:00:00", 1.5), (str(datetime(2025, 1, 6, 1, tzinfo=UTC)), 2.5)]
        database.executemany("INSERT INTO t VALUES ('a', ?, ?, NULL)", rows)
    with pytest.raises(SourceError, match="readonly"):
        read(section | {"query": f"DELETE FROM t {WHERE}"}, folder=tmp_path)
    assert read(section, hours=2, folder=tmp_path) == {"A": by_hour(1.5, 2.5)}


@pytest.mark.parametrize("kind", ["sql", "odbc"])
@pytest.mark.parametrize(
    "written",
    [
        lambda time: f"{time:%Y-%m-%dT%H:%M:%S}",
        lambda time: f"{time:%Y-%m-%d %H:%M}",
        lambda time: f"{time:%Y-%m-%dT%H:%M:%S.000Z}",
        lambda time: time.astimezone(timezone(timedelta(hours=13))).isoformat(),
        lambda time: time.astimezone(timezone(timedelta(hours=-11))).isoformat(" "),
    ],
)
def test_sqlite_compares_times_as_text_and_no_hour_is_lost_by_it(tmp_path, kind, written):
    run_sqlite(tmp_path / "p.db", "CREATE TABLE t (tag text, time text, value real, quality text)")
    rows = [(written(datetime(2025, 1, 6, tzinfo=UTC) + timedelta(hours=n)), n) for n in range(96)]
    run_sqlite(tmp_path / "p.db", "INSERT INTO t VALUES ('A', ?, ?, NULL)", rows)
    polls = Polls(sqlite_section(tmp_path / "p.db", kind) | {"window": "5 h"}, "A")
    assert polls.at(T0 + 96 * HOUR) == {"A": by_hour(*range(96))}


@pytest.mark.parametrize("kind", ["sql", "odbc"])
@pytest.mark.parametrize(
    ("row", "failed", "words"),
    [
        ("'2025-01-06T25:61', 7, 'Good'", [], "its time is '2025-01-06T25:61'"),
        ("'2025-01-06T02:00:00', 7, '0'", [(T0 + 2 * HOUR, "quality 0")], "good_quality"),
    ],
)
def test_a_bad_row_costs_only_itself(tmp_path, kind, row, failed, words):
    samples = {"A": by_hour(1.5, 2.5), "B": by_hour(3.5, 4.5)}
    section = fill_sqlite(samples, tmp_path, kind)
    run_sqlite(next(tmp_path.glob("*.db")), f"INSERT INTO t VALUES ('A', {row})")
    polls = Polls(section, "AB")
    assert polls.at(T0 + 3 * HOUR) == samples | {"A": samples["A"] + failed}
    (warning,) = polls.warnings
    assert words in warning


def test_a_cell_that_is_not_utf_8_fails_only_its_sample(tmp_path):
    section = fill_sqlite({"A": by_hour(1.5)}, tmp_path, "sql")
    garbled = "INSERT INTO t VALUES ('A', '2025-01-06T01:00:00', 7, CAST(x'42ff' AS TEXT))"
    run_sqlite(next(tmp_path.glob("*.db")), garbled)
    assert read(section) == {"A": by_hour(1.5, "B\ufffd")}


@pytest.mark.parametrize("condition", ["IN :tags", "= :tag"])
def test_a_row_on_which_the_query_fails_costs_only_its_tag_until_it_is_corrected(postgres, section, condition):
    postgres.run("DROP TABLE IF EXISTS t")
    postgres.run("CREATE TABLE t (tag text, time timestamp, value text)")
    rows = [(tag, f"2025-01-06 0{n}:00", "Shut" if (tag, n) == ("D", 1) else n) for tag in "ABCDEFG" for n in range(9)]
    postgres.run("INSERT INTO t VALUES (%s, %s, %s::text)", [(tag, time, str(value)) for tag, time, value in rows])
    query = f"SELECT tag, time, value::float8 FROM t WHERE tag {condition} AND time >= :start AND time < :end"
    polls = Polls(section | {"query": query, "lookback": "0 h"}, "ABCDEFG")
    assert polls.at(T0 + 8 * HOUR) == dict.fromkeys("ABCEFG", by_hour(*range(8)))
    (warning,) = polls.warnings
    assert re.search("tag D: .*invalid input syntax", warning)
    postgres.run("UPDATE t SET value = '1' WHERE value = 'Shut'")
    assert polls.at(T0 + 9 * HOUR) == dict.fromkeys("ABCDEFG", by_hour(*range(9)))


def test_a_query_that_fails_for_every_tag_fails_the_poll(section):
    with pytest.raises(SourceError, match="does not exist"):
        Polls(section | {"query": QUERY.format("nowhere")}, "ABCDEFGH").at(T0 + HOUR)


@pytest.mark.parametrize("name", ["DB_TYPE_TIMESTAMP_TZ", "DB_TYPE_TIMESTAMP_LTZ"])
def test_oracles_time_without_its_offset_is_refused(name):
    """The types are as python-oracledb prints them. No Oracle server is run."""

    def rows(time_type, time):
        result = ResultSet(["time", "value"], [f"<DbType {time_type}>", "<DbType DB_TYPE_NUMBER>"], [(time, 1)])
        return rows_by_tag(result, ["A"], needs_tag=False)

    with pytest.raises(InputError, match="SYS_EXTRACT_UTC"):
        rows(name, datetime(2025, 1, 6))
    assert len(rows(name, datetime(2025, 1, 6, tzinfo=UTC))["A"]) == 1
    assert len(rows("DB_TYPE_TIMESTAMP", datetime(2025, 1, 6))["A"]) == 1


@pytest.mark.parametrize("placeholder", [0.0, "No Data"])
def test_rows_that_were_filled_in_ahead_are_no_readings_until_the_plant_says_more(tmp_path, monkeypatch, placeholder):
    section = fill_sqlite({tag: by_hour(*[placeholder] * 168) for tag in "AB"}, tmp_path, "sql")
    polls = Polls(section, "AB")

    def write(hour):
        stamp = f"{datetime(2025, 1, 6) + timedelta(hours=hour):%Y-%m-%dT%H:%M:%S}"
        update = "UPDATE t SET value = ?, quality = 'Good' WHERE tag = 'A' AND time = ?"
        run_sqlite(next(tmp_path.glob("*.db")), update, [(hour + 0.5, stamp)])

    def poll(hour):
        monkeypatch.setattr("connectors.historian.time.time", lambda: (T0 + hour * HOUR) / 1000)
        return {tag: len(samples) for tag, samples in polls.at(T0 + hour * HOUR, restart=True).items()}

    for hour in range(30):
        write(hour)
    assert poll(30) == {"A": 30, "B": 30}
    assert polls.warnings == []
    for hour in range(42, 200, 12):
        assert poll(hour) == {"A": 30, "B": 30}
        assert "before their time" in polls.warnings[0]
    write(100)
    assert poll(200) == {"A": 101, "B": 101}


def test_later_rows_are_no_placeholders_when_the_past_is_replayed(tmp_path):
    samples = {"A": by_hour(*[0.0] * 60)}
    assert Polls(fill_sqlite(samples, tmp_path, "sql"), "A").at(T0 + 10 * HOUR) == {"A": samples["A"][:10]}
