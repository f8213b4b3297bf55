"""The newest hour, held in memory so that no scrape waits for the store or the source."""

import secrets
from dataclasses import dataclass, field
from typing import Any

from monitor.clock import DAY, HOUR, Hours
from monitor.network.topology import topology
from monitor.results import Computed, Results
from monitor.site.model import Site
from monitor.store.database import Connection
from monitor.store.diagnoses import read_diagnosis
from monitor.store.hours import last_serial, newest_with_data, read_results, stored_hours


@dataclass(frozen=True, eq=False)
class Snapshot:
    site: Site
    """Today's site file. `newest` may have been computed under an earlier one."""
    newest: Results | None = None
    serial: int = 0
    first_hour: int = 0
    diagnosis: dict[str, Any] | None = None
    """The latest, unless it ends more than three days before the newest hour."""
    version: str = field(default_factory=lambda: secrets.token_hex(6))
    """Differs whenever anything that is shown may."""

    def in_force(self, results: Results) -> Site:
        """The site whose alarm limits apply: today's, unless its headers are not those of the results."""
        same = [zone.name for zone in topology(self.site).zones] == [zone.name for zone in topology(results.site).zones]
        return self.site if same else results.site

    def is_stale(self, now: float) -> bool:
        return self.newest is None or now - self.newest.hours.end > self.site.limits.stale_after


def take_snapshot(db: Connection, site: Site, now: float, before: Snapshot) -> Snapshot:
    hour, serial = newest_with_data(db, site.clock.floor(now)), last_serial(db)
    diagnosis = None if hour is None else read_diagnosis(db, Hours(hour - 3 * DAY, hour + HOUR))
    shown = before.site, before.serial, before.newest and before.newest.hours.start, before.diagnosis
    if (site, serial, hour, diagnosis) == shown:
        return before
    if hour is None:
        return Snapshot(site, None, serial)
    r = next(read_results(db, Hours(hour, hour + HOUR)))
    newest = Computed(r.site, r.hours, r.cleaned, r.streams, r.balances, r.segments, r.model)
    return Snapshot(site, newest, serial, stored_hours(db).start, diagnosis)
