"""A flow that is worked out from a control valve's position."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, model_validator

from monitor.arrays import Floats
from monitor.common.errors import Mistake
from monitor.documents.quantities import Share
from monitor.flows.form import Basis, Conditions, Flow, FlowForm, Instruments, Placement
from monitor.physics import steam
from monitor.physics.metering import SATURATED_EXPONENT, SUPERHEATED_EXPONENT, valve_flow
from monitor.tags import Mention, PositionTag
from monitor.units.display import Display

_SEATED_BELOW = 0.005
"""Of its travel; the project's own allowance for a positioner's zero. An equal-percentage valve would otherwise
pass 2 % of its capacity at the least reading above zero."""
_LEAST_SUPERHEAT = 3.0
"""K. Nearer to saturation than this, a thermometer cannot tell that the steam is dry."""
_IDLE_SHARE = 0.01
"""Of the flow when it is wide open, as for a meter's range."""


class ValveFlow(FlowForm):
    """The flow of steam through a control valve, by IEC 60534."""

    position: PositionTag
    cv: Annotated[float, Field(gt=0, le=1e6)]
    """Its flow coefficient when wide open, in US gallons a minute at 1 psi. That is 1.156 times Kv."""
    characteristic: Literal["linear", "equal_percentage"] = "linear"
    rangeability: Annotated[float, Field(gt=1, le=1000)] = 50.0
    """Of an equal-percentage valve: its largest Cv over its smallest."""
    xt: Annotated[float, Field(gt=0, le=1)] = 0.7
    """The pressure-drop ratio at which air would choke in it. The default is that of a globe valve."""
    accuracy: Share = 0.1
    """The 95 % half-width of the flow's error, as a share of it."""

    @model_validator(mode="before")
    @classmethod
    def _is_no_kv(cls, data: Any) -> Any:
        """The nearest known key would be `cv`, and that hint would lead to a flow 13 % too low."""
        if isinstance(data, dict) and {str(key).casefold() for key in data} & {"kv", "kvs"}:
            raise Mistake("a valve's capacity is given as `cv`", "Multiply its Kv by 1.156, and give that as `cv`.")
        return data

    def evaluate(self, instruments: Instruments, conditions: Conditions) -> Flow:
        position = instruments.reading(self.position)
        superheat = conditions.state.temperature - steam.saturation_temperature(conditions.pressure)
        wide_open = valve_flow(
            cv=np.full(len(instruments.hours), self.cv),
            inlet=conditions.pressure,
            outlet=conditions.outlet_pressure,
            volume=conditions.state.volume,
            exponent=np.where(superheat <= _LEAST_SUPERHEAT, SATURATED_EXPONENT, SUPERHEATED_EXPONENT),
            xt=self.xt,
        )
        share = self._share_of_capacity(np.clip(position.value, 0.0, 1.0))
        value = np.where(share == 0, 0.0, share * wide_open)
        flow = replace(
            position, value=value, idle_limit=_IDLE_SHARE * wide_open, errors={self.position.tag: value * self.accuracy}
        )
        return flow.at_best(Basis.CALCULATED).at_best(Basis.ESTIMATED, conditions.substituted & (share > 0))

    def _share_of_capacity(self, travel: Floats) -> Floats:
        """The inherent characteristic: Cv over the Cv when wide open."""
        if self.characteristic == "linear":
            return travel
        return np.where(travel < _SEATED_BELOW, 0.0, self.rangeability ** (travel - 1))

    def describe(self, units: Display) -> str:
        return f"the position {self.position.tag} of a valve of Cv {self.cv:g}, {self.characteristic.replace('_', ' ')}"

    def fault(self, placement: Placement) -> Mistake | None:
        if placement.is_water:
            return Mistake("the flow through a valve is worked out for steam only", "Give the water a meter.")
        if placement.lacks_upstream_pressure:
            return Mistake("the pressure before this valve is not known", "Give it as the stream's `pressure`.")
        return None

    def mentions(self) -> Iterator[Mention]:
        yield Mention(("position",), self.position)

    @property
    def has_valve(self) -> bool:
        return True

    def relative_uncertainty(self, default_accuracy: float) -> float:
        return self.accuracy
