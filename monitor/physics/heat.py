"""Heat loss from a pipe. A resistance is for one metre of its length, in K m/W."""

import numpy as np

from monitor.arrays import Floats

STEFAN_BOLTZMANN = 5.670374419e-8
GRAVITY = 9.80665
_AIR_PRANDTL = 0.707


def shell_resistance(inner: float, outer: float, conductivity: float) -> float:
    """A wall or a layer of insulation between two diameters: ln(D2 / D1) / (2 pi k)."""
    return float(np.log(outer / inner) / (2 * np.pi * conductivity))


def soil_resistance(diameter: float, depth: float, conductivity: float) -> float:
    """From a buried cylinder, with its axis at `depth`, to the surface: acosh(2 z / D) / (2 pi k)."""
    return float(np.arccosh(2 * depth / diameter) / (2 * np.pi * conductivity))


def air_properties(temperature: Floats, pressure: float) -> tuple[Floats, Floats]:
    """Conductivity in W/m/K and kinematic viscosity in m2/s, by Sutherland's laws. Within 2.1 % from 230 to 600 K."""
    power = (temperature / 273.15) * np.sqrt(temperature / 273.15)
    viscosity = 1.716e-5 * power * 383.55 / (temperature + 110.4)
    return 0.0243 * power * 467.15 / (temperature + 194.0), viscosity * 287.05 * temperature / pressure


def still_air_film(excess: Floats, diameter: Floats, rayleigh: Floats) -> Floats:
    """W/m2/K on a level pipe: 1.32 (dT / D)^(1/4) below Gr Pr = 1e9, and 1.24 dT^(1/3) above (Hanus and others, 2020).

    The two differ by 15 % there, so they are blended from 0.8e9 to 1.2e9: a step would leave some pipes no solution.
    """
    laminar, turbulent = 1.32 * np.sqrt(np.sqrt(excess / diameter)), 1.24 * np.cbrt(excess)
    result: Floats = laminar + (turbulent - laminar) * np.clip(rayleigh / 0.4e9 - 2, 0, 1)
    return result


def cross_flow_nusselt(reynolds: Floats, prandtl: float = _AIR_PRANDTL) -> Floats:
    """Wind across a cylinder (Churchill and Bernstein, 1977), for Re Pr above 0.2.

    >>> round(float(cross_flow_nusselt(np.array(6071.0), 0.7)), 1)
    40.6
    """
    laminar = 0.62 * np.sqrt(reynolds) * prandtl ** (1 / 3) / (1 + (0.4 / prandtl) ** (2 / 3)) ** 0.25
    return np.asarray(0.3 + laminar * (1 + (reynolds / 282_000) ** 0.625) ** 0.8)


def radiation_film(surface: Floats, air: Floats, emissivity: Floats) -> Floats:
    """W/m2/K, to surroundings at the air's temperature."""
    return emissivity * STEFAN_BOLTZMANN * (surface * surface + air * air) * (surface + air)


def outer_film(
    surface: Floats, air: Floats, wind: Floats, diameter: Floats, emissivity: Floats, pressure: float
) -> Floats:
    """W/m2/K. Free and forced convection add as cubes, so the stronger one prevails; radiation adds to them."""
    film, excess = (surface + air) / 2, np.abs(surface - air)
    conductivity, viscosity = air_properties(film, pressure)
    rayleigh = GRAVITY * _AIR_PRANDTL * diameter**3 * excess / (film * viscosity * viscosity)
    convection = still_air_film(excess, diameter, rayleigh)
    if wind.any():
        forced = (wind > 0) * cross_flow_nusselt(wind * diameter / viscosity) * conductivity / diameter
        convection = np.cbrt(convection * convection * convection + forced * forced * forced)
    return convection + radiation_film(surface, air, emissivity)


def inner_resistance(flow: Floats, diameter: Floats, viscosity: Floats, heat_capacity: Floats) -> Floats:
    """The film of dry steam: Nu = 0.023 Re^0.8 (Dittus and Boelter), and at least 3.66, with Pr taken as 1.

    Steam's Pr is 0.9 to 1.4. The film is under 1 % of an insulated pipe's resistance, and some 5 % of a bare one's.
    """
    nusselt = np.maximum(0.023 * (4 * flow / (np.pi * diameter * viscosity)) ** 0.8, 3.66)
    result: Floats = 1 / (np.pi * nusselt * viscosity * heat_capacity)
    return result
