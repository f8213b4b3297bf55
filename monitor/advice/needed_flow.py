"""The flow at which a flagged segment would just reach its limit."""

import math

from monitor.advice.operating_point import OperatingPoint
from monitor.balance.result import Flag
from monitor.results import Results, best_segments


def needed_flow(results: Results, point: OperatingPoint, row: int) -> float:
    """kg/s, unsigned, in the last hour of `results`; NaN if it is unknown.

    At one steam state, velocity is in proportion to flow: w = m v / A. The model also flags a steep pressure drop,
    which goes with the square of the flow (Darcy-Weisbach, at a constant friction factor).
    """
    segment = point.site.segments[row]
    limits = point.site.segment_limits(segment)
    segments = best_segments(results)
    flow = abs(float(segments.flow[row, -1]))
    speed = abs(float(segments.velocity[row, -1]))
    if segments.flag[row, -1] == Flag.COLD_SPOT:
        if speed > 0:
            return flow * limits.min_velocity / speed
        if point.part_with(segment.id).regulated:  # The balance does not know the pressure behind a regulator.
            return math.nan
        area = math.pi * segment.inner_diameter**2 / 4
        return limits.min_velocity * area / point.specific_volume(segment.id)

    share = limits.max_velocity / speed
    if results.model is not None and results.segments.flag[row, -1] != Flag.BOTTLENECK:
        gradient = abs(float(results.model.segments.pressure_drop[row, -1])) / segment.length
        if gradient > limits.max_pressure_drop:
            share = min(share, math.sqrt(limits.max_pressure_drop / gradient))
    return flow * share if share < 1 else math.nan
