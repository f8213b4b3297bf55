"""`init` drafts the form of each flow, and leaves open what it cannot know."""

import numpy as np
import pandas as pd
import pytest
import yaml

from tests.support.plants import HOUR, csv_text, field_data, wobbling

OPEN = "FILL IN"
COUNT = 48
RISING = [5000 + 35 * n for n in range(COUNT)]
SCATTERED = np.random.default_rng(1).normal(700, 40, COUNT).round().tolist()
POSITIONS = [20, 35, 60, 45] * 12
BATCHES = [0, 0, 90, 170, 230, 270, 300, 300] * 6


@pytest.fixture
def draft(cli, tmp_path):
    """The site file that `init` drafts for some columns, with its streams by id."""

    def run(columns, step=HOUR):
        (tmp_path / "a.csv").write_text(csv_text(columns, step=step), encoding="utf-8")
        cli("init", tmp_path / "a.csv", "--timezone", "UTC", "--out", tmp_path / "site.yaml")
        site = yaml.safe_load((tmp_path / "site.yaml").read_text(encoding="utf-8"))
        return site | {"streams": {stream["id"]: stream for stream in site["streams"]}}

    return run


def steady(level):
    return wobbling(level, COUNT)


@pytest.mark.parametrize(
    ("title", "values", "expected"),
    [
        ("X (kg)", RISING, {"unit": "kg", "totaliser": True}),
        ("X (kg)", BATCHES, {"unit": "kg", "totaliser": True}),
        ("X (kg)", RISING[:30] + [3 + 35 * n for n in range(18)], {"unit": "kg", "totaliser": True}),
        ("X (kg)", [(n + 4000) % 10_000 for n in RISING], {"unit": "kg", "totaliser": True, "rollover": 10_000}),
        ("X (kg)", SCATTERED, {"unit": "kg", "per_interval": True}),
        ("X (kg)", [0, 0, 480, 390, 200, 130, 120, 0] * 6, {"unit": "kg", "per_interval": True}),
        ("X (kg)", [0, 0, 200, 450, 0, 0] * 8, {"unit": "kg", "totaliser": OPEN}),
        ("X (kg)", [0] * COUNT, {"unit": "kg", "totaliser": OPEN}),
        ("FQ1", SCATTERED, {"unit": "t", "totaliser": OPEN}),
        ("FI1", BATCHES, {"unit": "t", "totaliser": True}),
        ("X (gal)", RISING, {"unit": "gal", "totaliser": True, "measures": "condensate"}),
        ("X (gpm)", SCATTERED, {"unit": "gpm", "measures": "condensate"}),
        ("LibraryCondensate (m³)", RISING, {"unit": "m³", "totaliser": True, "measures": "condensate"}),
        ("Library steam (m3)", RISING, {"unit": "m3", "totaliser": True, "measures": OPEN}),
        ("X (m3/h)", SCATTERED, {"unit": "m3/h", "measures": OPEN}),
        ("Condensate flow", SCATTERED, {"unit": OPEN}),
        ("X (MMBtu/h)", SCATTERED, {"unit": "MMBtu/h", "per_mass": OPEN}),
        ("X (MWh)", RISING, {"unit": "MWh", "totaliser": True, "per_mass": OPEN}),
        ("X steam (kW)", SCATTERED, {"unit": "kW", "per_mass": OPEN}),
    ],
)
def test_the_form_of_a_flow(draft, title, values, expected):
    (stream,) = draft({title: values})["streams"].values()
    assert stream["flow"] == {"tag": title.split(" (")[0]} | expected


@pytest.mark.parametrize(
    ("days", "expected"), [([0, 31, 59, 90], "31 d"), ([0, 28], "31 d"), ([0, 1, 2, 3, 4, 7, 8, 9, 10, 11, 14], "3 d")]
)
def test_a_counter_that_is_read_by_hand(draft, days, expected):
    values = [900 + 7 * day if day in days else None for day in range(days[-1] + 1)]
    assert draft({"X (klb)": values}, step=24 * HOUR)["streams"]["X"]["flow"]["read_every"] == expected


def test_a_hand_reading_that_the_export_repeats_each_hour(draft):
    values = [900] * 24 * 9 + [1200] * 24 * 31 + [1450] * 24 * 28 + [1700] * 24
    assert draft({"X (klb)": values})["streams"]["X"]["flow"]["read_every"] == "31 d"


def test_a_real_batch_counter(cli):
    (stream,) = yaml.safe_load(cli("init", field_data("digester_counter.csv")).out)["streams"]
    assert stream["flow"] == {"tag": "steam_batch_total", "unit": "t", "totaliser": True}


def test_amounts_are_drafted_so_that_they_balance(draft, cli, tmp_path):
    supply = [7700, 7800, 7750, 7750, 8100, 8150, 8100, 8150]
    use = [7000, 6950, 7050, 7000, 7400, 7350, 7350, 7400]
    draft({"FS201 (kg)": supply, "FS305 (kg)": use, "PS100 (barg)": [12] * 8}, step=HOUR // 4)
    cli("balance", tmp_path / "site.yaml", "--out", tmp_path / "out")
    balance = pd.read_csv(tmp_path / "out" / "balance.csv")
    assert balance["supply_t_h"].tolist() == [31.0, 32.5]
    assert balance["consumption_t_h"].tolist() == [28.0, 29.5]


@pytest.mark.parametrize(
    ("column", "answers"),
    [
        ({"X (m3)": RISING}, {"measures": "condensate"}),
        ({"X (GJ/h)": steady(4)}, {"per_mass": "2.3 GJ/t"}),
        ({"X (kg)": [0] * COUNT}, {"totaliser": "true"}),
        ({"ZT7 (%)": POSITIONS}, {"cv": "20", "characteristic": "linear", "to_pressure": "2 barg"}),
        ({"X_LO (kg/h)": steady(90), "X_HI (kg/h)": steady(90)}, {"max": "300"}),
    ],
)
def test_nothing_runs_until_the_open_keys_are_filled_in(draft, cli, tmp_path, column, answers):
    draft({"FI1 (t/h)": steady(90), "PI1 (barg)": steady(8), **column})
    path = tmp_path / "site.yaml"
    for key, answer in answers.items():
        complaints = cli("balance", path, "--out", tmp_path / "out", status=2).err
        assert f"{key}): this is still to be filled in" in complaints
        path.write_text(path.read_text().replace(f"{key}: {OPEN}", f"{key}: {answer}"))
    cli("balance", path, "--out", tmp_path / "out")
    assert pd.read_csv(tmp_path / "out" / "balance.csv")["consumption_t_h"].notna().all()


def test_what_is_not_steam_in_a_header_is_only_listed(draft, tmp_path):
    others = {
        "Boiler gas (m3)": RISING,
        "Feedwater (t/h)": steady(9),
        "Condensate return (gal)": RISING,
        "Chilled water (MMBtu/h)": steady(4),
        "TG1 (MW)": steady(4),
        "Air pressure (barg)": steady(6),
        "Drum level valve (%)": POSITIONS,
        "ZT1 (%)": POSITIONS,
        "Humidity (%)": POSITIONS,
    }
    site = draft({"FI1 (t/h)": steady(9), "Gas plant (t/h)": steady(8), **others})
    assert list(site["streams"]) == ["FI1", "Gas plant"]
    assert site["headers"][0]["pressure"] == OPEN
    assert (tmp_path / "site.yaml").read_text().count(": usually") == len(others)


def test_a_headers_gauge_is_used_though_the_plant_is_mostly_cold(draft):
    site = draft({"Dryer (kg/h)": steady(900), "Boiler (kg/h)": steady(880), "PT5 (barg)": [0] * 30 + [9] * 18})
    assert site["headers"] == [{"id": "STEAM", "pressure": "9 barg", "temperature": "saturated"}]
    assert site["streams"]["Boiler"]["role"] == "supply"
    assert site["streams"]["Boiler"]["pressure"] == {"tag": "PT5", "unit": "barg"}
    assert site["streams"]["Dryer"]["role"] == "consumer"


def test_a_flow_with_no_gauge_is_kept_among_several_headers(draft):
    gauged = {"FI100 (t/h)": steady(9), "PI100 (barg)": steady(30), "FI200 (t/h)": steady(5), "PI200 (barg)": steady(4)}
    streams = draft(gauged | {"FI210 (t/h)": steady(4), "FI700 (t/h)": steady(1)})["streams"]
    assert {name: stream["header"] for name, stream in streams.items()} == {
        "FI100": "HP",
        "FI200": "LP",
        "FI210": "LP",
        "FI700": OPEN,
    }


def test_a_condensates_temperature_is_not_taken_for_the_steams(draft):
    site = draft({"FQ7 (gal)": RISING, "TT7 (degF)": steady(170)})
    assert site["units"] == "us"
    assert site["streams"]["FQ7"]["flow"]["at"] == "170 degF"
    assert "temperature" not in site["streams"]["FQ7"]
