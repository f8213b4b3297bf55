"""The plain ODBC route, with Debian's SQLite ODBC driver. `test_contract.py` and `test_sql.py` run it too."""

import sqlite3
from contextlib import closing
from urllib.parse import quote

import pytest

from monitor.common.errors import InputError, SourceError
from tests.support.sources import HOUR, QUERY, T0, by_hour, fill_sqlite, opened, pairs, run_sqlite, secret_file

SAMPLES = {"A": by_hour(1.5, 2.5), "B": by_hour(3.5, 4.5)}


def read(section, tags="AB"):
    return pairs(opened(section).samples(list(tags), T0, T0 + 24 * HOUR))


@pytest.fixture
def section(tmp_path):
    return fill_sqlite(SAMPLES, tmp_path, "odbc")


@pytest.fixture
def file(section, tmp_path):
    return next(tmp_path.glob("*.db"))


def test_a_data_source_name(section, file, tmp_path, monkeypatch):
    (tmp_path / "odbc.ini").write_text(f"[Plant]\nDriver=SQLite3\nDatabase={file}\n")
    monkeypatch.setenv("ODBCINI", str(tmp_path / "odbc.ini"))
    assert read(section | {"connection": "DSN=Plant"}) == SAMPLES


def test_sql_servers_dialect_fails_on_another_source_and_names_this_route(section):
    url = f"mssql+pyodbc:///?odbc_connect={quote(section['connection'])}"
    with pytest.raises(SourceError, match="use `kind: odbc`"):
        read({"kind": "sql", "url": url, "query": section["query"]})


def test_time_stamps_of_the_drivers_own_type_one_tag_at_a_time(section, file):
    run_sqlite(file, "CREATE TABLE history (name text, ts timestamp, value real)")
    run_sqlite(file, "INSERT INTO history SELECT tag, replace(time, 'T', ' '), value FROM t")
    query = "SELECT ts AS time, value FROM history WHERE ts < :end AND name = :tag AND ts >= :start AND '\\:x' <> ''"
    assert read(section | {"query": query}, "AXB") == SAMPLES


@pytest.mark.parametrize("bind", [True, False])
def test_bounds_as_text_in_the_drivers_own_form(section, bind):
    query = "SELECT tag, time, :start || ' to ' || :end AS value FROM t WHERE tag IN :tags"
    found = read(section | {"query": query, "time_format": "%d-%b-%y %H:%M:%S", "bind": bind}, "A")
    assert found["A"][0] == (T0, "04-Jan-25 23:59:59 to 08-Jan-25 00:00:00")


def test_names_stay_text_for_a_driver_that_takes_no_parameters(tmp_path):
    samples = {"O'Brien": by_hour(1.5), "x' OR '1'='1": by_hour(2.5), "? :start": by_hour(3.5)}
    source = opened(fill_sqlite(samples | {"x": by_hour(9.5)}, tmp_path, "odbc") | {"bind": False})
    assert pairs(source.samples([*samples, "ends in \\"], T0, T0 + HOUR)) == samples
    (warning,) = source.take_warnings()
    assert "backslash" in warning


def test_rows_that_a_driver_cuts_short_are_not_taken_for_all(section):
    def limited(rows):
        return section | {
            "connection": f"{section['connection']};MAXROWS={rows}",
            "query": f"{QUERY.format('t')} LIMIT {rows}",
        }

    assert read(limited(3)) == SAMPLES
    with pytest.raises(SourceError, match="Raise MAXROWS"):
        read(limited(1))


def test_what_a_query_writes_is_rolled_back(section, file):
    query = "DELETE FROM t WHERE tag IN :tags AND time >= :start AND time < :end"
    with pytest.raises(InputError, match="gives none"):
        read(section | {"query": query})
    with closing(sqlite3.connect(file)) as database:
        assert database.execute("SELECT count(*) FROM t").fetchall() == [(4,)]


def test_a_password_with_odbcs_own_signs_stays_a_password(section, tmp_path):
    password = secret_file(tmp_path, "odbc};DRIVER=none;{")
    assert read(section | {"username": "me", "password": password}) == SAMPLES


@pytest.mark.parametrize(
    ("connection", "words"),
    [("DSN=nowhere", "installed drivers are: .*SQLite3"), ("DRIVER=SQLite3;Database=/no/such.db", "cannot be reached")],
)
def test_a_source_that_cannot_be_reached(section, connection, words):
    with pytest.raises(SourceError, match=words):
        read(section | {"connection": connection})
