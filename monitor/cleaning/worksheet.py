"""The arrays that the cleaning rules work on: the remembered past, followed by the new hours."""

import numpy as np

from monitor.arrays import Floats
from monitor.cleaning.checkpoint import Checkpoint
from monitor.cleaning.result import Cause, Rule
from monitor.readings.hourly import Readings
from monitor.site.channels import Channel, Measures, channels
from monitor.site.model import Site


class Worksheet:
    """Arrays of [tag, hour]. The rules write only from column `now` on."""

    def __init__(self, site: Site, readings: Readings, past: Checkpoint) -> None:
        self.site, self.past = site, past
        self.channels = list(channels(site).values())
        self.row_of = {channel.name: row for row, channel in enumerate(self.channels)}
        self.now = past.good.shape[1]
        self.raw = np.concatenate([past.raw, readings.values], axis=1)
        self.good = np.concatenate([past.good, readings.values], axis=1)
        """NaN where there is no good value. It starts out trusting every number."""
        self.cause = np.pad(past.cause, ((0, 0), (0, len(readings.hours))))
        self.rule = np.zeros_like(self.cause)

    def fail(self, row: int, hours: int | slice, cause: Cause) -> None:
        self.good[row, hours], self.cause[row, hours], self.rule[row, hours] = np.nan, cause, Rule.AS_READ

    def repair(self, row: int, hour: int, value: float, rule: Rule, cause: Cause) -> None:
        self.good[row, hour], self.cause[row, hour], self.rule[row, hour] = value, cause, rule

    def before(self, row: int, hour: int, window: int) -> Floats:
        return self.good[row, hour - window : hour]

    def idle_limit(self, row: int, hour: int) -> float:
        """The largest reading that is idle at this hour."""
        channel = self.channels[row]
        if channel.tag.max is not None:
            return channel.cleaning.idle * channel.tag.max
        recent = np.abs(self.before(row, hour, channel.cleaning.history))
        return channel.cleaning.idle * float(np.fmax.reduce(recent, initial=least_range(channel)))


def least_range(channel: Channel) -> float:
    """A flow tag with no `max` spans at least 1 t/h or 1 klb/h, if that is its unit.

    Otherwise a meter that has only ever been seen idle would take its own noise for its range.
    """
    return 1.0 if channel.measures is Measures.FLOW and channel.unit.name in ("t/h", "klb/h", "tph", "kpph") else 0.0
