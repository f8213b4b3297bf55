"""Enthalpies are from `iapws`, and everything else is worked out by hand."""

import numpy as np
import pytest
from iapws import IAPWS97

from tests.support.plants import header, one_meter, pipe, run, site, stream, tag, wobbling

H_250 = IAPWS97(P=1, T=523.15).h / 1000
TWO = [header(), header("L", "0.3 MPaa", "saturated")]


def test_more_out_than_in_keeps_its_sign():
    row = run(site(one_meter()), {"S": [29.6], "F": [35]})["balance"].loc[0]
    assert (row["mass_imbalance_t_h"], round(row["mass_imbalance_pct"], 1)) == (-5.4, -18.2)
    assert row["heat_imbalance_gj_h"] == pytest.approx(-5.4 * H_250)
    assert row["implied_enthalpy_gj_t"] == pytest.approx(H_250)


@pytest.mark.parametrize(
    ("flow", "pressure", "temperature"),
    [("10 t/h", "1 MPaa", "250 degC"), ("22.0462262 klb/h", "130.341789 psig", "482 degF")],
)
def test_heat_is_the_same_in_metric_and_us_units(flow, pressure, temperature):
    streams = [stream("in", "supply", flow, pressure=pressure, temperature=temperature), one_meter()[1]]
    row = run(site(streams, headers=[TWO[1] | {"id": "H"}]), {"F": [0]})["balance"].loc[0]
    assert round(row["heat_imbalance_gj_h"] / 3.6, 3) == 8.176


def test_shares_of_the_central_plant_and_of_estimated_flow():
    streams = [stream("chp", "supply", tag("C"), primary=True), *one_meter()]
    row = run(site(streams), {"C": [39, 40], "S": [59, 60], "F": [90, "Bad"]})["balance"].loc[1]
    assert (row["mass_imbalance_pct"], row["mass_imbalance_primary_pct"]) == (10, 25)
    assert row["heat_imbalance_primary_pct"] == pytest.approx(25)
    assert row["estimated_pct"] == pytest.approx(100 * 90 / 190)


def test_a_consumer_that_exports_counts_as_a_supply_in_that_hour():
    streams = [*one_meter(), stream("both", "consumer", tag("B", bidirectional=True))]
    table = run(site(streams), {"S": [20, 21], "F": [10, 24], "B": [5, -4]})["balance"]
    assert table[["supply_t_h", "consumption_t_h"]].to_numpy().tolist() == [[20, 15], [25, 24]]


def test_spray_water_brings_its_mass_and_little_heat():
    spray = stream("spray", "supply", "2 t/h", phase="water", temperature="105 degC", pressure="2 MPaa")
    row = run(site([*one_meter(), spray]), {"S": [10], "F": [12]})["balance"].loc[0]
    assert row["mass_imbalance_t_h"] == 0
    assert row["heat_imbalance_gj_h"] == pytest.approx(2 * IAPWS97(P=2, T=378.15).h / 1000 - 2 * H_250)
    assert np.isnan(row["implied_enthalpy_gj_t"])


def transfer_tables(**outlet):
    streams = [
        stream("in", "supply", tag("S")),
        stream("down", "transfer", tag("X", bidirectional=True), to_header="L", **outlet),
        stream("out", "consumer", tag("F"), header="L"),
    ]
    return run(site(streams, headers=TWO), {"S": [10, 1], "X": [9, -2], "F": [8, 0]})


def test_a_let_down_keeps_its_enthalpy_and_the_site_counts_it_as_neither():
    tables = transfer_tables()
    high, low, whole = tables["balance"].loc[0], tables["balance"].loc[1], tables["site_balance"].loc[0]
    assert (high["consumption_t_h"], low["supply_t_h"], high["work_gj_h"]) == (9, 9, 0)
    assert low["heat_supply_gj_h"] == pytest.approx(9 * H_250)
    assert (whole["supply_t_h"], whole["consumption_t_h"], whole["mass_imbalance_pct"]) == (10, 8, 20)


def test_a_reversed_transfer_supplies_its_own_header_with_the_others_steam():
    high = transfer_tables()["balance"].loc[2]
    assert (high["supply_t_h"], high["consumption_t_h"]) == (3, 0)
    assert high["heat_supply_gj_h"] == pytest.approx(H_250 + 2 * IAPWS97(P=0.3, x=1).h / 1000)


def test_a_turbines_work_is_no_imbalance():
    tables = transfer_tables(to_pressure="0.3 MPaa", to_temperature="saturated")
    exhaust = IAPWS97(P=0.3, x=1).h / 1000
    assert tables["balance"]["work_gj_h"][0] == pytest.approx(9 * (H_250 - exhaust))
    assert tables["balance"]["heat_imbalance_gj_h"][:2].tolist() == pytest.approx([H_250, exhaust])
    assert tables["site_balance"]["heat_imbalance_gj_h"][0] == pytest.approx(H_250 + exhaust)


def test_headers_joined_by_a_regulator_are_balanced_as_one():
    plant = site(
        [stream("in", "supply", tag("S"), node="A"), stream("out", "consumer", tag("F"), "L", node="D")],
        headers=TWO[::-1],
        segments=[pipe("1", "A", "B"), pipe("2", "C", "D", header="L")],
        regulators=[{"id": "PRV", "from": "B", "to": "C", "setpoint": "2 barg"}],
    )
    tables = run(plant, {"S": [10], "F": [8]})
    assert tables["balance"][["header", "mass_imbalance_t_h"]].to_numpy().tolist() == [["H+L", 2]]
    assert tables["segments"][["header", "flag"]].to_numpy().tolist() == [["H", "unknown"], ["L", "unknown"]]


def test_with_no_good_flow_meter_there_is_no_balance_for_that_header_or_the_site():
    streams = [*one_meter(), stream("other", "supply", tag("O"), "L")]
    tables = run(site(streams, headers=TWO), {"S": [5, "Bad"], "F": [4, "Bad"], "O": [1, 2]})
    assert tables["balance"]["supply_t_h"].isna().tolist() == [False, False, True, False]
    assert tables["balance"]["reason"][2] == "no good flow meter"
    assert tables["site_balance"]["reason"][1] == "H: no good flow meter"


def test_a_flow_that_follows_the_weather_stops_at_zero():
    flow = {"base": "-1 t/h", "per_degree": "0.5 t/h/K", "below": "15 degC"}
    plant = site(one_meter(flow), ambient={"air": tag("A", "degC")})
    assert run(plant, {"S": [9, 8, 7], "A": [-5, 14, 30]})["balance"]["consumption_t_h"].tolist() == [9, 0, 0]


def test_a_days_share_is_the_ratio_of_its_sums_over_its_local_hours():
    plant = site(one_meter(), timezone="America/New_York")
    spring = 1741496400  # 2025-03-09 00:00 there.
    day = run(plant, {"S": [100, *wobbling(10, 24)], "F": [100, *wobbling(5, 24)]}, spring)["daily"].loc[0]
    assert (day["hours"], day["hours_in_day"], day["supply_t"]) == (23, 23, 320)
    assert day["mass_imbalance_pct"] == pytest.approx(100 * 110 / 320)


@pytest.mark.parametrize(
    ("headers", "limits", "flagged"),
    [
        ([header()], None, [-0.886, 5.114]),
        ([header()], {"min_superheat": "27 degF"}, [-0.886, 5.114, 12.114]),
        ([header(temperature="saturated")], None, []),
    ],
)
def test_little_superheat_is_flagged_where_it_is_measured_in_flowing_steam(headers, limits, flagged):
    streams = one_meter(temperature=tag("T", "degC"), **({"limits": limits} if limits else {}))
    columns = {"S": wobbling(9, 6), "F": [8, 7, 8, 7, 8, 0], "T": [179, 185, "Bad", 192, 250, 20]}
    assert run(site(streams, headers=headers), columns)["low_superheat"]["superheat_k"].round(3).tolist() == flagged
