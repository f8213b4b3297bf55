"""Looks up a site's measured values, in SI, hour by hour."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from monitor.arrays import Floats, Ints, Mask, alike, trailing
from monitor.cleaning.checkpoint import Checkpoint
from monitor.cleaning.result import Cleaned, Rule
from monitor.cleaning.worksheet import least_range
from monitor.site.channels import channels
from monitor.site.measured import EndVelocity, Hole, Tag, WeatherFlow
from monitor.site.model import Site

_SHUT_BELOW = 0.01
"""Of a valve's travel."""


class Values:
    def __init__(self, site: Site, cleaned: Cleaned, past: Checkpoint) -> None:
        self.site, self.hours = site, cleaned.hours
        self._cleaned, self._past = cleaned, past
        self._row = {tag: row for row, tag in enumerate(cleaned.tags)}
        self._good, self._estimated = cleaned.good, cleaned.estimated

    @cached_property
    def present(self) -> Mask:
        """Whether the source has anything at all."""
        result: Mask = (self._cleaned.rule[:1] != Rule.NO_SOURCE).all(axis=0)
        return result

    def of(self, value: float | Tag | WeatherFlow | EndVelocity | Hole | str | None) -> Floats:
        """NaN where unknown, and throughout for a value that the site does not give."""
        if isinstance(value, Tag):
            return self._cleaned.value[self._row[value.tag], :] * value.unit.scale + value.unit.offset
        if isinstance(value, WeatherFlow):
            return value.at(self.of(self.site.ambient.air))
        return np.full(
            len(self.hours), value if isinstance(value, float) else 0.0 if isinstance(value, Hole) else np.nan
        )

    @cached_property
    def valves(self) -> dict[str, Floats]:
        """For each segment with a valve's tag: 1 where it is closed for the whole hour, 0 where not, or NaN."""
        tagged = {segment.id: segment.valve for segment in self.site.segments if segment.valve and not segment.closed}
        travel = {name: (self.of(v) - v.closed) / (v.open - v.closed) for name, v in tagged.items()}
        return {name: np.where(np.isnan(share), np.nan, share < _SHUT_BELOW) for name, share in travel.items()}

    def valve_patterns(self) -> Iterator[tuple[frozenset[str], frozenset[str], Ints]]:
        """The segments that are shut, those whose valves are unknown, and the hours in which that is so."""
        codes = np.nan_to_num(np.array(list(self.valves.values())).reshape(-1, len(self.hours)), nan=2)
        for pattern, hours in alike(codes):
            shut, unknown = (frozenset(v for v, c in zip(self.valves, pattern, strict=True) if c == n) for n in (1, 2))
            yield shut, unknown, hours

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

    def idle_limit(self, flow: object) -> Floats:
        """The largest flow that counts as none."""
        if not isinstance(flow, Tag):
            return np.zeros(len(self.hours))
        channel, row = channels(self.site)[flow.tag], self._row[flow.tag]
        share, history = channel.cleaning.idle * channel.unit.scale, channel.cleaning.history
        if channel.tag.max is not None:
            return np.full(len(self.hours), share * channel.tag.max)
        good = np.where(self._good[row], self._cleaned.value[row], np.nan)
        largest = trailing(np.fmax, np.abs(np.append(self._past.good[row, -history:], good)), history)
        return share * np.fmax(largest[history:], least_range(channel))

    def _of_tag(self, flags: Mask, value: object) -> Mask:
        return flags[self._row[value.tag]] if isinstance(value, Tag) else np.zeros(len(self.hours), dtype=bool)
