import io
import socket
from contextlib import contextmanager

import httpx
import openpyxl
import pandas as pd
import pytest

from monitor.service.web.server import is_loopback
from tests.support.plants import EXAMPLE
from tests.support.processes import service, wait_for

TOKEN = "s3cret-tökén"


@contextmanager
def example(folder, *more):
    with service(
        folder, "run", EXAMPLE / "site.yaml", "--store", folder / "s", "--until", "2025-10-28 10:30", *more
    ) as up:
        wait_for(lambda: up.client.get("/readyz").status_code == 200, "readiness")
        yield up


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with example(tmp_path_factory.mktemp("api")) as running:
        yield running.client


def get(client, route, status=200, **query):
    response = client.get(f"/api/v1/{route}", params=query)
    assert response.status_code == status, response.text
    return response.json()


def test_status_and_overview_are_of_the_newest_hour(client):
    status, overview = get(client, "status"), get(client, "overview")
    assert (status["newest_hour"], status["age_seconds"], status["stale"]) == ("2025-10-28T09:00:00+01:00", 1800, False)
    assert (overview["hour"], overview["stale"]) == (status["newest_hour"], False)
    high = overview["headers"][0]
    assert (high["header"], high["supply_estimated"], high["consumption_estimated"]) == ("HPS", True, False)
    assert len(high["week"]["mass_imbalance_pct"]) == 168
    assert high["week"]["mass_imbalance_pct"][168 - 131] == pytest.approx(6.817, abs=5e-4)


def test_attention_is_ranked_and_says_since_when(client):
    found = [
        (i["kind"], i["subject"]["id"], i["since"], i["since_or_earlier"]) for i in get(client, "overview")["attention"]
    ]
    assert found[0] == ("cold_spot", "H6", "2025-10-23T00:00:00+02:00", True)
    assert found[-1] == ("failing_meter", "FI100", "2025-10-28T04:00:00+01:00", False)
    assert ("high_imbalance", "LPS") in [item[:2] for item in found]


@pytest.mark.parametrize(
    ("hour", "value"), [("2025-10-26T02:00:00+02:00", 29.119), ("2025-10-26T02:00:00+01:00", 28.82)]
)
def test_any_past_hour_can_be_chosen_even_one_that_the_clock_repeats(client, hour, value):
    failing = [tag for tag in client.get(f"/api/v1/quality?hour={hour}").json()["tags"] if tag["failing"]]
    assert [(t["tag"], t["raw"], t["rule"], t["since"]) for t in failing] == [
        ("FI120", "I/O Timeout", "feed_ratio", "2025-10-25T07:00:00+02:00")
    ]
    assert failing[0]["value"] == pytest.approx(value, abs=5e-4)


def test_network_and_history(client):
    segments = {s["segment"]: s for s in get(client, "network", hour="2025-10-23 00:00")["segments"]}
    assert (segments["H5"]["flow_t_h"], segments["H6"]["flag"]) == (-11.501, "cold_spot")
    tag = get(client, "history", kind="tag", id="FI210", hour="2025-10-24 20:00", days=1)
    assert (len(tag["raw"]), tag["raw"][-1], tag["value"][-1], tag["rule"][-2:]) == (
        24,
        11504,
        11.504,
        ["as_read", "unit_flip"],
    )
    assert get(client, "history", kind="segment", id="H1", hour="2025-10-23 00:00", days=1)["flow_t_h"][-2:] == [
        None,
        47.272,
    ]
    assert [t["tag"] for t in get(client, "history", kind="stream", id="CRUDE")["tags"]] == [
        "FI120",
        "FI920",
        "PI120",
        "TI120",
    ]


def test_downloads(client):
    days = client.get("/api/v1/tables/daily.csv", params={"from": "2025-10-26", "to": "2025-10-26", "decimal": "comma"})
    assert 'filename="Example-works-daily-2025-10-26-to-2025-10-26.csv"' in days.headers["content-disposition"]
    assert pd.read_csv(io.BytesIO(days.content), sep=";", decimal=",")["supply_t"].round(3).tolist() == [
        1425.58,
        549.113,
    ]
    assert "Months" in openpyxl.load_workbook(io.BytesIO(client.get("/api/v1/tables/daily.xlsx").content)).sheetnames


@pytest.mark.parametrize(
    ("route", "query", "status", "words"),
    [
        ("overview", {"hour": "2020-01-01"}, 404, "They run from 2025-10-23T00:00:00+02:00"),
        ("overview", {"hour": "9999-12-31"}, 400, "is not a date"),
        ("history", {"kind": "tag", "id": "FI10"}, 404, "Did you mean"),
        ("history", {"kind": "pipe", "id": "H1"}, 400, "Use one of"),
        ("history", {"kind": "tag", "id": "FI100", "days": "93"}, 400, "1 to 92"),
        ("diagram", {"header": "MPS"}, 404, "no header 'MPS'"),
        ("tables/store.csv", {}, 400, "no table 'store'"),
        ("tables/daily.exe", {}, 400, "not known"),
        ("tables/daily.csv", {"from": "2030-01-01"}, 400, "Choose dates from"),
        ("overview", {"x": "x" * 3000}, 414, "over 2048"),
    ],
)
def test_a_bad_request_is_told_why(client, route, query, status, words):
    assert words in get(client, route, status, **query)["error"]


def test_it_is_read_only_and_keeps_the_page_to_itself(client):
    assert client.post("/api/v1/status").status_code == 405
    assert client.get("/").headers["content-security-policy"].startswith("default-src 'self'")
    assert client.get("/%2e%2e/app.py").status_code == 404


def test_the_token_guards_everything_but_health(tmp_path):
    (tmp_path / "token").write_text(TOKEN + "\n", encoding="utf-8")
    with example(tmp_path, "--token-file", tmp_path / "token") as running:
        client, bearer = running.client, {"Authorization": f"Bearer {TOKEN}".encode()}
        assert client.get("/healthz").status_code == 200
        for route in ("/", "/main.js", "/metrics", "/api/v1/overview", "/api/v1/tables/daily.csv", "/healthz/x"):
            assert (
                client.get(route).status_code
                == client.get(route, auth=httpx.BasicAuth("a", "wrong")).status_code
                == 401
            )
        assert client.get("/metrics", headers=bearer).status_code == 200
        assert client.get("/", auth=httpx.BasicAuth("anyone", TOKEN)).status_code == 200
    assert TOKEN not in running.log


def test_listening_beyond_loopback_with_no_token_is_warned_of(cli, tmp_path, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        assert is_loopback(listener)
    monkeypatch.setattr("monitor.service.runner.is_loopback", lambda listener: False)
    monkeypatch.setattr("monitor.service.monitor.Monitor.stop_on_signals", lambda monitor: monitor.stopping.set())
    command = "run", EXAMPLE / "site.yaml", "--store", tmp_path, "--port", 0
    assert "Anyone who can reach" in cli(*command).err
    monkeypatch.setenv("STEAM_BALANCE_TOKEN", TOKEN)
    assert "Anyone who can reach" not in cli(*command).err
