import json

import pandas as pd
import pytest

from tests.support.influx import Influx
from tests.support.plants import HOUR, START, csv_text, document, header, pipe, stream, tag, wobbling, write_site
from tests.support.processes import service, wait_for
from tests.support.stores import stored_tables

NAME = 'Works, "east" = 1'


def site_for(folder, influx, **more):
    streams = [stream("in", "supply", tag("S"), "H P", node="A"), stream("out", "consumer", tag("F"), "H P", node="B")]
    data = document(streams, name=NAME, headers=[header("H P")], segments=[pipe("č,1", "A", "B", header="H P")])
    source = {"kind": "files", "path": "*.csv", "poll": "0.1 s"}
    return write_site(folder, data | {"source": source, "influxdb": {"url": influx.url, "database": "steam", **more}})


@pytest.fixture
def influx(tmp_path):
    return Influx(tmp_path / "influx")


def test_hours_wait_across_restarts_until_influxdb_accepts_them(cli, tmp_path, influx):
    site, store = site_for(tmp_path, influx), tmp_path / "store"
    (tmp_path / "a.csv").write_text(csv_text({"S": wobbling(20, 3000), "F": [12, *wobbling(12, 2998), 0]}))
    assert "cannot be reached" in cli("run", site, "--store", store, "--once", status=1).err
    with service(tmp_path, "run", site, "--store", store) as running:
        wait_for(lambda: running.metrics().get("steam_influxdb_backlog_seconds") == {(): 3000 * HOUR}, "the backlog")
        with influx.started():
            wait_for(lambda: "database not found" in running.log, "the refusal")
            influx.rows("CREATE DATABASE steam")
            wait_for(lambda: running.metrics()["steam_influxdb_backlog_seconds"] == {(): 0}, "the backlog to go")
            found = {
                name: pd.DataFrame(influx.rows(f"SELECT * FROM steam_{name}", "steam"))
                for name in ("balance", "segment")
            }
    stored = stored_tables(site, store)
    assert found["balance"]["time"].tolist() == list(range(START, START + 3000 * HOUR, HOUR))
    assert found["segment"][["site", "header", "segment"]].drop_duplicates().to_numpy().tolist() == [
        [NAME, "H P", "č,1"]
    ]
    for ours, theirs in (("balance", "balance"), ("segments", "segment")):
        expected = stored[ours].drop(columns="time").dropna(axis=1, how="all")
        pd.testing.assert_frame_equal(found[theirs][expected.columns], expected, check_dtype=False)


def test_a_recomputed_hour_is_sent_again_and_says_which_fields_are_void(cli, tmp_path, influx):
    site, run = site_for(tmp_path, influx), ("--store", tmp_path / "store", "--once")
    with influx.started():
        influx.rows("CREATE DATABASE steam")
        for name, columns in (("a", {"S": [20, 21], "F": [12, 13]}), ("b", {"S": [20, 22], "F": ["Bad", 13]})):
            (tmp_path / f"{name}.csv").write_text(csv_text(columns))
            cli("run", site, *run)
        first, second = influx.rows("SELECT * FROM steam_balance", "steam")
        pipes = influx.rows("SELECT flag, known FROM steam_segment", "steam")
    assert (first["known"], first["heat_known"], first["reason"]) == (False, False, "the flow of out (F) is unknown")
    assert "mass_imbalance_t_h" in first["unknown"].split(",")
    assert (second["known"], second["mass_imbalance_t_h"]) == (True, 9)
    assert [(row["flag"], row["known"]) for row in pipes] == [("unknown", False), ("bottleneck", True)]


def test_hours_beyond_the_retention_do_not_block_the_rest(cli, tmp_path, influx):
    site, run = site_for(tmp_path, influx), ("--store", tmp_path / "store", "--once")
    (tmp_path / "a.csv").write_text(csv_text({"S": [20], "F": [12]}))
    with influx.started():
        influx.rows("CREATE DATABASE steam WITH DURATION 1d")
        assert "older than it keeps" in cli("run", site, *run).err
        assert "older than it keeps" not in cli("run", site, *run).err


def test_the_password_reaches_neither_logs_nor_the_store(cli, tmp_path, monkeypatch):
    influx, secret = Influx(tmp_path / "influx", "auth-enabled = true"), "correct-horse-42"
    site = site_for(tmp_path, influx, username="monitor", password={"env": "INFLUX_PASSWORD"})
    run = ("run", site, "--store", tmp_path / "store", "--once", "--log-format", "json")
    (tmp_path / "a.csv").write_text(csv_text({"S": [20], "F": [12]}))
    with influx.started():
        influx.rows(f"CREATE USER monitor WITH PASSWORD '{secret}' WITH ALL PRIVILEGES")
        influx.rows("CREATE DATABASE steam", auth=("monitor", secret))
        assert "INFLUX_PASSWORD is empty or not set" in cli(*run, status=2).err
        monkeypatch.setenv("INFLUX_PASSWORD", f"{secret}-wrong")
        refused = cli(*run, status=1).err
        monkeypatch.setenv("INFLUX_PASSWORD", secret)
        accepted = cli(*run).err
        assert len(influx.rows("SELECT * FROM steam_balance", "steam", ("monitor", secret))) == 1
    assert "answered 401" in json.loads(refused.splitlines()[-1])["message"]
    assert secret not in refused + accepted
    assert all(secret.encode() not in path.read_bytes() for path in (tmp_path / "store").iterdir())
