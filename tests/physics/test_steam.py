import numpy as np
import pytest
from iapws import IAPWS97

from monitor.physics import steam


@pytest.mark.parametrize(
    ("phase", "kelvin", "megapascal", "volume", "enthalpy"),
    [
        (steam.water, 300, 3, 0.100215168e-2, 0.115331273e3),  # IAPWS R7-97(2012), table 5
        (steam.water, 300, 80, 0.971180894e-3, 0.184142828e3),
        (steam.water, 500, 3, 0.120241800e-2, 0.975542239e3),
        (steam.vapour, 300, 0.0035, 0.394913866e2, 0.254991145e4),  # table 15
        (steam.vapour, 700, 0.0035, 0.923015898e2, 0.333568375e4),
        (steam.vapour, 700, 30, 0.542946619e-2, 0.263149474e4),
        (steam.vapour, 1500, 0.5, 0.138455090e1, 0.521976855e4),  # table 42
        (steam.vapour, 2000, 30, 0.311385219e-1, 0.657122604e4),
    ],
)
def test_the_standards_check_values(phase, kelvin, megapascal, volume, enthalpy):
    state = phase(megapascal * 1e6, kelvin)
    assert float(f"{state.volume:.8e}") == volume
    assert float(f"{state.enthalpy / 1000:.8e}") == enthalpy


def test_region_3_check_value():  # table 33
    state = steam.vapour(0.255837018e8, 650)
    assert (1 / state.volume, state.enthalpy) == pytest.approx((500, 0.186343019e7), rel=1e-7)


def test_saturation_check_values():  # table 36
    found = steam.saturation_temperature([0.1e6, 1e6, 10e6])
    assert found.round(6).tolist() == [372.755919, 453.035632, 584.149488]


def test_agrees_with_iapws_in_every_region():
    random = np.random.default_rng(1)
    pressure = np.append(10 ** random.uniform(3, 7.69, 500), random.uniform(16e6, 40e6, 100))
    temperature = np.append(random.uniform(275, 1200, 500), random.uniform(600, 720, 100))
    for phase, quality, wrong_side in ((steam.vapour, 1, np.less_equal), (steam.water, 0, np.greater_equal)):
        state = phase(pressure, temperature)
        saturated = wrong_side(temperature, steam.saturation_temperature(pressure))
        expected = [
            IAPWS97(P=p / 1e6, x=quality) if on_line else IAPWS97(P=p / 1e6, T=t)
            for p, t, on_line in zip(pressure, temperature, saturated, strict=True)
        ]
        np.testing.assert_allclose(state.enthalpy, [s.h * 1000 for s in expected], rtol=1e-9)
        np.testing.assert_allclose(state.volume, [s.v for s in expected], rtol=1e-9)


def test_viscosity_check_values():  # IAPWS R12-08, table 4
    density, kelvin = np.array([998.0, 1.0, 100.0, 400.0]), np.array([298.15, 433.15, 873.15, 1173.15])
    found = steam.viscosity(1 / density, kelvin) * 1e6
    assert found.round(6).tolist() == [889.735100, 14.538324, 35.802262, 64.154608]


@pytest.mark.parametrize(
    ("pressure", "temperature"),
    [(np.nan, 500), (1e6, np.nan), (-1, 500), (101e6, 900), (1e6, 2300), (60e6, 1200)],
)
def test_a_state_outside_the_standard_is_unknown(pressure, temperature):
    assert np.isnan(steam.vapour(pressure, temperature)).all()
