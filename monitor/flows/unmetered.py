"""Flows with no meter and no formula. The model can work out all but the first."""

from typing import Annotated

import numpy as np

from monitor.arrays import Floats
from monitor.documents import quantities as q
from monitor.documents.quantities import Quantity
from monitor.flows.form import Conditions, Flow, FlowForm, Instruments, Outflow, calculated
from monitor.physics import losses
from monitor.units.conversion import Kind
from monitor.units.display import Display


class Unmetered(FlowForm):
    """`flow: unmetered`."""

    is_known = False

    def describe(self, units: Display) -> str:
        return "no meter"


class MakeUp(FlowForm):
    """A supply with a `pressure` and no `flow`."""

    is_known = False
    makes_up = True

    def describe(self, units: Display) -> str:
        return "no meter: it holds the pressure"


class EndVelocity(FlowForm):
    """A demand that the model works out from the steam's state at its node."""

    is_known = False
    follows_pressure = True

    velocity: q.Speed
    diameter: Annotated[float, Quantity(Kind.LENGTH, "1 mm", "3 m")] | None = None
    """Default: the bore of the one segment that ends there."""

    def describe(self, units: Display) -> str:
        return "an end velocity, in the model only"

    def demand(self, outflow: Outflow) -> Floats:
        diameter = self.diameter or outflow.bore
        return self.velocity * np.pi * diameter**2 / 4 / outflow.volume


class Hole(FlowForm):
    """A leak. It has no meter, so in the balance it is part of the imbalance."""

    is_leak = True
    follows_pressure = True

    hole: Annotated[float, Quantity(Kind.LENGTH, "0 mm", "1 m")]
    """Its diameter."""

    def describe(self, units: Display) -> str:
        return "a hole, in the model only"

    def evaluate(self, instruments: Instruments, conditions: Conditions) -> Flow:
        return calculated(np.zeros(len(instruments.hours)))

    def demand(self, outflow: Outflow) -> Floats:
        """The leak of saturated steam, times the root of the density ratio for superheated steam."""
        saturated = losses.leak(self.hole, outflow.pressure, outflow.atmosphere)
        return saturated * np.sqrt(outflow.saturated_volume / outflow.volume)
