"""The minutes of a source that gives the hours' averages itself, as PI does. The hours never rest on them."""

from collections.abc import Mapping
from dataclasses import replace

from connectors.protocol import minutes_of
from connectors.series import Series
from monitor.clock import HOUR, Hours
from monitor.now.hours import CleanedHours
from monitor.readings.context import Samples, in_one_unit
from monitor.site.channels import channels
from monitor.site.connections import PiSection
from monitor.site.model import Site


def with_minutes(site: Site, samples: Samples, period: CleanedHours) -> CleanedHours:
    """With the minutes in place of the hourly samples, for each tag that has some."""
    if not _has_minutes(site):
        return period
    found = samples(period.readings.hours)
    finest = dict(period.samples)
    stretches = dict(period.readings.stretches)
    for row, (name, channel) in enumerate(channels(site, period.cleaned.hours.start).items()):
        if minutes := found.get(minutes_of(name)):
            finest[name] = in_one_unit(site, minutes, channel)
            stretches.pop(row, None)
    return replace(period, samples=finest, readings=replace(period.readings, stretches=stretches))


def finest_samples(site: Site, found: Mapping[str, Series]) -> dict[str, Series]:
    """Each tag's minutes if it has any, and else its own samples."""
    names = [name for name in channels(site) if name in found or minutes_of(name) in found]
    return {name: found.get(minutes_of(name)) or found.get(name, Series.of()) for name in names}


def with_running_hour(site: Site, samples: Samples) -> Samples:
    """Continues each tag's hourly averages with its minutes, so that cleaning can judge the unfinished hour too.

    A counter is left as it is: its hourly averages and its minutes do not make one line.
    """

    def continued(hours: Hours, tag: str | None = None, /) -> Mapping[str, Series]:
        found = dict(samples(hours, tag))
        for name, channel in channels(site).items():
            minutes = found.get(minutes_of(name))
            if minutes and not channel.is_amount:
                hourly = found.get(name, Series.of())
                end = hourly.times[-1] + HOUR * 1000 if len(hourly) else 0
                found[name] = Series.merged([hourly, minutes[minutes.times >= end]])
        return found

    return continued if _has_minutes(site) else samples


def _has_minutes(site: Site) -> bool:
    return site.now is not None and isinstance(site.source, PiSection)
