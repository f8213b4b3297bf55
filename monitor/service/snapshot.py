"""The newest hour, held in memory so that no scrape waits for the store or the source."""

import secrets
from dataclasses import dataclass, field
from typing import Any

from monitor.clock import DAY, HOUR, Hours
from monitor.network.topology import topology
from monitor.now.recent import Recent
from monitor.results import Computed, Results
from monitor.service.freshness import Staleness, StaleReason, find_silence
from monitor.site.model import Site
from monitor.store.database import Connection
from monitor.store.diagnoses import read_diagnosis
from monitor.store.hours import last_serial, newest_with_data, read_results, stored_hours

_CLOCK_TOLERANCE = 3 * HOUR
"""The clock may be set back by this much, as for summer time, and the hour before it is still live."""


@dataclass(frozen=True, eq=False)
class Snapshot:
    site: Site
    """Today's site file. `newest` may have been computed under an earlier one."""
    newest: Results | None = None
    serial: int = 0
    first_hour: int = 0
    diagnosis: dict[str, Any] | None = None
    """The latest, unless it ends more than three days before the newest hour."""
    silence: Staleness | None = None
    """Since when the source's rows have told nothing new, if that is so in the newest hour."""
    stored_until: int | None = None
    """The end of the stored hours, if they run on past the clock without a break."""
    recent: Recent | None = None
    """The newest windows, however old. `Monitor.live_windows` gives them only while they may be shown as now."""
    version: str = field(default_factory=lambda: secrets.token_hex(6))
    """Differs whenever anything that is shown of the hours may. New windows leave it as it is."""

    def in_force(self, results: Results) -> Site:
        """The site whose alarm limits apply: today's, unless its headers are not those of the results."""
        same = [zone.name for zone in topology(self.site).balanced] == [
            zone.name for zone in topology(results.site).balanced
        ]
        return self.site if same else results.site

    def age(self, now: float) -> float | None:
        """Seconds since the newest hour ended. Hours that are stale for telling nothing new do not count."""
        if self.newest is None:
            return None
        staleness = self.staleness(now)
        return now - ((staleness and staleness.since) or self.newest.hours.end)

    def staleness(self, now: float) -> Staleness | None:
        """Why the newest hour must not be shown as live, as far as the store can tell; `None` if it may."""
        limit = self.site.limits.stale_after
        if self.stored_until is not None and self.stored_until - now > max(limit, _CLOCK_TOLERANCE):
            return Staleness(StaleReason.CLOCK_BEHIND)
        if self.newest is None:
            return Staleness(StaleReason.NO_HOUR_YET)
        if now - self.newest.hours.end > limit:
            return Staleness(StaleReason.NO_NEW_READINGS, self.silence.since if self.silence else self.newest.hours.end)
        if self.silence and now - (self.silence.since or 0) > limit:
            return self.silence
        return None


def take_snapshot(db: Connection, site: Site, now: float, before: Snapshot, is_clock_fixed: bool) -> Snapshot:
    """With a fixed clock, later hours in the store are no sign of a wrong one."""
    this_hour = site.clock.floor(now)
    hour = newest_with_data(db, this_hour)
    serial = last_serial(db)
    stored = stored_hours(db)
    runs_past_now = len(stored) and (hour is None or newest_with_data(db, this_hour + 2 * HOUR) == this_hour + HOUR)
    stored_until = stored.end if runs_past_now and not is_clock_fixed else None
    diagnosis = None if hour is None else read_diagnosis(db, Hours(hour - 3 * DAY, hour + HOUR))
    shown = before.site, before.serial, before.newest and before.newest.hours.start, before.diagnosis
    if (site, serial, hour, diagnosis) == shown and stored_until == before.stored_until:
        return before
    if hour is None:
        return Snapshot(site, serial=serial, stored_until=stored_until, recent=before.recent)
    results = next(read_results(db, Hours(hour, hour + HOUR)))
    return Snapshot(
        site=site,
        newest=Computed(
            site=results.site,
            hours=results.hours,
            cleaned=results.cleaned,
            streams=results.streams,
            balances=results.balances,
            segments=results.segments,
            model=results.model,
        ),
        serial=serial,
        first_hour=stored.start,
        diagnosis=diagnosis,
        silence=find_silence(db, results.site, hour + HOUR),
        stored_until=stored_until,
        recent=before.recent,
    )
