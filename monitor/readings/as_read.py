"""Flows from readings that have not been cleaned yet, for the rules that hold one meter against the others."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from monitor.arrays import Floats, Mask
from monitor.clock import HOUR, Hours
from monitor.site.model import Site
from monitor.site.streams import Port
from monitor.tags import Tag


@dataclass(frozen=True)
class AsRead:
    """Instruments that trust every number they are given."""

    site: Site
    hours: Hours
    readings: Callable[[str], Floats]
    """A tag's values in its own unit, with NaN for none."""

    @classmethod
    def at(cls, site: Site, moment: int, reading: Callable[[str], float]) -> "AsRead":
        """With one value for each tag."""
        return cls(site, Hours(moment, moment + HOUR), lambda tag: np.array([reading(tag)]))

    def flow(self, port: Port) -> Floats:
        """kg/s, in the stream's own direction."""
        return port.flow.evaluate(self).value

    @property
    def air(self) -> Floats:
        return np.full(len(self.hours), np.nan)

    @property
    def default_accuracy(self) -> float:
        return self.site.diagnosis.accuracy

    def of(self, tag: Tag) -> Floats:
        return self.readings(tag.tag) * tag.unit.scale + tag.unit.offset

    def good(self, tag: Tag) -> Mask:
        return np.isfinite(self.readings(tag.tag))

    def estimated(self, tag: Tag) -> Mask:
        return np.zeros(len(self.hours), dtype=bool)

    def idle_limit(self, tag: Tag) -> Floats:
        return np.zeros(len(self.hours))
