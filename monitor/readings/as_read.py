"""Flows from readings that have not been cleaned yet, for the rules that hold one meter against the others."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from monitor.arrays import Floats
from monitor.clock import HOUR, Clock, Hours
from monitor.flows.form import Basis, Conditions, Flow, FlowForm, calculated
from monitor.site.model import Site
from monitor.site.streams import Port, Stream
from monitor.tags import Tag


@dataclass(frozen=True)
class AsRead:
    """Instruments that trust every number they are given. The steam is taken at its nominal state."""

    site: Site
    hours: Hours
    readings: Callable[[str], Floats]
    """A tag's values in its own unit, with NaN for none."""

    @classmethod
    def at(cls, site: Site, hour: int, reading: Callable[[str], float]) -> "AsRead":
        """With one value for each tag."""
        return cls(site, Hours(hour, hour + HOUR), lambda tag: np.array([reading(tag)]))

    def flow(self, port: Port) -> Floats:
        """kg/s, in the stream's own direction."""
        return self.evaluate(port.flow, port.stream).value

    def evaluate(self, form: FlowForm, stream: Stream) -> Flow:
        return form.evaluate(self, _nominal_conditions(self.site, stream.ports[0]))

    @property
    def clock(self) -> Clock:
        return self.site.clock

    @property
    def air(self) -> Floats:
        air = self.site.ambient.air
        if isinstance(air, Tag):
            return self.reading(air).value
        return np.full(len(self.hours), air if isinstance(air, float) else np.nan)

    @property
    def default_accuracy(self) -> float:
        return self.site.diagnosis.accuracy

    def reading(self, tag: Tag) -> Flow:
        value = self.readings(tag.tag) * tag.unit.scale + tag.unit.offset
        basis = np.full(len(value), Basis.MEASURED, dtype=np.uint8)
        return replace(calculated(value), basis=basis, good=np.isfinite(value))


@lru_cache(maxsize=1024)
def _nominal_conditions(site: Site, port: Port) -> Conditions:
    """The stream's own state where that is a constant, and else its header's."""
    stream = port.stream
    header = site.header_by_id[stream.header]
    outlet = stream.to_pressure if isinstance(stream.to_pressure, float) else site.outlet_pressure(stream)
    pressure = (
        port.pressure if isinstance(port.pressure, float) else np.nan if port.is_behind_valve else header.pressure
    )
    return Conditions(
        pressure=np.array(pressure),
        temperature=np.array(port.temperature if isinstance(port.temperature, float) else header.nominal_temperature),
        outlet_pressure=np.array(outlet),
        atmosphere=site.atmospheric_pressure,
        is_water=port.is_water,
    )
