"""Looks up a site's measured values, in SI, hour by hour."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from monitor.arrays import Floats, Ints, Mask, alike, trailing
from monitor.cleaning.checkpoint import Checkpoint
from monitor.cleaning.result import Cleaned, Rule
from monitor.cleaning.worksheet import least_range
from monitor.clock import HOUR, Hours
from monitor.documents.period import in_any
from monitor.flows.form import Basis, Flow, calculated
from monitor.site.channels import Channel, between_changes, channels
from monitor.site.model import Site
from monitor.tags import DatedValue, Tag, ValveTag

_SHUT_BELOW = 0.01
"""Of a valve's travel. The project's own allowance for a position transmitter's zero."""


class ValvePattern(NamedTuple):
    """Some hours in which the valves stand alike."""

    shut: frozenset[str]
    unknown: frozenset[str]
    """These two are segments."""
    hours: Ints


def valve_patterns(segments: Sequence[str], closed: Floats) -> Iterator[ValvePattern]:
    """`closed` is [segment, hour]: 1 where it is, 0 where not, and NaN where that is unknown."""
    unknown = 2
    for states, hours in alike(np.nan_to_num(closed, nan=unknown)):
        state_of = dict(zip(segments, states, strict=True))
        yield ValvePattern(
            shut=frozenset(name for name in segments if state_of[name] == 1),
            unknown=frozenset(name for name in segments if state_of[name] == unknown),
            hours=hours,
        )


class Values:
    """A site's tags over some cleaned hours. They are the `Instruments` that flows are worked out from."""

    def __init__(self, site: Site, cleaned: Cleaned, past: Checkpoint, around: "Values | None" = None) -> None:
        """For windows, `around` is the values of the hours that they lie in, which know each meter's past."""
        self.site = site
        self.around = around
        self.hours = cleaned.hours
        self.clock = site.clock
        self.default_accuracy = site.diagnosis.accuracy
        self.present = cleaned.present
        self._cleaned = cleaned
        self._past = past
        self._row = {tag: row for row, tag in enumerate(cleaned.tags)}
        self._good = cleaned.good
        self._failing = cleaned.failing
        self._estimated = cleaned.estimated

    def of(self, value: float | Tag | DatedValue | None) -> Floats:
        """NaN where unknown, and throughout for a value that the site does not give."""
        if isinstance(value, Tag):
            return self._cleaned.value[self._row[value.tag], :] * value.unit.scale + value.unit.offset
        if isinstance(value, DatedValue):
            return self._by_date(value, self.of, np.nan)
        return np.full(len(self.hours), np.nan if value is None else value)

    def reading(self, tag: Tag) -> Flow:
        """A counter between its readings is estimated, but it works."""
        row = self._row[tag.tag]
        basis = np.where(self._estimated[row], Basis.ESTIMATED, Basis.MEASURED).astype(np.uint8)
        return replace(
            calculated(self.of(tag)),
            basis=basis,
            good=self._good[row] | (self._estimated[row] & ~self._failing[row]),
            filled=self._failing[row],
            idle_limit=self.idle_limit(tag),
        )

    @cached_property
    def air(self) -> Floats:
        return self.of(self.site.ambient.air)

    @cached_property
    def valves(self) -> dict[str, Floats]:
        """For each segment that is closed at times: 1 where it is closed for the whole hour, 0 where not, or NaN."""
        closed = {}
        for segment in self.site.segments:
            if (segment.valve or segment.out_of_service) and not segment.closed:
                off = in_any(segment.out_of_service, self.clock, self.hours)
                closed[segment.id] = np.where(off, 1.0, self._is_shut(segment.valve) if segment.valve else 0.0)
        return closed

    def valve_patterns(self) -> Iterator[ValvePattern]:
        return valve_patterns(list(self.valves), np.reshape(list(self.valves.values()), (-1, len(self.hours))))

    def good(self, value: object) -> Mask:
        """Where a tag has a good reading. Never, for anything else."""
        return self._flagged(value, lambda row: self._good[row])

    def estimated(self, value: object) -> Mask:
        return self._flagged(value, lambda row: self._estimated[row])

    def nominal(self, value: object) -> Mask:
        """Where a tag has never yet had a good reading."""
        return self._flagged(value, lambda row: self._cleaned.rule[row] == Rule.NOMINAL)

    def is_tag(self, value: object) -> Mask:
        return self._flagged(value, lambda _: np.ones(len(self.hours), dtype=bool))

    def is_known(self, value: object) -> Mask:
        """Where it is a constant or a good reading, and not a substitute value."""
        if isinstance(value, DatedValue):
            return self._by_date(value, self.is_known, False)
        return self.good(value) | isinstance(value, float | str)

    def with_past(self, hours: int) -> "Values":
        """Beginning some hours earlier, with the good readings of those."""
        past = self._past.in_units_of(channels(self.site, self.hours.start))
        good = past.good[:, -hours:]
        rule = np.where(np.isnan(good), Rule.MISSING, Rule.AS_READ).astype(np.uint8)
        longer = replace(
            self._cleaned,
            hours=Hours(self.hours.start - hours * HOUR, self.hours.end),
            value=np.hstack([good, self._cleaned.value]),
            rule=np.hstack([rule, self._cleaned.rule]),
            cause=np.hstack([past.cause[:, -hours:], self._cleaned.cause]),
        )
        return Values(self.site, longer, past)

    def _is_shut(self, valve: ValveTag) -> Floats:
        travel = (self.of(valve) - valve.closed) / (valve.open - valve.closed)
        return np.where(np.isnan(travel), np.nan, travel < _SHUT_BELOW)

    def idle_limit(self, tag: Tag) -> Floats:
        """The largest reading that counts as no flow, in SI: a share of the meter's range or its recent largest."""
        if self.around:
            return self.around.idle_limit(tag)[self.hours.places_in(self.around.hours)]
        row = self._row[tag.tag]
        periods = [(hours, channels(self.site, hours.start)[tag.tag]) for hours in self._between_changes]
        limit = np.empty(len(self.hours))
        for hours, channel in periods:
            span: Floats | float | None = channel.tag.max
            if span is None:
                history = channel.cleaning.history
                good = [_converted(self._past.good[row, -history:], self._past.channels[tag.tag], channel)]
                for earlier, then in periods:
                    columns = earlier.within(self.hours)
                    readings = np.where(self._good[row, columns], self._cleaned.value[row, columns], np.nan)
                    good.append(_converted(readings, then, channel))
                largest = trailing(np.fmax, np.abs(np.concatenate(good)), history)[history:]
                span = np.fmax(largest[hours.within(self.hours)], least_range(channel))
            limit[hours.within(self.hours)] = channel.cleaning.idle * channel.unit.scale * span
        return limit

    @cached_property
    def _between_changes(self) -> list[Hours]:
        return between_changes(self.site, self.hours)

    def _flagged(self, value: object, flags_of_row: Callable[[int], Mask]) -> Mask:
        if isinstance(value, DatedValue):
            return self._by_date(value, lambda each: self._flagged(each, flags_of_row), False)
        return flags_of_row(self._row[value.tag]) if isinstance(value, Tag) else np.zeros(len(self.hours), dtype=bool)

    def _by_date(self, value: DatedValue, look_up: Callable[[float | Tag], Any], otherwise: float) -> NDArray[Any]:
        found = np.full(len(self.hours), otherwise)
        for entry in value.entries:
            found = np.where(entry.period.covers(self.clock, self.hours), look_up(entry.content), found)
        return found


def _converted(flows: Floats, given_in: Channel, wanted_in: Channel) -> Floats:
    factor, _ = given_in.tag.conversion_to(wanted_in.tag) or (np.nan, 0.0)
    return flows * factor
