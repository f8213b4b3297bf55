"""Raw samples, a row for each tag and UTC day."""

import json
from collections.abc import Collection, Iterator, Mapping
from itertools import pairwise

import numpy as np

from connectors.series import Series
from monitor.store.database import Connection
from monitor.store.packing import compress, decompress

DAY_MS = 86_400_000


def add_samples(db: Connection, batch: Mapping[str, Series]) -> dict[str, int]:
    """Keep new samples and revise old ones. Returns the time of the earliest change, for each tag that has one."""
    changes: dict[str, int] = {}
    for tag, series in batch.items():
        if not len(series):
            continue
        first, last = (int(series.times[n]) // DAY_MS for n in (0, -1))
        query = "SELECT day, data, notes FROM samples WHERE tag = ? AND day BETWEEN ? AND ?"
        stored = {day: _decode(*row) for day, *row in db.execute(query, (tag, first, last))}
        rows = []
        for day, new in _by_day(series):
            old = stored.get(day)
            changed = int(new.times[0]) if old is None else _first_change(old, new)
            if changed is not None:
                changes.setdefault(tag, changed)
                rows.append((day, tag, *_encode(new if old is None else Series.merged([old, new]))))
        db.executemany(
            "INSERT INTO samples VALUES (?, ?, ?, ?)"
            " ON CONFLICT (day, tag) DO UPDATE SET data = excluded.data, notes = excluded.notes",
            rows,
        )
    return changes


def read_samples(db: Connection, start: int, end: int, also_before: Collection[str] = ()) -> dict[str, Series]:
    """Every tag's samples on the days from `start` to `end`, in ms, and some tags' last day before those."""
    first = start // DAY_MS
    query = "SELECT tag, data, notes FROM samples WHERE tag = ? AND day < ? ORDER BY day DESC LIMIT 1"
    rows = []
    for tag in also_before:
        rows += db.execute(query, (tag, first)).fetchall()
    query = "SELECT tag, data, notes FROM samples WHERE day BETWEEN ? AND ? ORDER BY day"
    days: dict[str, list[Series]] = {}
    for tag, data, notes in [*rows, *db.execute(query, (first, end // DAY_MS))]:
        days.setdefault(tag, []).append(_decode(data, notes))
    return {tag: Series.merged(parts) for tag, parts in days.items()}


def has_samples(db: Connection, tag: str) -> bool:
    return bool(db.one("SELECT 1 FROM samples WHERE tag = ? LIMIT 1", tag))


def first_sample(db: Connection) -> int | None:
    query = "SELECT data FROM samples WHERE day = (SELECT min(day) FROM samples)"
    return min((int(_decode(data, None).times[0]) for (data,) in db.execute(query)), default=None)


def last_sample(db: Connection, until: int) -> int | None:
    """The time of the newest sample that is not after `until`."""
    day = until // DAY_MS + 1
    while (day := db.one("SELECT max(day) FROM samples WHERE day < ?", day)) is not None:
        rows = db.execute("SELECT data FROM samples WHERE day = ?", (day,))
        times = np.concatenate([_decode(data, None).times for (data,) in rows])
        if (times <= until).any():
            return int(times[times <= until].max())
    return None


def _by_day(series: Series) -> Iterator[tuple[int, Series]]:
    days = series.times // DAY_MS
    edges = [0, *(np.flatnonzero(days[1:] != days[:-1]) + 1).tolist(), len(days)]
    return ((int(days[start]), series[start:end]) for start, end in pairwise(edges))


def _first_change(old: Series, new: Series) -> int | None:
    at = np.minimum(old.times.searchsorted(new.times), len(old) - 1)
    same = old.values[at] == new.values
    if old.notes is not None and new.notes is not None:
        same |= np.isnan(new.values) & (old.notes[at] == new.notes)
    same &= old.times[at] == new.times
    return None if same.all() else int(new.times[same.argmin()])


def _encode(series: Series) -> tuple[bytes, str | None]:
    data = compress(series.times.astype("<i8").tobytes() + series.values.astype("<f8").tobytes())
    notes = [] if series.notes is None else [pair for pair in enumerate(series.notes.tolist()) if pair[1]]
    return data, json.dumps(notes) if notes else None


def _decode(data: bytes, notes: str | None) -> Series:
    raw = decompress(data)
    count = len(raw) // 16
    texts = None
    if notes:
        texts = np.full(count, None, dtype=object)
        for index, text in json.loads(notes):
            texts[index] = text
    return Series(np.frombuffer(raw, "<i8", count), np.frombuffer(raw, "<f8", count, 8 * count), texts)
