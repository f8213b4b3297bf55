"""Servers' values and times, as a `Series` holds them."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)


def reading(value: object) -> float | str:
    """A number, or else the reason for a failure. A switch's state is not a measurement.

    >>> [reading(value) for value in (3, "4.5", "I/O Timeout", True, None, [1.0])]
    [3.0, 4.5, 'I/O Timeout', 'true', 'empty', 'not a number: list']
    """
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float | Decimal):
        return float(value)
    if isinstance(value, str):
        try:
            return value if "_" in value else float(value)
        except ValueError:
            return value
    return "empty" if value is None else f"not a number: {type(value).__name__}"


def milliseconds(time: datetime) -> int:
    """Milliseconds since 1970 UTC. A time without an offset is taken as UTC."""
    return ((time if time.tzinfo else time.replace(tzinfo=UTC)) - _EPOCH) // _MILLISECOND


def moment(time: int) -> datetime:
    """The inverse of `milliseconds`."""
    return _EPOCH + time * _MILLISECOND
