"""Figures suit the size of the plant, and of each stream."""

import openpyxl
import pandas as pd
import pytest

from monitor.diagnosis.split import Amount
from monitor.findings.finding import with_uncertainty
from monitor.units.display import display_units, show
from tests.support.plants import csv_text, document, header, site, stream, tag, wobbling, write_site

KG_H = 1 / 3600


def two_meters(unit, header="H", **supply):
    return [
        stream(f"{header} in", "supply", tag(f"{header}S", unit, **supply), header),
        stream(f"{header} out", "consumer", tag(f"{header}F", unit), header),
    ]


def summary(cli, folder, data, levels):
    (folder / "a.csv").write_text(csv_text({name: wobbling(level, 24) for name, level in levels.items()}))
    printed = cli("balance", write_site(folder, data), folder / "a.csv", "--out", folder / "out").out
    return " ".join(printed.split())


@pytest.mark.parametrize(
    ("units", "meter", "expected"),
    [
        ("metric", "kg/h", "H 24 340 kg/h 45 kg/h 13.2 % 37 kW"),  # 45 kg/h of 2,943 kJ/kg
        ("us", "lb/h", "H 24 340 lb/h 45 lb/h 13.2 % 57 kBtu/h"),  # 45 lb/h of 1,265 Btu/lb
    ],
)
def test_a_small_plant_is_shown_in_its_own_unit_and_its_tables_keep_theirs(cli, tmp_path, units, meter, expected):
    printed = summary(cli, tmp_path, document(two_meters(meter), units=units), {"HS": 340, "HF": 295})
    assert expected in printed
    assert f"H: 45 {meter} is unaccounted for" in printed
    tonnes = 0.340 if meter == "kg/h" else 0.340 * 0.45359237
    assert pd.read_csv(tmp_path / "out" / "balance.csv")["supply_t_h"].mean() == pytest.approx(tonnes, abs=1e-6)


def test_a_small_header_of_a_large_site_does_not_read_zero(cli, tmp_path):
    data = document(two_meters("t/h") + two_meters("kg/h", "LAB"), headers=[header(), header("LAB")])
    printed = summary(cli, tmp_path, data, {"HS": 120, "HF": 118, "LABS": 42, "LABF": 35})
    assert "H 24 120.0 t/h 2.0 t/h" in printed
    assert "LAB 24 0.042 t/h 0.007 t/h 16.7 % 0.021 GJ/h" in printed


@pytest.mark.parametrize(
    ("streams", "expected"),
    [
        (two_meters("kg/h", max=8000), "kg/h"),
        (two_meters("kg", totaliser=True)[:1], "kg/h"),
        (two_meters("kg/h", max=250_000), "t/h"),
        (two_meters("kg/s"), "t/h"),
        ([two_meters("t/h")[0], two_meters("kg/h")[1]], "t/h"),
        ([stream("in", "supply", "unmetered"), two_meters("kg/h")[1]], "kg/h"),
    ],
)
def test_the_supplies_meters_tell_a_plants_size(streams, expected):
    assert display_units(site(streams)).flow.name == expected


def test_an_uncertainty_shows_in_either_unit_and_rounding_noise_does_not():
    small, large = (display_units(site(two_meters(unit))).flow for unit in ("kg/h", "t/h"))
    loss = Amount(104.2 * KG_H, 6.4 * KG_H)
    assert with_uncertainty(loss, small) == "104 ± 6 kg/h"
    assert with_uncertainty(loss, large) == "0.104 ± 0.006 t/h"
    assert (show(-1e-12, small), show(-1e-12, large)) == ("0 kg/h", "0.0 t/h")


def test_a_workbook_shows_a_small_days_steam(cli, tmp_path):
    (tmp_path / "a.csv").write_text(csv_text({"HS": wobbling(0.02, 24), "HF": wobbling(0.0185, 24)}))
    path = write_site(tmp_path, document(two_meters("t/h"), source={"kind": "files", "path": "a.csv"}))
    cli("run", path, "--store", tmp_path / "s", "--once", "--until", "2025-01-07")
    cli("export", path, "--store", tmp_path / "s", "--out", tmp_path / "days.xlsx")
    days = openpyxl.load_workbook(tmp_path / "days.xlsx")["Days"]
    assert [(days[cell].value, days[cell].number_format) for cell in ("D2", "F2")] == [
        (0.48, "#,##0.00"),
        (0.036, "#,##0.000"),
    ]
