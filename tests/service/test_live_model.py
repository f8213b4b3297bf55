import shutil
from contextlib import closing

import pandas as pd
import pytest

from monitor.service import metrics
from monitor.service.monitor import Monitor
from monitor.site_file.loader import load_site
from monitor.store.database import Database
from tests.support.faulty import SITE
from tests.support.plants import HOUR, ROOT, START, csv_text, wobbling, write_site
from tests.support.processes import parse_metrics, service

LAGGED = SITE | {"ambient": {"air": "0 degC"}, "source": {"kind": "files", "path": "*.csv"}}
LAGGED["headers"] = [SITE["headers"][0] | {"pipes": {"heat_loss": "4 W/m/K"}, "limits": {"max_heat_loss": "0.1 MW"}}]
COLUMNS = {
    name: wobbling(level, 50) for name, level in {"S": 12, "F": 8, "K": 1500, "Q": 400, "T": 215, "P": 9}.items()
}


def one_cycle(folder):
    database = Database(folder / "s")
    with (
        database.owned(create=True),
        closing(Monitor(load_site(write_site(folder, LAGGED)), database, lambda: START + 50 * HOUR)) as m,
    ):
        m.cycle()
        return parse_metrics(metrics.render(m).decode())


def test_the_service_stores_and_publishes_what_simulate_gives(cli, tmp_path):
    for rows in (20, 50):
        (tmp_path / "a.csv").write_text(csv_text({name: values[:rows] for name, values in COLUMNS.items()}))
        found = one_cycle(tmp_path)
    cli("simulate", tmp_path / "site.yaml", "--out", tmp_path)
    for table in ("nodes", "model_segments", "model_streams", "model_headers"):
        cli(
            "export",
            tmp_path / "site.yaml",
            "--store",
            tmp_path / "s",
            "--table",
            table,
            "--out",
            tmp_path / "out" / "stored.csv",
        )
        expected = pd.read_csv(tmp_path / f"{table.removeprefix('model_')}.csv")
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "out" / "stored.csv"), expected, rtol=1e-6, atol=2e-6)
    last = expected.iloc[-1]
    assert found["steam_model_heat_loss_watts"] == {("H",): pytest.approx(1000 * last["heat_loss_kw"])}
    assert found["steam_model_condensate_tonnes_per_hour"][("H",)] == pytest.approx(last["condensate_t_h"], abs=1e-6)
    assert found["steam_model_stream_superheat_margin_kelvin"]["H", "tanks"] < 0
    assert (found["steam_model_solved"], found["steam_model_max_heat_loss_watts"]) == ({("H",): 1}, {("H",): 1e5})


def test_the_balance_is_published_even_if_the_model_breaks(tmp_path, monkeypatch):
    monkeypatch.setattr("monitor.pipeline.simulate", lambda *_, **__: 1 / 0)
    (tmp_path / "a.csv").write_text(csv_text(COLUMNS))
    found = one_cycle(tmp_path)
    assert (found["steam_balance_known"], found["steam_model_solved"]) == ({("H",): 1}, {("H",): 0})
    assert "steam_model_heat_loss_watts" not in found


def test_a_site_with_regulators_and_no_meters_gets_its_flags_from_the_model(tmp_path):
    folder = shutil.copytree(ROOT / "config" / "oak_ridge", tmp_path / "site")
    (folder / "weather.csv").write_text(csv_text({"dry_bulb_c": [-15]}, START + HOUR))
    with service(
        tmp_path, "run", folder / "site_weather.yaml", "--store", tmp_path / "s", "--until", "2025-01-06T01:10Z"
    ) as up:
        up.wait_for_hour(START + HOUR)
        found, overview = up.metrics(), up.client.get("/api/v1/overview").json()
        assert len(up.client.get("/api/v1/diagram", params={"header": "LOW"}).json()["lines"]) > 50
    assert 40 < sum(found["steam_segment_cold_spot"].values()) < 50
    assert "steam_balance_known" not in found
    assert {item["kind"] for item in overview["attention"]} == {"cold_spot", "bottleneck"}
    assert overview["headers"][0]["model"]["condensate_t_h"] == pytest.approx(14.009 * 0.45359237, rel=0.05)
