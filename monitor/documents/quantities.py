"""Field types of the site file: text with a unit goes in, an SI number comes out."""

import math
from collections.abc import Callable
from datetime import date, datetime
from typing import Annotated, Any, Self
from zoneinfo import ZoneInfo, available_timezones

from pydantic import BaseModel, ConfigDict, PlainValidator, ValidationInfo, WithJsonSchema
from pydantic.types import StringConstraints

from monitor.common.errors import Mistake, nearest
from monitor.physics import steam
from monitor.units.conversion import EXAMPLES, Kind, parse_quantity, parse_unit, split_quantity

STANDARD_ATMOSPHERE = 101325.0
TRUE_WORDS = ("true", "yes", "on", "1", "y", "t")
LARGEST_FLOW = "10000 t/h"


class Settings(BaseModel):
    """A mapping in the site file."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True, allow_inf_nan=False)


class Overrides(Settings):
    """Limits that a narrower part of the site may set again."""

    def overridden(self, by: "Overrides | None") -> Self:
        """A copy that takes every value which `by` sets itself."""
        return self.model_copy(update={key: getattr(by, key) for key in by.model_fields_set}) if by else self


def is_true(value: object) -> bool:
    """Whether a value that has not been validated yet says yes."""
    return str(value).lower() in TRUE_WORDS


def atmosphere_of(info: ValidationInfo) -> float:
    """The atmospheric pressure in Pa of the file that is being validated."""
    return float((info.context or {}).get("atmosphere", STANDARD_ATMOSPHERE))


def read_quantity(value: object, kind: Kind, atmosphere: float, low: str | None, high: str | None) -> float:
    """A quantity in SI, refused outside the limits, which are quantities too."""
    if not isinstance(value, str | int | float):
        raise Mistake(f"this must be a {kind}", f"Write a number and a unit, such as {EXAMPLES[kind]}.")
    number = parse_quantity(str(value), kind, atmosphere)
    lowest = -math.inf if low is None else parse_quantity(low, kind)
    highest = math.inf if high is None else parse_quantity(high, kind)
    if not lowest - 1e-12 <= number <= highest + 1e-12:
        span = f"from {low} to {high}" if low and high else f"at least {low}" if low else f"at most {high}"
        raise Mistake(f"{value} is not plausible here", f"It must be {span}: check the number and its unit.")
    return number


def text_schema(example: str) -> WithJsonSchema:
    """Shows a field as text in the JSON Schema, whatever it is parsed into."""
    return WithJsonSchema({"type": "string", "examples": [example]})


class Quantity:
    """Marks a `float` field as a quantity of some kind, within limits."""

    def __init__(self, kind: Kind, low: str | None = None, high: str | None = None) -> None:
        self.kind = kind
        self.low = low
        self.high = high

    def read(self, value: object, info: ValidationInfo) -> float:
        return read_quantity(value, self.kind, atmosphere_of(info), self.low, self.high)

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        return PlainValidator(self.read).__get_pydantic_core_schema__(source, handler)

    def __get_pydantic_json_schema__(self, _schema: Any, _handler: Any) -> dict[str, Any]:
        return {"type": "string", "pattern": r"^\s*[-+]?[\d.].*[^\d\s.]", "examples": [EXAMPLES[self.kind]]}


def _whole_hours(low: str, high: str) -> Callable[[object], int]:
    def read(value: object) -> int:
        hours = read_quantity(value, Kind.DURATION, 0.0, low, high) / 3600
        if hours != round(hours):
            raise Mistake(f"{value} is not a whole number of hours", "Round it.")
        return round(hours)

    return read


def read_atmosphere(value: object) -> float:
    """An atmospheric pressure in Pa. It is absolute by nature, so its unit need not say so."""
    name = split_quantity(str(value), Kind.PRESSURE)[1]
    try:
        parse_unit(name, Kind.PRESSURE_DIFFERENCE)
    except Mistake:
        if parse_unit(name, Kind.PRESSURE).gauge:
            raise Mistake("the atmosphere cannot be a gauge pressure", "Write, say, 101.325 kPa.") from None
        return read_quantity(value, Kind.PRESSURE, 0.0, "50 kPaa", "115 kPaa")
    return read_quantity(value, Kind.PRESSURE_DIFFERENCE, 0.0, "50 kPa", "115 kPa")


def atmosphere_in(data: dict[str, Any]) -> float:
    """The atmospheric pressure in a file's raw data, which is needed to validate the file's gauge pressures."""
    try:
        return read_atmosphere(data.get("atmospheric_pressure"))
    except Mistake:  # Absent, or about to be reported by the model.
        return STANDARD_ATMOSPHERE


def read_zone(value: object) -> ZoneInfo:
    """A time zone by its IANA name. For an unknown one, the nearest zone or city is suggested."""
    try:
        return ZoneInfo(str(value))
    except (KeyError, ValueError, OSError):
        zones = available_timezones()
        by_city = {zone.rpartition("/")[2]: zone for zone in sorted(zones)}
        match = nearest(str(value), zones) or by_city.get(nearest(str(value), by_city) or "")
        remedy = f"Did you mean '{match}'?" if match else "Use an IANA name, such as Europe/Berlin or UTC."
        raise Mistake(f"'{value}' is not a time zone", remedy) from None


def read_moment(value: object) -> date | datetime:
    """An ISO 8601 date, or date and time."""
    text = str(value).strip()
    try:
        moment = date.fromisoformat(text) if len(text) <= 10 else datetime.fromisoformat(text)
    except ValueError:
        moment = None
    if moment is None or not 1970 <= moment.year <= 2200:
        raise Mistake(f"'{value}' is not a date", "Write it as 2025-03-01, or 2025-03-01 06:00.")
    return moment


PRESSURE = Quantity(Kind.PRESSURE, f"{steam.LOWEST_PRESSURE} Paa", "100 MPaa")
STEAM_TEMPERATURE = Quantity(Kind.TEMPERATURE, "0 degC", "2000 degC")
AIR_TEMPERATURE = Quantity(Kind.TEMPERATURE, "-90 degC", "70 degC")
WIND = Quantity(Kind.SPEED, "0 m/s", "120 m/s")
FLOW = Quantity(Kind.FLOW, "0 t/h", LARGEST_FLOW)

Name = Annotated[
    str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200, pattern=r"^[^\x00-\x1f]*$")
]
Pressure = Annotated[float, PRESSURE]
PressureDifference = Annotated[float, Quantity(Kind.PRESSURE_DIFFERENCE, "0 bar", "1000 bar")]
Share = Annotated[float, Quantity(Kind.SHARE, "0 %", "100 %")]
Speed = Annotated[float, Quantity(Kind.SPEED, "0 m/s", "1000 m/s")]
Atmosphere = Annotated[float, PlainValidator(read_atmosphere), text_schema("101.325 kPa")]
Zone = Annotated[ZoneInfo, PlainValidator(read_zone), text_schema("Europe/Berlin")]
Moment = Annotated[date | datetime, PlainValidator(read_moment), text_schema("2025-03-01")]
ShortWindow = Annotated[int, PlainValidator(_whole_hours("1 h", "7 d")), text_schema("24 h")]
RunLength = Annotated[int, PlainValidator(_whole_hours("2 h", "7 d")), text_schema("6 h")]
LongWindow = Annotated[int, PlainValidator(_whole_hours("1 d", "90 d")), text_schema("30 d")]
DiagnosisWindow = Annotated[int, PlainValidator(_whole_hours("7 d", "366 d")), text_schema("90 d")]
