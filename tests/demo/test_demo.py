import shutil
import subprocess
import sys
import time
from contextlib import closing

import pandas as pd
import pytest

import monitor
from monitor.balance.result import Flag
from monitor.clock import DAY, Hours
from monitor.demo.historian import SimulatedHistorian
from monitor.demo.live import LiveHistorian
from monitor.network.topology import topology
from monitor.service.monitor import Monitor
from monitor.site.channels import channels
from monitor.store.database import Database
from tests.support.plants import ROOT, START
from tests.support.processes import program, service


@pytest.fixture(scope="module")
def year(tmp_path_factory):
    site = monitor.load_site(
        SimulatedHistorian(tmp_path_factory.mktemp("demo"), Hours(START, START + 365 * DAY)).site_path
    )
    return site, monitor.compute_balance(site)


def test_it_has_a_refinerys_size(year):
    site, _ = year
    assert pd.Series([s.header for s in site.streams]).value_counts(sort=False).tolist() == [18, 20, 27]
    assert (len(site.segments), len(channels(site))) == (130, 255)


def test_it_shows_every_rule_and_every_kind_of_fault(year):
    corrections = year[1]["corrections"]
    assert set(corrections["rule"]) == {
        "unit_flip",
        "zero",
        "mean_24h",
        "feed_ratio",
        "held",
        "nominal",
        "missing",
    }
    reasons = {
        "I/O Timeout",
        "no reading",
        "negative",
        "below vacuum",
        "above the instrument's range",
        "frozen",
    }
    assert set(corrections["reason"]) >= reasons | {
        "physically impossible",
        "1000 times too large",
        "1000 times too small",
    }
    assert "no data from the source" in set(year[1]["balance"]["reason"])


def test_tracing_makes_the_winters_imbalance_the_larger(year):
    days = year[1]["daily"].query("header == 'LPS'")
    by_month = days.groupby(pd.to_datetime(days["date"]).dt.month)["mass_imbalance_pct"].mean()
    assert by_month[1] > 2 * by_month[7]


def test_it_goes_on_with_the_same_readings_however_it_is_stepped(tmp_path):
    stepped = SimulatedHistorian(tmp_path, Hours(START, START + DAY))
    for hours in (25, 25.5, 30):
        stepped.run_to(START + hours * 3600)
    found = pd.concat([pd.read_csv(path, dtype=str) for path in sorted(tmp_path.glob("readings/*"))], ignore_index=True)
    expected = stepped.table(Hours(START, START + 30 * 3600)).to_pandas()
    assert found["time"].tolist() == expected["time"].tolist()
    assert found["FI101"].astype(float).tolist() == expected["FI101"].astype(float).tolist()


def test_a_turbine_gets_wet_steam_and_later_a_pipe_overloads(tmp_path):
    started = START + DAY - 150  # So that the minutes run on into another day's file.
    now = started
    historian = LiveHistorian(tmp_path, started, days=2)
    site = monitor.load_site(historian.site_path)
    database = Database(tmp_path / "store")
    seen = {}
    with database.owned(create=True), closing(Monitor(site, database, lambda: now)) as running:
        for minute in (0, 2, 7, 8, 191):
            now = started + 60 * minute
            historian.run_to(now)
            running.cycle()
            newest = running.live_windows(running.snapshot, now).newest
            ports = zip(topology(site).ports, newest.streams.low_superheat[:, 0], strict=True)
            wet = [port.stream.id for port, is_low in ports if is_low and not port.stream.mute]
            on_mps = [segment.header == "MPS" for segment in site.segments]
            seen[minute] = wet, Flag.BOTTLENECK in newest.segments.flag[on_mps]
        assert not running.source_warnings.standing
    assert seen == {0: ([], False), 2: (["TURBINE_HP"], False), 7: ([], False), 8: ([], True), 191: ([], False)}


def test_promtool_accepts_its_metrics_which_are_of_the_present_hour(tmp_path):
    promtool = program("promtool", "prometheus")
    with service(tmp_path, "demo", "--days", 5) as demo:
        text, metrics = demo.client.get("/metrics").text, demo.metrics()
        assert "simulated" in demo.log
    checked = subprocess.run([promtool, "check", "metrics"], input=text, text=True, capture_output=True)
    assert (checked.returncode, checked.stdout + checked.stderr) == (0, "")
    assert time.time() - metrics["steam_balance_timestamp_seconds"][("HPS",)] < 3900
    assert metrics["steam_segment_cold_spot"]["HPS", "HP-36"] == 1
    assert metrics["steam_segment_bottleneck"]["LPS", "LP-54"] == 1
    assert metrics["steam_monitor_simulated"][()] == 1
    assert demo.process.returncode == 0


@pytest.mark.parametrize("form", ["wheel", "git"])
def test_an_installed_copy_runs_outside_the_checkout(tmp_path, form):
    """The copy holds what git would; its dependencies are this environment's."""
    git, copy = program("git", "git"), tmp_path / "copy"
    listed = subprocess.check_output([git, "ls-files", "-co", "--exclude-standard"], cwd=ROOT, text=True)
    for name in filter(lambda name: (ROOT / name).exists(), listed.splitlines()):
        (copy / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, copy / name)
    pip, offline = [sys.executable, "-m", "pip", "-q"], ["--no-deps", "--no-index", "--no-build-isolation"]
    if form == "wheel":
        subprocess.run([*pip, "wheel", *offline, "-w", tmp_path, copy], check=True)
        package = next(tmp_path.glob("*.whl"))
    else:
        identity = ["-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false"]
        for arguments in (["init", "-q"], ["add", "."], [*identity, "commit", "-qm", "copy"]):
            subprocess.run([git, *arguments], cwd=copy, check=True)
        package = f"git+{copy.as_uri()}"
    subprocess.run([*pip, "install", *offline, "--target", tmp_path / "lib", package], check=True)
    shutil.rmtree(copy)
    elsewhere = {"cwd": tmp_path, "env": {"PYTHONPATH": str(tmp_path / "lib")}}
    origin = subprocess.check_output([sys.executable, "-c", "import monitor; print(monitor.__file__)"], **elsewhere)
    assert origin.decode().startswith(str(tmp_path))
    with service(tmp_path, "demo", "--days", 2, command=[tmp_path / "lib/bin/steam-balance"], **elsewhere) as demo:
        assert len(demo.metrics()["steam_mass_imbalance_ratio"]) == 3
        assert demo.client.get("/", follow_redirects=True).status_code == 200
