"""Wall friction of a single phase in a round pipe."""

import numpy as np

from monitor.arrays import Floats

LAMINAR_BELOW = 2000.0
TURBULENT_ABOVE = 4000.0
"""The Reynolds numbers that bound the critical zone of the Moody chart."""

_TWO_OVER_LN10 = 2 / np.log(10)


def colebrook(reynolds: Floats, relative_roughness: Floats) -> tuple[Floats, Floats]:
    """Darcy's friction factor f in turbulent flow, and its slope d ln f / d ln Re.

    Solves 1/sqrt(f) = -2 log10(e / 3.7 D + 2.51 / (Re sqrt(f))) (Colebrook, 1939) by Newton's method. Three
    steps from the explicit start reach rounding error for Re from 4000 to 1e9 and e/D up to 0.1.

    >>> round(float(colebrook(np.array(1e5), np.array(1e-4))[0]), 6)
    0.018514
    """
    rough = relative_roughness / 3.7
    smooth = 2.51 / reynolds
    x = -_TWO_OVER_LN10 * np.log(rough + 7 * smooth)  # x is 1/sqrt(f), and 7 a typical value of it.
    for _ in range(3):
        inner = rough + smooth * x
        weight = _TWO_OVER_LN10 * smooth / inner
        x = x - (x + _TWO_OVER_LN10 * np.log(inner)) / (1 + weight)
    return 1 / (x * x), -2 * weight / (1 + weight)


def friction_number(reynolds: Floats, relative_roughness: Floats) -> tuple[Floats, Floats]:
    """The product f Re, which stays finite at zero flow, and its slope d ln(f Re) / d ln Re.

    Laminar (64) below Re 2000 and Colebrook above 4000. Between them it is a straight line, so that
    pressure drop rises continuously with flow and a ring has exactly one solution.
    """
    turbulent = np.maximum(reynolds, TURBULENT_ABOVE)
    factor, slope = colebrook(turbulent, relative_roughness)
    number = factor * turbulent
    slope = slope + 1
    slow = reynolds < TURBULENT_ABOVE
    if slow.any():
        rise = np.where(reynolds > LAMINAR_BELOW, (number - 64) / (TURBULENT_ABOVE - LAMINAR_BELOW), 0.0)
        number = np.where(slow, 64 + rise * (reynolds - LAMINAR_BELOW), number)
        slope = np.where(slow, rise * reynolds / number, slope)
    return number, slope


def pressure_drop(
    flow: Floats,
    volume: Floats,
    viscosity: Floats,
    length: Floats,
    diameter: Floats,
    roughness: Floats,
    k: Floats | float = 0.0,
) -> tuple[Floats, Floats]:
    """Darcy-Weisbach, dp = (f L / D + K) rho w^2 / 2: the drop in Pa, signed as the flow, and d dp / d flow.

    Flow is in kg/s, volume in m3/kg, viscosity in Pa s, and the pipe's dimensions in m.
    """
    reynolds = np.abs(flow) * (4 / np.pi / diameter) / viscosity
    number, slope = friction_number(reynolds, roughness / diameter)
    resistance = number * viscosity * volume * (2 * length / (np.pi * diameter**4))
    if not np.any(k):
        return resistance * flow, resistance * (1 + slope)
    fittings = np.abs(flow) * volume * (8 * k / (np.pi**2 * diameter**4))
    return (resistance + fittings) * flow, resistance * (1 + slope) + 2 * fittings


def velocity(flow: Floats, volume: Floats, diameter: Floats) -> Floats:
    """Mean velocity in m/s, 4 m v / (pi D^2), signed as the flow."""
    return 4 * flow * volume / (np.pi * diameter**2)
