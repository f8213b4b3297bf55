"""The flow and the steam state of each stream where it meets a header."""

from dataclasses import dataclass

import numpy as np

from monitor.arrays import Floats, Mask
from monitor.balance.values import Values
from monitor.cleaning.screening import out_of_service
from monitor.network.topology import Port, topology
from monitor.physics import steam
from monitor.site.measured import SATURATED, Hole, Tag
from monitor.site.model import Site

_DEFAULT_MIN_SUPERHEAT = 10.0
_AT_SATURATION = steam.LOWEST_TEMPERATURE
"""Any temperature below saturation gives saturated vapour."""


@dataclass(frozen=True)
class PortStates:
    """Arrays of [port, hour], with ports as in `Topology.ports`."""

    inflow: Floats
    """kg/s into the header; negative out of it."""
    pressure: Floats
    temperature: Floats
    enthalpy: Floats
    estimated: Mask
    """Cleaning filled the flow in."""
    idle: Mask
    meter_good: Mask
    meter_in_service: Mask
    pressure_known: Mask
    temperature_known: Mask
    """These two: it is the stream's own, from a good reading or a constant, and not a stand-in."""
    superheat: Floats
    """K above saturation by a good thermometer in flowing steam; else NaN."""
    low_superheat: Mask


def port_states(site: Site, values: Values) -> PortStates:
    ports = topology(site).ports
    shape = len(ports), len(values.hours)
    inflow, pressure, temperature = (np.empty(shape) for _ in range(3))
    estimated, idle, good, in_service, pressure_known, temperature_known, thermometer = (
        np.empty(shape, dtype=bool) for _ in range(7)
    )
    for n, port in enumerate(ports):
        meter, off = port.stream.flow, out_of_service(port.stream, site.clock, values.hours)
        inflow[n] = np.where(off, 0.0, values.of(meter)) * (1 if port.inward else -1)
        idle[n] = off if isinstance(meter, Hole) else np.abs(inflow[n]) <= values.idle_limit(meter)
        estimated[n], good[n] = values.estimated(meter) & ~off, values.good(meter) & ~off
        in_service[n] = isinstance(meter, Tag) & ~off
        pressure[n], pressure_known[n] = _pressure(site, port, values)
        temperature[n], temperature_known[n] = _temperature(site, port, values)
        thermometer[n] = values.good(_own(port, "temperature")) & ~values.nominal(_own(port, "pressure"))

    water = np.array([port.stream.phase == "water" for port in ports], dtype=bool)
    superheat = temperature - steam.saturation_temperature(pressure)
    superheat[~thermometer | idle | water[:, np.newaxis]] = np.nan
    low = superheat < np.array([min_superheat(site, port) for port in ports]).reshape(-1, 1)
    enthalpy = np.empty(shape)
    for rows, phase in ((~water, steam.vapour), (water, steam.water)):
        enthalpy[rows], _, temperature[rows] = phase(pressure[rows], temperature[rows])
    for n, port in enumerate(ports):
        if keeps_enthalpy(port):
            _carry_enthalpy(enthalpy, n, port, inflow[n])
    inflow[:, ~values.present] = np.nan
    return PortStates(
        inflow, pressure, temperature, enthalpy, estimated, idle, good, in_service,
        pressure_known, temperature_known, superheat, low,
    )  # fmt: skip


def keeps_enthalpy(port: Port) -> bool:
    """A let-down with no outlet temperature only throttles."""
    return port.outlet and port.stream.to_temperature is None


def min_superheat(site: Site, port: Port) -> float:
    """K; minus infinity where low superheat is normal."""
    limit = site.header_limits(port.header).overridden(port.stream.limits).min_superheat
    header = site.header_by_id[port.header]
    if header.temperature == SATURATED and not any(
        own and own.min_superheat is not None for own in (header.limits, port.stream.limits)
    ):
        return -np.inf
    if limit is None:  # A header that is saturated in all but name has no superheat to lose.
        nominal = header.nominal_temperature - float(steam.saturation_temperature(header.pressure))
        return _DEFAULT_MIN_SUPERHEAT if nominal > _DEFAULT_MIN_SUPERHEAT else -np.inf
    return limit


def _own(port: Port, quantity: str) -> float | Tag | str | None:
    value: float | Tag | str | None = getattr(port.stream, f"to_{quantity}" if port.outlet else quantity)
    return value


def _pressure(site: Site, port: Port, values: Values) -> tuple[Floats, Mask]:
    own = _own(port, "pressure")
    assert not isinstance(own, str)
    pressure = values.of(site.header_by_id[port.header].pressure if own is None else own)
    return pressure, values.good(own) | isinstance(own, float)


def _temperature(site: Site, port: Port, values: Values) -> tuple[Floats, Mask]:
    own, nominal = _own(port, "temperature"), site.header_by_id[port.header].temperature
    if port.stream.phase == "water":
        return values.of(steam.HIGHEST_TEMPERATURE if isinstance(own, str) else own), values.good(None)
    given = nominal if own is None else own
    temperature = values.of(_AT_SATURATION if isinstance(given, str) else given)
    if nominal == SATURATED:
        temperature[values.nominal(own)] = _AT_SATURATION
    saturated_here = own is None and nominal == SATURATED and _own(port, "pressure") is not None
    return temperature, values.good(own) | isinstance(own, float | str) | saturated_here


def _carry_enthalpy(enthalpy: Floats, outlet: int, port: Port, inflow: Floats) -> None:
    """A transfer's inlet is the port before its outlet. Reversed and unmeasured, it carries the far side's steam."""
    inlet = outlet - 1
    if port.stream.temperature is None:
        enthalpy[inlet] = np.where(inflow < 0, enthalpy[outlet], enthalpy[inlet])
    enthalpy[outlet] = enthalpy[inlet]
