"""Measured values: a constant, a historian's tag, or a flow that follows the weather."""

import operator
from functools import reduce
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, PlainValidator, ValidationInfo, field_validator, model_validator

from monitor.arrays import Floats
from monitor.common.errors import Mistake
from monitor.site import quantities as q
from monitor.site.quantities import Name, Overrides, Quantity, Settings, Share
from monitor.units.conversion import T_H, Kind, Unit, is_unit_of, parse_quantity, parse_unit

SATURATED: Literal["saturated"] = "saturated"
UNMETERED: Literal["unmetered"] = "unmetered"
_AIR_HEAT_CAPACITY = 1210.0
"""J/m3/K, of indoor air at sea level."""
_LATENT_HEAT = 2.185e6
"""J/kg, at the 20 psig of a building's heaters."""


class Cleaning(Overrides):
    """Limits of the cleaning rules, for the site or for one tag."""

    hold: Annotated[float, Quantity(Kind.DURATION, "1 s", "31 d")] = 3600.0
    """How long a sample stands for, at most."""
    coverage: Annotated[float, Quantity(Kind.SHARE, "1 %", "100 %")] = 0.5
    """The share of an hour that good samples must cover."""
    idle: Share = 0.01
    """A flow this near to zero, as a share of its range, is idle."""
    unit_flips: bool = True
    """Whether a flow that is 1000 times off is rescaled."""
    flip_factor: Annotated[float, Field(gt=1, le=10)] = 2.0
    """How near to the recent median a rescaled flow must come."""
    frozen: bool | None = None
    """Whether a flow that does not change is a failure. By default it is, unless the tag is `on_change`."""
    frozen_after: q.RunLength = 6
    """How long a flow must be identical to count as frozen."""
    short_failure: q.ShortWindow = 24
    """The longest failure that the recent mean fills without being marked as weak."""
    recent: q.ShortWindow = 24
    """The window of the recent mean and median."""
    history: q.LongWindow = 720
    """The window of a tag's range and of its feed ratio."""
    largest_flow: Annotated[float, Quantity(Kind.FLOW, "1 kg/h", "1000000 t/h")] = 10_000 * T_H
    """A flow above this is impossible."""


UnitName = Annotated[Unit, PlainValidator(lambda unit: unit), q.text_schema("t/h")]


class Tag(Settings):
    """A value that the source measures."""

    kind: ClassVar[Kind]

    tag: Name
    """Its name in the source."""
    unit: UnitName
    """The unit of its readings."""
    max: float | None = None
    """The instrument's range, in its unit. A reading above it is a failure."""
    on_change: bool = False
    """The source stores a sample only when the value changes."""
    cleaning: Cleaning | None = None

    @field_validator("unit", mode="before")
    @classmethod
    def _unit(cls, name: object, info: ValidationInfo) -> Unit:
        return parse_unit(str(name), cls.kind, q.atmosphere_of(info))

    @field_validator("max", mode="before")
    @classmethod
    def _max(cls, value: object, info: ValidationInfo) -> object:
        """`max: 120` is in the tag's unit, and `max: 120 t/h` is converted to it."""
        try:
            return float(str(value))
        except ValueError:
            limit = parse_quantity(str(value), cls.kind, q.atmosphere_of(info))
            return info.data["unit"].from_si(limit) if "unit" in info.data else None


class FlowTag(Tag):
    kind = Kind.FLOW

    accuracy: Share | None = None
    """The 95 % half-width of the meter's error, as a share of its reading."""
    bidirectional: bool = False
    """The steam flows both ways, so a negative reading is real."""
    totaliser: bool = False
    """The tag counts mass, and its `unit` is one. `max` is then the most that it can count in an hour."""
    rollover: Annotated[float, Field(gt=0)] | None = None
    """The count at which a totaliser starts again from zero."""

    @model_validator(mode="before")
    @classmethod
    def _counts_per_hour(cls, data: Any) -> Any:
        """From here on, a totaliser is a flow in its unit for each hour."""
        data = {key.replace("totalizer", "totaliser"): value for key, value in data.items()}
        counts = str(data.get("totaliser", "rollover" in data)).lower() in q.TRUE_WORDS
        if counts and "unit" in data:
            return data | {"totaliser": True, "unit": f"{parse_unit(str(data['unit']), Kind.MASS).name}/h"}
        if is_unit_of(str(data.get("unit")), Kind.MASS):
            raise Mistake(f"{data['unit']} is a mass, not a flow", f"Write {data['unit']}/h, or add `totaliser: true`.")
        return data

    @field_validator("max")
    @classmethod
    def _positive(cls, value: float | None) -> float | None:
        if value is not None and value <= 0:
            raise Mistake(f"a meter's range cannot be {value:g}", "Give its upper limit, or leave `max` out.")
        return value


class PressureTag(Tag):
    kind = Kind.PRESSURE


class TemperatureTag(Tag):
    kind = Kind.TEMPERATURE


class SpeedTag(Tag):
    kind = Kind.SPEED


class LabelledTag(Tag):
    """A tag whose unit is just a label."""

    unit: UnitName = Field(default_factory=lambda: Unit("", 1.0))
    max: Annotated[float, Field(gt=0)] | None = None

    @field_validator("unit", mode="before")
    @classmethod
    def _unit(cls, name: object, info: ValidationInfo) -> Unit:
        return Unit(str(name), 1.0)

    @field_validator("max", mode="before")
    @classmethod
    def _max(cls, value: object, info: ValidationInfo) -> object:
        return value


class FeedTag(LabelledTag):
    """A process unit's throughput. Only its ratio to a steam flow matters."""


class ValveTag(LabelledTag):
    """A valve's state or position. The words `open` and `closed` are understood too."""

    open: float = 1.0
    closed: float = 0.0
    """What it reads at either end."""

    @model_validator(mode="after")
    def _two_ends(self) -> Self:
        if self.open == self.closed:
            raise Mistake(f"it reads {self.open:g} both open and closed", "Give `open` and `closed`.")
        return self


class EndVelocity(Settings):
    """A demand that the model works out from the steam's state at its node."""

    velocity: q.Speed
    diameter: Annotated[float, Quantity(Kind.LENGTH, "1 mm", "3 m")] | None = None
    """Default: the bore of the one segment that ends there."""


class Hole(Settings):
    """A leak. It has no meter, so in the balance it is part of the imbalance."""

    hole: Annotated[float, Quantity(Kind.LENGTH, "0 mm", "1 m")]
    """Its diameter."""


class WeatherFlow(Settings):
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

    def at(self, air: Floats) -> Floats:
        slope = self.per_degree + (self.envelope + _AIR_HEAT_CAPACITY * self.infiltration) / _LATENT_HEAT
        return np.maximum(self.base + slope * np.maximum(self.below - air, 0.0), 0.0)


def _measured(constant: Quantity, tag: type[Tag], *others: type[Settings], word: str | None = None) -> PlainValidator:
    """Chooses the form by the value's shape, so that a mistake is reported once and not once a form."""

    def read(value: object, info: ValidationInfo) -> object:
        if isinstance(value, dict):
            form = next((form for form in others if "tag" not in value and value.keys() & form.model_fields), tag)
            return form.model_validate(value, context=info.context)
        if str(value).strip().casefold() == word:
            return word
        return constant.read(value, info)

    return PlainValidator(read, json_schema_input_type=reduce(operator.or_, (str, tag, *others)))


def _nominal_temperature(value: object, info: ValidationInfo) -> object:
    return SATURATED if str(value).strip().casefold() == SATURATED else q.STEAM_TEMPERATURE.read(value, info)


Flow = Annotated[float | FlowTag | WeatherFlow, _measured(q.FLOW, FlowTag, WeatherFlow)]
StreamFlow = Annotated[
    float | FlowTag | WeatherFlow | EndVelocity | Hole | Literal["unmetered"],
    _measured(q.FLOW, FlowTag, WeatherFlow, EndVelocity, Hole, word=UNMETERED),
]
Pressure = Annotated[float | PressureTag, _measured(q.PRESSURE, PressureTag)]
Temperature = Annotated[
    float | TemperatureTag | Literal["saturated"], _measured(q.STEAM_TEMPERATURE, TemperatureTag, word=SATURATED)
]
AirTemperature = Annotated[float | TemperatureTag, _measured(q.AIR_TEMPERATURE, TemperatureTag)]
Wind = Annotated[float | SpeedTag, _measured(q.WIND, SpeedTag)]
NominalTemperature = Annotated[
    float | Literal["saturated"], PlainValidator(_nominal_temperature), q.text_schema("340 degC")
]
