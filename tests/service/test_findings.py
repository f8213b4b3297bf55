import openpyxl
import pandas as pd
import pytest

from monitor.clock import HOUR
from monitor.service.metrics import render
from monitor.service.monitor import Monitor
from monitor.site_file.loader import load_site
from monitor.store.database import Database
from tests.support.plants import START, csv_text, write_site
from tests.support.refineries import Refinery


def test_the_service_diagnoses_each_day_as_the_command_does(cli, tmp_path):
    works = Refinery(1, days=31)
    works.errors["HP00"] = 0.15
    (tmp_path / "a.csv").write_text(csv_text(works.columns()))
    path = write_site(tmp_path, works.document(source={"kind": "files", "path": "a.csv"}))
    store, now = Database(tmp_path / "store"), [START + 30 * 24 * HOUR]
    with store.owned(create=True):
        monitor, shown = Monitor(load_site(path), store, lambda: now[0]), []
        for hours in (1, 5, 18):
            now[0] += hours * HOUR
            monitor.cycle()
            monitor.deliver()
            shown.append(monitor.snapshot.diagnosis["end"][:10])
        lines = [line for line in render(monitor).decode().splitlines() if line.startswith("steam_meter_error_ratio")]
        assert [float(line.split()[-1]) for line in lines if "HP00" in line] == pytest.approx([0.15], abs=0.03)
        now[0] += 9 * HOUR
        assert b"steam_finding" not in render(monitor)
    assert shown == ["2025-02-05", "2025-02-05", "2025-02-06"]

    cli("diagnose", path, "--out", tmp_path)
    for table in ("findings", "meters", "checks"):
        cli("export", path, "--store", store.folder, "--table", table, "--out", tmp_path / "out" / "stored.csv")
        stored, direct = pd.read_csv(tmp_path / "out" / "stored.csv"), pd.read_csv(tmp_path / f"{table}.csv")
        pd.testing.assert_frame_equal(stored, direct, atol=1e-3)
    cli("export", path, "--store", store.folder, "--out", tmp_path / "book.xlsx")
    sentences = [
        row[5].value for row in openpyxl.load_workbook(tmp_path / "book.xlsx")["Findings"].iter_rows(min_row=2)
    ]
    assert sentences == pd.read_csv(tmp_path / "findings.csv")["finding"].tolist()
