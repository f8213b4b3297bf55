"""Runs the annunciator over the stored hours, and again from wherever they have changed."""

import logging

from monitor.alarms.annunciator import Annunciator
from monitor.clock import DAY, EVER, Hours
from monitor.site.model import Site
from monitor.store.database import Connection, DamagedError
from monitor.store.hours import first_changed_since, last_serial, read_results, stored_hours

log = logging.getLogger(__name__)

_CHECKPOINT_EVERY = 30 * DAY
"""It bounds the work for one past hour on the page, and for a late correction."""
_DAILY_CHECKPOINTS = 3
"""The newest hours are revised at almost every poll, so the last days have one each."""


class AlarmHistory:
    """Alarms are not stored: they follow from the stored hours and today's site file, as in `export`.

    One thread may call `catch_up` while any number call `at`.
    """

    def __init__(self, site: Site) -> None:
        self.site = site
        self._checkpoints: tuple[Annunciator, ...] = ()
        self._serial = 0
        self._first_hour = 0

    def catch_up(self, db: Connection, end: int) -> Annunciator:
        """The state after the hours before `end`."""
        stored = stored_hours(db)
        changed = first_changed_since(db, self._serial) if stored.start == self._first_hour else -EVER
        unchanged_until = min(end, EVER if changed is None else changed)
        checkpoints = [each for each in self._checkpoints if (each.until or 0) <= unchanged_until]
        start = (checkpoints[-1].until or 0) if checkpoints else stored.start
        phase = self.site.clock.phase
        midnights = range(start - (start - phase) % DAY + DAY, end, DAY)
        for stop in (*(time for time in midnights if self._is_kept(time, end)), end):
            if stop > start:
                checkpoints.append(self._go_on(db, checkpoints[-1] if checkpoints else None, stop))
        self._checkpoints = tuple(each for each in checkpoints if self._is_kept(each.until or 0, end))
        self._serial = last_serial(db)
        self._first_hour = stored.start
        return checkpoints[-1] if checkpoints else Annunciator(self.site)

    def at(self, db: Connection, end: int) -> Annunciator:
        """The same for any earlier time."""
        before = [each for each in self._checkpoints if (each.until or 0) <= end]
        return self._go_on(db, before[-1] if before else None, end)

    def _is_kept(self, time: int, end: int) -> bool:
        since_1970 = time - self.site.clock.phase
        is_recent = since_1970 % DAY == 0 and end - time <= _DAILY_CHECKPOINTS * DAY
        return time == end or is_recent or since_1970 % _CHECKPOINT_EVERY == 0

    def _go_on(self, db: Connection, checkpoint: Annunciator | None, end: int) -> Annunciator:
        annunciator = checkpoint.copy() if checkpoint else Annunciator(self.site)
        for results in read_results(db, Hours(annunciator.until or -EVER, end)):
            before = annunciator.copy()
            try:
                annunciator.add(results)
            except DamagedError as error:  # Damage to old hours must not silence today's alarms.
                first = self.site.clock.label(results.hours.start)
                log.error("Alarms take the hours from %s as unknown: the store is damaged (%s).", first, error)
                annunciator = before
        annunciator.skip_to(end)
        return annunciator
