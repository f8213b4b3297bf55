"""What both plants share: the record of a plant's truth, and steam from `iapws`."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from iapws import IAPWS97

ATMOSPHERE = 1.01325
"""bar."""


@dataclass(frozen=True)
class TruePlant:
    folder: str
    """Under config/."""
    exports: dict[str, str]
    """Each file's text."""
    flows: pd.DataFrame
    """t/h for each hour's start, with a column for each stream."""
    loss: pd.Series
    """t/h that leaks or condenses in the header that the boiler feeds."""
    leak: float
    """The t/h of that which leaks, while the plant is hot."""


def saturated(bara, quality, name):
    """A property of boiling water (quality 0) or dry steam (1), by its name in `iapws`, at each pressure."""
    grid = np.geomspace(1, 12, 60)
    values = [getattr(IAPWS97(P=pressure / 10, x=quality), name) for pressure in grid]
    return np.interp(bara, grid, values)


def water(kelvin):
    return IAPWS97(P=ATMOSPHERE / 10, T=kelvin)


def pipe_condensate(watts_per_kelvin, bara, air_kelvin):
    """kg/h that condenses in pipes of saturated steam."""
    latent_heat = saturated(bara, 1, "h") - saturated(bara, 0, "h")
    return 3.6 * watts_per_kelvin * (saturated(bara, 1, "T") - air_kelvin) / latent_heat


def wander(random, count, memory):
    """Red noise with a standard deviation of 1. `memory` is the correlation of one step with the next."""
    values = random.standard_normal(count)
    for n in range(1, count):
        values[n] = memory * values[n - 1] + np.sqrt(1 - memory**2) * values[n]
    return values


def noisy(random, values, share=0.003):
    """As a meter of ordinary repeatability reads them."""
    return values * (1 + share * random.standard_normal(len(values)))
