"""A historian that fails, against the real process. A file stands in for the clock, so that hours can pass."""

import sys

import pytest

from tests.support.pi_server import Pi
from tests.support.plants import HOUR, START, csv_text, document, one_meter, wobbling, write_site
from tests.support.processes import service, wait_for
from tests.support.stores import assert_as_balance, stored_tables

COLUMNS = {"S": wobbling(20, 60), "F": wobbling(12, 60)}
WITH_CLOCK = """
import pathlib, sys, time, types
import monitor.cli
monitor.cli.run.time = types.SimpleNamespace(time=lambda: int(pathlib.Path(sys.argv[1]).read_text()))
monitor.cli.main(sys.argv[2:])
"""
TROUBLES = [
    {"down": True},
    {"status": 503},
    {"delay": 1.5},
    {"hanging": True},
    {"dripping": "body"},
    {"allowance": 0, "retry_after": 1},
    {"failing": {"F"}},
]


@pytest.fixture
def pi():
    with Pi().started() as server:
        server.put_all(COLUMNS, START)
        yield server


def test_each_kind_of_outage_withdraws_the_values_fails_no_meter_and_is_made_good(tmp_path, pi):
    source = pi.section(poll="0.1 s", timeout="1 s", start="2025-01-06")
    site, store, clock = write_site(tmp_path, document(one_meter(), source=source)), tmp_path / "s", tmp_path / "now"

    def set_clock(hour):
        (tmp_path / "next").write_text(str(START + hour * HOUR + 60))
        (tmp_path / "next").replace(clock)

    set_clock(4)
    with service(tmp_path, "run", site, "--store", store, command=[sys.executable, "-c", WITH_CLOCK, clock]) as running:
        for hour, trouble in zip(range(4, 60, 8), TROUBLES, strict=True):
            running.wait_for_hour(START + hour * HOUR)
            sound = {name: getattr(pi, name) for name in trouble}
            vars(pi).update(trouble)
            wait_for(lambda: running.metrics()["steam_collector_success"][("source",)] == 0, trouble)
            set_clock(hour + 8)
            running.wait_for_cycle()
            metrics = running.metrics()
            assert "steam_mass_imbalance_ratio" not in metrics
            assert metrics["steam_monitor_data_age_seconds"] == {(): 8 * HOUR + 60}
            assert [running.client.get(route).status_code for route in ("/healthz", "/readyz")] == [200, 503]
            during = stored_tables(site, store)
            assert (len(during["balance"]), len(during["corrections"])) == (hour, 0)
            vars(pi).update(sound)
        running.wait_for_hour(START + 60 * HOUR)
    assert "Traceback" not in running.log
    (tmp_path / "same.csv").write_text(csv_text(COLUMNS))
    assert_as_balance(site, store, tmp_path / "same.csv")


def test_a_historians_warning_is_shown_until_its_cause_is_gone(tmp_path, pi):
    pi.delete("F")
    site = write_site(tmp_path, document(one_meter(), source=pi.section(poll="0.1 s", start="2025-01-06")))
    with service(tmp_path, "run", site, "--store", tmp_path / "s", "--until", "2025-01-07") as running:
        (warning,) = wait_for(lambda: running.client.get("/api/v1/status").json()["warnings"], "the warning")
        running.wait_for_cycle()
        assert (running.metrics()["steam_monitor_source_warnings"], running.log.count(warning)) == ({(): 1}, 1)
        pi.put_all(COLUMNS, START)
        wait_for(lambda: running.metrics()["steam_monitor_source_warnings"] == {(): 0}, "the warning to clear")
    assert "F" in warning.replace(":", " ").split()


def test_sigterm_does_not_wait_for_a_hanging_source(tmp_path, pi):
    pi.hanging = True
    site = write_site(tmp_path, document(one_meter(), source=pi.section(timeout="1 h")))
    with service(tmp_path, "run", site, "--store", tmp_path / "s") as running:
        wait_for(lambda: pi.requests, "a request")
        assert running.metrics()["steam_monitor_stale"] == {(): 1}
    assert running.process.returncode == 0


def test_the_first_backfill_is_35_days_and_later_revisions_are_found(cli, tmp_path, pi):
    pi.put_all({"S": wobbling(20, 1000), "F": wobbling(12, 1000)}, START)
    site = write_site(tmp_path, document(one_meter(), source=pi.section()))
    cli("run", site, "--store", tmp_path / "s", "--once", "--until", "2025-02-15 00:10")
    pi.put("F", [5.0], START + 900 * HOUR)
    cli("run", site, "--store", tmp_path / "s", "--once", "--until", "2025-02-16 00:10")
    balance = stored_tables(site, tmp_path / "s")["balance"]
    assert (len(balance), balance["consumption_t_h"][900 - 5 * 24]) == (36 * 24, 5)

    cli("balance", site, "--out", tmp_path, "--from", "2025-02-01", "--to", "2025-02-15")
    cli("export", site, "--store", tmp_path / "s", "--out", tmp_path / "stored.csv", "--from", "2025-02-01")
    assert (tmp_path / "stored.csv").read_text() == (tmp_path / "daily.csv").read_text()


def test_check_connects_and_shows_each_tag(cli, tmp_path, pi, monkeypatch):
    monkeypatch.setattr("monitor.cli.check.time.time", lambda: START + 60 * HOUR)
    pi.put("S", unit="kg/h")
    pi.delete("F")
    outcome = cli("check", write_site(tmp_path, document(one_meter(), source=pi.section())), status=2)
    assert [line.split()[:3] for line in outcome.out.splitlines()[-2:]] == [["F", "NO", "t/h"], ["S", "yes", "20.2"]]
    assert "tag S: the source gives it in kg/h, but the site file says t/h" in outcome.err
