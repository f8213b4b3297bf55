"""Sorts a period's hours by the air's temperature."""

from dataclasses import dataclass, fields

import numpy as np

from monitor.arrays import Floats, Ints, ratio
from monitor.clock import Hours
from monitor.common.errors import bad_input
from monitor.network.topology import topology
from monitor.simulation.model import Case
from monitor.tags import DatedValue, Tag
from monitor.units.conversion import RANKINE, ZERO_FAHRENHEIT

WIDTH = 5 * RANKINE
"""K. Bins of 5 degF, as in Case and others."""


@dataclass(frozen=True)
class Bins:
    """The bin method: hours are grouped by air temperature, and identical hours are solved once, as one state."""

    air: Floats
    """The air temperature at the middle of each bin, in K."""
    case: Case
    """The distinct states: hours under the air of their bin's middle. Only meters make a bin's hours differ."""
    of_state: Ints
    """The bin of each state."""
    state_of_hour: Ints
    """The state of each hour; -1 for an hour that is not known."""

    @property
    def hours(self) -> Ints:
        """The number of hours in each state."""
        return np.bincount(self.state_of_hour[self.state_of_hour >= 0])

    @property
    def hours_of_bins(self) -> Floats:
        """The number of hours in each bin."""
        return self._sums(np.ones(len(self.of_state)))

    def _sums(self, values: Floats) -> Floats:
        """Sums a value of each state over each bin's hours."""
        return np.asarray(np.bincount(self.of_state, values * self.hours, len(self.air)), dtype=float)

    def means(self, values: Floats) -> Floats:
        """Averages a value of each state over each bin's hours, leaving out NaN."""
        return ratio(self._sums(np.nan_to_num(values)), self._sums(np.isfinite(values).astype(float)))


def weather_bins(case: Case, hours: Hours) -> Bins:
    """Bins the hours in which every flow and the air temperature are known."""
    site = case.site
    air = case.boundary.air
    known = ~case.no_data.astype(bool) & np.isfinite(case.boundary.inflow[case.modelled_ports]).all(axis=0)
    known &= ~case.shut_down.all(axis=0)
    if isinstance(site.ambient.air, Tag | DatedValue):
        known &= np.isfinite(air)
        air = ZERO_FAHRENHEIT + WIDTH * np.floor((air - ZERO_FAHRENHEIT) / WIDTH + 0.5 + 1e-9)
    if not known.any():
        raise bad_input(site.path, "", "no hour has every flow and the air's temperature", "See what `simulate` says.")
    case = _in_weather(air, case, hours).during(np.flatnonzero(known))
    state_of_hour = np.full(len(air), -1)
    inputs = np.vstack(
        [case.valves, case.shut_down, *(getattr(case.boundary, field.name) for field in fields(case.boundary))]
    )
    numbers: dict[bytes, int] = {}
    state_of_hour[known] = [numbers.setdefault(column.tobytes(), len(numbers)) for column in inputs.T]
    first = np.unique(state_of_hour[known], return_index=True)[1]
    middles, of_state = np.unique(case.boundary.air[first], return_inverse=True)
    return Bins(air=middles, case=case.during(first), of_state=of_state, state_of_hour=state_of_hour)


def _in_weather(air: Floats, case: Case, hours: Hours) -> Case:
    """The case at other air temperatures, with the loads that follow the weather worked out anew."""
    inflow = case.boundary.inflow.copy()
    for n, port in enumerate(topology(case.site).ports):
        if (flow := port.flow.in_weather(air)) is not None:
            running = ~port.stream.is_out_of_service(case.site.clock, hours)
            inflow[n] = port.sign * running * flow
    return case.changed(inflow=inflow, air=air)
