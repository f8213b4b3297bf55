"""Numbers for JSON."""

import math
from typing import Any

from monitor.arrays import Floats

Json = dict[str, Any]


def number(value: float, unit: float = 1.0) -> float | None:
    """In a unit given in SI; null if unknown."""
    return round(float(value) / unit, 4) + 0.0 if math.isfinite(value) else None


def numbers(values: Floats, unit: float = 1.0) -> list[float | None]:
    return [number(value, unit) for value in values.tolist()]
