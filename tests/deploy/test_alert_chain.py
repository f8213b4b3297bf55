import pytest

from tests.support.alarms import COLD_SPOT
from tests.support.alerting import TOKEN, WITH_TOKEN, alertmanager, prometheus, query, shipped_alerts, webhook
from tests.support.minutes import PIPE, two_meters
from tests.support.plants import HOUR, START, csv_text, document, pipe, stream, tag, wobbling, write_site
from tests.support.processes import service, wait_for

SLOW = [f"P{n:02}" for n in range(45)]
POLLED = {"kind": "files", "path": "*.csv", "poll": "0.1 s"}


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


def test_shelving_resolves_an_alert_and_a_worsening_sends_it_again(tmp_path, receiving):
    manager, received = receiving
    site = write_site(tmp_path, document(two_meters(), segments=PIPE, source=POLLED))
    (tmp_path / "a.csv").write_text(csv_text({"S": wobbling(2, 3), "U": wobbling(2, 3)}))
    run = ("run", site, "--store", tmp_path / "store", "--until", "2025-01-06 05:00")
    with (
        service(tmp_path, *run, env=WITH_TOKEN | {"STEAM_BALANCE_OPERATOR_TOKEN": "answers"}) as monitor,
        prometheus(tmp_path / "prometheus", [monitor], manager),
    ):
        wait_for(lambda: naming(received, "SteamColdSpot"), "the cold spot")
        shelving = {"operator": "Ada", "note": "Drained", "until": "2025-01-07 06:00", "alarms": [COLD_SPOT]}
        for token, status in ((TOKEN, 403), ("answers", 200)):
            headers = {"Authorization": f"Bearer {token}"}
            assert monitor.client.post("/api/v1/alarms/shelve", json=shelving, headers=headers).status_code == status
        is_cold_spot = lambda each: each["commonLabels"].get("alertname") == "SteamColdSpot"  # noqa: E731
        wait_for(lambda: any(each["status"] == "resolved" for each in filter(is_cold_spot, received)), "its end")
        received.clear()
        (tmp_path / "b.csv").write_text(csv_text({"S": [0.5, 0.51], "U": [0.5, 0.51]}, START + 3 * HOUR))
        (alert,) = wait_for(lambda: naming(received, "SteamColdSpot"), "the worse cold spot")[0]["alerts"]
    assert alert["annotations"]["summary"] == "Cold spot in P on H at Test: 1.0 m/s, limit 5.0 m/s."


def test_wet_steam_is_sent_before_its_hour_has_ended(tmp_path, receiving):
    manager, received = receiving
    site = write_site(tmp_path, document(two_meters(temperature=tag("T", "degC")), segments=PIPE, source=POLLED))
    columns = {"S": wobbling(10, 75), "U": wobbling(10, 75), "T": [250] * 70 + [182] * 5}
    (tmp_path / "a.csv").write_text(csv_text(columns, step=60))
    run = ("run", site, "--store", tmp_path / "store", "--until", "2025-01-06 01:15")
    with service(tmp_path, *run, env=WITH_TOKEN) as monitor, prometheus(tmp_path / "prometheus", [monitor], manager):
        (alert,) = wait_for(lambda: naming(received, "SteamLowSuperheat"), "the wet steam")[0]["alerts"]
    assert alert["annotations"]["summary"] == "Low superheat at supply on H at Test: 2.1 K, limit 10.0 K."


def test_alarms_are_held_back_only_where_the_data_are_in_doubt(receiving):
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
        ("SteamLowSuperheat", {"site": "live", "header": "estimated"}),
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
    wait_for(lambda: len(received) >= 7, "a notification for each group")
    assert same(arrived(), labels(causes[:2] + sent))
    assert same(manager.get("/api/v2/alerts", params={"active": False}).json(), labels(held))
