"""Alarms in the service: their states, the operator's answers, and the journal."""

import pandas as pd
import pytest

import monitor
from monitor.clock import ALWAYS
from monitor.site_file.loader import load_site
from monitor.store.recomputation import request_replay
from tests.service.test_now import MinutePlant
from tests.support.alarms import PipePlant
from tests.support.minutes import two_meters
from tests.support.plants import HOUR, tag


@pytest.fixture
def plant(tmp_path):
    """Its pipe has just alarmed, at 4 m/s."""
    with PipePlant(tmp_path) as plant:
        plant.run_at(10, 10, 4, 4, 4)
        yield plant


def test_a_cold_spot_is_pending_then_an_alarm_then_clearing_and_then_standing(tmp_path):
    with PipePlant(tmp_path) as plant:
        plant.run_at(10, 4, 4)
        assert (plant.states(), plant.alerts()) == (["pending"], [])
        plant.run_at(4)
        assert (plant.states(), plant.alerts()) == (["unacknowledged"], ["cold_spot"])
        plant.run_at(10)
        overview = plant.get("/api/v1/overview").json()
        assert (overview["attention"], plant.alerts()) == ([], ["cold_spot"])
        assert overview["clearing"][0]["detail"].startswith("Within its limit again")
        plant.run_at(10, 10, 4, 4, 4, 4)
        assert (plant.states(), plant.alerts()) == (["standing"], [])
        (standing,) = plant.get("/api/v1/alarms").json()["standing"]
        assert (standing["hours"], standing["occurrences"], standing["worst"]) == (7, 2, "4.0 m/s")
        assert plant.states(hour=3) == ["unacknowledged"]


def test_an_acknowledged_alarm_keeps_its_alert_and_returns_when_it_gets_worse(plant):
    plant.answer("acknowledge").raise_for_status()
    plant.run_at(3, 3)
    assert (plant.states(), plant.alerts()) == (["acknowledged"], ["cold_spot"])
    before = plant.metrics()["steam_alarm_active"]
    plant.run_at(1, 1)
    assert plant.states() == ["unacknowledged"]
    assert plant.metrics()["steam_alarm_active"].keys().isdisjoint(before)


def test_an_acknowledgement_does_not_answer_the_next_crossing(tmp_path):
    with PipePlant(tmp_path, limits={"alarm_every_crossing": True}) as plant:
        plant.run_at(4, 4, 4)
        plant.answer("acknowledge").raise_for_status()
        plant.run_at(10, 10, 10, 4, 4, 4)
        assert plant.states() == ["unacknowledged"]
        plant.shelve(hours=24).raise_for_status()
        plant.run_at(10, 10, 10, 4, 4, 4)
        assert (plant.states(), plant.alerts()) == (["shelved"], [])


def test_shelving_holds_the_alert_back_until_its_time(plant):
    plant.answer("acknowledge").raise_for_status()
    plant.shelve(hours=1.5).raise_for_status()
    plant.run_at(4)
    assert (plant.states(), plant.alerts()) == (["shelved"], [])
    plant.now += HOUR / 2
    assert (plant.states(), plant.alerts()) == (["unacknowledged"], ["cold_spot"])


def test_a_shelved_alarm_returns_when_it_gets_worse_or_is_unshelved(plant):
    plant.shelve(hours=48).raise_for_status()
    plant.run_at(1, 1)
    assert (plant.states(), plant.alerts()) == (["unacknowledged"], ["cold_spot"])
    plant.shelve(hours=48).raise_for_status()
    assert plant.alerts() == []
    plant.answer("unshelve").raise_for_status()
    assert (plant.states(), plant.alerts()) == (["unacknowledged"], ["cold_spot"])


def test_an_answer_to_an_alarm_that_has_since_got_worse_is_refused(plant):
    seen = plant.get("/api/v1/overview").json()["attention"][0]["alarm"]
    plant.run_at(1, 1)
    assert plant.answer("acknowledge", alarms=[seen]).status_code == 409
    assert plant.get("/api/v1/alarms").json()["journal"] == []


def test_answers_survive_a_restart_and_a_replay_and_are_exported_as_text(plant, cli, tmp_path):
    plant.answer("acknowledge", note="=cmd() <b>trap</b>").raise_for_status()
    plant.stop()
    plant.write_site(limits={"min_velocity": "6 m/s"})
    plant.run_at(4)
    request_replay(plant.monitor.database, load_site(plant.site), ALWAYS)
    plant.run_at(4)
    assert plant.states() == ["acknowledged"]
    assert plant.states(hour=3) == ["pending"]
    cli("export", plant.site, "--store", plant.store, "--table", "journal", "--out", tmp_path / "journal.csv")
    (row,) = pd.read_csv(tmp_path / "journal.csv").itertuples()
    assert (row.operator, row.action, row.kind, row.subject) == ("Ada", "acknowledge", "cold_spot", "P")
    assert (row.time, row.note) == ("2025-01-06T06:00:00+01:00", "'=cmd() <b>trap</b>")
    for suffix in ("xlsx", "parquet"):
        plant.get(f"/api/v1/tables/journal.{suffix}").raise_for_status()


def test_the_service_the_download_and_balance_agree_also_after_a_late_correction(tmp_path, cli):
    with PipePlant(tmp_path) as plant:
        plant.run_at(*[10] * 5, *[4] * 5, *[10] * 130)
        plant.run_at(4, 4, 4)
        assert plant.states() == ["standing"]
        slow, corrected = ("".join(plant.row_at(hour, m_s) for hour in range(5, 10)) for m_s in (4, 10))
        plant.write("a.csv", plant.read("a.csv").replace(slow, corrected), plant.hour)
        plant.run_at(4)
        assert plant.states() == ["unacknowledged"]
        (active,) = plant.get("/api/v1/alarms").json()["active"]
        (row,) = monitor.compute_balance(plant.site)["alarms"].itertuples()
        assert row.start == pd.Timestamp(active["alarm"]["raised"])
        cli("balance", plant.site, "--out", tmp_path / "out")
        assert plant.get("/api/v1/tables/alarms.csv").text == (tmp_path / "out/alarms.csv").read_text()


def test_a_period_knows_what_stood_before_it(tmp_path, cli):
    with PipePlant(tmp_path) as plant:
        plant.run_at(*([10] * 10 + [4] * 4 + [10] * 10) * 3)
    cli("balance", plant.site, "--from", "2025-01-07", "--out", tmp_path / "out")
    cli(
        "export",
        plant.site,
        "--store",
        plant.store,
        "--table",
        "alarms",
        "--from",
        "2025-01-07",
        "--out",
        tmp_path / "a.csv",
    )
    assert pd.read_csv(tmp_path / "out/alarms.csv").empty
    assert pd.read_csv(tmp_path / "a.csv").empty


def test_a_trip_is_a_critical_alarm(plant):
    plant.append("a.csv", plant.row(5, [0, 0, 0.1]), 6)
    plant.poll(6)
    (item,) = plant.get("/api/v1/overview").json()["attention"]
    assert (item["title"], item["severity"], plant.alerts()) == ("Unplanned shutdown of H", "critical", ["shut_down"])


def test_stale_data_withdraw_the_alarms(plant):
    plant.now += 4 * HOUR
    assert not [name for name in plant.metrics() if name.startswith(("steam_alarm", "steam_standing"))]
    assert plant.get("/api/v1/alarms").json()["stale"]


@pytest.mark.parametrize(
    ("action", "body", "status", "words"),
    [
        ("acknowledge", {"operator": " "}, 400, "operator"),
        ("acknowledge", {"note": "x" * 501}, 400, "500"),
        ("acknowledge", {"note": "a\x1b[2J"}, 400, "control character"),
        ("acknowledge", {"note": "x" * 600_000}, 413, "512 KiB"),
        ("acknowledge", {"alarms": []}, 400, "alarms"),
        ("acknowledge", {"alarms": [{"condition": "cold", "header": "H", "subject": "P"}]}, 400, "cold_spot"),
        ("acknowledge", {"alarms": [{"condition": "cold_spot", "header": "H", "subject": "Q"}]}, 409, "neither"),
        ("shelve", {"until": "2025-01-07 06:00"}, 400, "needs a reason"),
        ("shelve", {"note": "why"}, 400, "needs an end"),
        ("shelve", {"note": "why", "until": "2025-01-01 06:00"}, 400, "yet to come"),
        ("shelve", {"note": "why", "until": "2026-01-01 06:00"}, 400, "90 days"),
        ("shelve", {"note": "why", "until": "soon"}, 400, "soon"),
        ("unshelve", {}, 409, "not shelved"),
    ],
)
def test_a_bad_answer_is_explained_and_changes_nothing(plant, action, body, status, words):
    reply = plant.answer(action, **body)
    assert reply.status_code == status
    assert words in reply.json()["error"]
    assert plant.states() == ["unacknowledged"]


def attention(plant):
    return [(item["kind"], item["state"]) for item in plant.get("/api/v1/overview").json()["attention"]]


def test_wet_steam_alarms_with_its_first_window_and_stays_one_alarm_when_its_hour_is_stored(tmp_path):
    """Saturation is at 180 degC."""
    with MinutePlant(tmp_path) as plant:
        plant.log(132)
        plant.log(1, [10, 9, 20])
        plant.log(1, [10, 9, 200])
        plant.log(3, [10, 9, 200])
        assert plant.now_metrics()["steam_now_stream_low_superheat"] == [1]
        assert attention(plant) == []
        plant.log(10)
        plant.log(5, [10, 9, 181])
        assert attention(plant) == [("low_superheat", "unacknowledged")]
        raised = plant.metrics()["steam_alarm_active"]
        alarm = plant.get("/api/v1/overview").json()["attention"][0]["alarm"]
        plant.post("/api/v1/alarms/acknowledge", {"operator": "Ada", "alarms": [alarm]}).raise_for_status()
        plant.log(5, [10, 9, 181])
        plant.log(30)
        overview = plant.get("/api/v1/overview").json()
        assert (overview["attention"], overview["clearing"][0]["state"]) == ([], "acknowledged")
        assert overview["clearing"][0]["alarm"]["recovered"]
        assert overview["clearing"][0]["since"] == "2025-01-06T03:27:00+01:00"
        assert plant.metrics()["steam_alarm_active"] == raised
        assert plant.get("/api/v1/tables/alarms.csv").text.count("low_superheat") == 1


def test_a_collapse_of_pressure_alarms_within_its_window(tmp_path):
    with MinutePlant(tmp_path, two_meters(pressure=tag("T", "kPaa"))) as plant:
        plant.log(130, [10, 9, 1000])
        plant.log(5, [10, 9, 500])
        assert attention(plant) == [("low_pressure", "unacknowledged")]


def test_recurring_peaks_need_attention(tmp_path):
    with MinutePlant(tmp_path) as plant:
        for _ in range(3):
            plant.log(10, [30, 30, 250])
            plant.log(50)
        (item,) = plant.get("/api/v1/overview").json()["attention"]
        assert (item["kind"], item["title"]) == ("bottleneck", "Recurring bottleneck in P")


def test_a_header_whose_flow_is_mostly_estimated_says_so_and_raises_no_cold_spot(tmp_path):
    with PipePlant(tmp_path, limits={"max_estimated": "40 %"}) as plant:
        plant.run_at(*[10] * 24)
        rows = [plant.row(hour, [1 + hour / 1000, "Bad", 1 + hour / 1000]) for hour in range(24, 28)]
        plant.append("a.csv", "".join(rows), 28)
        plant.poll(28)
        assert plant.alerts() == ["mostly_estimated"]
        assert ("cold_spot", None) in attention(plant)
