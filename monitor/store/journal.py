"""The alarm journal. Entries are only ever added, and no recomputation touches them."""

import json
import zlib
from collections.abc import Iterable

from monitor.alarms.journal import Action, JournalEntry
from monitor.alarms.rules import Key
from monitor.clock import ALWAYS, Hours
from monitor.store.database import Connection, DamagedError


def write_journal(db: Connection, entries: Iterable[JournalEntry]) -> None:
    for entry in entries:
        text = json.dumps(vars(entry))
        row = entry.time, text, zlib.crc32(text.encode())
        db.execute("INSERT INTO journal (time, entry, checksum) VALUES (?, ?, ?)", row)


def read_journal(db: Connection, period: Hours = ALWAYS) -> list[JournalEntry]:
    """In the order in which they were made."""
    query = "SELECT id, entry, checksum FROM journal WHERE time >= ? AND time < ? ORDER BY id"
    entries = []
    for number, text, checksum in db.execute(query, (period.start, period.end)):
        if not isinstance(text, str) or zlib.crc32(text.encode()) != checksum:
            raise DamagedError(f"entry {number} of its journal does not match its checksum")
        fields = json.loads(text)
        entries.append(JournalEntry(**fields | {"action": Action(fields["action"]), "key": Key(*fields["key"])}))
    return entries
