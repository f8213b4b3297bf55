"""Flows that are made of other flows: sums and differences, split ranges, and changes of meter."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, InstanceOf, PlainValidator, ValidationInfo, model_validator

from monitor.arrays import Floats
from monitor.common.errors import Mistake
from monitor.documents.period import DatedEntry
from monitor.flows.form import Conditions, Flow, FlowForm, Instruments, NestedForm, calculated
from monitor.flows.meter import FlowTag
from monitor.tags import Mention
from monitor.units.display import Display

LOW_RANGE_TOP = 0.9
"""The share of its `max` at which the low meter of a split range hands over, before it saturates."""


def _nested(value: object, info: ValidationInfo) -> FlowForm:
    from monitor.flows.choice import read_known_flow  # Late: the choice includes these forms.

    return read_known_flow(value, info)


Term = Annotated[FlowForm, PlainValidator(_nested, json_schema_input_type=str | dict[str, Any] | list[dict[str, Any]])]


class Calculated(FlowForm):
    """The sum of some flows, less others."""

    sum: Annotated[tuple[Term, ...], Field(min_length=1)]
    minus: tuple[Term, ...] = ()
    bidirectional: bool = False
    """The steam flows both ways, so a result below zero is real."""

    def evaluate(self, instruments: Instruments, conditions: Conditions) -> Flow:
        terms = [term.evaluate(instruments, conditions) for term in self.sum]
        terms += [term.evaluate(instruments, conditions).times(-1.0) for term in self.minus]
        total = _added(terms)
        if self.two_way:
            return total
        contradictory = total.value < -np.fmax(total.uncertainty, total.idle_limit)
        return replace(
            total,
            value=np.where(contradictory, np.nan, np.maximum(total.value, 0.0)),
            good=total.good & ~contradictory,
            contradictory=total.contradictory | contradictory,
        )

    def describe(self, units: Display) -> str:
        added = " plus ".join(f"({term.describe(units)})" for term in self.sum)
        return added + "".join(f" minus ({term.describe(units)})" for term in self.minus)

    def parts(self) -> Iterator[NestedForm]:
        for key, terms in (("sum", self.sum), ("minus", self.minus)):
            yield from (NestedForm((key, n), term) for n, term in enumerate(terms))

    @property
    def is_difference(self) -> bool:
        return any(term.is_metered for term in self.minus) or super().is_difference

    @property
    def two_way(self) -> bool:
        return self.bidirectional


def _added(terms: list[Flow]) -> Flow:
    """The weakest basis stands. A tag's errors add with their signs, so one that is added and taken away has none."""
    errors: dict[str, Floats] = {}
    for term in terms:
        for tag, error in term.errors.items():
            errors[tag] = errors.get(tag, 0.0) + error
    nothing = np.zeros(len(terms[0].value))
    return Flow(
        value=sum((term.value for term in terms), nothing),
        basis=np.max([term.basis for term in terms], axis=0),
        good=np.any([term.good for term in terms], axis=0),
        filled=np.any([term.filled for term in terms], axis=0),
        contradictory=np.any([term.contradictory for term in terms], axis=0),
        idle_limit=np.max([term.idle_limit for term in terms], axis=0),
        errors=errors,
    )


class SplitRange(FlowForm):
    """Two meters on one line: one for low flows, and one for high."""

    split_range: tuple[Term, ...]
    """The low meter, with its `max`, and then the high one."""

    @model_validator(mode="after")
    def _low_then_high(self) -> Self:
        if len(self.split_range) != 2:
            raise Mistake("a split range has two meters", "List the low one, and then the high one.")
        low, high = self.split_range
        if not isinstance(low, FlowTag) or low.max is None:
            raise Mistake("the low meter of a split range needs its `max`", "List it first, as {tag, unit, max}.")
        if isinstance(high, FlowTag) and high.max and high.kind is low.kind:
            low_top = low.unit.to_si(low.max) * low.factor
            if high.unit.to_si(high.max) * high.factor < low_top:
                raise Mistake("the first meter of this split range has the larger range", "List the low one first.")
        return self

    def evaluate(self, instruments: Instruments, conditions: Conditions) -> Flow:
        low, high = self.split_range
        assert isinstance(low, FlowTag)
        reading = instruments.reading(low)
        in_range = reading.good & (np.abs(reading.value) < LOW_RANGE_TOP * low.unit.to_si(low.max or np.inf))
        return high.evaluate(instruments, conditions).replaced_by(low.evaluate(instruments, conditions), in_range)

    def describe(self, units: Display) -> str:
        low, high = self.split_range
        return f"({low.describe(units)}) at low flow, and else ({high.describe(units)})"

    def parts(self) -> Iterator[NestedForm]:
        yield from (NestedForm(("split_range", n), meter) for n, meter in enumerate(self.split_range))

    def mentions(self) -> Iterator[Mention]:
        low, *others = super().mentions()
        yield replace(low, high_range=self.split_range[1])
        yield from others


class Dated(FlowForm):
    """A flow whose meter, unit or factor changes on some dates. Outside them it is unknown."""

    entries: tuple[InstanceOf[DatedEntry[FlowForm]], ...]

    def evaluate(self, instruments: Instruments, conditions: Conditions) -> Flow:
        flow = calculated(np.full(len(instruments.hours), np.nan))
        for entry in self.entries:
            if (inside := entry.period.covers(instruments.clock, instruments.hours)).any():
                flow = flow.replaced_by(entry.content.evaluate(instruments, conditions), inside)
        return flow

    def describe(self, units: Display) -> str:
        words = []
        for entry in self.entries:
            ends = {"from": entry.period.start, "to": entry.period.end}
            dates = " ".join(f"{word} {moment}" for word, moment in ends.items() if moment)
            words.append(f"{dates or 'always'}: {entry.content.describe(units)}")
        return "; ".join(words)

    def parts(self) -> Iterator[NestedForm]:
        yield from (NestedForm((n,), entry.content, entry.period) for n, entry in enumerate(self.entries))
