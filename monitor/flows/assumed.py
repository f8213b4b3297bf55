"""Flows that the site file states: a constant, and a formula of the weather."""

from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from monitor.arrays import Floats
from monitor.common.errors import Mistake
from monitor.documents import quantities as q
from monitor.documents.quantities import Quantity
from monitor.flows.form import Conditions, Flow, FlowForm, Instruments, calculated
from monitor.units.conversion import Kind
from monitor.units.display import Display

_AIR_HEAT_CAPACITY = 1210.0
"""J/m3/K, of indoor air at sea level."""
_LATENT_HEAT = 2.185e6
"""J/kg, at the 20 psig of a building's heaters."""


class Constant(FlowForm):
    """The same flow in every hour."""

    value: float

    def evaluate(self, instruments: Instruments, conditions: Conditions) -> Flow:
        return calculated(np.full(len(instruments.hours), self.value))

    def describe(self, units: Display) -> str:
        return "a constant"

    @property
    def is_zero(self) -> bool:
        return self.value == 0


class WeatherFlow(FlowForm):
    """A flow of `base` + `per_degree` x (`below` - air temperature) in the cold, and never under zero."""

    base: Annotated[float, Quantity(Kind.FLOW, f"-{q.LARGEST_FLOW}", q.LARGEST_FLOW)] = 0.0
    per_degree: Annotated[float, Quantity(Kind.FLOW_PER_DEGREE)] = 0.0
    envelope: Annotated[float, Quantity(Kind.HEAT_PER_DEGREE, "0 W/K")] = 0.0
    """A building's U x A. Like `infiltration`, it adds to `per_degree`."""
    infiltration: Annotated[float, Quantity(Kind.VOLUME_FLOW, "0 m3/s")] = 0.0
    below: Annotated[float, q.AIR_TEMPERATURE]

    @model_validator(mode="after")
    def _follows_the_weather(self) -> Self:
        if self.model_fields_set.isdisjoint(("per_degree", "envelope", "infiltration")):
            raise Mistake("'per_degree' is missing", "Add it, or a building's `envelope` and `infiltration`.")
        return self

    def evaluate(self, instruments: Instruments, conditions: Conditions) -> Flow:
        return calculated(self.in_weather(instruments.air))

    def describe(self, units: Display) -> str:
        return "a formula of the air temperature"

    def in_weather(self, air: Floats) -> Floats:
        """The degree-day method: the heat that a building loses is made good by steam that condenses."""
        heat_per_degree = self.envelope + _AIR_HEAT_CAPACITY * self.infiltration
        slope = self.per_degree + heat_per_degree / _LATENT_HEAT
        return np.maximum(self.base + slope * np.maximum(self.below - air, 0.0), 0.0)
