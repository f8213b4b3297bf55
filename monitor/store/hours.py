"""Results, a row for each hour.

Each write gives the hour a new, higher serial number. Whatever copies results elsewhere need only remember
the last serial that it has dealt with.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

from monitor.balance.headers import Balances
from monitor.balance.segments import SegmentFlows
from monitor.cleaning.checkpoint import Checkpoint
from monitor.cleaning.result import Cleaned, Rule
from monitor.clock import HOUR, Clock, Hours
from monitor.common.errors import bad_input
from monitor.pipeline import Results, Streams, part_of
from monitor.simulation.results import Model, ModelHeaders, ModelNodes, ModelPorts, ModelSegments
from monitor.site.channels import look_back
from monitor.site.model import Site
from monitor.store.database import Connection
from monitor.store.packing import compress, decompress, pack, unpack
from monitor.store.revisions import Revision, load_revision

_HOURS_AT_A_TIME = 2400


class StoredResults:
    """Consecutive hours of one revision. Each part is read when first used, so use it while `db` is open."""

    def __init__(self, db: Connection, revision: Revision, hours: Hours) -> None:
        self._db, self.revision, self.site, self.hours = db, revision, revision.site, hours

    def _arrays(self, column: str) -> dict[str, Any]:
        query = f"SELECT {column} FROM hours WHERE hour >= ? AND hour < ? ORDER BY hour"
        blobs = [blob for (blob,) in self._db.execute(query, (self.hours.start, self.hours.end))]
        return unpack(self.revision.layouts[column], blobs)

    @cached_property
    def cleaned(self) -> Cleaned:
        return Cleaned(tuple(self.revision.layouts["cleaned"]["names"]), self.hours, **self._arrays("cleaned"))

    @cached_property
    def streams(self) -> Streams:
        return Streams(**self._arrays("streams"))

    @cached_property
    def balances(self) -> Balances:
        return Balances(**self._arrays("balances"))

    @cached_property
    def segments(self) -> SegmentFlows:
        return SegmentFlows(**self._arrays("segments"))

    @cached_property
    def model(self) -> Model | None:
        if "model_nodes" not in self.revision.layouts:
            return None
        segments, nodes = ModelSegments(**self._arrays("model_segments")), ModelNodes(**self._arrays("model_nodes"))
        return Model(
            segments, nodes, ModelPorts(**self._arrays("model_ports")), ModelHeaders(**self._arrays("model_headers"))
        )


def stored_hours(db: Connection) -> Hours:
    first, last = db.one("SELECT min(hour) FROM hours"), db.one("SELECT max(hour) FROM hours")
    return Hours(0, 0) if first is None else Hours(first, last + HOUR)


def is_stored(db: Connection, hour: int) -> bool:
    return bool(db.one("SELECT 1 FROM hours WHERE hour = ?", hour))


def stored_part(db: Connection, clock: Clock, period: Hours, store: object) -> Hours:
    """The stored hours of a period, of which there must be some."""
    stored = stored_hours(db)
    if not len(stored):
        raise bad_input(store, "", "the store holds no hours yet", "Let `run` read the source first.")
    if not len(stored & period):
        first, last = (clock.local(hour).date() for hour in (stored.start, stored.end - HOUR))
        raise bad_input(store, "", "the store holds no hours of that period", f"Choose dates from {first} to {last}.")
    return stored & period


def newest_with_data(db: Connection, before: int) -> int | None:
    hour: int | None = db.one("SELECT hour FROM hours WHERE present AND hour < ? ORDER BY hour DESC LIMIT 1", before)
    return hour


def read_results(db: Connection, hours: Hours) -> Iterator[StoredResults]:
    """The stored part of a period, in pieces."""
    query = "SELECT hour, revision FROM hours WHERE hour >= ? AND hour < ? ORDER BY hour"
    return _in_pieces(db, db.execute(query, (hours.start, hours.end)))


def read_hours(db: Connection, hours: Iterable[int]) -> Iterator[StoredResults]:
    """Some stored hours, in pieces."""
    return _in_pieces(db, ((hour, db.one("SELECT revision FROM hours WHERE hour = ?", hour)) for hour in sorted(hours)))


def _in_pieces(db: Connection, revisions: Iterable[tuple[int, int]]) -> Iterator[StoredResults]:
    pieces: list[list[int]] = []
    for hour, number in revisions:
        if pieces and pieces[-1][0] == number and pieces[-1][2] == hour:
            pieces[-1][2] += HOUR
        else:
            pieces.append([number, hour, hour + HOUR])
    for number, start, end in pieces:
        revision = load_revision(db, number)
        yield from (StoredResults(db, revision, part) for part in Hours(start, end).split(_HOURS_AT_A_TIME))


def read_checkpoint(db: Connection, site: Site, hour: int) -> Checkpoint:
    """What cleaning needs to go on from an hour, out of the results before it."""
    checkpoint = Checkpoint.blank(site)
    for results in read_results(db, Hours(hour - look_back(site) * HOUR, hour)):
        checkpoint = checkpoint.after(results.cleaned)
    return checkpoint


def write_results(db: Connection, revision: Revision, results: Results) -> int:
    """Store the hours that are new or have changed, and return their number."""
    hours, columns = results.hours, ", ".join(revision.layouts)
    packed = [pack(layout, part_of(results, name), len(hours)) for name, layout in revision.layouts.items()]
    query = f"SELECT hour, revision, {columns} FROM hours WHERE hour >= ? AND hour < ?"
    stored = {hour: row for hour, *row in db.execute(query, (hours.start, hours.end))}
    present = (results.cleaned.rule != Rule.NO_SOURCE).all(axis=0).tolist()
    serial = last_serial(db)
    rows: list[tuple[Any, ...]] = []
    for hour, has_data, *new in zip(hours.starts.tolist(), present, *packed, strict=True):
        number, *old = stored.get(hour, (None,))
        if number != revision.id or new != [decompress(blob) for blob in old]:
            rows.append((hour, revision.id, serial + len(rows) + 1, has_data, *map(compress, new)))
    db.executemany(
        f"REPLACE INTO hours (hour, revision, serial, present, {columns}) VALUES (?, ?, ?, ?{', ?' * len(packed)})",
        rows,
    )
    return len(rows)


def last_serial(db: Connection) -> int:
    return int(db.one("SELECT max(serial) FROM hours") or 0)


def changed_since(db: Connection, serial: int, most: int = -1) -> dict[int, int]:
    """The first hours that were written after a serial, by their own."""
    return dict(db.execute("SELECT serial, hour FROM hours WHERE serial > ? ORDER BY serial LIMIT ?", (serial, most)))


def count_changed_since(db: Connection, serial: int) -> int:
    return int(db.one("SELECT count(*) FROM hours WHERE serial > ?", serial))
