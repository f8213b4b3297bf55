"""Fittings, valves and holes."""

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
"""K, in dp = K rho w^2 / 2. The first six are from Hanus and others (2020); the rest are the handbooks' usual ones."""

_GATE_OPENINGS, _GATE_KS = (0.25, 0.5, 0.75, 1.0), (24.0, 4.5, 0.9, 0.17)
_CHOKED_BELOW = 0.58
"""The ratio of pressures below which saturated steam leaves a hole at the speed of sound."""


def gate_valve(opening: float) -> float:
    """K of a gate valve that is open by a share of its travel. Below a quarter it grows as an orifice's does.

    >>> round(gate_valve(0.5), 6), round(gate_valve(0.125), 6)
    (4.5, 96.0)
    """
    if opening < _GATE_OPENINGS[0]:
        return _GATE_KS[0] * (_GATE_OPENINGS[0] / opening) ** 2
    return float(np.exp(np.interp(opening, _GATE_OPENINGS, np.log(_GATE_KS))))


def leak(diameter: float, pressure: Floats, atmosphere: float) -> Floats:
    """kg/s of saturated steam through a hole: lb/s = 0.0165 x in2 x psia^0.97 when choked (Grashof).

    At lower pressures it falls along a quarter ellipse, to nothing at the atmosphere's.
    """
    choked = 0.0165 * (np.pi * (diameter / 0.0254) ** 2 / 4) * (pressure / 6894.757293168) ** 0.97 * 0.45359237
    unchoked = np.clip((atmosphere / pressure - _CHOKED_BELOW) / (1 - _CHOKED_BELOW), 0, 1)
    result: Floats = choked * np.sqrt(1 - unchoked * unchoked)
    return result
