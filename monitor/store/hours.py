"""Results, a row for each hour.

Each write gives the hour a new, higher serial number. Whatever copies results elsewhere need only remember
the last serial that it has dealt with.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any, cast

from monitor.arrays import matching_rows
from monitor.balance.result import Balances, SegmentFlows, Streams
from monitor.cleaning.checkpoint import Checkpoint
from monitor.cleaning.result import Cleaned
from monitor.clock import HOUR, Clock, Hours
from monitor.common.errors import bad_input
from monitor.fields import stored_fields
from monitor.results import GROUPS, Results
from monitor.simulation.result import Model
from monitor.site.channels import channels, look_back
from monitor.site.model import Site
from monitor.store.database import Connection
from monitor.store.packing import compress, decompress, pack, unpack
from monitor.store.revisions import Revision, load_revision, up_to_date

_HOURS_AT_A_TIME = 2400


class StoredResults:
    """Consecutive hours of one revision. Each part is read when first used, so use it while `db` is open."""

    def __init__(self, db: Connection, revision: Revision, hours: Hours) -> None:
        self._db = db
        self.revision = revision
        self.site = revision.site
        self.hours = hours

    def _read(self, name: str, **others: Any) -> Any:
        """One group with today's fields and rows. Those that the hours were stored without are unknown."""
        group = GROUPS[name]
        layout = self.revision.layouts[name]
        query = f"SELECT {name} FROM hours WHERE hour >= ? AND hour < ? ORDER BY hour"
        blobs = [blob for (blob,) in self._db.execute(query, (self.hours.start, self.hours.end))]
        stored = unpack(layout, blobs)
        names = group.row_names(self.site)
        rows, stored_rows = matching_rows(names, layout["names"])
        arrays = {}
        for field in stored_fields(group.result):
            values = stored.get(field.attribute)
            if values is None or names != layout["names"]:
                values = field.unknown((len(names), len(blobs)))
                if field.attribute in stored:
                    values[rows] = stored[field.attribute][stored_rows]
            arrays[field.attribute] = values
        return group.result(**arrays, **others)

    @cached_property
    def cleaned(self) -> Cleaned:
        return cast(Cleaned, self._read("cleaned", tags=tuple(channels(self.site)), hours=self.hours))

    @cached_property
    def streams(self) -> Streams:
        return cast(Streams, self._read("streams"))

    @cached_property
    def balances(self) -> Balances:
        return cast(Balances, self._read("balances"))

    @cached_property
    def segments(self) -> SegmentFlows:
        return cast(SegmentFlows, self._read("segments"))

    @cached_property
    def model(self) -> Model | None:
        if "model_nodes" not in self.revision.layouts:
            return None
        return Model(
            segments=self._read("model_segments"),
            nodes=self._read("model_nodes"),
            ports=self._read("model_ports"),
            headers=self._read("model_headers"),
        )


def stored_hours(db: Connection) -> Hours:
    first = db.one("SELECT min(hour) FROM hours")
    last = db.one("SELECT max(hour) FROM hours")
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
    """Takes (hour, revision) pairs in order, and joins consecutive hours of one revision."""
    pieces: list[tuple[int, Hours]] = []
    for hour, number in revisions:
        start = hour
        if pieces:
            last_number, last_hours = pieces[-1]
            if last_number == number and last_hours.end == hour:
                start = last_hours.start
                pieces.pop()
        pieces.append((number, Hours(start, hour + HOUR)))
    for number, hours in pieces:
        revision = load_revision(db, number)
        yield from (StoredResults(db, revision, part) for part in hours.split(_HOURS_AT_A_TIME))


def read_checkpoint(db: Connection, site: Site, hour: int) -> Checkpoint:
    """What cleaning needs to go on from an hour, out of the results before it."""
    checkpoint = Checkpoint.blank(site)
    for results in read_results(db, Hours(hour - look_back(site) * HOUR, hour)):
        checkpoint = checkpoint.after(results.cleaned, results.site)
    return checkpoint


def write_results(db: Connection, revision: Revision, results: Results) -> int:
    """Store the hours that are new or have changed, and return their number."""
    revision = up_to_date(db, revision)
    hours = results.hours
    columns = ", ".join(revision.layouts)
    packed = [pack(layout, GROUPS[name].of(results), len(hours)) for name, layout in revision.layouts.items()]
    query = f"SELECT hour, revision, {columns} FROM hours WHERE hour >= ? AND hour < ?"
    stored = {hour: row for hour, *row in db.execute(query, (hours.start, hours.end))}
    present = results.cleaned.present.tolist()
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
    """It never falls, even when the hour that was written last is removed."""
    return int(max(db.one("SELECT max(serial) FROM hours") or 0, db.get("last serial") or 0))


def changed_since(db: Connection, serial: int, most: int = -1) -> dict[int, int]:
    """The first hours that were written after a serial, by their own."""
    return dict(db.execute("SELECT serial, hour FROM hours WHERE serial > ? ORDER BY serial LIMIT ?", (serial, most)))


def first_changed_since(db: Connection, serial: int) -> int | None:
    """The earliest hour that was written after a serial."""
    hour: int | None = db.one("SELECT min(hour) FROM hours INDEXED BY hours_by_serial WHERE serial > ?", serial)
    return hour


def count_changed_since(db: Connection, serial: int) -> int:
    return int(db.one("SELECT count(*) FROM hours WHERE serial > ?", serial))
