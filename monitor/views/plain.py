"""Numbers for JSON."""

import math
from typing import Any

from numpy.typing import NDArray

from monitor.arrays import Floats
from monitor.fields import TEXT, Number, ResultField, Word

Json = dict[str, Any]


def number(value: float, unit: float = 1.0) -> float | None:
    """In a unit given in SI; null if unknown."""
    return round(float(value) / unit, 4) + 0.0 if math.isfinite(value) else None


def numbers(values: Floats, unit: float = 1.0) -> list[float | None]:
    return [number(value, unit) for value in values.tolist()]


def field_values(field: ResultField, values: NDArray[Any]) -> list[Any]:
    """Some values of a declared field. NaN stands for a row that did not exist."""
    if isinstance(field.type, Number):
        return numbers(values - field.type.in_tables.offset, field.type.in_tables.scale)
    if isinstance(field.type, Word):
        words = dict(enumerate(field.type.words()))
        absent = words.get(int(field.unknown(())))
        return [words.get(code, absent) for code in values.tolist()]
    if field.type == TEXT:
        return [text if isinstance(text, str) else None for text in values.tolist()]
    return [value == 1 for value in values.tolist()]
