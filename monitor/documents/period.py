"""Periods as a site file gives them, and values that change on a date."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Annotated, Any, Generic, TypeVar

import numpy as np
from pydantic import Field, PlainValidator, TypeAdapter, ValidationInfo

from monitor.arrays import Ints, Mask
from monitor.clock import HOUR, Clock, Hours
from monitor.common.errors import Mistake
from monitor.documents import quantities as q
from monitor.documents.quantities import Settings


class Period(Settings):
    """From one moment to another on the site's clock. A date is included whole; either end may be open."""

    start: q.Moment | None = Field(None, alias="from")
    end: q.Moment | None = Field(None, alias="to")

    def seconds(self, clock: Clock) -> tuple[float, float]:
        return (
            float("-inf") if self.start is None else clock.instant(self.start),
            float("inf") if self.end is None else clock.after(self.end),
        )

    def covers(self, clock: Clock, hours: Hours) -> Mask:
        """The hours whose middle lies in it. A window goes with its hour, since instruments change on the hour."""
        past_the_hour = (hours.middles - clock.phase) % HOUR
        return self.holds(clock, hours.middles - past_the_hour + HOUR // 2)

    def holds(self, clock: Clock, moments: Ints) -> Mask:
        start, end = self.seconds(clock)
        return (moments >= start) & (moments < end)


Content = TypeVar("Content")


@dataclass(frozen=True)
class DatedEntry(Generic[Content]):
    """One item of a list such as `[{to: 2025-06-30, tag: OLD, unit: kg/h}, {from: 2025-07-01, ...}]`."""

    period: Period
    content: Content


def read_dated(
    items: list[object], info: ValidationInfo, read: Callable[[object, ValidationInfo], Content]
) -> tuple[DatedEntry[Content], ...]:
    """Each item has its dates, and beside them the keys that `read` takes, or a constant as `value`."""

    def entry(item: object, info: ValidationInfo) -> DatedEntry[Content]:
        if not isinstance(item, dict):
            raise Mistake("this must be a mapping", "Write it as {from: 2025-07-01, tag: ..., unit: ...}.")
        period = Period.model_validate({key: item[key] for key in item.keys() & {"from", "to"}})
        rest = {key: value for key, value in item.items() if key not in ("from", "to")}
        return DatedEntry(period, read(rest["value"] if rest.keys() == {"value"} else rest, info))

    if not items:
        raise Mistake("this list is empty", "Add at least one item.")
    entries: TypeAdapter[tuple[Any, ...]] = TypeAdapter(tuple[Annotated[Any, PlainValidator(entry)], ...])
    return entries.validate_python(items, context=info.context)


def overlap(periods: Iterable[Period], clock: Clock) -> tuple[float, float]:
    """The start and the end of the time that is in all the periods. The end is not after the start if there is none."""
    spans = [period.seconds(clock) for period in periods]
    return max((start for start, _ in spans), default=-math.inf), min((end for _, end in spans), default=math.inf)


def in_any(periods: Iterable[Period], clock: Clock, hours: Hours) -> Mask:
    """The hours that lie in one of the periods."""
    inside = np.zeros(len(hours), dtype=bool)
    for period in periods:
        inside |= period.holds(clock, hours.middles)
    return inside
