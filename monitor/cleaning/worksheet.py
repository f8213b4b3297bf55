"""The arrays that the cleaning rules work on: the remembered past, followed by the new hours."""

import numpy as np

from monitor.arrays import Floats
from monitor.cleaning.checkpoint import Checkpoint
from monitor.cleaning.result import Cause, Rule
from monitor.clock import HOUR, Hours
from monitor.readings.hourly import Readings
from monitor.site.channels import Channel, Measures, channels
from monitor.site.model import Site


class Worksheet:
    """Arrays of [tag, hour]. The rules write only from column `now` on."""

    def __init__(self, site: Site, readings: Readings, past: Checkpoint) -> None:
        tags = channels(site, readings.hours.start + readings.hours.step // 2)
        self.site = site
        self.past = past = past.in_units_of(tags)
        self.channels = list(tags.values())
        self.row_of = {name: row for row, name in enumerate(tags)}
        self.now = past.good.shape[1]
        self.new_hours = readings.hours
        self.readings = readings
        self.raw = np.concatenate([past.raw, readings.values], axis=1)
        self.good = np.concatenate([past.good, readings.values], axis=1)
        """NaN where there is no good value. It starts out trusting every number."""
        self.cause = np.pad(past.cause, ((0, 0), (0, len(readings.hours))))
        self.rule = np.zeros_like(self.cause)
        self.edits = np.zeros(len(self.channels), dtype=np.int64)
        """How often each tag's good values have been changed."""

    def fail(self, row: int, hours: int | slice, cause: Cause) -> None:
        self._set(row, hours, np.nan, Rule.AS_READ, cause)

    def repair(self, row: int, hour: int, value: float, rule: Rule, cause: Cause) -> None:
        self._set(row, hour, value, rule, cause)

    def accept(self, row: int, hour: int, reading: float) -> None:
        """Takes a number as read, in an hour that had none."""
        self._set(row, hour, reading, Rule.AS_READ, Cause.NONE)
        self.raw[row, hour] = reading
        self.readings.values[row, hour - self.now] = reading
        self.readings.notes[row, hour - self.now] = None

    def _set(self, row: int, hours: int | slice, value: float, rule: Rule, cause: Cause) -> None:
        self.good[row, hours] = value
        self.rule[row, hours] = rule
        self.cause[row, hours] = cause
        self.edits[row] += 1

    def hours_of(self, columns: slice) -> Hours:
        start = self.new_hours.start - self.now * HOUR
        return Hours(start + columns.start * HOUR, start + columns.stop * HOUR)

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
