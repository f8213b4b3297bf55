import shutil
import socket

import pandas as pd
import pytest

from tests.support.plants import EXAMPLE, HOUR, START, csv_text, document, one_meter, wobbling, write_site
from tests.support.processes import service, wait_for

LAST_HOUR_ENDS = 1761692400  # 2025-10-29 00:00 in Bratislava.


def test_metrics_show_the_newest_complete_hour_while_export_reads_the_store(cli, tmp_path):
    site, store = EXAMPLE / "site.yaml", tmp_path / "store"
    with service(tmp_path, "run", site, "--store", store, "--until", "2025-10-23 01:59") as running:
        running.wait_for_hour(LAST_HOUR_ENDS - 144 * HOUR)
        metrics = running.metrics()
        cli("export", site, "--store", store, "--table", "balance", "--out", tmp_path / "hours.csv")
    assert len(pd.read_csv(tmp_path / "hours.csv")) == 2
    # The first rows of the example's expected tables.
    assert metrics["steam_mass_imbalance_tonnes_per_hour"] == pytest.approx(
        {("HPS",): 4.007, ("LPS",): 4.335}, abs=5e-4
    )
    assert metrics["steam_mass_imbalance_ratio"][("HPS",)] == pytest.approx(0.06817, abs=5e-6)
    assert metrics["steam_heat_imbalance_watts"][("HPS",)] == pytest.approx(13.09e9 / 3600, rel=1e-3)
    assert metrics["steam_heat_imbalance_ratio"][("HPS",)] == pytest.approx(0.07232, abs=5e-6)
    assert metrics["steam_estimated_ratio"][("HPS",)] == 0
    assert metrics["steam_segment_velocity_meters_per_second"]["HPS", "H5"] == pytest.approx(29.506, rel=0.03)
    assert [key for key, value in metrics["steam_segment_cold_spot"].items() if value] == [("HPS", "H6")]


def test_old_values_are_withdrawn_and_only_their_time_stays(tmp_path):
    with service(
        tmp_path, "run", EXAMPLE / "site.yaml", "--store", tmp_path / "s", "--until", "2025-10-29 03:01"
    ) as old:
        old.wait_for_hour(LAST_HOUR_ENDS)
        names = {name for name in old.metrics() if not name.startswith(("steam_monitor_", "steam_collector_"))}
    assert names == {"steam_balance_timestamp_seconds"}


def test_new_hours_are_polled_and_an_unknown_one_has_no_values(tmp_path):
    site = write_site(tmp_path, document(one_meter(), source={"kind": "files", "path": "*.csv", "poll": "0.1 s"}))
    (tmp_path / "a.csv").write_text(csv_text({"S": [9], "F": [8]}))
    with service(tmp_path, "run", site, "--store", tmp_path / "s", "--until", "2025-01-06 02:30") as running:
        wait_for(lambda: running.metrics().get("steam_mass_imbalance_tonnes_per_hour"), "the first hour")
        (tmp_path / "b.csv").write_text(csv_text({"S": ["Bad"], "F": ["Bad"]}, START + HOUR))
        running.wait_for_hour(START + 2 * HOUR)
        metrics = running.metrics()
    assert "steam_mass_imbalance_tonnes_per_hour" not in metrics
    assert (metrics["steam_balance_known"], metrics["steam_tags_failing"][("bad_status",)]) == (
        {("H",): 0},
        2,
    )


def test_it_catches_up_at_every_start_and_ends_with_the_tables_of_balance(cli, tmp_path):
    site, store = shutil.copytree(EXAMPLE, tmp_path / "example") / "site.yaml", tmp_path / "store"
    for until in ("2025-10-24 08:00", "2025-10-26 01:30", "2025-10-28 07:00", "2025-11-30"):
        cli("run", site, "--store", store, "--once", "--until", until)
    cli("balance", site, "--out", tmp_path)
    for name in (
        "balance",
        "segments",
        "corrections",
        "daily",
        "site_balance",
        "site_daily",
        "low_superheat",
    ):
        cli("export", site, "--store", store, "--table", name, "--out", tmp_path / "stored.csv")
        assert (tmp_path / "stored.csv").read_text() == (tmp_path / f"{name}.csv").read_text()


def test_the_backfill_begins_at_start_and_export_includes_both_dates(cli, tmp_path):
    source = {"kind": "files", "path": "a.csv", "start": "2025-01-07"}
    site, out = write_site(tmp_path, document(one_meter(), source=source)), tmp_path / "days.csv"
    (tmp_path / "a.csv").write_text(csv_text({"S": wobbling(9, 120), "F": wobbling(8, 120)}))
    cli("run", site, "--store", tmp_path / "s", "--once")
    cli("export", site, "--store", tmp_path / "s", "--out", out, "--to", "2025-01-08")
    assert pd.read_csv(out)[["date", "supply_t"]].to_numpy().tolist() == [
        ["2025-01-07", 216],
        ["2025-01-08", 216],
    ]
    failed = cli("export", site, "--store", tmp_path / "s", "--out", out, "--from", "2026-01-01", status=2)
    assert "Choose dates from 2025-01-07 to 2025-01-10" in failed.err


def test_mistakes_on_the_command_line(cli, tmp_path):
    site, store = EXAMPLE / "site.yaml", ("--store", tmp_path / "s")
    assert "there is no store here" in cli("export", site, *store, "--out", tmp_path / "a.csv", status=2).err
    assert "Did you mean 'daily'" in cli("export", site, *store, "--out", "a.csv", "--table", "day", status=2).err
    assert "--until: 'noon' is not a date" in cli("run", site, *store, "--until", "noon", status=2).err
    assert "has no `source`" in cli("run", write_site(tmp_path, document(one_meter())), *store, status=2).err
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "cannot listen" in cli("run", site, *store, "--port", taken.getsockname()[1], status=2).err
