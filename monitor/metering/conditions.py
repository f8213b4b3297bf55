"""The pressure and the temperature at a port, as its own instruments or its header's nominal state give them."""

import numpy as np

from monitor.arrays import Floats
from monitor.flows.form import Conditions
from monitor.metering.values import Values
from monitor.physics import steam
from monitor.site.model import Header
from monitor.site.streams import Port, Stream
from monitor.tags import SATURATED

_AT_SATURATION = steam.LOWEST_TEMPERATURE
"""Any temperature below saturation gives saturated vapour."""


def pressure_at(port: Port, values: Values) -> Floats:
    return values.of(values.site.header_by_id[port.header].pressure if port.pressure is None else port.pressure)


def temperature_at(port: Port, values: Values) -> Floats:
    """Saturation is given as a temperature beyond it, which the steam tables move onto the saturation line."""
    own = port.temperature
    if port.is_water:
        return values.of(steam.HIGHEST_TEMPERATURE if isinstance(own, str) else own)
    nominal = values.site.header_by_id[port.header].temperature
    given = nominal if own is None else own
    temperature = values.of(_AT_SATURATION if isinstance(given, str) else given)
    if nominal == SATURATED:
        temperature[values.nominal(own)] = _AT_SATURATION
    return temperature


def outlet_pressure(stream: Stream, values: Values) -> Floats:
    """Behind the stream's valve."""
    return values.of(values.site.outlet_pressure(stream) if stream.to_pressure is None else stream.to_pressure)


def stream_conditions(stream: Stream, values: Values) -> Conditions:
    """At its meter, which stands at its first port."""
    port = stream.ports[0]
    instruments = [port.pressure, port.temperature, stream.to_pressure if stream.flow.has_valve else None]
    return Conditions(
        pressure=pressure_at(port, values),
        temperature=temperature_at(port, values),
        outlet_pressure=outlet_pressure(stream, values),
        atmosphere=values.site.atmospheric_pressure,
        is_water=port.is_water,
        substituted=np.any([values.estimated(instrument) for instrument in instruments], axis=0),
    )


def header_conditions(header: Header, values: Values) -> Conditions:
    """For a flow that belongs to no stream: a header's loss, or a meter in a segment."""
    return Conditions(
        pressure=values.of(header.pressure),
        temperature=values.of(header.nominal_temperature),
        outlet_pressure=values.of(values.site.atmospheric_pressure),
        atmosphere=values.site.atmospheric_pressure,
    )
