"""The hours that windows lie in."""

from collections.abc import Mapping
from dataclasses import dataclass

from connectors.series import Series
from monitor.cleaning.result import Cleaned
from monitor.readings.hourly import Readings
from monitor.readings.spreading import Estimates


@dataclass(frozen=True)
class CleanedHours:
    """Some hours with no dated change of instrument, at each stage from their samples on.

    All stages begin with the same hour. Those before `cleaned` run on over the look-ahead.
    """

    samples: Mapping[str, Series]
    readings: Readings
    estimates: Estimates
    cleaned: Cleaned
