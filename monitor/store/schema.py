"""The store's tables, as the migrations that build them. A released one is never edited: a change adds one."""

import json
import sqlite3
import time
import zlib
from collections.abc import Callable

Step = str | Callable[[sqlite3.Connection], None]
"""An SQL statement, or a function for what SQL cannot do. It runs in the migration's transaction."""

APPLICATION_ID = 0x53424D31
"""`SBM1`, in the SQLite file's header."""


def _date_the_stored_samples(db: sqlite3.Connection) -> None:
    """Format 1 does not say which file a sample came from. Each counts as written with the newest file then read."""
    row = db.execute("SELECT value FROM state WHERE key = 'bookmark'").fetchone()
    bookmark = json.loads((json.loads(row[0]) if row else None) or "{}")
    newest = max((mark[1] for mark in bookmark.get("files", {}).values()), default=-1)
    db.execute("INSERT INTO deliveries VALUES (0, '', '', ?, 0, 0)", (min(newest, time.time_ns()),))


def _add_checksums_to_the_state(db: sqlite3.Connection) -> None:
    for key, value in db.execute("SELECT key, value FROM state").fetchall():
        json.loads(value)  # What is damaged already must not be given a good checksum.
        db.execute("UPDATE state SET checksum = ? WHERE key = ?", (zlib.crc32(value.encode()), key))


MIGRATIONS: tuple[tuple[Step, ...], ...] = (
    (
        "CREATE TABLE state (key TEXT PRIMARY KEY, value TEXT NOT NULL)",
        """CREATE TABLE samples (
            day INTEGER NOT NULL, tag TEXT NOT NULL, data BLOB NOT NULL, notes TEXT, UNIQUE (day, tag))""",
        "CREATE INDEX samples_by_tag ON samples (tag, day)",
        """CREATE TABLE revisions (
            id INTEGER PRIMARY KEY, digest TEXT NOT NULL UNIQUE, document TEXT NOT NULL, layout TEXT NOT NULL)""",
        "CREATE TABLE reigns (start INTEGER PRIMARY KEY, revision INTEGER NOT NULL REFERENCES revisions)",
        """CREATE TABLE hours (
            hour INTEGER PRIMARY KEY, revision INTEGER NOT NULL REFERENCES revisions, serial INTEGER NOT NULL,
            present INTEGER NOT NULL, balances BLOB NOT NULL, segments BLOB NOT NULL, streams BLOB NOT NULL,
            cleaned BLOB NOT NULL, model_segments BLOB, model_nodes BLOB, model_ports BLOB, model_headers BLOB)""",
        "CREATE UNIQUE INDEX hours_by_serial ON hours (serial)",
        "CREATE TABLE diagnoses (until INTEGER PRIMARY KEY, since INTEGER NOT NULL, record BLOB NOT NULL)",
    ),
    (
        """CREATE TABLE deliveries (
            id INTEGER PRIMARY KEY, file TEXT NOT NULL, opening TEXT NOT NULL, written INTEGER NOT NULL,
            first INTEGER NOT NULL, last INTEGER NOT NULL)""",
        "CREATE INDEX deliveries_by_file ON deliveries (file)",
        "CREATE INDEX deliveries_by_opening ON deliveries (opening)",
        _date_the_stored_samples,
        "ALTER TABLE samples ADD COLUMN deliveries BLOB NOT NULL DEFAULT 0",
        "ALTER TABLE samples ADD COLUMN checksum INTEGER",
        """CREATE TABLE superseded (
            tag TEXT NOT NULL, day INTEGER NOT NULL, versions BLOB NOT NULL, PRIMARY KEY (tag, day))""",
        """CREATE TABLE drops (
            id INTEGER PRIMARY KEY, tags TEXT NOT NULL, since INTEGER NOT NULL, until INTEGER NOT NULL,
            asked_at REAL NOT NULL, asked_by TEXT NOT NULL, reason TEXT NOT NULL, readings INTEGER)""",
        "ALTER TABLE state ADD COLUMN checksum INTEGER",
        _add_checksums_to_the_state,
        """CREATE TABLE journal (
            id INTEGER PRIMARY KEY, time INTEGER NOT NULL, entry TEXT NOT NULL, checksum INTEGER NOT NULL)""",
    ),
)
"""Migration n takes a store from format n to format n + 1."""
