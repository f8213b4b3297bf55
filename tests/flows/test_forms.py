"""Each form of flow, through the whole pipeline. Expected values come from `iapws`, `fluids` or a hand calculation."""

import numpy as np
import pytest
from fluids.control_valve import size_control_valve_g
from iapws import IAPWS97

import monitor
from monitor.common.errors import InputError
from monitor.physics import steam
from monitor.physics.metering import valve_flow
from monitor.site_file.loader import load_site
from tests.support.plants import (
    csv_text,
    document,
    header,
    one_meter,
    pipe,
    run,
    site,
    stream,
    tag,
    wobbling,
    write_site,
)

PSI = 6894.757293168
POUND = 0.45359237
STATE = {"pressure": tag("P", "MPaa"), "temperature": tag("T", "degC")}


def out(flow, columns, **consumer):
    """The rows of the flows table for a consumer, on a header at 1 MPa and 250 degC."""
    hours = len(next(iter(columns.values())))
    tables = run(site(one_meter(flow, **consumer)), {"S": wobbling(50, hours)} | columns)
    rows = tables["flows"].query("stream == 'out'").reset_index(drop=True)
    rows.attrs["corrected"] = tables["corrections"]["tag"].tolist()
    return rows


def test_a_factor_applies_after_cleaning():
    rows = out(tag("F", factor=1.04, max=10), {"F": [10, 11]})
    assert rows["flow_t_h"].tolist() == [10.4, 10.4]
    assert rows["basis"].tolist() == ["measured", "estimated"]


@pytest.mark.parametrize(
    ("pressure", "temperature", "orifice", "vortex"),
    [(0.9, 250, 0.9010, 0.8117), (1.1, 200, 1.0644, 1.1329), (1.3, 300, 1.0346, 1.0704)],
)
def test_uncompensated_meters_against_factors_from_iapws(pressure, temperature, orifice, vortex):
    design = {"pressure": "1.1 MPaa", "temperature": "250 degC"}
    for meter, factor in (("orifice", orifice), ("vortex", vortex)):
        rows = out(tag("F", meter=meter, design=design), {"F": [1], "P": [pressure], "T": [temperature]}, **STATE)
        assert rows["flow_t_h"][0] == pytest.approx(factor, abs=5e-5)
        assert rows["basis"][0] == "measured"


def test_a_saturated_design_and_a_failing_gauge():
    meter = tag("F", meter="vortex", design={"pressure": "0.8 MPaa", "temperature": "saturated"})
    rows = out(meter, {"F": [10, 11], "P": [1.0, "Bad"], "T": [250, 250]}, **STATE)
    ratio = IAPWS97(P=1.0, T=523.15).rho / IAPWS97(P=0.8, x=1).rho
    assert rows["flow_t_h"].tolist() == pytest.approx([10 * ratio, 11 * ratio])
    assert rows["basis"].tolist() == ["measured", "estimated"]


def test_the_valve_equation_against_a_published_sizing():
    """125,000 lb/h from 514.7 psia and 500 degF to 264.7 psia, with k 1.28 and xT 0.688, takes a Cv of 164.7."""
    inlet = np.array(514.7 * PSI)
    volume = steam.vapour(inlet, 533.15).volume
    per_cv = valve_flow(np.array(1.0), inlet, np.array(264.7 * PSI), volume, np.array(1.28), 0.688)
    assert 125_000 * POUND / 3600 / per_cv == pytest.approx(164.7, abs=0.5)


def needed_cv(t_h, inlet, outlet, exponent):
    """By `fluids`, which takes the flow as a volume at 0 degC and 1 atm."""
    molar_mass = 18.015268
    ideal_density = inlet.P * 1e6 * molar_mass / (8314.462618 * inlet.T)
    normal_volume = t_h / 3.6 / (101325 * molar_mass / (8314.462618 * 273.15))
    arguments = {"T": inlet.T, "MW": molar_mass, "mu": 2e-5, "gamma": exponent, "Z": ideal_density / inlet.rho}
    return 1.156 * size_control_valve_g(**arguments, P1=inlet.P * 1e6, P2=outlet, Q=normal_volume, xT=0.7)


def valve(**more):
    return {"position": tag("Z", "%"), "cv": 200, **more}


@pytest.mark.parametrize(("characteristic", "share"), [("linear", 0.4), ("equal_percentage", 50**-0.6)])
@pytest.mark.parametrize(("to_pressure", "outlet"), [({}, 101325), ({"to_pressure": "0.8 MPaa"}, 8e5)])
def test_a_valve_against_fluids(characteristic, share, to_pressure, outlet):
    rows = out(valve(characteristic=characteristic), {"Z": [40, 0, -0.3]}, **to_pressure)
    assert needed_cv(rows["flow_t_h"][0], IAPWS97(P=1, T=523.15), outlet, 1.3) == pytest.approx(200 * share, rel=0.005)
    assert rows["flow_t_h"][1:].tolist() == [0, 0]
    assert set(rows["basis"]) == {"calculated"}
    assert rows["uncertainty_t_h"][0] == pytest.approx(0.1 * rows["flow_t_h"][0], abs=1e-6)


def test_a_let_down_valve_discharges_to_the_header_that_it_feeds():
    headers = [header(temperature="saturated"), header("L", "0.7 MPaa", "saturated")]
    streams = [
        stream("in", "supply", tag("S")),
        stream("prv", "transfer", valve(), to_header="L"),
        stream("out", "consumer", tag("F"), header="L"),
    ]
    tables = run(site(streams, headers=headers), {"S": [10], "Z": [50], "F": [9]})
    flow = tables["flows"].query("stream == 'prv'")["flow_t_h"].iloc[0]
    assert needed_cv(flow, IAPWS97(P=1, x=1), 7e5, 1.135) == pytest.approx(100, rel=0.005)
    assert tables["balance"]["measured_pct"][0] == pytest.approx(100 * 10 / (10 + flow))


def test_a_supply_through_a_valve_keeps_its_enthalpy_but_not_its_pressure():
    upstream = {"pressure": "4 MPaa", "temperature": "300 degC"}
    streams = [stream("in", "supply", valve(), node="A", **upstream), stream("out", "consumer", tag("F"), node="B")]
    tables = run(site(streams, segments=[pipe("1", "A", "B")]), {"Z": [10], "F": [5]})
    supply = tables["balance"]["supply_t_h"][0]
    assert tables["balance"]["heat_supply_gj_h"][0] == pytest.approx(supply * IAPWS97(P=4, T=573.15).h / 1000)
    velocity = supply / 3.6 * IAPWS97(P=1, T=523.15).v / (np.pi * 0.01)
    assert tables["segments"]["velocity_m_s"][0] == pytest.approx(velocity, rel=1e-5)


def test_condensate_by_volume():
    gallons = tag("F", "gal", totaliser=True, measures="condensate", at="180 degF")
    assert out(gallons, {"F": [0, 1000]})["flow_t_h"][0] == pytest.approx(
        3.785411784 * IAPWS97(T=355.3722, x=0).rho / 1000
    )
    assert out(tag("F", "l/min", measures="condensate"), {"F": [100]})["flow_t_h"][0] == pytest.approx(
        6 * 0.97178, rel=1e-4
    )


@pytest.mark.parametrize(("barg", "percent"), [(3, 8.3), (5, 11.2), (7, 13.4), (10, 16.1)])
def test_flash_steam_against_armstrongs_table(barg, percent):
    flow = out(tag("F", measures="condensate", flash=True), {"F": [1]}, pressure=f"{barg} barg")["flow_t_h"][0]
    assert 100 * (1 - 1 / flow) == pytest.approx(percent, abs=0.05)


def test_steam_by_volume():
    rows = out(tag("F", "m3/h", measures="steam"), {"F": [1000], "P": [0.6], "T": [200]}, **STATE)
    assert rows["flow_t_h"][0] == pytest.approx(IAPWS97(P=0.6, T=473.15).rho)


def test_heat_by_either_convention():
    assert out(tag("F", "MMBtu/h", per_mass="1000 Btu/lb"), {"F": [10]})["flow_t_h"][0] == pytest.approx(10 * POUND)
    heat = IAPWS97(P=1, T=523.15).h - IAPWS97(T=353.15, x=0).h
    counted = tag("F", "MWh", totaliser=True, at="80 degC")
    assert out(counted, {"F": [5, 7]})["flow_t_h"][0] == pytest.approx(2 * 3600 / heat)


DIFFERENCE = {"sum": [tag("A"), "1 t/h"], "minus": [tag("B", "kg/h")]}


def test_a_difference_is_zero_within_its_meters_accuracy_and_fails_beyond_it():
    """At 2 % each, 20 and 21.5 t/h are uncertain by 0.59 t/h together."""
    rows = out(DIFFERENCE, {"A": [20, 21, 20, 21], "B": [17_000, 16_000, 21_500, 23_000]})
    assert rows["flow_t_h"].tolist() == [4, 6, 0, 5]
    assert rows["basis"].tolist() == [*["calculated"] * 3, "estimated"]
    assert rows["uncertainty_t_h"][2] == pytest.approx(0.02 * np.hypot(20, 21.5), abs=1e-6)
    assert rows["reason"].notna().tolist() == [False, False, False, True]
    assert out(DIFFERENCE | {"bidirectional": True}, {"A": [21], "B": [23_000]})["flow_t_h"][0] == -1


def test_a_difference_that_fails_for_long_is_unknown():
    rows = out(DIFFERENCE, {"A": wobbling(20, 32), "B": [17_000, 17_001, *wobbling(30_000, 30)]})
    assert rows["flow_t_h"].isna().tolist() == [False] * 26 + [True] * 6


def test_a_tag_that_is_added_and_taken_away_adds_no_uncertainty():
    rows = out({"sum": [tag("A"), tag("B")], "minus": [tag("A")]}, {"A": [100], "B": [5]})
    assert (rows["flow_t_h"][0], rows["uncertainty_t_h"][0], rows["basis"][0]) == (5, 0.1, "measured")


SPLIT = {"split_range": [tag("LO", "kg/h", max=1000), tag("HI", max=10)]}


@pytest.mark.parametrize(
    ("low", "high", "flow", "failing"),
    [
        (500, 0.4, 0.5, []),
        (500, -0.3, 0.5, []),
        (500, "Under Range", 0.5, []),
        (950, 0.97, 0.97, []),
        (1100, 5, 5, []),
        ("Over Range", 5, 5, []),
        ("Bad", 0.4, 0.4, ["LO"]),
        (1100, "Bad", 2, ["HI"]),
    ],
)
def test_a_meter_of_a_split_range_does_not_fail_outside_its_own_range(low, high, flow, failing):
    rows = out(SPLIT, {"LO": [990, low], "HI": [2, high]})
    assert (rows["flow_t_h"][1], rows.attrs["corrected"]) == (flow, failing)


def test_a_low_meter_that_stays_at_its_top_is_not_frozen():
    rows = out(SPLIT, {"LO": [1000] * 12, "HI": wobbling(5, 12)})
    assert (set(rows["basis"]), rows.attrs["corrected"]) == ({"measured"}, [])


def test_a_change_of_meter_on_a_date():
    dated = [{"to": "2025-01-06", **tag("OLD", "kg/h")}, {"from": "2025-01-07", **tag("NEW")}]
    rows = out(dated, {"OLD": wobbling(4000, 24) + [None] * 24, "NEW": ["Pt Created"] * 24 + wobbling(6, 24)})
    assert rows["flow_t_h"].tolist() == pytest.approx(wobbling(4, 24) + wobbling(6, 24))
    assert rows.attrs["corrected"] == []


def test_a_tag_that_changes_its_unit_on_a_date_keeps_its_past():
    dated = [{"to": "2025-01-06", **tag("F", "kg/h")}, {"from": "2025-01-07", **tag("F", factor=2)}]
    rows = out(dated, {"F": [*wobbling(4000, 24), "Bad", 4.1]})
    assert rows["flow_t_h"][-3:].tolist() == [4.04, 8, 8.2]


def test_a_counter_that_changes_its_unit_on_a_date_keeps_its_total():
    dated = [
        {"to": "2025-01-06", **tag("F", "kg", totaliser=True)},
        {"from": "2025-01-07", **tag("F", "t", totaliser=True)},
    ]
    rows = out(dated, {"F": [3000 * n for n in range(24)] + [3 * n for n in range(24, 48)]})
    assert set(rows["flow_t_h"]) == {3}


def test_outside_its_dates_a_flow_is_unknown_and_a_constant_may_be_dated():
    dated = [{"to": "2025-01-06 01:00", "value": "2 t/h"}, {"from": "2025-01-06 02:00", **tag("F")}]
    rows = out(dated, {"F": [7, 8, 9]})
    assert rows["flow_t_h"].fillna(-1).tolist() == [2, -1, 9]
    assert rows["basis"].fillna("").tolist() == ["calculated", "", "measured"]


def test_a_dated_gauge():
    gauge = [{"to": "2025-01-06 01:00", **tag("P", "kPaa")}, {"from": "2025-01-06 01:00", **tag("P", "MPaa")}]
    rows = out(tag("F", "m3/h", measures="steam"), {"F": [1000, 1000], "P": [600, 0.6]}, pressure=gauge)
    assert rows["flow_t_h"].tolist() == pytest.approx([IAPWS97(P=0.6, T=523.15).rho] * 2)


@pytest.mark.parametrize(
    ("flow", "words"),
    [
        (tag("F", "MMBtu/h"), "conventions differ by a third"),
        (tag("F", "MBtu/h", per_mass="1000 Btu/lb"), "thousands or millions"),
        (tag("F", "MW", per_mass="2 GJ/t", at="80 degC"), "both `per_mass` and `at`"),
        (tag("F", "gpm"), "does not say what is measured"),
        (tag("F", "gal", measures="condensate"), "add `totaliser: true`"),
        (tag("F", "Nm3/h", measures="steam"), "standard state"),
        (tag("F", "kt/h"), "Give the unit that the number is really in"),
        (tag("F", meter="orifice"), "'design' is missing"),
        (tag("F", meter="orifice", design={"pressure": "14 barg", "temperature": "250 degF"}), "there is no steam"),
        (tag("F", flash=True), "only condensate flashes"),
        (tag("F", "t", totaliser=True, per_interval=True), "cannot both"),
        (tag("F", factor="2 * FI100"), "is not a number"),
        ("FI100 - FI200", "is not a mass flow"),
        ({"sum": [tag("A"), "unmetered"]}, "is not a mass flow"),
        ({"sum": [tag("A", "t/hh")]}, r"flow\.sum\[.*unit"),
        ({"sum": [tag("A")], "minsu": [tag("B")]}, "Did you mean 'minus'"),
        ({"split_range": [tag("A"), tag("B")]}, "needs its `max`"),
        ({"split_range": [tag("A", max=9), tag("B", max=1)]}, "List the low one first"),
        ({"position": tag("Z", "%")}, "'cv' is missing"),
        ([{"to": "2025-06-30", **tag("A")}, {"from": "2025-06-30", **tag("B")}], "overlap those of item 1"),
        ([{"from": "2025-06-30", "to": "2025-01-01", **tag("A")}], "ends before it starts"),
        ([{"from": "June", **tag("A")}], "is not a date"),
        ({"position": tag("Z", "%"), "kv": 100}, "Multiply its Kv by 1.156"),
        ([], "this list is empty"),
        ({"sum": [tag("S", "kg/h")]}, "described differently"),
        ({"sum": [{"per_degree": "1 t/h/K", "below": "15 degC"}]}, "no air temperature"),
    ],
)
def test_a_mistake_is_refused_with_its_cause(flow, words):
    with pytest.raises(InputError, match=words) as refusal:
        site([stream("in", "supply", tag("S")), stream("out", "consumer", flow)])
    assert len(refusal.value.problems) == 1
    assert "Did you mean 't/h'" not in str(refusal.value)


def test_the_forms_as_columns_of_a_table(tmp_path):
    (tmp_path / "streams.csv").write_text(
        "Id,Role,Tag,Unit,Factor,Meter,Design pressure (MPaa),Design temperature,Measures,At (degC),Per mass,"
        "Per interval,Position,Cv,Characteristic,Flow\n"
        "a,supply,A,t/h,2,vortex,1,250 degC,,,,,,,,\n"
        "b,consumer,B,m3,,,,,Condensate,20,,yes,,,,\n"
        "c,consumer,C,GJ/h,,,,,,,2 GJ/t,,,,,\n"
        "d,consumer,,,,,,,,,,,Z,10,Equal percentage,\n"
        'e,consumer,,,,,,,,,,,,,,"{sum: [{tag: A, unit: t/h}], minus: [1 t/h]}"\n'
    )
    plant = load_site(write_site(tmp_path, document("streams.csv")))
    flows = run(plant, {"A": [10, 10], "B": [1, 1], "C": [6, 6], "Z": [0, 0]})["flows"]["flow_t_h"][:5]
    assert flows.tolist() == pytest.approx([20, 0.99816, 3, 0, 9], abs=1e-5)
    assert plant.notes == []


def test_check_says_what_each_flow_is_worked_out_from(cli, tmp_path):
    (tmp_path / "a.csv").write_text(csv_text({"S": wobbling(9, 4), "A": wobbling(20, 4), "B": wobbling(17_000, 4)}))
    outcome = cli("check", write_site(tmp_path, document(one_meter(DIFFERENCE))), tmp_path / "a.csv")
    (line,) = (line for line in outcome.out.splitlines() if line.startswith("out "))
    assert " ".join(line.split()) == "out H 4.0 t/h calculated (A in t/h) plus (a constant) minus (B in kg/h)"


def test_check_warns_of_a_header_that_closes_by_construction(cli, tmp_path):
    rest = stream("rest", "consumer", {"sum": [tag("S")], "minus": [tag("F")]})
    assert "says nothing of losses" in cli("check", write_site(tmp_path, document([*one_meter(), rest]))).err


@pytest.mark.parametrize("over_range", [1000, "Over Range"])
def test_a_split_range_is_chosen_sample_by_sample(tmp_path, over_range):
    """The high meter has a low-flow cut-off, and the low one saturates, so neither's own mean is right."""
    columns = {"S": [9, 8, 9, 8], "LO": [400, 600, over_range, over_range], "HI": [0, 0, 3, 4]}
    (tmp_path / "a.csv").write_text(csv_text(columns, step=900))
    tables = monitor.compute_balance(write_site(tmp_path, document(one_meter(SPLIT))), tmp_path / "a.csv")
    assert tables["flows"].query("stream == 'out'")[["flow_t_h", "basis"]].values.tolist() == [[2, "measured"]]
    assert tables["corrections"].empty


def test_the_pressure_at_which_steam_condenses_is_not_the_mains():
    meter = tag("F", measures="condensate", flash=True)
    streams = [
        stream("in", "supply", tag("S"), node="A"),
        stream("out", "consumer", meter, node="B", pressure="1 barg"),
    ]
    segments = run(site(streams, segments=[pipe("1", "A", "B")]), {"S": [3.6], "F": [3]})["segments"]
    assert segments["velocity_m_s"][0] == pytest.approx(IAPWS97(P=1, T=523.15).v / (np.pi * 0.01), rel=1e-5)


def test_dates_out_of_service_and_an_unmetered_stream_in_a_table(tmp_path):
    (tmp_path / "streams.csv").write_text(
        "Id,Role,Flow tag,Flow unit,Out of service to\nin,supply,S,t/h,\nnew,consumer,F,t/h,2025-01-06 01:00\n"
        "rest,consumer,unmetered,,\n"
    )
    flows = run(load_site(write_site(tmp_path, document("streams.csv"))), {"S": [5, 8], "F": ["Bad", 2]})["flows"]
    assert flows["flow_t_h"].tolist() == [5, 0, 5, 8, 2, 6]


@pytest.mark.parametrize(("low", "high", "flow", "dead"), [(0, 5, 5, "LO"), (1000, 0, 2, "HI")])
def test_a_split_range_does_not_believe_a_dead_meter(low, high, flow, dead):
    rows = out(SPLIT, {"LO": [990, low], "HI": [2, high]})
    assert (rows["flow_t_h"][1], rows.attrs["corrected"]) == (flow, [dead])
