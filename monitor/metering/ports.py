"""The flow and the steam state of each stream where it meets a header."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Floats, Mask, Texts
from monitor.fields import UNKNOWN_CODE
from monitor.metering.conditions import outlet_pressure, pressure_at, temperature_at
from monitor.metering.flows import PortFlows, port_flows
from monitor.metering.remainders import take_remainders
from monitor.metering.shutdown import shut_down_zones, standby_zones, stop_assumed_flows
from monitor.metering.values import Values
from monitor.network.topology import topology
from monitor.physics import steam
from monitor.site.model import Site
from monitor.site.streams import Port
from monitor.tags import SATURATED

_DEFAULT_MIN_SUPERHEAT = 10.0
"""K. The project's own choice: a few times the error of a thermometer and of a saturation temperature from a gauge."""


@dataclass(frozen=True)
class PortStates(PortFlows):
    """With the steam's state."""

    pressure: Floats
    temperature: Floats
    enthalpy: Floats
    pressure_known: Mask
    temperature_known: Mask
    """These two: it is the stream's own, from a good reading or a constant, and not a substitute value."""
    superheat: Floats
    """K above saturation by a good thermometer in flowing steam; else NaN."""
    low_superheat: Mask
    shut_down: Mask
    standby: Mask
    """These two are [zone, hour]. A header on standby is kept hot with no user."""

    @property
    def least_superheat(self) -> Floats:
        """Unknown until the windows of finer data fill it in, as is `least_pressure`."""
        return np.full(self.inflow.shape, np.nan)

    @property
    def least_pressure(self) -> Floats:
        return np.full(self.inflow.shape, np.nan)

    @property
    def reason(self) -> Texts:
        reason = np.full(self.inflow.shape, None, dtype=object)
        reason[self.contradictory] = "below zero by more than its meters' accuracy explains"
        return reason


def port_states(site: Site, values: Values) -> PortStates:
    """Each port's flow, pressure, temperature and enthalpy in the hours of `values`."""
    ports = topology(site).ports
    flows = port_flows(values)
    shut_down = shut_down_zones(values, flows)
    stop_assumed_flows(values, flows, shut_down)
    take_remainders(values, flows)
    flows.basis[np.isnan(flows.inflow)] = UNKNOWN_CODE

    def per_port(look_up: Callable[[Port], NDArray[Any]], kind: type = float) -> NDArray[Any]:
        return np.array([look_up(port) for port in ports], dtype=kind).reshape(flows.inflow.shape)

    pressure = per_port(lambda port: pressure_at(port, values))
    temperature = per_port(lambda port: temperature_at(port, values))
    thermometer_works = per_port(lambda port: values.good(port.temperature) & ~values.nominal(port.pressure), bool)
    has_no_steam = flows.idle | shut_down[[topology(site).zone_of(port.header) for port in ports]]
    water = np.array([port.is_water for port in ports], dtype=bool)
    superheat = temperature - steam.saturation_temperature(pressure)
    superheat[~thermometer_works | has_no_steam | water[:, np.newaxis]] = np.nan
    limits = np.reshape([min_superheat(site, port) for port in ports], (-1, 1))
    enthalpy = np.empty(pressure.shape)
    for rows, phase in ((~water, steam.vapour), (water, steam.water)):
        enthalpy[rows], _, temperature[rows] = phase(pressure[rows], temperature[rows])
    _apply_energy_relations(site, flows.inflow, enthalpy)
    for row, port in enumerate(ports):
        if port.is_behind_valve:  # It keeps its enthalpy, but not its pressure.
            pressure[row] = outlet_pressure(port.stream, values)
    return PortStates(
        **vars(flows),
        pressure=pressure,
        temperature=temperature,
        enthalpy=enthalpy,
        pressure_known=per_port(lambda port: values.is_known(port.pressure) & port.tells_header_state, bool),
        temperature_known=per_port(lambda port: _is_temperature_known(port, values), bool),
        superheat=superheat,
        low_superheat=superheat < limits,
        shut_down=shut_down,
        standby=standby_zones(values, flows) & ~shut_down,
    )


def min_superheat(site: Site, port: Port) -> float:
    """K; minus infinity where low superheat is normal."""
    limit = site.header_limits(port.header).overridden(port.stream.limits).min_superheat
    header = site.header_by_id[port.header]
    is_asked_for = any(own and own.min_superheat is not None for own in (header.limits, port.stream.limits))
    if header.temperature == SATURATED and not is_asked_for:
        return -np.inf
    if limit is None:  # A header that is saturated in all but name has no superheat to lose.
        nominal = header.nominal_temperature - float(steam.saturation_temperature(header.pressure))
        return _DEFAULT_MIN_SUPERHEAT if nominal > _DEFAULT_MIN_SUPERHEAT else -np.inf
    return limit


def _is_temperature_known(port: Port, values: Values) -> Mask:
    """On a saturated header, a stream's own pressure tells its temperature too."""
    is_saturated = port.temperature is None and values.site.header_by_id[port.header].temperature == SATURATED
    known = values.is_known(port.temperature) | (is_saturated and port.pressure is not None)
    return known & (port.tells_header_state and not port.is_water)


def _apply_energy_relations(site: Site, inflow: Floats, enthalpy: Floats) -> None:
    row_of = topology(site).row_of
    for stream in site.streams:
        rows = {port: row_of[port] for port in stream.ports}
        inflows = {port: inflow[row] for port, row in rows.items()}
        at_state = {port: enthalpy[row] for port, row in rows.items()}
        for port, found in stream.enthalpies(inflows, at_state).items():
            enthalpy[rows[port]] = found
