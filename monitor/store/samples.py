"""Raw samples, a row for each tag and UTC day."""

import json
import zlib
from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from connectors.series import Series
from monitor.arrays import Ints
from monitor.store.database import Connection, DamagedError
from monitor.store.packing import compress, decompress

DAY_MS = 86_400_000
_LAST_HOUR_MS = DAY_MS - 3_600_000
_FEW_SAMPLES = 100
"""Up to this many take no time to compress."""
_COLUMNS = "data, notes, deliveries, checksum"


class StoredDay(NamedTuple):
    series: Series
    deliveries: Ints
    """For each sample, the number of the delivery that brought it; see `provenance`."""


def read_days(db: Connection, tag: str, first: int, last: int) -> dict[int, StoredDay]:
    """A tag's stored days from `first` to `last`, which count days since 1970."""
    query = f"SELECT day, {_COLUMNS} FROM samples WHERE tag = ? AND day BETWEEN ? AND ? ORDER BY day"
    days = {}
    for day, data, notes, deliveries, checksum in db.execute(query, (tag, first, last)):
        series = _decode(data, notes, deliveries, checksum)
        days[day] = StoredDay(series, _decode_deliveries(deliveries, len(series)))
    return days


def write_day(db: Connection, tag: str, day: int, stored: StoredDay, is_growing: bool = False) -> None:
    """A day that `is_growing` is written again at each poll, so it is compressed only from its last hour on."""
    if not len(stored.series):
        db.execute("DELETE FROM samples WHERE day = ? AND tag = ?", (day, tag))
        return
    db.execute(
        f"INSERT INTO samples (day, tag, {_COLUMNS}) VALUES (?, ?, ?, ?, ?, ?) ON CONFLICT (day, tag) DO UPDATE SET"
        " data = excluded.data, notes = excluded.notes, deliveries = excluded.deliveries, checksum = excluded.checksum",
        (day, tag, *_encode(stored, is_growing)),
    )


def read_tag(db: Connection, tag: str, start: int, end: int) -> Series:
    """One tag's samples from `start` up to, but without, `end`, in ms."""
    query = f"SELECT {_COLUMNS} FROM samples WHERE tag = ? AND day BETWEEN ? AND ? ORDER BY day"
    days = [_decode(*row) for row in db.execute(query, (tag, start // DAY_MS, end // DAY_MS))]
    return Series.merged(days).between(start, end)


def read_samples(db: Connection, start: int, end: int, also_before: Collection[str] = ()) -> dict[str, Series]:
    """Every tag's samples on the days from `start` to `end`, in ms, and some tags' last day before those."""
    first = start // DAY_MS
    query = f"SELECT tag, {_COLUMNS} FROM samples WHERE tag = ? AND day < ? ORDER BY day DESC LIMIT 1"
    rows = []
    for tag in also_before:
        rows += db.execute(query, (tag, first)).fetchall()
    query = f"SELECT tag, {_COLUMNS} FROM samples WHERE day BETWEEN ? AND ? ORDER BY day"
    days: dict[str, list[Series]] = {}
    for tag, *row in [*rows, *db.execute(query, (first, end // DAY_MS))]:
        days.setdefault(tag, []).append(_decode(*row))
    return {tag: Series.merged(parts) for tag, parts in days.items()}


def has_samples(db: Connection, tag: str) -> bool:
    return bool(db.one("SELECT 1 FROM samples WHERE tag = ? LIMIT 1", tag))


def stored_tags(db: Connection) -> list[str]:
    return [tag for (tag,) in db.execute("SELECT DISTINCT tag FROM samples ORDER BY tag")]


def first_sample(db: Connection) -> int | None:
    query = "SELECT data FROM samples WHERE day = (SELECT min(day) FROM samples)"
    return min((int(_decode(data).times[0]) for (data,) in db.execute(query)), default=None)


def last_sample(db: Connection, until: int) -> int | None:
    """The time of the newest sample that is not after `until`."""
    day = until // DAY_MS + 1
    while (day := db.one("SELECT max(day) FROM samples WHERE day < ?", day)) is not None:
        rows = db.execute("SELECT data FROM samples WHERE day = ?", (day,))
        times = np.concatenate([_decode(data).times for (data,) in rows])
        if (times <= until).any():
            return int(times[times <= until].max())
    return None


def by_day(series: Series) -> Iterator[tuple[int, slice]]:
    """Each day that has some of the samples, with their places in the series."""
    first_day = int(series.times[0]) // DAY_MS
    if first_day == series.times[-1] // DAY_MS:
        return iter([(first_day, slice(0, len(series)))])
    days = series.times // DAY_MS
    edges = [0, *(np.flatnonzero(days[1:] != days[:-1]) + 1).tolist(), len(days)]
    return ((int(days[start]), slice(start, end)) for start, end in pairwise(edges))


def _encode(stored: StoredDay, is_growing: bool) -> tuple[bytes, str | None, bytes | int, int]:
    series = stored.series
    is_short_lived = is_growing and len(series) > _FEW_SAMPLES and series.times[-1] % DAY_MS < _LAST_HOUR_MS
    data = compress(series.times.astype("<i8").tobytes() + series.values.astype("<f8").tobytes(), is_short_lived)
    failed = [] if series.notes is None else [pair for pair in enumerate(series.notes.tolist()) if pair[1]]
    notes = json.dumps(failed) if failed else None
    deliveries: bytes | int = int(stored.deliveries[0])
    if (stored.deliveries != deliveries).any():
        deliveries = compress(
            np.ediff1d(stored.deliveries, to_begin=deliveries).astype("<i4").tobytes(), is_short_lived
        )
    return data, notes, deliveries, _checksum(notes, deliveries)


def _checksum(notes: str | None, deliveries: bytes | int) -> int:
    """Of what zlib's own checksum does not cover."""
    return zlib.crc32(f"{notes}{deliveries if isinstance(deliveries, int) else ''}".encode())


def _decode(data: bytes, notes: str | None = None, deliveries: bytes | int = 0, checksum: int | None = None) -> Series:
    """A row that was written in format 1 has no checksum."""
    if checksum is not None and checksum != _checksum(notes, deliveries):
        raise DamagedError("a record of samples does not match its checksum")
    raw = decompress(data)
    count = len(raw) // 16
    texts = None
    if notes:
        texts = np.full(count, None, dtype=object)
        try:
            for index, text in json.loads(notes):
                texts[index] = text
        except (ValueError, TypeError, IndexError):
            raise DamagedError("the texts of some samples do not decode") from None
    return Series(np.frombuffer(raw, "<i8", count), np.frombuffer(raw, "<f8", count, 8 * count), texts)


def _decode_deliveries(deliveries: bytes | int, count: int) -> Ints:
    if isinstance(deliveries, int):
        return np.full(count, deliveries, dtype=np.int64)
    return np.cumsum(np.frombuffer(decompress(deliveries), "<i4"), dtype=np.int64)
