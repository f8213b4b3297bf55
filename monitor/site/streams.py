"""The kinds of thing on a header. Each has its own ports, and its own relation between their energies."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field, PlainValidator, ValidationInfo

from monitor import tags
from monitor.arrays import Floats, Mask
from monitor.clock import Clock, Hours
from monitor.documents import quantities as q
from monitor.documents.period import Period, in_any
from monitor.documents.quantities import Name, Settings
from monitor.flows.choice import StreamFlow
from monitor.flows.form import FlowForm
from monitor.flows.unmetered import MakeUp
from monitor.site.limits import SuperheatLimit


@dataclass(frozen=True, eq=False)
class Port:
    """Where a stream meets a header."""

    stream: "Stream"
    header: str
    node: str | None
    inward: bool
    """A positive flow enters the header here."""
    flow: FlowForm
    pressure: tags.Pressure | None
    temperature: tags.Temperature | None
    """These two are its own; `None` leaves them to the header."""
    key_prefix: str = ""
    """What the site file puts before `pressure` and `temperature` for this port."""
    upstream: "Port | None" = None
    """The port on another header whose steam arrives here."""

    @property
    def sign(self) -> int:
        """Turns the stream's flow into the header's inflow, and back."""
        return 1 if self.inward else -1

    @property
    def is_water(self) -> bool:
        return self.stream.phase == "water"

    @property
    def is_primary(self) -> bool:
        """The central plant's steam arrives here."""
        return self.stream.primary and self.inward

    @property
    def is_behind_valve(self) -> bool:
        """It is a supply whose flow comes from a valve, so its own `pressure` is that before the valve."""
        return self.inward and self.upstream is None and self.flow.has_valve

    @property
    def tells_header_state(self) -> bool:
        """Its own pressure and temperature are the header's there, and not those on the far side of a valve."""
        return not (self.is_behind_valve or (self.flow.has_flash and not self.inward))

    @property
    def throttled_from(self) -> "Port | None":
        """The upstream port, if nothing tells the state at either end, so that the steam arrives as it left."""
        if self.upstream and self.temperature is None and self.upstream.temperature is None:
            return self.upstream
        return None


ByPort = Mapping[Port, Floats]
"""Hourly values for each of a stream's ports."""


class Stream(Settings):
    """Steam or water that enters or leaves a header."""

    is_internal: ClassVar[bool] = False
    """Its steam stays in the network, so it is neither made nor used, and is never scaled to close a header."""

    id: Name
    header: Name
    node: Name | None = None
    """Where it joins the header's segments."""
    role: str
    flow: StreamFlow = Field(default_factory=MakeUp)
    temperature: tags.Temperature | None = None
    pressure: tags.Pressure | None = None
    to_pressure: tags.Pressure | None = None
    """At a transfer's outlet, or behind the valve that gives the flow."""
    feed: tags.FeedTag | None = None
    """The unit's throughput, from which a flow meter that fails for long is estimated."""
    primary: bool = False
    """Marks the central plant."""
    phase: Literal["steam", "water"] = "steam"
    out_of_service: tuple[Period, ...] = ()
    """Periods in which the flow is zero, whatever the meter says."""
    min_pressure: q.Pressure | None = None
    """The least that a consumer can work with, for `study dispatch`."""
    min_flow: Annotated[float, q.FLOW] = 0.0
    """The least that the central plant can supply, for `study what-if`."""
    limits: SuperheatLimit | None = None
    mute: bool = False
    """Its low superheat is recorded, but raises no alert."""

    @cached_property
    def ports(self) -> tuple[Port, ...]:
        """The one on its own header first."""
        return (self._own_port(inward=False),)

    def enthalpies(self, inflow: ByPort, at_state: ByPort) -> ByPort:
        """J/kg at each port, given the kg/s into each header and the enthalpy at each port's own state."""
        return at_state

    def work(self, heat_in: ByPort) -> Floats | None:
        """The W that it gives up between its ports, given the heat that enters each header. `None` with one port."""
        return None

    @property
    def fed_header(self) -> str | None:
        """The header that its steam goes to, if it stays in the network."""
        return next((port.header for port in self.ports if port.inward), None)

    @property
    def is_turbine(self) -> bool:
        """Whether wet steam would harm it, so that it and the pipes to it alarm at every crossing."""
        return False

    def is_out_of_service(self, clock: Clock, hours: Hours) -> Mask:
        return in_any(self.out_of_service, clock, hours)

    def __eq__(self, other: object) -> bool:
        """By the site file's keys alone. Its ports refer back to it."""
        return type(other) is type(self) and all(
            getattr(self, name) == getattr(other, name) for name in type(self).model_fields
        )

    def _own_port(self, inward: bool) -> Port:
        return Port(
            stream=self,
            header=self.header,
            node=self.node,
            inward=inward,
            flow=self.flow,
            pressure=self.pressure,
            temperature=self.temperature,
        )


class Supply(Stream):
    """Steam or water that enters a header from outside the network."""

    role: Literal["supply"]

    @cached_property
    def ports(self) -> tuple[Port, ...]:
        return (self._own_port(inward=True),)


class Consumer(Stream):
    """Steam or water that leaves the network."""

    role: Literal["consumer"]

    @property
    def is_turbine(self) -> bool:
        """A superheat limit of its own marks it as one."""
        return self.limits is not None and bool(self.limits.min_superheat)


class Transfer(Stream):
    """A let-down or a back-pressure turbine: the same mass leaves one header and enters another."""

    is_internal = True

    role: Literal["transfer"]
    to_header: Name
    to_node: Name | None = None
    to_temperature: tags.Temperature | None = None

    @property
    def is_turbine(self) -> bool:
        return self.to_temperature is not None

    @cached_property
    def ports(self) -> tuple[Port, ...]:
        inlet = self._own_port(inward=False)
        outlet = Port(
            stream=self,
            header=self.to_header,
            node=self.to_node,
            inward=True,
            flow=self.flow,
            pressure=self.to_pressure,
            temperature=self.to_temperature,
            key_prefix="to_",
            upstream=inlet,
        )
        return inlet, outlet

    def enthalpies(self, inflow: ByPort, at_state: ByPort) -> ByPort:
        """With no outlet temperature it only throttles, which keeps the enthalpy.

        Reversed, and with no thermometer at the inlet either, it carries the far side's steam.
        """
        inlet, outlet = self.ports
        if outlet.temperature is not None:
            return at_state
        enthalpy = at_state[inlet]
        if inlet.temperature is None:
            enthalpy = np.where(inflow[outlet] < 0, at_state[outlet], enthalpy)
        return {inlet: enthalpy, outlet: enthalpy}

    def work(self, heat_in: ByPort) -> Floats:
        """The steady-flow energy equation: m (h_inlet - h_outlet). Throttling does none, whatever its flow."""
        inlet, outlet = self.ports
        if outlet.temperature is None:
            return np.zeros(len(heat_in[inlet]))
        return -(heat_in[outlet] + heat_in[inlet])


class _RoleUnknown(Transfer):
    """Takes every key, so that a wrong `role` is reported together with the stream's other mistakes."""

    role: Literal["supply", "consumer", "transfer"]  # type: ignore[assignment]
    to_header: Name = ""


ROLES: dict[str, type[Stream]] = {"supply": Supply, "consumer": Consumer, "transfer": Transfer}
TRANSFER_KEYS = Transfer.model_fields.keys() - Stream.model_fields.keys()


def _by_role(value: object, info: ValidationInfo) -> Stream:
    """Transfer keys that are missing or out of place are left to `check_references`, which has better words."""
    role = str(value.get("role")) if isinstance(value, dict) else ""
    kind = ROLES.get(role, _RoleUnknown)
    if isinstance(value, dict) and kind is Transfer:
        value = {"to_header": "?"} | value
    elif isinstance(value, dict) and role in ROLES:
        value = {key: each for key, each in value.items() if key not in TRANSFER_KEYS}
    return kind.model_validate(value, context=info.context)


AnyStream = Annotated[Stream, PlainValidator(_by_role, json_schema_input_type=Supply | Consumer | Transfer)]
