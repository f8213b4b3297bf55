"""What turns a valve's position, or a flow of condensate, into a flow of steam."""

import numpy as np

from monitor.arrays import Floats
from monitor.physics import steam

SUPERHEATED_EXPONENT = 1.3
SATURATED_EXPONENT = 1.135
"""These two are the isentropic exponents k with which steam valves are usually sized."""

_N6 = 27.3
"""IEC 60534-2-1's constant for Cv, with kg/h, bar and kg/m3."""
_EXPONENT_OF_AIR = 1.4


def valve_flow(cv: Floats, inlet: Floats, outlet: Floats, volume: Floats, exponent: Floats, xt: float) -> Floats:
    """kg/s through a control valve, by IEC 60534-2-1 for turbulent compressible flow with no reducers.

        W = N6 Cv Y sqrt(x p1 rho1),  Y = 1 - x / (3 F xT),  F = k / 1.4

    x is the pressure drop over the inlet pressure p1, and at most F xT, where the flow chokes. Pressures are in Pa,
    and the inlet's `volume` in m3/kg. Nothing flows towards a higher pressure.

    >>> round(3600 * float(valve_flow(np.array(100), np.array(10e5), np.array(9e5), np.array(0.2), np.array(1.4), 0.7)))
    5814
    """
    choked = exponent / _EXPONENT_OF_AIR * xt
    drop = np.clip((inlet - outlet) / inlet, 0.0, choked)
    expansion = 1 - drop / (3 * choked)
    result: Floats = _N6 * cv * expansion * np.sqrt(drop * inlet / 1e5 / volume) / 3600
    return result


def flash_share(pressure: Floats, atmosphere: float) -> Floats:
    """The share of boiling water at `pressure` that flashes off on falling to the atmosphere.

    The enthalpy is kept, so x = (h_water(p) - h_water(atmosphere)) / latent heat at the atmosphere.

    >>> round(float(flash_share(np.array(8.01325e5), 101325.0)), 3)
    0.134
    """
    hot = steam.water(pressure, steam.HIGHEST_TEMPERATURE).enthalpy
    water = steam.water(atmosphere, steam.HIGHEST_TEMPERATURE).enthalpy
    vapour = steam.vapour(atmosphere, steam.LOWEST_TEMPERATURE).enthalpy
    return np.maximum((hot - water) / (vapour - water), 0.0)
