"""Declares a result's fields. Tables, the store, the API, the metrics and InfluxDB all follow from that.

A result is a dataclass of [row, hour] arrays in SI. A field is `stored`, or `derived` from the stored ones.
"""

import dataclasses
import itertools
from collections.abc import Callable
from dataclasses import dataclass
from enum import Flag, IntEnum, auto
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Floats
from monitor.units.conversion import GJ_H, T_H, ZERO_CELSIUS, Unit

UNKNOWN_CODE = 255


@dataclass(frozen=True)
class Number:
    """A kind of quantity. Each unit is named by the ending that it gives to a column or to a metric."""

    in_tables: Unit
    in_metrics: Unit


@dataclass(frozen=True)
class Word:
    """One of a few words: the names of an enumeration, in lower case. It is stored by number."""

    choices: type[IntEnum]

    def words(self) -> list[str]:
        return [choice.name.lower() for choice in self.choices]


TEXT = "text"
YES_OR_NO = "yes or no"
"""It cannot be unknown, and reads as no in an hour that lacks it. Declare a new one as a `Word`."""

FieldType = Number | Word | str

FLOW = Number(Unit("t_h", T_H), Unit("tonnes_per_hour", T_H))
HEAT_FLOW = Number(Unit("gj_h", GJ_H), Unit("watts", 1.0))
HEAT_LOSS = Number(Unit("kw", 1e3), Unit("watts", 1.0))
SHARE = Number(Unit("pct", 0.01), Unit("ratio", 1.0))
FRACTION = Number(Unit("", 1.0), Unit("ratio", 1.0))
VELOCITY = Number(Unit("m_s", 1.0), Unit("meters_per_second", 1.0))
PRESSURE = Number(Unit("bara", 1e5), Unit("pascals", 1.0))
PRESSURE_DROP = Number(Unit("kpa", 1e3), Unit("pascals", 1.0))
TEMPERATURE = Number(Unit("c", 1.0, ZERO_CELSIUS), Unit("celsius", 1.0, ZERO_CELSIUS))
TEMPERATURE_DIFFERENCE = Number(Unit("k", 1.0), Unit("kelvin", 1.0))
HEAT_PER_TONNE = Number(Unit("gj_t", 1e6), Unit("joules_per_tonne", 1e-3))
ENTHALPY = Number(Unit("kj_kg", 1e3), Unit("joules_per_kilogram", 1.0))


class Shown(Flag):
    """Where a field goes. InfluxDB takes what the tables have, and only numbers become metrics."""

    NOWHERE = 0
    TABLES = auto()
    API = auto()
    METRICS = auto()
    EVERYWHERE = TABLES | API | METRICS


@dataclass(frozen=True)
class ResultField:
    attribute: str
    type: FieldType
    meaning: str
    shown: Shown
    public_name: str | None
    """Without its unit. Default: the attribute's."""
    unsigned_metric: bool
    order: int

    @property
    def column(self) -> str:
        """Its name in tables, InfluxDB and the API."""
        return self._named(self.type.in_tables.name if isinstance(self.type, Number) else "")

    @property
    def metric(self) -> str:
        return self._named(self.type.in_metrics.name if isinstance(self.type, Number) else "")

    def unknown(self, shape: tuple[int, ...]) -> NDArray[Any]:
        """What it reads in hours that were stored before it existed."""
        if isinstance(self.type, Number):
            return np.full(shape, np.nan)
        if isinstance(self.type, Word):
            return np.full(shape, self.type.choices.__members__.get("UNKNOWN", UNKNOWN_CODE), dtype=np.uint8)
        return np.full(shape, None, dtype=object) if self.type == TEXT else np.zeros(shape, dtype=bool)

    def _named(self, unit: str) -> str:
        return "_".join(filter(None, [self.public_name or self.attribute, unit]))


_order_of_declaration = itertools.count()


def stored(
    field_type: FieldType,
    meaning: str,
    shown: Shown = Shown.EVERYWHERE,
    name: str | None = None,
    unsigned_metric: bool = False,
) -> Any:
    """A dataclass field that the store keeps. Columns stand in the order in which their fields are declared."""
    declaration = ResultField("", field_type, meaning, shown, name, unsigned_metric, next(_order_of_declaration))
    return dataclasses.field(metadata={ResultField: declaration})


def derived(
    field_type: FieldType, meaning: str, shown: Shown = Shown.EVERYWHERE, name: str | None = None
) -> Callable[[Callable[[Any], Floats]], "cached_property[Floats]"]:
    """Makes a method a field that is worked out from the stored ones when first used."""
    declaration = stored(field_type, meaning, shown, name).metadata[ResultField]

    def declare(method: Callable[[Any], Floats]) -> "cached_property[Floats]":
        method.declaration = declaration  # type: ignore[attr-defined]
        return cached_property(method)

    return declare


@cache
def stored_fields(result: type) -> tuple[ResultField, ...]:
    """The fields that make up a result, in order."""
    found = [field for field in dataclasses.fields(result) if ResultField in field.metadata]
    return tuple(dataclasses.replace(field.metadata[ResultField], attribute=field.name) for field in found)


@cache
def shown_fields(result: type, where: Shown) -> tuple[ResultField, ...]:
    """The stored and derived fields that go to one kind of output, in order."""
    found = list(stored_fields(result))
    for name in dir(result):
        member = getattr(result, name)
        if isinstance(member, cached_property) and hasattr(member.func, "declaration"):
            found.append(dataclasses.replace(member.func.declaration, attribute=name))
    return tuple(sorted((field for field in found if where in field.shown), key=lambda field: field.order))
