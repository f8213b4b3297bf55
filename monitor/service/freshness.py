"""Whether the plant has said something new lately, and if not, why not.

A source may go on giving rows after it has lost the plant, by repeating its last values or the text of a failure.
"""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from connectors.series import Series
from monitor.clock import DAY, HOUR
from monitor.readings.hourly import hour_of, stamps_end
from monitor.readings.resting import may_rest
from monitor.site.channels import Channel, Measures, channels
from monitor.site.model import Site
from monitor.store.database import Connection
from monitor.store.hours import stored_hours
from monitor.store.samples import read_tag

# The thresholds are this project's own judgement.
_LEAST_REPEATED = 2 * HOUR
"""One hour that is like the one before may be chance."""
_LOOK_BACK = 35 * DAY
_FROZE_TOGETHER = 6 * HOUR
"""A tag that stopped changing longer than this before the others did is a stuck meter, and tells nothing."""


class StaleReason(StrEnum):
    NO_HOUR_YET = "no_hour_yet"
    NO_NEW_READINGS = "no_new_readings"
    SOURCE_FAILING = "source_failing"
    AHEAD_OF_TIME = "ahead_of_time"
    VALUES_REPEAT = "values_repeat"
    ALL_FAILING = "all_failing"
    CLOCK_BEHIND = "clock_behind"


EXPLANATIONS = {
    StaleReason.NO_HOUR_YET: "There is no complete hour yet.",
    StaleReason.NO_NEW_READINGS: "The source has given no new readings.",
    StaleReason.SOURCE_FAILING: "The source cannot be read.",
    StaleReason.AHEAD_OF_TIME: "The source's later rows were written ahead of their time, and are no readings.",
    StaleReason.VALUES_REPEAT: "Every value of the source only repeats itself, so it has probably lost the plant.",
    StaleReason.ALL_FAILING: "Every reading of the source has failed, so it has probably lost the plant.",
    StaleReason.CLOCK_BEHIND: "The store holds hours later than this machine's clock, which is probably wrong.",
}


@dataclass(frozen=True)
class Staleness:
    reason: StaleReason
    since: int | None = None
    """The end of the last hour in which the plant said something new, where that is known."""


@dataclass(frozen=True)
class _Numbers:
    """What a tag's good samples of a period come to. Times are the ends of hours."""

    channel: Channel
    last_value: float
    largest: float
    last_hour: int
    last_change: int
    """The last hour with a number that differs from the one before, or else with the first number."""
    has_varied: bool


def find_silence(db: Connection, site: Site, end: int) -> Staleness | None:
    """Whether the source's rows, up to the hour that ends at `end`, have for some hours told nothing new."""
    plant = [channel for channel in channels(site).values() if channel.measures is not Measures.WEATHER]
    recently = end - _LEAST_REPEATED
    for channel in plant:  # As a rule the first tag settles it.
        tag = _numbers(db, site, channel, recently - DAY, end)
        if tag and tag.has_varied and tag.last_change > recently:
            return None
    start = max(end - _LOOK_BACK, stored_hours(db).start - DAY)
    tags = [tag for channel in plant if (tag := _numbers(db, site, channel, start, end))]
    last_news = max((tag.last_change for tag in tags), default=max(start, stored_hours(db).start))
    if last_news > recently:
        return None
    reporting = [tag for tag in tags if tag.last_hour > recently and not tag.channel.tag.on_change]
    if not reporting:
        regular = [channel for channel in plant if not channel.tag.on_change]
        is_failing = any(len(_samples(db, site, channel, recently, end)) for channel in regular)
        return Staleness(StaleReason.ALL_FAILING, last_news) if is_failing else None
    froze_at = max(tag.last_change for tag in reporting)
    if any(tag.last_change >= froze_at - _FROZE_TOGETHER and _should_vary(site, tag) for tag in reporting):
        return Staleness(StaleReason.VALUES_REPEAT, last_news)
    return None


def _samples(db: Connection, site: Site, channel: Channel, start: int, end: int) -> Series:
    """Those that belong to the hours from `start` to `end`."""
    return read_tag(db, channel.name, start * 1000 + stamps_end(site), end * 1000 + stamps_end(site))


def _numbers(db: Connection, site: Site, channel: Channel, start: int, end: int) -> _Numbers | None:
    series = _samples(db, site, channel, start, end)
    series = series[~np.isnan(series.values)]
    if not len(series):
        return None
    changes = np.flatnonzero(series.values[1:] != series.values[:-1]) + 1
    sizes = np.abs(series.values)
    return _Numbers(
        channel=channel,
        last_value=float(series.values[-1]),
        largest=float(sizes[sizes <= channel.highest].max(initial=0)),
        last_hour=hour_of(site, int(series.times[-1])) + HOUR,
        last_change=hour_of(site, int(series.times[changes[-1] if len(changes) else 0])) + HOUR,
        has_varied=bool(len(changes)),
    )


def _should_vary(site: Site, tag: _Numbers) -> bool:
    """Whether a working instrument would not give this tag's last value again and again.

    A pressure or a temperature counts only if it used to vary.
    """
    channel = tag.channel
    counts = channel.cleaning.frozen is not False if channel.measures is Measures.FLOW else tag.has_varied
    return counts and not may_rest(site, channel, tag.last_value, tag.largest)
