"""Against closed forms, and against plain step-by-step integration with `iapws`, `fluids` and `ht`."""

import math

import fluids
import ht
import pytest
from iapws import IAPWS97
from iapws.humidAir import Air
from scipy.optimize import brentq

from tests.support.model import holder, model_tables
from tests.support.plants import header, pipe, site, stream

WATER, STEAM = IAPWS97(P=1, x=0), IAPWS97(P=1, x=1)
LATENT = STEAM.h - WATER.h


def one_pipe(flow, temperature="saturated", ambient=None, **more):
    streams = [holder(), stream("out", "consumer", flow if isinstance(flow, dict) else f"{flow} kg/s", node="B")]
    weather = {"air": "0 degC", "ground": "10 degC"} | (ambient or {})
    plant = site(
        streams, segments=[pipe("1", "A", "B", **more)], headers=[header(temperature=temperature)], ambient=weather
    )
    nodes, segments, streams, _ = model_tables(plant)
    return nodes.loc["B"], segments.loc["1"], streams["flow_t_h"] / 3.6


def marched(flow, celsius, length, bore, loss):
    """The end's bara and degC, in 200 steps of friction, acceleration and cooling."""
    state, flux = IAPWS97(P=1, T=celsius + 273.15), flow / (math.pi * bore**2 / 4)
    for _ in range(200):
        end = state
        for _ in range(2):
            v, kelvin = (state.v + end.v) / 2, (state.T + end.T) / 2
            drop = fluids.one_phase_dP(flow, 1 / v, state.mu, bore, 4.5e-5, length / 200) + flux**2 * (end.v - state.v)
            end = IAPWS97(P=state.P - drop / 1e6, h=state.h - loss * length / 200 * (kelvin - 273.15) / flow / 1000)
        state = end
    return state.P * 10, state.T - 273.15


def test_a_long_pipe_that_loses_40_per_cent_of_its_pressure():
    node, segment, _ = one_pipe(1.0, "300 degC", length="1200 m", bore="100 mm")
    bara, celsius = marched(1.0, 300, 1200, 0.1, 0)
    assert bara < 7
    assert (10 - node["pressure_bara"], segment["pressure_drop_kpa"]) == pytest.approx(
        (10 - bara, 100 * (10 - bara)), rel=0.002
    )
    assert node["temperature_c"] == pytest.approx(celsius, abs=0.05)


def test_superheated_steam_that_cools_by_100_k():
    node, segment, _ = one_pipe(1.5, "320 degC", length="1000 m", heat_loss="1.2 W/m/K")
    bara, celsius = marched(1.5, 320, 1000, 0.2, 1.2)
    assert 210 < celsius < 230
    assert node["temperature_c"] == pytest.approx(celsius, abs=0.2)
    assert (segment["pressure_drop_kpa"], segment["condensate_t_h"]) == pytest.approx((100 * (10 - bara), 0), rel=0.005)


@pytest.mark.parametrize("flow", [0, 0.3])
@pytest.mark.parametrize(("buried", "ambient"), [(False, 0), (True, 10)])
def test_saturated_steam_condenses_by_its_heat_loss_even_in_a_dead_leg(flow, buried, ambient):
    node, segment, flows = one_pipe(flow, heat_loss="2 W/m/K", buried=buried)
    kilowatts = 0.2 * (STEAM.T - 273.15 - ambient)
    assert (segment["heat_loss_kw"], segment["condensate_t_h"] / 3.6) == pytest.approx(
        (kilowatts, kilowatts / LATENT), rel=2e-4
    )
    assert (flows["plant"], node["superheat_k"]) == pytest.approx((flow + kilowatts / LATENT, 0), rel=2e-4)


def test_steam_that_reaches_saturation_on_the_way():
    _, segment, flows = one_pipe(0.2, "220 degC", length="400 m", heat_loss="1 W/m/K")
    hot, boiling = IAPWS97(P=1, T=493.15), STEAM.T - 273.15
    dry_length = flows["plant"] * 1000 * (hot.h - STEAM.h) / (220 - boiling) * math.log(220 / boiling)
    assert 80 < dry_length < 160
    assert segment["condensate_t_h"] / 3.6 == pytest.approx((400 - dry_length) * boiling / 1000 / LATENT, rel=0.005)


def test_fittings_a_part_open_gate_valve_and_a_rise():
    plain = one_pipe(2.0, length="30 m")[1]["pressure_drop_kpa"]
    fitted = one_pipe(2.0, length="30 m", fittings={"elbow_90": 2, "check_flap": 1}, gate_valve="50 %", k=1)[1]
    dynamic = (2 / (math.pi * 0.01)) ** 2 * STEAM.v / 2000
    assert fitted["pressure_drop_kpa"] - plain == pytest.approx((2 * 1.26 + 6 + 4.5 + 1) * dynamic, rel=0.005)
    assert one_pipe(0, length="30 m", rise="-20 m")[1]["pressure_drop_kpa"] == pytest.approx(
        -0.196133 * STEAM.rho, rel=0.001
    )


@pytest.mark.parametrize(
    ("layers", "wind", "emissivity"),
    [([(0.05, 0.06), (0.04, 0.038)], 0, 0.3), ([(0.08, 0.038)], 5, 0.3), ([], 0, 0.8), ([], 5, 0.8)],
)
def test_layers_still_air_wind_and_radiation(layers, wind, emissivity):
    insulation = [{"thickness": f"{t} m", "conductivity": f"{k} W/m/K"} for t, k in layers] or "none"
    _, segment, _ = one_pipe(
        0, length="1 m", wall_thickness="8 mm", insulation=insulation, ambient={"wind": f"{wind} m/s"}
    )
    diameter, solid = 0.2, 0.0
    for thickness, conductivity in [(0.008, 45), *layers]:
        solid, diameter = (
            solid + ht.R_cylinder(diameter, diameter + 2 * thickness, conductivity, 1),
            diameter + 2 * thickness,
        )

    def leaving(surface):
        air, excess = Air(T=(surface + 273.15) / 2, P=0.101325), surface - 273.15
        free = 1.32 * (excess / diameter) ** 0.25
        forced = wind and ht.Nu_cylinder_Churchill_Bernstein(wind * diameter / air.nu, air.Prandt) * air.k / diameter
        return math.pi * diameter * ((free**3 + forced**3) ** (1 / 3) * excess + ht.q_rad(emissivity, surface, 273.15))

    surface = brentq(lambda t: (STEAM.T - t) / solid - leaving(t), 273.2, STEAM.T)
    assert 1000 * segment["heat_loss_kw"] == pytest.approx(
        leaving(surface), rel=0.02
    )  # As good as the air's properties.


def test_an_insulated_pipe_in_soil():
    _, segment, _ = one_pipe(0, length="1 m", wall_thickness="0 mm", insulation="50 mm", buried=True, depth="1.5 m")
    resistance = math.log(1.5) / (2 * math.pi * 0.038) + math.acosh(10) / (2 * math.pi * 1.3)
    assert 1000 * segment["heat_loss_kw"] == pytest.approx((STEAM.T - 283.15) / resistance, rel=1e-4)


@pytest.mark.parametrize("rise", [0, 10])
def test_an_undrained_pipe_carries_its_condensate_by_beggs_and_brill(rise):
    node, segment, flows = one_pipe(2.0, heat_loss="20 W/m/K", drained=False, rise=f"{rise} m")
    quality = 1 - segment["heat_loss_kw"] / 2 / LATENT
    assert (flows["plant"], segment["drained_t_h"], node["quality"]) == pytest.approx((2, 0, quality), abs=1e-3)
    phases = WATER.rho, STEAM.rho, WATER.mu, STEAM.mu, WATER.sigma
    expected = fluids.two_phase.Beggs_Brill(
        2, (1 + quality) / 2, *phases, 1e6, 0.2, math.degrees(math.asin(rise / 100)), 4.5e-5, 100
    )
    assert 1000 * segment["pressure_drop_kpa"] == pytest.approx(expected, rel=0.01)


def test_a_hole_and_an_end_velocity_follow_the_pressure_at_their_node():
    node, _, flows = one_pipe({"hole": "25.4 mm"}, bore="50 mm")
    assert node["pressure_bara"] < 8
    assert flows["out"] == pytest.approx(
        0.0165 * math.pi / 4 * (node["pressure_bara"] * 14.5038) ** 0.97 * 0.453592, rel=0.01
    )
    node, _, flows = one_pipe({"velocity": "30 m/s"}, bore="50 mm")
    volume = IAPWS97(P=node["pressure_bara"] / 10, h=node["enthalpy_kj_kg"]).v
    assert flows["out"] * volume / (math.pi * 0.025**2) == pytest.approx(30, rel=1e-4)
