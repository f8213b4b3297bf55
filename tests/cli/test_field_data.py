"""Real plants' exports. The expected figures were worked out independently of this project's code."""

import shutil

import pandas as pd
import pytest

import monitor
from tests.support.plants import ROOT, document, field_data, header, stream, tag, write_site


def test_the_power_plant_by_balance_and_by_the_service(cli, tmp_path):
    data = field_data("power_plant.csv")
    site = shutil.copy(ROOT / "config" / "power_plant.yaml", tmp_path)
    (tmp_path / "power_plant.csv").symlink_to(data)
    cli("balance", site, "--out", tmp_path)
    cli("run", site, "--store", tmp_path / "store", "--once")
    for name in ("balance", "corrections", "daily"):
        cli("export", site, "--store", tmp_path / "store", "--table", name, "--out", tmp_path / "stored.csv")
        assert (tmp_path / "stored.csv").read_text() == (tmp_path / f"{name}.csv").read_text()

    samples = pd.to_datetime(pd.read_csv(data).iloc[:, 0]).dt.floor("h").value_counts()
    full = [f"{hour.isoformat()}-07:00" for hour in samples.index[samples == 6]]
    balance = pd.read_csv(tmp_path / "balance.csv", index_col="time")
    assert len(full) == 118
    assert round(balance["mass_imbalance_t_h"][full].mean(), 2) == 17.75
    assert round(balance["mass_imbalance_t_h"]["2019-12-16T09:00:00-07:00"], 2) == -21.16
    assert (balance["heat_imbalance_pct"][full] < -100).all()


def test_the_power_plants_drum_reads_just_below_saturation_and_is_still_steam(tmp_path):
    drum = stream("drum", "supply", "1 t/h", pressure=tag("S801", "psig"), temperature=tag("S804", "degF"))
    plant = document(
        [drum], headers=[header("H", "1560 psig", "610 degF")], timezone="Etc/GMT+7", atmospheric_pressure="11.5 psia"
    )
    site = write_site(tmp_path, plant)
    tables = monitor.compute_balance(site, field_data("power_plant.csv"))
    assert (tables["low_superheat"]["superheat_k"] * 1.8).round(1).between(-4.0, -1.3).all()
    assert tables["balance"]["heat_supply_gj_h"].dropna().between(2.6, 2.8).all()


def test_the_campus_meter_froze_twelve_times(tmp_path):
    site = write_site(tmp_path, document([stream("campus", "supply", tag("kw", "kg/h"))], timezone="America/Chicago"))
    corrections = monitor.compute_balance(site, field_data("campus_steam.csv"))["corrections"]
    frozen = corrections.query("reason == 'frozen'")["time"]
    runs = frozen.groupby((frozen.diff() != pd.Timedelta(hours=1)).cumsum()).agg(["first", "size"])
    assert len(runs) == 12
    second_hour, hours = runs.loc[runs["size"].idxmax()]
    assert (f"{second_hour:%Y-%m-%d %H:%M}", hours + 1) == ("2014-10-23 18:00", pytest.approx(186))
