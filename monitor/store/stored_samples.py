"""The stored samples, as the pipeline asks for them."""

from collections.abc import Mapping

from connectors.protocol import tag_of
from connectors.series import Series
from monitor.clock import HOUR, Hours
from monitor.readings.context import restated
from monitor.readings.hourly import stamps_end
from monitor.site.channels import all_descriptions, between_changes, channels
from monitor.site.model import Site
from monitor.store import samples
from monitor.store.database import Database
from monitor.store.revisions import validity_periods


def longest_hold(site: Site) -> int:
    """Seconds for which a sample may stand. What a counter's readings bear on is found from the readings themselves."""
    return round(max((channel.cleaning.hold for channel in all_descriptions(site) if not channel.is_amount), default=0))


class StoredSamples:
    """For the hours that one revision of the site governs. A sample under another keeps the unit that one gave it."""

    def __init__(self, database: Database, site: Site) -> None:
        self._database = database
        self._site = site

    def __call__(self, hours: Hours, tag: str | None = None, /) -> Mapping[str, Series]:
        with self._database.reading() as db:
            if tag:
                found = {tag: samples.read_tag(db, tag, hours.start * 1000, hours.end * 1000)}
            else:
                hold = longest_hold(self._site)
                on_change = {channel.name for channel in all_descriptions(self._site) if channel.tag.on_change}
                found = samples.read_samples(db, (hours.start - hold) * 1000, (hours.end + hold) * 1000, on_change)
            times = [int(series.times[n]) // 1000 for series in found.values() if len(series) for n in (0, -1)]
            periods = validity_periods(db, Hours(min(times) - HOUR, max(times) + 2 * HOUR)) if times else []
        for revision, period in periods:
            if revision.site is not self._site and revision.site.document != self._site.document:
                found = {name: self._in_our_unit(name, series, revision.site, period) for name, series in found.items()}
        return found

    def _in_our_unit(self, name: str, series: Series, other: Site, period: Hours) -> Series:
        name = tag_of(name)
        if name not in channels(other) or name not in channels(self._site):
            return series
        for hours in between_changes(other, period):
            theirs = channels(other, hours.start)[name].tag
            ours = channels(self._site, hours.start)[name].tag
            series = restated(series, [(hours, theirs)], ours, stamps_end(other))
        return series
