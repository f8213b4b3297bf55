"""Steam with its condensate in one pipe, by the correlation of Beggs and Brill.

Source: Beggs and Brill (1973), "A Study of Two-Phase Flow in Inclined Pipes". The bounds between flow patterns are
the revised ones, with a transition pattern, as in `fluids.two_phase.Beggs_Brill`; Hanus and others (2020) misprint
several of them. The correlation was fitted to air and water in pipes of 25 and 38 mm, so a steam main lies outside
its data. Its friction jumps where the flow pattern changes.
"""

from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats
from monitor.physics.friction import friction_number
from monitor.physics.heat import GRAVITY


class Phases(NamedTuple):
    """Properties of saturated water and steam, in kg/m3, Pa s and N/m."""

    liquid_density: Floats
    vapour_density: Floats
    liquid_viscosity: Floats
    vapour_viscosity: Floats
    surface_tension: Floats


class _FlowPattern(NamedTuple):
    """The coefficients of one flow pattern, lettered as in `_holdup_in_pattern`."""

    level: tuple[float, float, float]
    """a, b and c."""
    uphill: tuple[float, float, float, float]
    """d, e, f and g."""


_SEGREGATED = _FlowPattern(level=(0.98, 0.4846, 0.0868), uphill=(0.011, -3.768, 3.539, -1.614))
_INTERMITTENT = _FlowPattern(level=(0.845, 0.5351, 0.0173), uphill=(2.96, 0.305, -0.4473, 0.0978))
_DISTRIBUTED = _FlowPattern(level=(1.065, 0.5824, 0.0609), uphill=(1.0, 0.0, 0.0, 0.0))
_DOWNHILL = (4.7, -0.3692, 0.1244, -0.5056)
"""d, e, f and g of every pattern in a falling pipe."""

_LEAST_HOLDUP = 1e-12
"""This project's guard: in a steep fall the correlation's holdup can be negative."""
_LARGEST_EXPONENT = 7
"""Bounds S in `_friction_ratio`, whose denominator passes through zero. No part of the published correlation."""


def beggs_brill(
    flow: Floats, quality: Floats, phases: Phases, diameter: Floats, roughness: Floats, angle: Floats
) -> tuple[Floats, Floats]:
    """The frictional pressure gradient in Pa/m, and the slip density in kg/m3 that gives the static head.

        dp/dL = f_n (f_tp / f_n) rho_n w^2 / (2 D)        rho_slip = rho_l H + rho_v (1 - H)

    Here w is the mixture's velocity and H the liquid holdup. The density rho_n and Darcy's friction factor f_n are
    those of the mixture without slip. The acceleration term is left to the caller.

    `flow` is in kg/s and above zero, `quality` strictly between 0 and 1, `diameter` and `roughness` in m, and `angle`
    in radians uphill along the flow.
    """
    area = np.pi * diameter**2 / 4
    superficial_liquid = flow * (1 - quality) / (phases.liquid_density * area)
    superficial_vapour = flow * quality / (phases.vapour_density * area)
    velocity = superficial_liquid + superficial_vapour
    no_slip_holdup = superficial_liquid / velocity
    froude = velocity * velocity / (GRAVITY * diameter)
    velocity_number = superficial_liquid * np.sqrt(np.sqrt(phases.liquid_density / (GRAVITY * phases.surface_tension)))
    holdup = _holdup(no_slip_holdup, froude, velocity_number, angle)

    density = phases.vapour_density + (phases.liquid_density - phases.vapour_density) * no_slip_holdup
    viscosity = phases.vapour_viscosity + (phases.liquid_viscosity - phases.vapour_viscosity) * no_slip_holdup
    reynolds = density * velocity * diameter / viscosity
    no_slip_factor = friction_number(reynolds, roughness / diameter)[0] / reynolds
    factor = no_slip_factor * _friction_ratio(no_slip_holdup / (holdup * holdup))
    slip_density = phases.vapour_density + (phases.liquid_density - phases.vapour_density) * np.minimum(holdup, 1)
    return factor * density * velocity * velocity / (2 * diameter), slip_density


def _holdup(no_slip: Floats, froude: Floats, velocity_number: Floats, angle: Floats) -> Floats:
    """The share of the pipe's volume that liquid fills. `no_slip` is the liquid's share of the volume flow.

    The flow pattern follows from where the Froude number lies among the bounds L1 to L4. In the transition pattern,
    between L2 and L3, the holdup is interpolated from the segregated to the intermittent one.
    """
    segregated = _holdup_in_pattern(_SEGREGATED, no_slip, froude, velocity_number, angle)
    intermittent = _holdup_in_pattern(_INTERMITTENT, no_slip, froude, velocity_number, angle)
    distributed = _holdup_in_pattern(_DISTRIBUTED, no_slip, froude, velocity_number, angle)

    l1 = 316 * no_slip**0.302
    l2 = 0.0009252 * no_slip**-2.4684
    l3 = 0.1 * no_slip**-1.4516
    l4 = 0.5 * no_slip**-6.738
    wet = no_slip >= 0.01  # With less liquid, the map has only the segregated and the distributed pattern.
    transition = intermittent + (segregated - intermittent) * (l3 - froude) / np.where(wet, l3 - l2, 1.0)

    is_segregated = froude < np.where(wet, l2, l1)
    is_transition = wet & (froude <= l3)
    is_intermittent = wet & (froude <= np.where(no_slip < 0.4, l1, l4))
    holdup = np.select(
        [is_segregated, is_transition, is_intermittent], [segregated, transition, intermittent], default=distributed
    )
    result: Floats = np.maximum(holdup, _LEAST_HOLDUP)
    return result


def _holdup_in_pattern(
    pattern: _FlowPattern, no_slip: Floats, froude: Floats, velocity_number: Floats, angle: Floats
) -> Floats:
    """The holdup of a level pipe, corrected for inclination.

        H = max(a lambda^b / Fr^c, lambda) (1 + C (s - s^3 / 3))        s = sin(1.8 angle)
        C = max((1 - lambda) ln(d lambda^e N^f Fr^g), 0)

    Here lambda is the no-slip holdup and N the liquid velocity number.
    """
    a, b, c = pattern.level
    level_holdup = np.maximum(a * no_slip**b / froude**c, no_slip)

    d, e, f, g = (np.where(angle > 0, up, down) for up, down in zip(pattern.uphill, _DOWNHILL, strict=True))
    correction = (1 - no_slip) * (np.log(d) + e * np.log(no_slip) + f * np.log(velocity_number) + g * np.log(froude))
    sine = np.sin(1.8 * angle)
    result: Floats = level_holdup * (1 + np.maximum(correction, 0) * (sine - sine**3 / 3))
    return result


def _friction_ratio(y: Floats) -> Floats:
    """The two-phase friction factor over the no-slip one, exp(S), where y = lambda / H^2.

    The general form of S has a pole between y = 1 and 1.2, where the authors put S = ln(2.2 y - 1.2).
    """
    log = np.log(y)
    exponent = log / (-0.0523 + 3.182 * log - 0.8725 * log**2 + 0.01853 * log**4)
    general = np.exp(np.clip(exponent, -_LARGEST_EXPONENT, _LARGEST_EXPONENT))
    result: Floats = np.where((y > 1) & (y < 1.2), 2.2 * y - 1.2, general)
    return result
