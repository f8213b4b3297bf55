"""Sorts a period's hours by the air's temperature."""

from dataclasses import dataclass, fields

import numpy as np

from monitor.arrays import Floats, Ints, ratio
from monitor.clock import Hours
from monitor.common.errors import bad_input
from monitor.network.topology import topology
from monitor.simulation.model import Case
from monitor.tags import Tag
from monitor.units.conversion import RANKINE, ZERO_FAHRENHEIT

WIDTH = 5 * RANKINE


@dataclass(frozen=True)
class Bins:
    air: Floats
    """The middle of each."""
    case: Case
    """The distinct states: hours under the air of their bin's middle. Only meters make a bin's hours differ."""
    of_state: Ints
    """Its bin."""
    state_of_hour: Ints
    """-1 for an hour that is not known."""

    @property
    def hours(self) -> Ints:
        """Of each state."""
        return np.bincount(self.state_of_hour[self.state_of_hour >= 0])

    @property
    def hours_of_bins(self) -> Floats:
        return self._sums(np.ones(len(self.of_state)))

    def _sums(self, values: Floats) -> Floats:
        """For each bin, over its hours."""
        return np.asarray(np.bincount(self.of_state, values * self.hours, len(self.air)), dtype=float)

    def means(self, values: Floats) -> Floats:
        """Over each bin's hours that have a value."""
        return ratio(self._sums(np.nan_to_num(values)), self._sums(np.isfinite(values).astype(float)))


def weather_bins(case: Case, hours: Hours) -> Bins:
    site, air = case.site, case.boundary.air
    known = ~case.no_data.astype(bool) & np.isfinite(case.boundary.inflow[case.modelled_ports]).all(axis=0)
    if isinstance(site.ambient.air, Tag):
        known &= np.isfinite(air)
        air = ZERO_FAHRENHEIT + WIDTH * np.floor((air - ZERO_FAHRENHEIT) / WIDTH + 0.5 + 1e-9)
    if not known.any():
        raise bad_input(site.path, "", "no hour has every flow and the air's temperature", "See what `simulate` says.")
    case, state_of_hour = _under(air, case, hours).during(np.flatnonzero(known)), np.full(len(air), -1)
    told = np.vstack([case.valves, *(getattr(case.boundary, field.name) for field in fields(case.boundary))])
    numbers: dict[bytes, int] = {}
    state_of_hour[known] = [numbers.setdefault(column.tobytes(), len(numbers)) for column in told.T]
    first = np.unique(state_of_hour[known], return_index=True)[1]
    middles, of_state = np.unique(case.boundary.air[first], return_inverse=True)
    return Bins(middles, case.during(first), of_state, state_of_hour)


def _under(air: Floats, case: Case, hours: Hours) -> Case:
    inflow = case.boundary.inflow.copy()
    for n, port in enumerate(topology(case.site).ports):
        if (flow := port.flow.in_weather(air)) is not None:
            running = ~port.stream.is_out_of_service(case.site.clock, hours)
            inflow[n] = port.sign * running * flow
    return case.changed(inflow=inflow, air=air)
