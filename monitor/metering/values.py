"""Looks up a site's measured values, in SI, hour by hour."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats, Ints, Mask, alike, trailing
from monitor.cleaning.checkpoint import Checkpoint
from monitor.cleaning.result import Cleaned, Rule
from monitor.cleaning.worksheet import least_range
from monitor.flows.form import Flow, FlowForm
from monitor.flows.unmetered import Unmetered
from monitor.site.channels import channels
from monitor.site.model import Site
from monitor.tags import Tag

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
    """A site's tags and flows over some cleaned hours."""

    def __init__(self, site: Site, cleaned: Cleaned, past: Checkpoint) -> None:
        self.site = site
        self.hours = cleaned.hours
        self.default_accuracy = site.diagnosis.accuracy
        self._cleaned = cleaned
        self._past = past
        self._row = {tag: row for row, tag in enumerate(cleaned.tags)}
        self._good = cleaned.good
        self._estimated = cleaned.estimated

    @cached_property
    def present(self) -> Mask:
        """Whether the source has anything at all."""
        result: Mask = (self._cleaned.rule[:1] != Rule.NO_SOURCE).all(axis=0)
        return result

    def of(self, value: float | Tag | None) -> Floats:
        """NaN where unknown, and throughout for a value that the site does not give."""
        if isinstance(value, Tag):
            return self._cleaned.value[self._row[value.tag], :] * value.unit.scale + value.unit.offset
        return np.full(len(self.hours), np.nan if value is None else value)

    def flow(self, form: FlowForm | None) -> Flow:
        """A flow of any form, with its basis and uncertainty."""
        return (form or Unmetered()).evaluate(self)

    @cached_property
    def air(self) -> Floats:
        return self.of(self.site.ambient.air)

    @cached_property
    def valves(self) -> dict[str, Floats]:
        """For each segment with a valve's tag: 1 where it is closed for the whole hour, 0 where not, or NaN."""
        tagged = {segment.id: segment.valve for segment in self.site.segments if segment.valve and not segment.closed}
        travel = {name: (self.of(v) - v.closed) / (v.open - v.closed) for name, v in tagged.items()}
        return {name: np.where(np.isnan(share), np.nan, share < _SHUT_BELOW) for name, share in travel.items()}

    def valve_patterns(self) -> Iterator[ValvePattern]:
        return valve_patterns(list(self.valves), np.reshape(list(self.valves.values()), (-1, len(self.hours))))

    def good(self, value: object) -> Mask:
        """Where a tag has a good reading. Never, for anything else."""
        return self._of_tag(self._good, value)

    def estimated(self, value: object) -> Mask:
        return self._of_tag(self._estimated, value)

    def nominal(self, value: object) -> Mask:
        """Where a tag has never yet had a good reading."""
        if not isinstance(value, Tag):
            return np.zeros(len(self.hours), dtype=bool)
        result: Mask = self._cleaned.rule[self._row[value.tag]] == Rule.NOMINAL
        return result

    def idle_limit(self, flow: Tag) -> Floats:
        """The largest reading that counts as no flow."""
        channel = channels(self.site)[flow.tag]
        row = self._row[flow.tag]
        share = channel.cleaning.idle * channel.unit.scale
        history = channel.cleaning.history
        if channel.tag.max is not None:
            return np.full(len(self.hours), share * channel.tag.max)
        good = np.where(self._good[row], self._cleaned.value[row], np.nan)
        largest = trailing(np.fmax, np.abs(np.append(self._past.good[row, -history:], good)), history)
        return share * np.fmax(largest[history:], least_range(channel))

    def _of_tag(self, flags: Mask, value: object) -> Mask:
        return flags[self._row[value.tag]] if isinstance(value, Tag) else np.zeros(len(self.hours), dtype=bool)
