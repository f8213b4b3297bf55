"""Sorts a period's hours by the air's temperature."""

from dataclasses import dataclass

import numpy as np

from connectors.errors import bad_input
from monitor.arrays import Floats, Ints
from monitor.cleaning.screening import out_of_service
from monitor.clock import Hours
from monitor.network.topology import topology
from monitor.simulation.model import Case
from monitor.site.measured import Tag, WeatherFlow
from monitor.site.units import RANKINE, ZERO_FAHRENHEIT

WIDTH = 5 * RANKINE


@dataclass(frozen=True)
class Bins:
    air: Floats
    """The middle of each."""
    hours: Ints
    of_hour: Ints
    """-1 for an hour that is not known."""
    peak: Case
    """For each bin, its hour with the most metered flow, under the air of the bin's middle."""
    typical: Case
    """The same for its median hour."""


def weather_bins(case: Case, hours: Hours) -> Bins:
    site, air, inflow = case.site, case.boundary.air, case.boundary.inflow
    known = ~case.no_data.astype(bool) & np.isfinite(inflow).all(axis=0)
    if isinstance(site.ambient.air, Tag):
        known &= np.isfinite(air)
        air = ZERO_FAHRENHEIT + WIDTH * np.floor((air - ZERO_FAHRENHEIT) / WIDTH + 0.5 + 1e-9)
    if not known.any():
        raise bad_input(site.path, "", "no hour has every flow and the air's temperature", "See what `simulate` says.")
    of_hour = np.full(len(air), -1)
    middles, of_hour[known], counts = np.unique(air[known], return_inverse=True, return_counts=True)
    metered = np.abs(inflow[[isinstance(port.stream.flow, Tag) for port in topology(site).ports]]).sum(axis=0)
    by_flow = np.argsort(metered, kind="stable")
    members = [by_flow[of_hour[by_flow] == n] for n in range(len(middles))]
    peaks, medians = np.array([(own[-1], own[len(own) // 2]) for own in members]).T
    return Bins(middles, counts, of_hour, _under(middles, case, hours, peaks), _under(middles, case, hours, medians))


def _under(air: Floats, case: Case, hours: Hours, chosen: Ints) -> Case:
    some = case.during(chosen)
    inflow = some.boundary.inflow.copy()
    for n, port in enumerate(topology(case.site).ports):
        if isinstance(flow := port.stream.flow, WeatherFlow):
            running = ~out_of_service(port.stream, case.site.clock, hours)[chosen]
            inflow[n] = (1 if port.inward else -1) * running * flow.at(air)
    return some.changed(inflow=inflow, air=air)
