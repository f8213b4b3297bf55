"""Looks up a site's measured values, in SI, hour by hour."""

from functools import cached_property

import numpy as np

from monitor.arrays import Floats, Mask, trailing
from monitor.cleaning.checkpoint import Checkpoint
from monitor.cleaning.result import Cleaned, Rule
from monitor.cleaning.worksheet import least_range
from monitor.site.channels import channels
from monitor.site.measured import Tag, WeatherFlow
from monitor.site.model import Site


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

    def of(self, value: float | Tag | WeatherFlow | None) -> Floats:
        """NaN where unknown, and throughout for a value that the site does not give."""
        if isinstance(value, Tag):
            return self._cleaned.value[self._row[value.tag], :] * value.unit.scale + value.unit.offset
        if isinstance(value, WeatherFlow):
            cold = np.maximum(value.below - self.of(self.site.ambient.air), 0.0)
            return np.maximum(value.base + value.per_degree * cold, 0.0)
        return np.full(len(self.hours), np.nan if value is None else value)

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
