"""How much less flow would clear a bottleneck that lasts for only part of an hour."""

import math
from dataclasses import dataclass

import numpy as np

from monitor.balance.result import Flag
from monitor.balance.segments import velocity_limits
from monitor.results import Results
from monitor.site.pipes import Segment


@dataclass(frozen=True)
class PeakAdvice:
    """Flows are in kg/s and unsigned; NaN where the hour's mean flow is zero."""

    segment: Segment
    peak_flow: float
    needed_flow: float


def advise_on_peaks(results: Results) -> list[PeakAdvice]:
    """For the segments whose last hour is too fast at its peak alone. The steam is taken to be as dense as its mean."""
    segments = results.segments
    _, highest = velocity_limits(results.site)
    peak = segments.peak_velocity[:, -1]
    found = []
    for row in np.flatnonzero((peak > highest) & (segments.flag[:, -1] != Flag.BOTTLENECK)).tolist():
        velocity = float(segments.velocity[row, -1])
        flow_per_velocity = float(segments.flow[row, -1]) / velocity if velocity else math.nan
        advice = PeakAdvice(
            segment=results.site.segments[row],
            peak_flow=flow_per_velocity * float(peak[row]),
            needed_flow=flow_per_velocity * float(highest[row]),
        )
        found.append(advice)
    return found
