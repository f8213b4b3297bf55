"""A new result field is one declaration, and a store from before it still opens."""

import asyncio
import shutil
from contextlib import closing
from dataclasses import dataclass, replace

import httpx
import pandas as pd
import pytest

from monitor.arrays import Floats
from monitor.balance import result
from monitor.clock import HOUR, Hours
from monitor.fields import ENTHALPY, FLOW, TEXT, Word, derived, stored
from monitor.results import GROUPS
from monitor.service import influx
from monitor.service.monitor import Monitor
from monitor.service.web.app import build_app
from monitor.site_file.loader import load_site
from monitor.store.database import Database
from monitor.store.hours import read_results
from tests.support.plants import EXAMPLE, ROOT
from tests.support.stores import stored_tables

SITE_FILE = EXAMPLE / "site.yaml"
NOW = pd.Timestamp("2025-10-28 10:30+01:00").timestamp()
OLD_HOUR = "2025-10-23T06:00:00+02:00"


@dataclass(frozen=True)
class Streams(result.Streams):
    enthalpy: Floats = stored(ENTHALPY, "Specific enthalpy.")


@dataclass(frozen=True)
class Balances(result.Balances):
    doubled: Floats = stored(FLOW, "Twice the supply.")
    grade: Floats = stored(Word(result.Flag), "A word.")
    remark: Floats = stored(TEXT, "A second text.")

    @derived(FLOW, "Supply plus consumption.")
    def turnover(self):
        return self.supply + self.consumption


def with_new_fields(**old):
    remark = old["reason"].copy()
    remark[:] = "new"
    return Balances(**old, doubled=2 * old["supply"], grade=(old["supply"] > 0).astype("u1"), remark=remark)


@pytest.fixture
def upgraded(tmp_path, monkeypatch):
    """The format 1 store, run on for two days by a release with more fields."""
    monkeypatch.setattr("monitor.pipeline.Streams", Streams)
    monkeypatch.setattr("monitor.balance.headers.Balances", with_new_fields)
    monkeypatch.setitem(GROUPS, "streams", replace(GROUPS["streams"], result=Streams))
    monkeypatch.setitem(GROUPS, "balances", replace(GROUPS["balances"], result=Balances))
    database = Database(shutil.copytree(ROOT / "tests/data/store_format_1", tmp_path / "store"))
    with database.owned(create=False), closing(Monitor(load_site(SITE_FILE), database, lambda: NOW)) as monitor:
        monitor.cycle()
        assert not monitor.health.errors()
        yield monitor


def get(monitor, route, **query):
    client = httpx.AsyncClient(transport=httpx.ASGITransport(build_app(monitor)), base_url="http://127.0.0.1")
    return asyncio.run(client.get(route, params=query))


def test_tables_have_it_and_old_hours_read_as_unknown(upgraded):
    table = stored_tables(SITE_FILE, upgraded.database.folder)["balance"]
    old, new = table.iloc[0], table.iloc[-1]
    assert old[["doubled_t_h", "remark"]].isna().all()
    assert old["grade"] == "unknown"
    assert old["turnover_t_h"] == pytest.approx(old["supply_t_h"] + old["consumption_t_h"])
    assert new["doubled_t_h"] == pytest.approx(2 * new["supply_t_h"])
    assert (new["grade"], new["remark"]) == ("cold_spot", "new")
    assert pd.isna(new["reason"])


def test_the_api_and_the_metrics_have_it(upgraded):
    header = get(upgraded, "/api/v1/overview").json()["headers"][0]
    history = get(upgraded, "/api/v1/history", kind="header", id="HPS").json()
    new = get(upgraded, "/api/v1/network").json()["streams"][0]
    old = get(upgraded, "/api/v1/network", hour=OLD_HOUR).json()["streams"][0]
    metrics = get(upgraded, "/metrics").text
    assert header["doubled_t_h"] == pytest.approx(2 * header["supply_t_h"], abs=1e-3)
    assert history["doubled_t_h"][-1] == header["doubled_t_h"]
    assert history["doubled_t_h"][-120] is None
    assert history["supply_t_h"][-120] > 0
    assert 2700 < new["enthalpy_kj_kg"] < 3300
    assert old["enthalpy_kj_kg"] is None
    assert "\nsteam_site_doubled_tonnes_per_hour{" in metrics
    assert "\nsteam_stream_enthalpy_joules_per_kilogram{" in metrics


def test_influxdb_gets_it(upgraded):
    hour = upgraded.snapshot.newest.hours.start
    with upgraded.database.reading() as db:
        (results,) = read_results(db, Hours(hour, hour + HOUR))
        line = next(influx._lines(upgraded.site, results))
    assert "doubled_t_h=" in line
