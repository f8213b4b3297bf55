"""Steady heat loss from a pipe, as thermal resistances in series: inner film, wall, insulation, and air or soil.

A resistance is for one metre of pipe, in K m/W, and a film coefficient is in W/m2/K. Lengths are in m, temperatures in
K, and conductivities in W/m/K.
"""

import numpy as np

from monitor.arrays import Floats

STEFAN_BOLTZMANN = 5.670374419e-8
"""W/m2/K4."""
GRAVITY = 9.80665
"""m/s2."""

_AIR_PRANDTL = 0.707
"""Of air at 300 K. It changes by under 2 % up to 600 K."""
_AIR_GAS_CONSTANT = 287.05
"""J/kg/K."""
_LAMINAR_NUSSELT = 3.66
"""Of fully developed laminar flow in a pipe whose wall has one temperature."""


def shell_resistance(inner: float, outer: float, conductivity: float) -> float:
    """Radial conduction through a wall or a layer of insulation between two diameters: ln(D2 / D1) / (2 pi k)."""
    return float(np.log(outer / inner) / (2 * np.pi * conductivity))


def soil_resistance(diameter: float, depth: float, conductivity: float) -> float:
    """Conduction from a buried cylinder to the ground's surface: acosh(2 z / D) / (2 pi k).

    `depth`, z, is that of the axis, and must exceed the radius. The soil is uniform and its surface isothermal, as in
    Karnitz and others, ORNL/TM-8927 (1984).
    """
    return float(np.arccosh(2 * depth / diameter) / (2 * np.pi * conductivity))


def air_properties(temperature: Floats, pressure: float) -> tuple[Floats, Floats]:
    """The conductivity in W/m/K and the kinematic viscosity in m2/s of dry air, at a pressure in Pa.

    Conductivity and dynamic viscosity follow Sutherland's law, x = x0 (T / T0)^1.5 (T0 + S) / (T + S), with
    T0 = 273.15 K and S = 194 K and 110.4 K. The density is an ideal gas's. Within 2.1 % from 230 to 600 K.
    """
    power = (temperature / 273.15) * np.sqrt(temperature / 273.15)
    conductivity = 0.0243 * power * 467.15 / (temperature + 194.0)
    dynamic_viscosity = 1.716e-5 * power * 383.55 / (temperature + 110.4)
    return conductivity, dynamic_viscosity * _AIR_GAS_CONSTANT * temperature / pressure


def still_air_film(excess: Floats, diameter: Floats, rayleigh: Floats) -> Floats:
    """The film coefficient of free convection from a level pipe that is `excess` K warmer than the air.

    It is 1.32 (dT / D)^(1/4) below Ra = Gr Pr = 1e9, and 1.24 dT^(1/3) above (Hanus and others, 2020, where both
    exponents are misprinted). The two differ by 15 % there, and a step would leave some pipes without a solution. So
    this project blends them from Ra = 0.8e9 to 1.2e9.
    """
    laminar = 1.32 * np.sqrt(np.sqrt(excess / diameter))
    turbulent = 1.24 * np.cbrt(excess)
    turbulent_weight = np.clip(rayleigh / 0.4e9 - 2, 0, 1)
    result: Floats = laminar + (turbulent - laminar) * turbulent_weight
    return result


def cross_flow_nusselt(reynolds: Floats, prandtl: float = _AIR_PRANDTL) -> Floats:
    """The mean Nusselt number of a cylinder in cross flow (Churchill and Bernstein, 1977), for Re Pr above 0.2.

        Nu = 0.3 + 0.62 Re^(1/2) Pr^(1/3) / (1 + (0.4 / Pr)^(2/3))^(1/4) x (1 + (Re / 282000)^(5/8))^(4/5)

    >>> round(float(cross_flow_nusselt(np.array(6071.0), 0.7)), 1)
    40.6
    """
    laminar = 0.62 * np.sqrt(reynolds) * prandtl ** (1 / 3) / (1 + (0.4 / prandtl) ** (2 / 3)) ** 0.25
    return np.asarray(0.3 + laminar * (1 + (reynolds / 282_000) ** 0.625) ** 0.8)


def radiation_film(surface: Floats, air: Floats, emissivity: Floats) -> Floats:
    """Grey-body radiation to surroundings at the air's temperature, as a film: e sigma (Ts^2 + Ta^2) (Ts + Ta)."""
    return emissivity * STEFAN_BOLTZMANN * (surface * surface + air * air) * (surface + air)


def outer_film(
    surface: Floats, air: Floats, wind: Floats, diameter: Floats, emissivity: Floats, pressure: float
) -> Floats:
    """The film coefficient of a pipe's outside: h = (h_free^3 + h_forced^3)^(1/3) + h_radiation.

    Adding cubes is the usual rule for mixed convection, and lets the stronger kind prevail. The air's properties are
    taken at the film temperature, midway between `surface` and `air`. `wind` is in m/s and blows across the pipe.
    """
    film_temperature = (surface + air) / 2
    excess = np.abs(surface - air)
    conductivity, viscosity = air_properties(film_temperature, pressure)
    rayleigh = GRAVITY * _AIR_PRANDTL * diameter**3 * excess / (film_temperature * viscosity * viscosity)
    convection = still_air_film(excess, diameter, rayleigh)
    if wind.any():
        forced = (wind > 0) * cross_flow_nusselt(wind * diameter / viscosity) * conductivity / diameter
        convection = np.cbrt(convection * convection * convection + forced * forced * forced)
    return convection + radiation_film(surface, air, emissivity)


def inner_resistance(flow: Floats, diameter: Floats, viscosity: Floats, heat_capacity: Floats) -> Floats:
    """The resistance of dry steam's film, 1 / (pi Nu k), for a flow in kg/s.

    Nu = 0.023 Re^0.8 Pr^n (Dittus and Boelter) holds above Re = 1e4. It is used down to where it meets the laminar
    value. Pr is taken as 1, so that k = mu cp. Steam's Pr is 0.9 to 1.4, but the film is under 1 % of an insulated
    pipe's resistance, and some 5 % of a bare one's.
    """
    reynolds = 4 * flow / (np.pi * diameter * viscosity)
    nusselt = np.maximum(0.023 * reynolds**0.8, _LAMINAR_NUSSELT)
    result: Floats = 1 / (np.pi * nusselt * viscosity * heat_capacity)
    return result
