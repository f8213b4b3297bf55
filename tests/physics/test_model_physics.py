import fluids
import ht
import numpy as np
import pytest
from iapws import IAPWS97
from iapws.humidAir import Air

from monitor.physics import heat, losses, steam_table
from monitor.physics.two_phase import Phases, beggs_brill


def test_the_steam_tables_agree_with_iapws():
    random = np.random.default_rng(1)
    pressure, superheat = np.exp(random.uniform(np.log(5e3), np.log(16.5e6), 300)), 1.3e6 * random.random(300) ** 3
    boiling = steam_table.Saturation(pressure)
    found = steam_table.vapour(boiling, superheat)
    liquid, vapour = ([IAPWS97(P=p / 1e6, x=x) for p in pressure] for x in (0, 1))
    hot = [IAPWS97(P=state.P, h=state.h + more / 1000) for state, more in zip(vapour, superheat, strict=True)]
    np.testing.assert_allclose(boiling["liquid_enthalpy"], [state.h * 1000 for state in liquid], rtol=1e-6)
    np.testing.assert_allclose(boiling["vapour_enthalpy"], [state.h * 1000 for state in vapour], rtol=1e-6)
    np.testing.assert_allclose(boiling["surface_tension"], [state.sigma for state in liquid], rtol=1e-4)
    np.testing.assert_allclose(found.temperature, [state.T for state in hot], atol=0.02)
    np.testing.assert_allclose(found.volume, [state.v for state in hot], rtol=1e-4)
    np.testing.assert_allclose(found.viscosity, [state.mu for state in hot], rtol=1e-4)
    np.testing.assert_allclose(found.heat_capacity, [state.cp * 1000 for state in hot], rtol=2e-3)


def test_beggs_and_brill_agrees_with_fluids_in_every_pattern():
    random = np.random.default_rng(1)
    flow, quality, bore = (
        10 ** random.uniform(-0.5, 2, 600),
        10 ** random.uniform(-3, 0, 600),
        random.uniform(0.05, 0.3, 600),
    )
    degrees, phases = random.choice([0, 0, 5, 45, 90, -5], 600), (887.0, 5.15, 1.5e-4, 1.5e-5, 0.042)
    gradient, density = beggs_brill(flow, quality, Phases(*map(np.array, phases)), bore, 4.5e-5, np.radians(degrees))
    expected = [
        fluids.two_phase.Beggs_Brill(m, x, *phases, 1e6, d, angle, 4.5e-5, acceleration=False)
        for m, x, d, angle in zip(flow, quality, bore, degrees, strict=True)
    ]
    # Outside these, `fluids` lets the holdup pass 1, and its laminar flow ends with a step.
    comparable = (density < phases[0] - 1e-9) & (4 * flow / (np.pi * bore * phases[2]) > 4000)
    assert comparable.sum() > 500
    found = gradient + density * heat.GRAVITY * np.sin(np.radians(degrees))
    np.testing.assert_allclose(found[comparable], np.array(expected)[comparable], rtol=1e-8)


def test_conduction_and_convection_agree_with_ht():
    assert heat.shell_resistance(0.2, 0.4, 0.04) == pytest.approx(ht.R_cylinder(0.2, 0.4, 0.04, 1))
    reynolds = np.geomspace(1, 1e7, 20)
    expected = [ht.Nu_cylinder_Churchill_Bernstein(re, 0.707) for re in reynolds]
    np.testing.assert_allclose(heat.cross_flow_nusselt(reynolds), expected, rtol=1e-12)
    assert heat.radiation_film(450.0, 280.0, 0.8) * 170 == pytest.approx(
        ht.q_rad(0.8, 450, 280), rel=2e-6
    )  # Its sigma is older.
    nusselt = ht.turbulent_Dittus_Boelter(4 * 3 / (np.pi * 0.2 * 1.8e-5), 1.0)
    assert heat.inner_resistance(3.0, 0.2, 1.8e-5, 2200.0) == pytest.approx(1 / (np.pi * nusselt * 1.8e-5 * 2200))


@pytest.mark.parametrize("kelvin", [230, 300, 450, 600])
def test_air_agrees_with_lemmons_equations(kelvin):
    air = Air(T=kelvin, P=0.101325)
    assert heat.air_properties(kelvin, 101325) == pytest.approx((air.k, air.nu), rel=0.021)


@pytest.mark.parametrize(("diameter", "excess"), [(0.1, 20), (0.3, 10), (0.3, 150), (0.8, 30)])
def test_the_simple_film_of_still_air_is_near_churchill_and_chus(diameter, excess):
    air = Air(T=285 + excess / 2, P=0.101325)
    grashof = heat.GRAVITY * excess * diameter**3 / (air.T * air.nu**2)
    expected = ht.Nu_horizontal_cylinder_Churchill_Chu(air.Prandt, grashof) * air.k / diameter
    assert heat.still_air_film(excess, diameter, grashof * air.Prandt) == pytest.approx(expected, rel=0.15)


@pytest.mark.parametrize(
    ("inches", "published"), [(3.5, 1.18), (4.5, 1.26), (6.625, 1.40), (8.625, 1.52), (10.75, 1.63)]
)
def test_bare_buried_pipe_as_in_the_oak_ridge_report(inches, published):
    assert 1 / heat.soil_resistance(inches / 12, 4, 0.75) == pytest.approx(published, abs=0.01)


def test_a_leak_follows_grashof_and_stops_at_the_atmosphere():
    flows = losses.leak(0.0254 / 8, np.array([137.7, 12.7]) * 6894.757293168, 12.7 * 6894.757293168) / 0.45359237
    assert flows.tolist() == pytest.approx([0.0165 * np.pi / 256 * 137.7**0.97, 0])
