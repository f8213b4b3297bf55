"""Loss coefficients of fittings and valves, and the flow of steam through a hole."""

import numpy as np

from monitor.arrays import Floats

FITTINGS = {
    "elbow_90": 1.26,
    "elbow_45": 0.5,
    "tee": 1.0,
    "globe_valve": 3.0,
    "straight_valve": 0.65,
    "check_flap": 6.0,
    "gate_valve": 0.17,
    "contraction": 0.5,
    "exit": 1.0,
}
"""The loss coefficient K, in dp = K rho w^2 / 2.

The first six are from Hanus and others (2020), with the middle of their 0.5 to 0.8 for a straight valve. The rest are
customary handbook values, not taken from one table.
"""

_GATE_OPENINGS = (0.25, 0.5, 0.75, 1.0)
_GATE_KS = (24.0, 4.5, 0.9, 0.17)
"""Customary handbook values of K at those shares of a gate valve's travel."""
_CRITICAL_PRESSURE_RATIO = 0.58
"""Below it, saturated steam leaves a hole choked: (2 / (n + 1))^(n / (n - 1)), with an exponent n of 1.135."""

_INCH = 0.0254
_PSI = 6894.757293168
_POUND = 0.45359237


def gate_valve(opening: float) -> float:
    """K of a gate valve that is open by a share of its travel, above 0 and up to 1.

    ln K is interpolated between the tabulated openings. Below a quarter, this project extends the table as for an
    orifice, with K inversely proportional to the square of the opening.

    >>> round(gate_valve(0.5), 6), round(gate_valve(0.125), 6)
    (4.5, 96.0)
    """
    if opening < _GATE_OPENINGS[0]:
        return _GATE_KS[0] * (_GATE_OPENINGS[0] / opening) ** 2
    return float(np.exp(np.interp(opening, _GATE_OPENINGS, np.log(_GATE_KS))))


def leak(diameter: float, pressure: Floats, atmosphere: float) -> Floats:
    """The flow in kg/s of saturated steam through a hole, for a diameter in m and absolute pressures in Pa.

    Choked flow follows Grashof's formula, lb/s = 0.0165 x in2 x psia^0.97, with no discharge coefficient, as in Case
    and others, "Steam Dispatch". Above the critical pressure ratio the flow falls along a quarter ellipse, the usual
    approximation to a nozzle's, and is zero at the atmosphere's pressure.
    """
    square_inches = np.pi * (diameter / _INCH) ** 2 / 4
    choked = 0.0165 * square_inches * (pressure / _PSI) ** 0.97 * _POUND
    subcritical = np.clip((atmosphere / pressure - _CRITICAL_PRESSURE_RATIO) / (1 - _CRITICAL_PRESSURE_RATIO), 0, 1)
    result: Floats = choked * np.sqrt(1 - subcritical * subcritical)
    return result
