import math
import shutil

import numpy as np
import pytest
from fluids.friction import friction_factor
from iapws import IAPWS97

from monitor.site_file.loader import load_site, parse_site
from tests.support.model import holder, model_tables
from tests.support.plants import HOUR, START, csv_text, document, field_data, header, pipe, stream, tag, write_site
from tests.support.processes import service
from tests.support.studies import OAK_RIDGE, PSI, psig, refusal, study

SATURATED = [header(temperature="saturated")]


def one_main(folder, flow="1 t/h", others=(), bore="100 mm", consumer=None, **more):
    streams = [holder(primary=True), stream("hall", "consumer", flow, node="B", **consumer or {}), *others]
    return write_site(folder, document(streams, headers=SATURATED, segments=[pipe("P", "A", "B", bore=bore)]) | more)


def test_one_pipe_needs_20_psig_and_its_pressure_drop(cli, tmp_path):
    (row,) = study(cli, tmp_path, "dispatch", one_main(tmp_path))["dispatch"].itertuples()
    end = 1.01325 + 20 * PSI
    steam = IAPWS97(P=(end + row.pressure_bara) / 20, x=1)
    velocity = 1 / 3.6 / steam.rho / (math.pi * 0.05**2)
    drop = friction_factor(steam.rho * velocity * 0.1 / steam.mu, 0.045 / 100) * 1000 * steam.rho * velocity**2 / 2
    assert row.pressure_bara - end == pytest.approx(drop / 1e5, rel=0.02)
    assert (row.stream, row.limiting_node) == ("plant", "B")


@pytest.mark.parametrize(
    ("settings", "consumer", "bara", "node"),
    [
        ({}, {"min_pressure": "12 bara"}, 12, "B"),
        ({"min_pressure": "4 bara", "margin": "1 bar"}, {}, 5, "B"),
        ({"floor": "6 bara"}, {}, 6, "A"),
        ({"max_velocity": f"{IAPWS97(P=0.7, x=1).v / 3.6 / (math.pi * 0.2**2)} m/s"}, {}, 7, "B"),
    ],
)
def test_the_users_own_limits_hold(cli, tmp_path, settings, consumer, bara, node):
    site = one_main(tmp_path, bore="400 mm", consumer=consumer, dispatch=settings)
    (row,) = study(cli, tmp_path, "dispatch", site)["dispatch"].itertuples()
    assert (row.pressure_bara, row.limiting_node) == (pytest.approx(bara, abs=0.02), node)


def test_a_leak_saves_as_its_pressure_falls(cli, tmp_path):
    leak = stream("leak", "consumer", {"hole": "0.25 in"}, node="A")
    settings = {"floor": "5 bara", "fuel_price": "10 EUR/GJ", "capital": 9000, "blow_down": "0 %", "efficiency": "80 %"}
    found = study(cli, tmp_path, "dispatch", one_main(tmp_path, others=[leak], dispatch=settings))
    t_h = {bara: 0.0165 * math.pi / 64 * (bara / PSI) ** 0.97 * 0.45359237 * 3.6 for bara in (10, 5)}
    returned, make_up = (IAPWS97(P=2, T=(degrees + 459.67) / 1.8).h for degrees in (135, 60))
    steam = {bara: IAPWS97(P=bara / 10, x=1).h for bara in t_h}
    gj = {bara: 8.76 * (steam[bara] - returned + t_h[bara] * (steam[bara] - make_up)) / 0.8 for bara in t_h}
    savings = found["savings"].set_index("saving")
    assert found["dispatch"]["saving_t_h"][0] == pytest.approx(t_h[10] - t_h[5], rel=1e-3)
    assert savings.loc["leaks", "steam_t"] == pytest.approx(8760 * (t_h[10] - t_h[5]), rel=1e-3)
    assert savings.loc["total", "fuel_gj"] == pytest.approx(gj[10] - gj[5], rel=1e-3)
    assert savings.loc["total", "payback_years"] == pytest.approx(900 / (gj[10] - gj[5]), rel=1e-3)
    assert savings["fuel_gj"][:3].sum() == pytest.approx(savings["fuel_gj"]["total"])


def test_oak_ridge_over_a_real_year_leaves_its_worst_regulator_just_its_drop(cli, tmp_path):
    path = OAK_RIDGE / "site_weather.yaml"
    rows = study(cli, tmp_path, "dispatch", path, field_data("weather_ogden.csv"))["dispatch"]
    assert set(rows["stream"]) == {"PH250"}
    assert rows["hours"].sum() == pytest.approx(8760, abs=1)
    assert np.diff(rows["air_temperature_c"]) == pytest.approx(5 / 1.8)
    assert (np.diff(rows["pressure_bara"]) < 0.01).all()
    for row in (rows.iloc[0], rows.iloc[-1]):
        data = load_site(path).document | {"ambient": {"air": f"{row['air_temperature_c']} degC", "ground": "50 degF"}}
        data["streams"][0]["pressure"] = f"{row['pressure_bara']} bara"
        inlets = psig(model_tables(parse_site(data))[0]["pressure_bara"].filter(regex=r"PRV\d+S"))
        assert (inlets.idxmin(), inlets.min()) == (row["limiting_node"], pytest.approx(135, abs=0.1))


def test_a_bins_pressure_serves_every_hour_and_not_only_that_of_most_flow(cli, tmp_path):
    streams = [
        stream("plant", "supply", tag("S"), node="A", primary=True),
        stream("near", "consumer", tag("N"), node="A"),
    ]
    streams.append(stream("hall", "consumer", tag("F"), node="B"))
    data = document(streams, headers=SATURATED, segments=[pipe("P", "A", "B", bore="100 mm")])
    near, far = np.linspace(9, 1, 40), np.linspace(0.2, 1, 40)
    (tmp_path / "a.csv").write_text(csv_text({"S": near + far, "N": 0.9 * near, "F": 0.9 * far}))
    (metered,) = study(cli, tmp_path, "dispatch", write_site(tmp_path, data), tmp_path / "a.csv")[
        "dispatch"
    ].itertuples()
    (steady,) = study(cli, tmp_path, "dispatch", one_main(tmp_path))["dispatch"].itertuples()
    assert (metered.pressure_bara, metered.hours) == (pytest.approx(steady.pressure_bara), 40)


def test_supplies_on_either_side_of_a_regulator_are_lowered_each_as_far_as_it_can_go(cli, tmp_path):
    headers = [header(name, f"{bara} bara", "saturated") for name, bara in (("H", 20), ("M", 8), ("L", 3))]
    segments = [pipe(name, f"{name}1", f"{name}2", "10 m", header=name) for name in "HML"]
    streams = [
        holder("H1", "20 bara"),
        holder("M1", "9 bara", "aux", "M"),
        stream("hall", "consumer", "1 t/h", "L", node="L2"),
    ]
    valves = [
        {"id": end, "from": start, "to": end, "setpoint": f"{bara} bara", "min_drop": "1 bar"}
        for start, end, bara in (("H2", "M1", 8), ("M2", "L1", 3))
    ]
    site = write_site(tmp_path, document(streams, headers=headers, segments=segments, regulators=valves))
    rows = study(cli, tmp_path, "dispatch", site)["dispatch"].set_index("stream")
    assert rows["pressure_bara"].to_dict() == pytest.approx({"plant": 9, "aux": 8}, abs=0.01)


def test_a_building_takes_its_envelope_and_infiltration(tmp_path):
    flow = {"envelope": "10 kW/K", "infiltration": "5 m3/s", "below": "18 degC"}
    streams = model_tables(load_site(one_main(tmp_path, flow, ambient={"air": "-2 degC"})))[2]
    latent = IAPWS97(P=0.2392, x=1).h - IAPWS97(P=0.2392, x=0).h
    assert abs(streams.loc["hall", "flow_t_h"]) == pytest.approx(3.6 * 20 * (10 + 5 * 1.204 * 1.005) / latent, rel=2e-3)


@pytest.mark.parametrize("lost_row", [False, True])
def test_a_fuel_record_gives_back_the_planted_hole_and_heat_loss(cli, tmp_path, lost_row):
    def campus(hole, heat_loss):
        leak = stream("leak", "consumer", {"hole": f"{hole} mm"}, node="B")
        load = {"base": "0.5 t/h", "per_degree": "0.05 t/h/K", "below": "18 degC"}
        segments = [pipe("P", "A", "B", "1 km", heat_loss=f"{heat_loss} W/m/K")]
        settings = {"blow_down": "0 %", "efficiency": "80 %"}
        return one_main(tmp_path, load, [leak], segments=segments, ambient={"air": tag("T", "degC")}, dispatch=settings)

    fahrenheit = np.repeat([5, 30, 50, 80, 95, 50], 24)  # The middles of bins.
    air = (fahrenheit - 32) / 1.8 + np.tile([0.01, -0.01], 72)
    flows = model_tables(load_site(campus(6 * 2**0.5, 1.5)), {"T": air})[2]["flow_t_h"].abs()
    returned, make_up = (IAPWS97(P=2, T=(degrees + 459.67) / 1.8).h for degrees in (135, 60))
    heat = flows["plant"].to_numpy() * (IAPWS97(P=1, x=1).h - returned) + flows["leak"].to_numpy() * (
        returned - make_up
    )
    fuel = heat.reshape(-1, 24).sum(axis=1) / 800
    rows = csv_text({"cost (EUR)": 9 * fuel, "fuel (GJ)": fuel}, step=24 * HOUR).splitlines()
    (tmp_path / "fuel.csv").write_text("\n".join(rows[: 3 - lost_row] + rows[3:]))
    (tmp_path / "a.csv").write_text(csv_text({"T": air}))
    found = study(cli, tmp_path, "dispatch", campus(6, 1), tmp_path / "a.csv", "--fuel", tmp_path / "fuel.csv")
    assert found["calibration"]["factor"].tolist() == pytest.approx([2, 1.5], rel=0.005)
    assert ("4 of its 5 periods" in found["said"]) == lost_row


@pytest.mark.parametrize(
    ("record", "words"),
    [
        ("date,fuel (GJ)\n01/01/2023,5\n01/02/2023,5\n", "with times as 2025-03-01"),
        ("date,fuel\n2023-01-01,5\n", "no columns of readings have a unit of energy"),
    ],
)
def test_mistakes_in_a_fuel_record(cli, tmp_path, record, words):
    (tmp_path / "fuel.csv").write_text(record)
    assert words in refusal(cli, tmp_path, "dispatch", OAK_RIDGE / "site_weather.yaml", "--fuel", tmp_path / "fuel.csv")


def test_a_need_that_no_pressure_meets_is_unknown(cli, tmp_path):
    found = study(
        cli,
        tmp_path,
        "dispatch",
        one_main(tmp_path, consumer={"min_pressure": "9 MPaa"}, dispatch={"max_velocity": "0.1 m/s"}),
    )
    assert found["dispatch"][["pressure_bara", "saving_t_h"]].isna().all(axis=None)
    assert "no pressure of plant meets every need, so today's is kept. Look at node B" in found["said"]


def test_only_a_supply_that_holds_a_pressure_can_be_lowered(cli, tmp_path):
    message = refusal(cli, tmp_path, "dispatch", one_main(tmp_path), "--supply", "plnat")
    assert "Did you mean 'plant'?" in message


def test_the_service_advises_what_the_study_does_for_the_present_hour(cli, tmp_path):
    folder = shutil.copytree(OAK_RIDGE, tmp_path / "site")
    (folder / "weather.csv").write_text(csv_text({"dry_bulb_c": [-15, 10]}, START + HOUR))
    site = folder / "site_weather.yaml"
    cold, mild = study(cli, tmp_path, "dispatch", site)["dispatch"]["pressure_bara"]
    with service(tmp_path, "run", site, "--store", tmp_path / "s", "--until", "2025-01-06T02:10Z") as up:
        up.wait_for_hour(START + 2 * HOUR)
        (now,) = up.client.get("/api/v1/advice").json()["supplies"]
        (then,) = up.client.get("/api/v1/advice", params={"hour": "2025-01-06T00:00Z"}).json()["supplies"]
    assert [then["advised_bara"], now["advised_bara"]] == pytest.approx([cold, mild], abs=0.005)
    assert (now["stream"], now["limiting_node"], now["reason"]) == ("PH250", "PRV526S", None)
