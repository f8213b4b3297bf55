"""A historian's tags as the site file describes them, and the values that are a tag or a constant."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, PlainValidator, ValidationInfo, field_validator, model_validator

from monitor.common.errors import Mistake
from monitor.documents import quantities as q
from monitor.documents.quantities import Name, Overrides, Quantity, Settings, Share
from monitor.units.conversion import T_H, Kind, Unit, parse_quantity, parse_unit

SATURATED: Literal["saturated"] = "saturated"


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


def _measured(constant: Quantity, tag: type[Tag], word: str | None = None) -> PlainValidator:
    """Chooses between a constant and a tag by the value's shape, so that a mistake is reported only once."""

    def read(value: object, info: ValidationInfo) -> object:
        if isinstance(value, dict):
            return tag.model_validate(value, context=info.context)
        if str(value).strip().casefold() == word:
            return word
        return constant.read(value, info)

    return PlainValidator(read, json_schema_input_type=str | tag)


def _nominal_temperature(value: object, info: ValidationInfo) -> object:
    return SATURATED if str(value).strip().casefold() == SATURATED else q.STEAM_TEMPERATURE.read(value, info)


Pressure = Annotated[float | PressureTag, _measured(q.PRESSURE, PressureTag)]
Temperature = Annotated[
    float | TemperatureTag | Literal["saturated"], _measured(q.STEAM_TEMPERATURE, TemperatureTag, word=SATURATED)
]
AirTemperature = Annotated[float | TemperatureTag, _measured(q.AIR_TEMPERATURE, TemperatureTag)]
Wind = Annotated[float | SpeedTag, _measured(q.WIND, SpeedTag)]
NominalTemperature = Annotated[
    float | Literal["saturated"], PlainValidator(_nominal_temperature), q.text_schema("340 degC")
]
