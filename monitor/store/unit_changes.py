"""Tags whose unit in today's site file differs from the one that they had in stored hours.

A stored sample is in the unit of the revision that governs its hour. One that arrives late for such an hour may be in
either unit: an old file that is read again is in the old one, and a fresh export of the same hours in the new one.
The samples that are stored around it tell which.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from connectors.protocol import tag_of
from connectors.series import Series
from monitor.clock import DAY, EVER, Hours
from monitor.readings.hourly import stamps_end
from monitor.site.channels import between_changes, channels
from monitor.site.model import Site
from monitor.store.database import Connection
from monitor.store.revisions import validity_periods
from monitor.store.samples import read_tag

# The thresholds are this project's own judgement.
_NEARBY = 7 * DAY
"""Samples are compared with stored ones this near."""
_NEARBY_MS = _NEARBY * 1000
_PLAIN_STEP = 0.2
"""A `_distance` that no steady meter shows from one day to the next: a factor of 1.5."""


@dataclass(frozen=True)
class UnitChange:
    """Stored hours in which a tag had another unit than today's site file gives it for them."""

    tag: str
    start: int
    end: int
    """The times of those hours' samples, in ms."""
    old_unit: str
    new_unit: str
    factor: float
    offset: float
    """These two turn a value in the new unit into the old one."""

    def in_old_unit(self, series: Series) -> Series:
        return Series(series.times, series.values * self.factor + self.offset, series.notes)


def unit_changes(db: Connection, site: Site, hours: Hours) -> list[UnitChange]:
    """Those that touch some hours, oldest first. Units that cannot be converted into each other are left out."""
    found = []
    for revision, period in validity_periods(db, hours):
        if revision.site.document != site.document:
            for part in between_changes(revision.site, period):
                for steady in between_changes(site, part):
                    found += _changes_between(revision.site, site, steady)
    return found


def _changes_between(old_site: Site, site: Site, hours: Hours) -> list[UnitChange]:
    found = []
    old_channels = channels(old_site, hours.start)
    for name, channel in channels(site, hours.start).items():
        if name not in old_channels:
            continue
        old = old_channels[name].tag
        conversion = channel.tag.conversion_to(old)
        if conversion is not None and conversion != (1.0, 0.0):
            change = UnitChange(
                tag=name,
                start=hours.start * 1000 + stamps_end(old_site),
                end=hours.end * 1000 + stamps_end(old_site),
                old_unit=old.unit.name,
                new_unit=channel.tag.unit.name,
                factor=conversion[0],
                offset=conversion[1],
            )
            found.append(change)
    return found


def in_stored_units(db: Connection, site: Site, arriving: Mapping[str, Series]) -> Mapping[str, Series]:
    """Samples from the source, each in the unit that its hour is stored in."""
    given = [series for series in arriving.values() if len(series)]
    if not given:
        return arriving
    first = min(int(series.times[0]) for series in given) // 1000
    last = max(int(series.times[-1]) for series in given) // 1000
    restated = dict(arriving)
    for change in unit_changes(db, site, Hours(first - _NEARBY, last + _NEARBY)):
        for name in arriving:
            if tag_of(name) == change.tag:
                restated[name] = _restated(db, change, restated[name])
    return restated


def _restated(db: Connection, change: UnitChange, series: Series) -> Series:
    late = series.between(change.start, change.end)
    if not len(late):
        return series
    stored = read_tag(db, change.tag, max(change.start, int(late.times[0]) - _NEARBY_MS), change.end)
    converted = change.in_old_unit(late)
    is_in_new_unit = _distance(converted, stored) < _distance(late, stored)
    return Series.merged([series, converted]) if is_in_new_unit else series


def shows_in_the_readings(db: Connection, site: Site, change: UnitChange) -> bool:
    """Whether the source itself plainly changed the unit. If not, the site file may have been mistaken before."""
    ever = unit_changes(db, site, Hours(-EVER, EVER))
    changed_at = max(other.end for other in ever if other.tag == change.tag)
    before = read_tag(db, change.tag, max(change.start, change.end - _NEARBY_MS), change.end)
    after = read_tag(db, change.tag, changed_at, changed_at + _NEARBY_MS)
    as_read = _distance(before, after)
    return as_read > _PLAIN_STEP and _distance(before, change.in_old_unit(after)) < as_read


def _distance(series: Series, reference: Series) -> float:
    """How far samples typically lie from the reference at their times, from 0 to 1; NaN if nothing tells.

    It is the median of |a - b| / (|a| + |b|). Zero is zero in most units, so zeros are left out.
    """
    series = series[np.abs(series.values) > 0]
    reference = reference[np.abs(reference.values) > 0]
    if not len(series) or not len(reference):
        return np.nan
    expected = np.interp(series.times, reference.times, reference.values)
    return float(np.median(np.abs(series.values - expected) / (np.abs(series.values) + np.abs(expected))))
