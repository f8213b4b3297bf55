"""Steam with its condensate in one pipe, by Beggs and Brill (1973)."""

from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats
from monitor.physics.friction import friction_number
from monitor.physics.heat import GRAVITY

_LEVEL_HOLDUP = ((0.98, 0.4846, 0.0868), (0.845, 0.5351, 0.0173), (1.065, 0.5824, 0.0609))
_UPHILL = ((0.011, -3.768, 3.539, -1.614), (2.96, 0.305, -0.4473, 0.0978), (1.0, 0.0, 0.0, 0.0))
"""These two for segregated, intermittent and distributed flow."""
_DOWNHILL = (4.7, -0.3692, 0.1244, -0.5056)


class Phases(NamedTuple):
    liquid_density: Floats
    vapour_density: Floats
    liquid_viscosity: Floats
    vapour_viscosity: Floats
    surface_tension: Floats


def beggs_brill(
    flow: Floats, quality: Floats, phases: Phases, diameter: Floats, roughness: Floats, angle: Floats
) -> tuple[Floats, Floats]:
    """The pressure gradient by friction in Pa/m, and the density in kg/m3 that rise and fall act on.

    `flow` is in kg/s and above zero, `quality` between 0 and 1, and `angle` in radians uphill along the flow. The
    correlation was fitted to air and water in pipes of 25 and 38 mm.
    """
    area = np.pi * diameter**2 / 4
    liquid, vapour = (
        flow * (1 - quality) / (phases.liquid_density * area),
        flow * quality / (phases.vapour_density * area),
    )
    speed = liquid + vapour
    share, froude = liquid / speed, speed * speed / (GRAVITY * diameter)
    velocity_number = liquid * np.sqrt(np.sqrt(phases.liquid_density / (GRAVITY * phases.surface_tension)))
    holdup = _holdup(share, froude, velocity_number, angle)

    density = phases.vapour_density + (phases.liquid_density - phases.vapour_density) * share
    viscosity = phases.vapour_viscosity + (phases.liquid_viscosity - phases.vapour_viscosity) * share
    reynolds = density * speed * diameter / viscosity
    factor = friction_number(reynolds, roughness / diameter)[0] / reynolds * _slip_factor(share / (holdup * holdup))
    held_density = phases.vapour_density + (phases.liquid_density - phases.vapour_density) * np.minimum(holdup, 1)
    return factor * density * speed * speed / (2 * diameter), held_density


def _holdup(share: Floats, froude: Floats, velocity_number: Floats, angle: Floats) -> Floats:
    """The share of the pipe that liquid fills, given the `share` of the volume flow that it is."""
    tilt = np.sin(1.8 * angle)

    def of_pattern(n: int) -> Floats:
        a, b, c = _LEVEL_HOLDUP[n]
        d, e, f, g = (np.where(angle > 0, up, down) for up, down in zip(_UPHILL[n], _DOWNHILL, strict=True))
        lean = (1 - share) * (np.log(d) + e * np.log(share) + f * np.log(velocity_number) + g * np.log(froude))
        result: Floats = np.maximum(a * share**b / froude**c, share) * (1 + np.maximum(lean, 0) * (tilt - tilt**3 / 3))
        return result

    segregated, intermittent, distributed = map(of_pattern, range(3))
    l1, l2, l3, l4 = 316 * share**0.302, 0.0009252 * share**-2.4684, 0.1 * share**-1.4516, 0.5 * share**-6.738
    wet = share >= 0.01
    between = intermittent + (segregated - intermittent) * (l3 - froude) / np.where(wet, l3 - l2, 1.0)
    patterns = [froude < np.where(wet, l2, l1), wet & (froude <= l3), wet & (froude <= np.where(share < 0.4, l1, l4))]
    holdup: Floats = np.maximum(np.select(patterns, [segregated, between, intermittent], distributed), 1e-12)
    return holdup


def _slip_factor(y: Floats) -> Floats:
    log = np.log(y)
    general = log / (-0.0523 + 3.182 * log - 0.8725 * log**2 + 0.01853 * log**4)
    result: Floats = np.where((y > 1) & (y < 1.2), 2.2 * y - 1.2, np.exp(np.clip(general, -7, 7)))
    return result
