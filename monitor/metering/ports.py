"""The flow and the steam state of each stream where it meets a header."""

from dataclasses import dataclass

import numpy as np

from monitor.arrays import Floats, Mask
from monitor.metering.values import Values
from monitor.network.topology import topology
from monitor.physics import steam
from monitor.site.model import Site
from monitor.site.streams import Port
from monitor.tags import SATURATED

_DEFAULT_MIN_SUPERHEAT = 10.0
"""K. The project's own choice: a few times the error of a thermometer and of a saturation temperature from a gauge."""
_AT_SATURATION = steam.LOWEST_TEMPERATURE
"""Any temperature below saturation gives saturated vapour."""


@dataclass(frozen=True)
class PortFlows:
    """Arrays of [port, hour], with ports as in `Topology.ports`."""

    inflow: Floats
    """kg/s into the header; negative out of it."""
    estimated: Mask
    """Cleaning filled the flow in."""
    idle: Mask
    meter_good: Mask
    meter_in_service: Mask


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

    def no_good_meter(self, rows: list[int]) -> Mask:
        """The hours in which some of these ports have a meter in service, and none of those works."""
        return np.asarray(self.meter_in_service[rows].any(axis=0) & ~self.meter_good[rows].any(axis=0))


def port_states(site: Site, values: Values) -> PortStates:
    """Each port's flow, pressure, temperature and enthalpy in the hours of `values`."""
    ports = topology(site).ports
    shape = len(ports), len(values.hours)
    pressure = np.empty(shape)
    temperature = np.empty(shape)
    pressure_known = np.empty(shape, dtype=bool)
    temperature_known = np.empty(shape, dtype=bool)
    thermometer_works = np.empty(shape, dtype=bool)
    for row, port in enumerate(ports):
        pressure[row], pressure_known[row] = _pressure(site, port, values)
        temperature[row], temperature_known[row] = _temperature(site, port, values)
        thermometer_works[row] = values.good(port.temperature) & ~values.nominal(port.pressure)
    flows = _port_flows(site, values)

    water = np.array([port.is_water for port in ports], dtype=bool)
    superheat = temperature - steam.saturation_temperature(pressure)
    superheat[~thermometer_works | flows.idle | water[:, np.newaxis]] = np.nan
    limits = np.reshape([min_superheat(site, port) for port in ports], (-1, 1))
    enthalpy = np.empty(shape)
    for rows, phase in ((~water, steam.vapour), (water, steam.water)):
        enthalpy[rows], _, temperature[rows] = phase(pressure[rows], temperature[rows])
    _apply_energy_relations(site, flows.inflow, enthalpy)
    return PortStates(
        **vars(flows),
        pressure=pressure,
        temperature=temperature,
        enthalpy=enthalpy,
        pressure_known=pressure_known,
        temperature_known=temperature_known,
        superheat=superheat,
        low_superheat=superheat < limits,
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


def _port_flows(site: Site, values: Values) -> PortFlows:
    ports = topology(site).ports
    shape = len(ports), len(values.hours)
    flows = PortFlows(
        inflow=np.empty(shape),
        estimated=np.empty(shape, dtype=bool),
        idle=np.empty(shape, dtype=bool),
        meter_good=np.empty(shape, dtype=bool),
        meter_in_service=np.empty(shape, dtype=bool),
    )
    for row, port in enumerate(ports):
        flow = values.flow(port.flow)
        off = port.stream.is_out_of_service(site.clock, values.hours)
        flows.inflow[row] = np.where(off, 0.0, flow.value) * port.sign
        flows.idle[row] = off if port.flow.is_leak else np.abs(flows.inflow[row]) <= flow.idle_limit
        flows.estimated[row] = flow.estimated & ~off
        flows.meter_good[row] = flow.good & ~off
        flows.meter_in_service[row] = port.flow.is_metered & ~off
    flows.inflow[:, ~values.present] = np.nan
    return flows


def _pressure(site: Site, port: Port, values: Values) -> tuple[Floats, Mask]:
    own = port.pressure
    pressure = values.of(site.header_by_id[port.header].pressure if own is None else own)
    return pressure, values.good(own) | isinstance(own, float)


def _temperature(site: Site, port: Port, values: Values) -> tuple[Floats, Mask]:
    own = port.temperature
    if port.is_water:
        return values.of(steam.HIGHEST_TEMPERATURE if isinstance(own, str) else own), values.good(None)
    nominal = site.header_by_id[port.header].temperature
    given = nominal if own is None else own
    temperature = values.of(_AT_SATURATION if isinstance(given, str) else given)
    if nominal == SATURATED:
        temperature[values.nominal(own)] = _AT_SATURATION
    saturated_here = own is None and nominal == SATURATED and port.pressure is not None
    return temperature, values.good(own) | isinstance(own, float | str) | saturated_here


def _apply_energy_relations(site: Site, inflow: Floats, enthalpy: Floats) -> None:
    row_of = topology(site).row_of
    for stream in site.streams:
        rows = {port: row_of[port] for port in stream.ports}
        inflows = {port: inflow[row] for port, row in rows.items()}
        at_state = {port: enthalpy[row] for port, row in rows.items()}
        for port, found in stream.enthalpies(inflows, at_state).items():
            enthalpy[rows[port]] = found
