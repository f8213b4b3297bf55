"""Each stream's flow with its basis and uncertainty, whatever form the site file gives it in."""

from dataclasses import dataclass, replace

import numpy as np

from monitor.arrays import Codes, Floats, Mask
from monitor.flows.form import Basis, Flow, FlowForm
from monitor.flows.unmetered import Unmetered
from monitor.metering.conditions import header_conditions, stream_conditions
from monitor.metering.values import Values
from monitor.network.topology import topology
from monitor.site.streams import Stream

_TRICKLE = 5.0
"""In times a meter's idle limit, so 5 % of its range. The project's own allowance for a header's standing loss."""


@dataclass(frozen=True)
class PortFlows:
    """Arrays of [port, hour], with ports as in `Topology.ports`."""

    inflow: Floats
    """kg/s into the header; negative out of it."""
    uncertainty: Floats
    basis: Codes
    filled: Mask
    """It is in whole or in part a substitute for a failing meter."""
    contradictory: Mask
    idle: Mask
    trickle: Mask
    """It is no more than what keeps a header hot."""
    meter_good: Mask
    meter_in_service: Mask
    unmetered: Mask
    """It is in service with nothing to go by. Its `inflow`, if it has one, is a remainder."""

    @property
    def estimated(self) -> Mask:
        result: Mask = self.basis == Basis.ESTIMATED
        return result

    def no_good_meter(self, rows: list[int]) -> Mask:
        """The hours in which some of these ports have a meter in service, and none of those works."""
        return np.asarray(self.meter_in_service[rows].any(axis=0) & ~self.meter_good[rows].any(axis=0))

    def lacks_a_meter(self, rows: list[int]) -> Mask:
        """The hours in which one of these ports has no flow although it should, or no meter of theirs works."""
        return np.asarray((np.isnan(self.inflow[rows]) & ~self.unmetered[rows]).any(axis=0) | self.no_good_meter(rows))


def port_flows(values: Values) -> PortFlows:
    """The flows that the site's instruments and formulas give."""
    shape = topology(values.site)
    size = len(shape.ports), len(values.hours)
    flows = PortFlows(
        inflow=np.empty(size),
        uncertainty=np.empty(size),
        basis=np.empty(size, dtype=np.uint8),
        filled=np.empty(size, dtype=bool),
        contradictory=np.empty(size, dtype=bool),
        idle=np.empty(size, dtype=bool),
        trickle=np.empty(size, dtype=bool),
        meter_good=np.empty(size, dtype=bool),
        meter_in_service=np.empty(size, dtype=bool),
        unmetered=np.empty(size, dtype=bool),
    )
    for stream in values.site.streams:
        flow = stream_flow(stream, values)
        on = ~stream.is_out_of_service(values.clock, values.hours)
        value = np.where(on, flow.value, 0.0)
        value[~values.present & ~(flow.good & on)] = np.nan
        for port in stream.ports:
            row = shape.row_of[port]
            flows.inflow[row] = value * port.sign
            flows.uncertainty[row] = np.where(on, flow.uncertainty, 0.0)
            flows.basis[row] = np.where(on, flow.basis, Basis.CALCULATED)
            flows.filled[row] = flow.filled & on
            flows.contradictory[row] = flow.contradictory & on
            flows.idle[row] = ~on if port.flow.is_leak else ~on | (np.abs(flow.value) <= flow.idle_limit)
            flows.trickle[row] = flows.idle[row] | (np.abs(flow.value) <= _TRICKLE * flow.idle_limit)
            flows.meter_good[row] = flow.good & on
            flows.meter_in_service[row] = port.flow.is_metered & on
            flows.unmetered[row] = on & (not port.flow.is_known)
    return flows


def stream_flow(stream: Stream, values: Values) -> Flow:
    """Where its meters contradict each other it has failed, and is filled in as a short failure of a meter is."""
    flow = stream.flow.evaluate(values, stream_conditions(stream, values))
    if not flow.contradictory.any():
        return flow
    filled = replace(
        flow,
        value=np.where(flow.contradictory, _mean_before_failure(stream, values, flow.contradictory), flow.value),
        filled=flow.filled | flow.contradictory,
    )
    return filled.at_best(Basis.ESTIMATED, flow.contradictory)


def header_flow(form: FlowForm | None, header: str, values: Values) -> Flow:
    """A header's loss, or the flow in one of its segments."""
    return (form or Unmetered()).evaluate(values, header_conditions(values.site.header_by_id[header], values))


def _mean_before_failure(stream: Stream, values: Values, failed: Mask) -> Floats:
    """The mean of its last day of measured flow. A longer failure than a short one stays unknown."""
    if values.around:
        places = values.hours.places_in(values.around.hours)
        failed_hours = np.isin(np.arange(len(values.around.hours)), places[failed])
        return _mean_before_failure(stream, values.around, failed_hours)[places]
    limits = values.site.cleaning
    past_hours = limits.recent + limits.short_failure
    longer = values.with_past(past_hours)
    flow = stream.flow.evaluate(longer, stream_conditions(stream, longer))
    usable = (flow.value > 0) & ~flow.estimated & ~stream.is_out_of_service(longer.clock, longer.hours)
    mean = np.full(len(failed), np.nan)
    for hour in np.flatnonzero(failed).tolist():
        now = hour + past_hours
        if len(before := np.flatnonzero(usable[now - limits.short_failure : now])):
            start = now - limits.short_failure + before[-1] + 1
            window = slice(start - limits.recent, start)
            mean[hour] = flow.value[window][usable[window]].mean()
    return mean
