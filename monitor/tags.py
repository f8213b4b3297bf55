"""A historian's tags as the site file describes them, and the values that are a tag or a constant."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, PlainValidator, ValidationInfo, field_validator, model_validator

from monitor.common.errors import Mistake
from monitor.documents import quantities as q
from monitor.documents.document import Key
from monitor.documents.period import DatedEntry, Period, read_dated
from monitor.documents.quantities import Name, Overrides, Quantity, Settings, Share
from monitor.units.conversion import RATE_OF, T_H, Kind, Unit, is_unit_of, parse_quantity, parse_unit

SATURATED: Literal["saturated"] = "saturated"


class Cleaning(Overrides):
    """Limits of the cleaning rules, for the site or for one tag.

    The 24-hour mean and the feed ratio follow Hanus and others (2020). The other defaults are the project's own.
    """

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

    @property
    def is_amount(self) -> bool:
        """Its samples are counts or amounts, from which a rate in `unit` is worked out."""
        return False

    def conversion_to(self, other: "Tag") -> tuple[float, float] | None:
        """The factor and the offset that turn its readings into another's unit; `None` if they measure apart."""
        if getattr(self, "kind", None) != getattr(other, "kind", None):
            return None
        if self.unit.same_as(other.unit):
            return 1.0, 0.0
        return self.unit.scale / other.unit.scale, other.unit.from_si(self.unit.offset)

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


class PositionTag(Tag):
    """How far a control valve is open."""

    kind = Kind.SHARE


class LabelledTag(Tag):
    """A tag whose unit is just a label."""

    unit: UnitName = Field(default_factory=lambda: Unit("", 1.0))
    max: Annotated[float, Field(gt=0)] | None = None

    def conversion_to(self, other: Tag) -> tuple[float, float] | None:
        """Labels that are both known units of one kind convert. Any other change of label does not."""
        labels = self.unit.name.casefold(), other.unit.name.casefold()
        if isinstance(other, LabelledTag) and (not all(labels) or len(set(labels)) == 1):
            return 1.0, 0.0
        for kind in RATE_OF.values():
            if all(is_unit_of(label, kind) for label in labels):
                return parse_unit(self.unit.name, kind).scale / parse_unit(other.unit.name, kind).scale, 0.0
        return None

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


@dataclass(frozen=True)
class DatedValue:
    """A pressure or a temperature whose instrument changes on some dates. Outside them it is unknown."""

    entries: tuple[DatedEntry[float | Tag], ...]


@dataclass(frozen=True)
class Mention:
    """A tag where a value names it."""

    place: Key
    """Under the value's own key."""
    tag: Tag
    periods: tuple[Period, ...] = ()
    """It is in use while it is in all of these."""
    high_range: Any = None
    """For the low meter of a split range: the form of flow that takes over from it."""

    def under(self, place: Key, period: Period | None = None) -> "Mention":
        """As the value that holds this one sees it."""
        return replace(self, place=(*place, *self.place), periods=(*self.periods, period) if period else self.periods)


def mentions_in(value: object) -> Iterator[Mention]:
    """The tags of a pressure, a temperature or the like."""
    if isinstance(value, Tag):
        yield Mention((), value)
    elif isinstance(value, DatedValue):
        for n, entry in enumerate(value.entries):
            yield from (mention.under((n,), entry.period) for mention in mentions_in(entry.content))


def _measured(constant: Quantity, tag: type[Tag], word: str | None = None) -> PlainValidator:
    """Chooses the form by the value's shape, so that a mistake is reported only once."""

    def read_one(value: object, info: ValidationInfo) -> float | Tag:
        return (
            tag.model_validate(value, context=info.context) if isinstance(value, dict) else constant.read(value, info)
        )

    def read(value: object, info: ValidationInfo) -> object:
        if isinstance(value, list):
            return DatedValue(read_dated(value, info, read_one))
        return word if str(value).strip().casefold() == word else read_one(value, info)

    return PlainValidator(read, json_schema_input_type=str | tag | list[dict[str, Any]])


def _nominal_temperature(value: object, info: ValidationInfo) -> object:
    return SATURATED if str(value).strip().casefold() == SATURATED else q.STEAM_TEMPERATURE.read(value, info)


Pressure = Annotated[float | PressureTag | DatedValue, _measured(q.PRESSURE, PressureTag)]
Temperature = Annotated[
    float | TemperatureTag | DatedValue | Literal["saturated"],
    _measured(q.STEAM_TEMPERATURE, TemperatureTag, word=SATURATED),
]
AirTemperature = Annotated[float | TemperatureTag | DatedValue, _measured(q.AIR_TEMPERATURE, TemperatureTag)]
Wind = Annotated[float | SpeedTag | DatedValue, _measured(q.WIND, SpeedTag)]
NominalTemperature = Annotated[
    float | Literal["saturated"], PlainValidator(_nominal_temperature), q.text_schema("340 degC")
]
