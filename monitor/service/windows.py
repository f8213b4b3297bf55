"""Computes the newest windows from the store, at each poll."""

from collections.abc import Mapping
from dataclasses import replace

from connectors.series import Series
from monitor.cleaning.checkpoint import Checkpoint
from monitor.clock import HOUR, Hours
from monitor.now.minutes import finest_samples, with_running_hour
from monitor.now.recent import Recent, newest_sample, sliding_windows
from monitor.pipeline import compute_windows
from monitor.readings.context import Samples
from monitor.results import best_segments
from monitor.site.channels import channels
from monitor.site.model import Site
from monitor.site.now import RECENT_HOURS
from monitor.store.database import Database
from monitor.store.hours import last_serial, newest_with_data, read_checkpoint
from monitor.store.stored_samples import StoredSamples


class WindowReader:
    """Windows are not stored: they follow from the stored samples, and from the checkpoint of the stored hours."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._newest_sample = 0
        self._first_seen = 0.0
        self._checkpoint: Checkpoint | None = None
        self._checkpoint_key: tuple[Site, int, int] | None = None

    def newest(self, site: Site, now: float) -> Recent | None:
        """`None` if the site has turned them off, or its source is no finer than an hour."""
        if site.now is None:
            return None
        this_hour = site.clock.floor(now)
        with self._database.reading() as db:
            last_stored = newest_with_data(db, this_hour)
        for hour in (this_hour, last_stored):  # After an outage, the newest sample lies in the newest stored hour.
            if hour is None:
                break
            around = Hours(hour - (RECENT_HOURS + 1) * HOUR, hour + HOUR)
            samples = _SamplesUntil(StoredSamples(self._database, site), around, now)
            finest = finest_samples(site, samples.at_hand)
            newest = newest_sample(site, finest)
            if newest is not None and newest >= (hour - HOUR) * 1000:
                return self._up_to(site, with_running_hour(site, samples), finest, newest, now)
        return None

    def _up_to(
        self, site: Site, samples: Samples, finest: Mapping[str, Series], newest: int, now: float
    ) -> Recent | None:
        windows = sliding_windows(site, finest, newest)
        if windows is None:
            return None
        hours = Hours(site.clock.floor(windows.start), site.clock.floor(windows.end - 1) + HOUR)
        results = compute_windows(site, samples, windows, hours, self._checkpoint_before(site, hours.start))
        results = replace(results, segments=best_segments(results), model=None, case=None)
        if newest != self._newest_sample:
            self._newest_sample = newest
            self._first_seen = now
        return Recent(results, newest_sample=newest / 1000, end=min(windows.end, self._first_seen))

    def _checkpoint_before(self, site: Site, hour: int) -> Checkpoint:
        """It takes a month of hours to read, and changes only with those."""
        with self._database.reading() as db:
            key = site, hour, last_serial(db)
            if self._checkpoint is None or key != self._checkpoint_key:
                self._checkpoint = read_checkpoint(db, site, hour).in_units_of(channels(site, hour))
                self._checkpoint_key = key
        return self._checkpoint


class _SamplesUntil:
    """The stored samples that are not dated after now. Those of some hours are read only once."""

    def __init__(self, stored: Samples, hours: Hours, now: float) -> None:
        self._stored = stored
        self._hours = hours
        self._end = round(now * 1000) + 1
        self.at_hand = self._read(hours, None)

    def __call__(self, hours: Hours, tag: str | None = None, /) -> Mapping[str, Series]:
        is_at_hand = tag is None and hours & self._hours == hours
        return self.at_hand if is_at_hand else self._read(hours, tag)

    def _read(self, hours: Hours, tag: str | None) -> dict[str, Series]:
        found = self._stored(hours, tag)
        return {name: series[: int(series.times.searchsorted(self._end))] for name, series in found.items()}
