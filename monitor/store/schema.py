"""The store's tables, as the migrations that build them. A released one is never edited: a change adds one."""

import sqlite3
from collections.abc import Callable

Step = str | Callable[[sqlite3.Connection], None]
"""An SQL statement, or a function for what SQL cannot do. It runs in the migration's transaction."""

APPLICATION_ID = 0x53424D31
"""`SBM1`, in the SQLite file's header."""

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
)
"""Migration n takes a store from format n to format n + 1."""
