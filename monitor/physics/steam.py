"""States of steam and water by IAPWS-IF97. A state outside the standard, or with an unknown input, is NaN."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from monitor.arrays import Floats, Mask
from monitor.physics import coefficients, if97

LOWEST_PRESSURE = 611.657
"""Pa: the triple point."""
HIGHEST_PRESSURE = 100e6
LOWEST_TEMPERATURE = 273.15
HIGHEST_TEMPERATURE = 2273.15
"""These three, in Pa and K, bound the range of IAPWS-IF97."""
CRITICAL_PRESSURE = 22.064e6
CRITICAL_TEMPERATURE = 647.096
CRITICAL_DENSITY = 322.0
"""The critical point, in Pa, K and kg/m3."""

_REGION_1_HOTTEST = 623.15
_REGION_2_HOTTEST = 1073.15
_REGION_5_HIGHEST_PRESSURE = 50e6
_VISCOSITY_DENSE = if97.Polynomial(coefficients.VISCOSITY_DENSE)


class State(NamedTuple):
    """Steam or water at a given pressure."""

    enthalpy: Floats
    """J/kg."""
    volume: Floats
    """m3/kg."""
    temperature: Floats
    """K, after any move onto the saturation line."""


def saturation_temperature(pressure: ArrayLike) -> Floats:
    """The boiling point in K at a pressure in Pa; NaN above the critical point.

    >>> round(float(saturation_temperature(1e6)), 6)
    453.035632
    """
    p = np.asarray(pressure, dtype=float)
    return if97.saturation_temperature(np.where((p >= LOWEST_PRESSURE) & (p <= CRITICAL_PRESSURE), p, np.nan))


def vapour(pressure: ArrayLike, temperature: ArrayLike) -> State:
    """Steam at a pressure in Pa and a temperature in K.

    At or below its saturation temperature it is saturated vapour: a thermometer in a wet steam line reads
    a little low, and taking that for water would lose nearly three quarters of the enthalpy.

    >>> round(float(vapour(1e6, 452.15).enthalpy) / 1000, 1)
    2777.1
    """
    return _state(pressure, temperature, np.fmax, quality=1)


def water(pressure: ArrayLike, temperature: ArrayLike) -> State:
    """Water at a pressure in Pa and a temperature in K. At or above its boiling point it is saturated liquid."""
    return _state(pressure, temperature, np.fmin, quality=0)


@lru_cache(maxsize=64)
def saturated_water(temperature: float) -> State:
    """Water that is just boiling at a temperature in K.

    >>> round(1 / float(saturated_water(353.15).volume), 1)
    971.8
    """
    from iapws import IAPWS97  # Late: it loads SciPy's optimisers, which most runs never need.

    state = IAPWS97(T=temperature, x=0)
    return State(enthalpy=np.array(state.h * 1000), volume=np.array(state.v), temperature=np.array(temperature))


def viscosity(volume: Floats, temperature: Floats) -> Floats:
    """The dynamic viscosity in Pa s, at a volume in m3/kg and a temperature in K, by IAPWS R12-08.

    It is the dilute gas's viscosity times a factor for finite density. The critical enhancement is left out, as the
    release allows for industrial use: it matters only very near the critical point.
    """
    density = 1 / (volume * CRITICAL_DENSITY)
    reduced = temperature / CRITICAL_TEMPERATURE
    inverse = 1 / reduced
    h0, h1, h2, h3 = coefficients.VISCOSITY_DILUTE
    dilute = 100 * np.sqrt(reduced) / (h0 + inverse * (h1 + inverse * (h2 + inverse * h3)))
    result: Floats = 1e-6 * dilute * np.exp(density * _VISCOSITY_DENSE(inverse - 1, density - 1))
    return result


def _state(pressure: ArrayLike, temperature: ArrayLike, clamp: np.ufunc, quality: int) -> State:
    """Evaluates each state in its IF97 region, once `clamp` has moved it to its phase's side of the saturation line."""
    p, measured = np.broadcast_arrays(np.asarray(pressure, dtype=float), np.asarray(temperature, dtype=float))
    boiling = saturation_temperature(p)
    t = np.where(np.isnan(measured), np.nan, clamp(measured, boiling))
    valid = _within_standard(p, t)
    cool = t <= _REGION_1_HOTTEST
    liquid = cool if quality == 0 else cool & np.isnan(boiling)
    gas = ~liquid & (t <= _REGION_2_HOTTEST) & (cool | (p <= if97.region_2_highest_pressure(t)))

    enthalpy = np.full(p.shape, np.nan)
    volume = np.full(p.shape, np.nan)

    def fill(where: Mask, region: Callable[[Floats, Floats], tuple[Floats, Floats]]) -> None:
        if where.any():
            enthalpy[where], volume[where] = region(p[where], t[where])

    fill(valid & liquid, if97.region_1)
    fill(valid & gas, if97.region_2)
    rare = valid & ~liquid & ~gas
    fill(rare & (t == boiling), lambda ps, _: _by_iapws(ps, "x", np.full_like(ps, quality)))
    fill(rare & (t != boiling), lambda ps, ts: _by_iapws(ps, "T", ts))
    return State(enthalpy=enthalpy, volume=volume, temperature=np.where(valid, t, np.nan))


def _within_standard(p: Floats, t: Floats) -> Mask:
    highest = np.where(t > _REGION_2_HOTTEST, _REGION_5_HIGHEST_PRESSURE, HIGHEST_PRESSURE)
    return (p >= LOWEST_PRESSURE) & (p <= highest) & (t >= LOWEST_TEMPERATURE) & (t <= HIGHEST_TEMPERATURE)


def _by_iapws(pressures: Floats, name: str, values: Floats) -> tuple[Floats, Floats]:
    """Regions 3 and 5, one state at a time: near the critical point, or above 800 degC."""
    states = np.array([_one_state(p, name, value) for p, value in zip(pressures, values, strict=True)])
    enthalpy, volume = states.T
    return enthalpy, volume


@lru_cache(maxsize=4096)
def _one_state(pressure: float, name: str, value: float) -> tuple[float, float]:
    from iapws import IAPWS97  # Late: it loads SciPy's optimisers, which most runs never need.

    state = IAPWS97(P=pressure / 1e6, **{name: value})
    return state.h * 1000, state.v
