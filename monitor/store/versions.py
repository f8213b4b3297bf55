"""Every value that a tag has had for an instant: the one that stands, and those that were superseded or dropped."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from connectors.series import Series
from monitor.arrays import Ints
from monitor.store.database import Connection
from monitor.store.packing import compress, decompress
from monitor.store.samples import DAY_MS, StoredDay, by_day, read_days, write_day


@dataclass(eq=False, slots=True)
class Version:
    value: float | str
    """A number, or the reason for a failure."""
    delivery: int
    is_dropped: bool = False


@dataclass
class TagDay:
    """One tag's samples on one UTC day."""

    series: Series = field(default_factory=Series.of)
    deliveries: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    superseded: dict[int, list[Version]] = field(default_factory=dict)
    """By time."""
    first_change: int | None = None
    """The earliest time at which a value was added, revised or removed."""
    is_modified: bool = False
    is_growing: bool = False
    """Samples have been added after some that it had."""

    def standing(self, index: int) -> Version:
        note = None if self.series.notes is None else self.series.notes[index]
        return Version(note or float(self.series.values[index]), int(self.deliveries[index]))

    def put(self, series: Series, deliveries: Ints) -> None:
        """Let some samples stand."""
        if not len(series):
            return
        if not len(self.series) or series.times[0] > self.series.times[-1]:
            self._note_change(series.times)
            self.is_growing = len(self.series) > 0
            self.deliveries = np.concatenate([self.deliveries, deliveries])
            self.series = Series.merged([self.series, series])
            return
        self._note_change(series.times[~self.series.holds(series)])
        merged = Series.merged([self.series, series])
        numbers = np.empty(len(merged), dtype=np.int64)
        numbers[merged.find(self.series.times)] = self.deliveries
        numbers[merged.find(series.times)] = deliveries
        self.series = merged
        self.deliveries = numbers

    def drop(self, start: int, end: int) -> int:
        """Withdraw every version in a period, and return how many of them stood."""
        inside = (self.series.times >= start) & (self.series.times < end)
        for index in np.flatnonzero(inside).tolist():
            time = int(self.series.times[index])
            versions = self.superseded.setdefault(time, [])
            versions.append(self.standing(index))
            for version in versions:
                version.is_dropped = True
        if inside.any():
            self._note_change(self.series.times[inside])
            self.series = self.series[~inside]
            self.deliveries = self.deliveries[~inside]
        return int(inside.sum())

    def _note_change(self, times: Ints) -> None:
        self.is_modified = True
        if len(times):
            first = int(times[0])
            self.first_change = first if self.first_change is None else min(first, self.first_change)


class TagDays:
    """The days that one transaction works on. Each is read once, and written once by `save`."""

    def __init__(self, db: Connection) -> None:
        self._db = db
        self._days: dict[str, dict[int, TagDay]] = {}

    def of(self, tag: str, series: Series) -> Iterator[tuple[TagDay, slice]]:
        """The day of each part of some samples."""
        parts = list(by_day(series))
        days = self._days.setdefault(tag, {})
        if missing := [day for day, _ in parts if day not in days]:
            loaded = self._load(tag, missing[0], missing[-1])
            days |= {day: loaded.get(day) or TagDay() for day in missing}
        return ((days[day], part) for day, part in parts)

    def between(self, tag: str, start: int, end: int) -> list[TagDay]:
        """The stored days that meet a period, in ms."""
        days = self._days[tag] = self._load(tag, start // DAY_MS, end // DAY_MS) | self._days.get(tag, {})
        return list(days.values())

    def _load(self, tag: str, first: int, last: int) -> dict[int, TagDay]:
        days = {day: TagDay(*stored) for day, stored in read_days(self._db, tag, first, last).items()}
        query = "SELECT day, versions FROM superseded WHERE tag = ? AND day BETWEEN ? AND ?"
        for day, data in self._db.execute(query, (tag, first, last)):
            superseded = days.setdefault(day, TagDay()).superseded
            for time, *version in json.loads(decompress(data)):
                superseded.setdefault(time, []).append(Version(*version))
        return days

    def save(self) -> dict[str, int]:
        """Returns the time of the earliest change, for each tag that has one."""
        changes = {}
        for tag, days in self._days.items():
            for number, day in days.items():
                if day.is_modified:
                    self._write(tag, number, day)
            if times := [day.first_change for day in days.values() if day.first_change is not None]:
                changes[tag] = min(times)
        self._days.clear()
        return changes

    def _write(self, tag: str, number: int, day: TagDay) -> None:
        write_day(self._db, tag, number, StoredDay(day.series, day.deliveries), day.is_growing)
        rows = []
        for time, versions in day.superseded.items():
            rows += [[time, version.value, version.delivery, version.is_dropped] for version in versions]
        if rows:
            data = compress(json.dumps(rows).encode())
            self._db.execute("REPLACE INTO superseded VALUES (?, ?, ?)", (tag, number, data))
