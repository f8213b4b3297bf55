"""A period as a site file gives it."""

from collections.abc import Iterable

import numpy as np
from pydantic import Field

from monitor.arrays import Mask
from monitor.clock import HOUR, Clock, Hours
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
        """The hours whose middle lies in it."""
        start, end = self.seconds(clock)
        middles = hours.starts + HOUR // 2
        return (middles >= start) & (middles < end)


def in_any(periods: Iterable[Period], clock: Clock, hours: Hours) -> Mask:
    """The hours that lie in one of the periods."""
    inside = np.zeros(len(hours), dtype=bool)
    for period in periods:
        inside |= period.covers(clock, hours)
    return inside
