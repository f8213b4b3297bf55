"""The advice on every cold spot and bottleneck of an hour, or of a window of the last minutes."""

from dataclasses import dataclass

import numpy as np

from monitor.advice.needed_flow import needed_flow
from monitor.advice.onset import Onset, find_onset
from monitor.advice.operating_point import OperatingPoint
from monitor.advice.search import MoveSearch, NoMove, Offer
from monitor.balance.headers import mostly_filled
from monitor.balance.result import Flag
from monitor.metering.ports import port_states
from monitor.network.topology import Part
from monitor.results import Results, best_segments, site_values
from monitor.site.pipes import Segment


@dataclass(frozen=True)
class SegmentAdvice:
    """Flows are in kg/s and unsigned."""

    segment: Segment
    flag: Flag
    flow: float
    needed_flow: float
    """At which it would just reach its limit."""
    onset: Onset
    offer: Offer | NoMove


def advise(results: Results) -> list[SegmentAdvice]:
    """For the last column of `results`. The earlier ones tell how each flag began, and what each supply can give."""
    site = results.site
    segments = best_segments(results)
    rows = np.flatnonzero(np.isin(segments.flag[:, -1], (Flag.COLD_SPOT, Flag.BOTTLENECK))).tolist()
    if not rows:
        return []
    values = site_values(results)
    states = port_states(site, values)
    point = OperatingPoint.of(values, states, len(results.hours) - 1)
    highest_inflow = np.where(states.meter_good, states.inflow, 0.0).max(axis=1)
    is_uncertain = mostly_filled(site, results.balances.filled_ratio[:, -1])
    searches: dict[Part, MoveSearch] = {}

    def offer(row: int) -> Offer | NoMove:
        segment = site.segments[row]
        if is_uncertain.get(segment.header):
            return NoMove.MOSTLY_ESTIMATED
        part = point.part_with(segment.id)
        if part not in searches:
            searches[part] = MoveSearch(point, part, segments, highest_inflow)
        return searches[part].best(row)

    return [
        SegmentAdvice(
            segment=site.segments[row],
            flag=Flag(segments.flag[row, -1]),
            flow=abs(float(segments.flow[row, -1])),
            needed_flow=needed_flow(results, point, row),
            onset=find_onset(values, states, segments, row),
            offer=offer(row),
        )
        for row in rows
    ]
