"""The site file's sections about reports: what steam costs, the diagnosis, and the morning export."""

import re
from dataclasses import dataclass
from datetime import time
from typing import Annotated, Literal, NamedTuple

from pydantic import Field, PlainValidator

from monitor.common.errors import Mistake
from monitor.documents.quantities import DiagnosisWindow, Overrides, Settings, Share, text_schema
from monitor.units.conversion import Kind, parse_unit

_RATE = re.compile(r"(\d+\.?\d*|\.\d+)\s*([^\d\s/,.][^/]{0,11}?)\s*(?:/|\sper\s)\s*(\S.*)")


@dataclass(frozen=True)
class Rate:
    """So much money, or so many kg of CO2, for each kg of steam or each J of its heat."""

    amount: float
    of_heat: bool
    currency: str = ""


class _TypedRate(NamedTuple):
    """A rate whose denominator is in SI, and whose numerator is still in the unit or currency that was typed."""

    amount: float
    numerator: str
    of_heat: bool


def _rate(value: object, example: str) -> _TypedRate:
    match = _RATE.fullmatch(str(value).strip())
    if not match:
        raise Mistake(f"'{value}' is not a rate", f"Write it as {example}.")
    number, numerator, denominator = match.groups()
    try:
        return _TypedRate(float(number) / parse_unit(denominator, Kind.MASS).scale, numerator, of_heat=False)
    except Mistake:
        return _TypedRate(float(number) / parse_unit(denominator, Kind.ENERGY).scale, numerator, of_heat=True)


def _price(value: object) -> Rate:
    typed = _rate(value, "32 EUR/t or 9 USD/MMBtu")
    return Rate(amount=typed.amount, of_heat=typed.of_heat, currency=typed.numerator)


def _emission(value: object) -> Rate:
    typed = _rate(value, "66 kg/GJ or 0.19 t/t")
    return Rate(amount=typed.amount * parse_unit(typed.numerator, Kind.MASS).scale, of_heat=typed.of_heat)


def _time_of_day(value: object) -> time:
    try:
        return time.fromisoformat(str(value).strip().zfill(5)).replace(tzinfo=None)
    except ValueError:
        raise Mistake(f"'{value}' is not a time of day", "Write it as 06:00.") from None


Price = Annotated[Rate, PlainValidator(_price), text_schema("32 EUR/t")]


def _fuel_price(value: object) -> Rate:
    if not (price := _price(value)).of_heat:
        raise Mistake("fuel is priced by its heat", "Write it as 9 EUR/GJ or 0.27 USD/therm.")
    return price


FuelPrice = Annotated[Rate, PlainValidator(_fuel_price), text_schema("9 EUR/GJ")]
Money = Annotated[float, Field(ge=0, le=1e15)]
"""A plain number, in the currency of the prices beside it."""


class Costs(Overrides):
    price: Price | None = None
    """What steam costs as supplied, by its mass or by its heat."""
    co2: Annotated[Rate, PlainValidator(_emission), text_schema("66 kg/GJ")] | None = None
    """The CO2 that making it emits."""


class DiagnosisSettings(Settings):
    window: DiagnosisWindow = 90 * 24
    """How far back the service's daily diagnosis looks."""
    accuracy: Share = 0.02
    """Of a flow meter that does not state its own."""


class MorningExport(Settings):
    folder: Annotated[str, Field(min_length=1)]
    """Relative to the site file."""
    at: Annotated[time, PlainValidator(_time_of_day), text_schema("06:00")] = time(6)
    """When yesterday is written, on the site's clock."""
    formats: Annotated[tuple[Literal["csv", "xlsx"], ...], Field(min_length=1)] = ("csv", "xlsx")
    decimal_comma: bool = False
    """CSV with semicolons and decimal commas."""
