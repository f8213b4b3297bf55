import pytest

from tests.support.alerting import WITH_TOKEN, alertmanager, prometheus, query, shipped_alerts, webhook
from tests.support.plants import csv_text, document, pipe, stream, tag, wobbling, write_site
from tests.support.processes import service, wait_for

SLOW = [f"P{n:02}" for n in range(45)]


@pytest.fixture
def receiving(tmp_path):
    with webhook() as (url, received), alertmanager(tmp_path / "alertmanager", url) as client:
        yield client, received


def slow_site(folder):
    """1 t/h through a line of wide pipes, with a muted dead leg."""
    pipes = [pipe(name, f"N{n}", f"N{n + 1}") for n, name in enumerate(SLOW)]
    pipes.append(pipe("dead leg", "N1", "END", mute=True))
    streams = [stream("in", "supply", tag("S"), node="N0"), stream("out", "consumer", tag("F"), node=f"N{len(SLOW)}")]
    (folder / "a.csv").write_text(csv_text({"S": wobbling(1, 4), "F": wobbling(1, 4)}))
    source = {"kind": "files", "path": "*.csv"}
    return write_site(folder, document(streams, segments=pipes, source=source, limits={"min_velocity": "4 m/s"}))


def naming(received, alertname):
    """The notifications about the test's site in which this alert is firing."""
    wanted = lambda alert: alert["labels"]["alertname"] == alertname and alert["status"] == "firing"  # noqa: E731
    return [each for each in received if each["groupLabels"].get("site") == "Test" and any(map(wanted, each["alerts"]))]


def test_45_cold_spots_arrive_as_one_notification_and_a_muted_one_does_not(tmp_path, receiving):
    manager, received = receiving
    run = ("run", slow_site(tmp_path), "--store", tmp_path / "store", "--until", "2025-01-06 04:00")
    with (
        service(tmp_path, *run, env=WITH_TOKEN) as monitor,
        prometheus(tmp_path / "prometheus", [monitor], manager) as server,
    ):
        assert monitor.client.get("/metrics").status_code == 401
        first = wait_for(lambda: naming(received, "SteamColdSpot"), "the cold spots")[0]
        assert query(server, 'last_over_time(steam_segment_cold_spot{segment="dead leg"}[5m]) == 1')
        monitor.process.terminate()
        down = wait_for(lambda: naming(received, "SteamMonitorDown"), "the monitor to be missed")[0]
    alerts = {alert["labels"]["segment"]: alert for alert in first["alerts"]}
    assert first["groupLabels"] == {"site": "Test", "header": "H"}
    assert sorted(alerts) == SLOW
    assert alerts["P07"]["annotations"]["summary"] == "Cold spot in P07 on H at Test: 2.1 m/s, limit 4.0 m/s."
    assert "dead leg" not in str(received)
    assert down["commonLabels"]["severity"] == "critical"


def test_alarms_in_their_off_delay_are_held_back_only_where_the_data_are_in_doubt(receiving):
    manager, received = receiving
    causes = [
        ("SteamMonitorDown", {"site": "down"}),
        ("SteamDataStale", {"site": "stale"}),
        ("SteamAlarmsHeld", {"site": "live", "header": "estimated"}),
    ]
    held = [
        ("SteamColdSpot", {"site": "down", "header": "H"}),
        ("SteamJobFailing", {"site": "down"}),
        ("SteamLowSuperheat", {"site": "stale", "header": "H"}),
        ("SteamMeterFailing", {"site": "stale", "header": "H"}),
        ("SteamHighImbalance", {"site": "live", "header": "estimated"}),
    ]
    sent = [
        ("SteamJobFailing", {"site": "stale"}),
        ("SteamMeterFailing", {"site": "live", "header": "estimated"}),
        ("SteamColdSpot", {"site": "live", "header": "sound"}),
        ("SteamColdSpot", {"site": "another", "header": "estimated"}),
    ]
    rules = shipped_alerts()

    def labels(alerts):
        return [{"alertname": name} | rules[name]["labels"] | where for name, where in alerts]

    def same(found, expected):
        return {frozenset(alert["labels"].items()) for alert in found} == {frozenset(x.items()) for x in expected}

    manager.post("/api/v2/alerts", json=[{"labels": each} for each in labels(causes + held + sent)]).raise_for_status()
    arrived = lambda: [alert for notification in received for alert in notification["alerts"]]  # noqa: E731
    wait_for(lambda: len(received) >= 6, "a notification for each group")
    assert same(arrived(), labels(causes[:2] + sent))
    assert same(manager.get("/api/v2/alerts", params={"active": False}).json(), labels(held))
