"""Opens the store's SQLite file, and turns its failures into messages that say what to do."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

from monitor.common.errors import InputError, bad_input
from monitor.store import schema

FILE_NAME = "store.sqlite"
_RESTORE = "Nothing was changed. Restore it from a backup, or move it away to start a new store (docs/store.md)."


class StoreError(OSError):
    """The disk is full, failing or not writable. The store is as it was after the last complete write."""


class DamagedError(Exception):
    """Something in the store does not decode."""


class InUseError(InputError):
    """Another process is writing to the store."""


class Connection(sqlite3.Connection):
    def get(self, key: str) -> Any:
        """A value of the `state` table, or `None`."""
        row = self.execute("SELECT value FROM state WHERE key = ?", (key,)).fetchone()
        return json.loads(row[0]) if row else None

    def put(self, key: str, value: Any) -> None:
        if value != self.get(key):
            self.execute("REPLACE INTO state (key, value) VALUES (?, ?)", (key, json.dumps(value)))

    def one(self, query: str, *parameters: Any) -> Any:
        row = self.execute(query, parameters).fetchone()
        return row[0] if row else None


class Database:
    """Any thread may use it: each transaction has a connection of its own."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.path = folder / FILE_NAME

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """A view of the store that does not change, whatever is written meanwhile."""
        with self._explained(), closing(self._connect()) as connection:
            connection.execute("BEGIN")
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """All of it is kept, or none."""
        with self._explained(), closing(self._connect()) as connection:
            connection.execute("BEGIN IMMEDIATE")
            yield connection
            connection.execute("COMMIT")

    @contextmanager
    def owned(self, create: bool) -> Iterator[None]:
        """Be the store's one writer, with its format brought up to date.

        The lock is an open transaction on a second, empty database, which the system releases however the
        process ends.
        """
        if not create:
            self.check_format()
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise bad_input(self.folder, "", f"cannot be made: {error.strerror}", "Choose another --store.") from None
        with self._explained(), closing(sqlite3.connect(self.folder / "writer.lock", timeout=0.2)) as lock:
            try:
                lock.execute("PRAGMA journal_mode = OFF")
                lock.execute("BEGIN EXCLUSIVE")
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                    raise
                cause = "another steam-balance is already using this store"
                remedy = "Stop it, or choose another --store."
                raise InUseError(*bad_input(self.folder, "", cause, remedy).problems) from None
            with closing(self._connect("rwc")) as kept_open:  # So that no transaction pays for closing the log.
                self._prepare(kept_open)
                yield

    def check_format(self) -> None:
        """For a reader: the store must exist, in this release's format."""
        if not self.path.is_file():
            raise bad_input(self.folder, "", "there is no store here", "Give the --store that `run` was given.")
        with self.reading() as connection:
            version = self._version(connection)
        if version < len(schema.MIGRATIONS):
            with self.owned(create=True):
                pass

    def copy_to(self, folder: Path) -> None:
        self.check_format()
        target = folder / FILE_NAME
        scratch = folder / f"{FILE_NAME}.tmp"
        if target.exists():
            raise bad_input(folder, "", "there is a store here already", "Choose a new folder.")
        folder.mkdir(parents=True, exist_ok=True)
        scratch.unlink(missing_ok=True)
        try:
            with self._explained(), closing(self._connect()) as connection:
                connection.execute("VACUUM INTO ?", (str(scratch),))
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)

    def _connect(self, mode: str = "rw") -> Connection:
        uri = f"{self.path.resolve().as_uri()}?mode={mode}"
        return sqlite3.connect(uri, uri=True, timeout=60, isolation_level=None, factory=Connection)

    def _version(self, connection: Connection) -> int:
        version: int = connection.one("PRAGMA user_version")
        is_empty = not connection.one("SELECT count(*) FROM sqlite_schema")
        if connection.one("PRAGMA application_id") != schema.APPLICATION_ID and not is_empty:
            raise bad_input(self.path, "", "this database is not a steam-balance store", "Choose another --store.")
        if version > len(schema.MIGRATIONS):
            cause = f"a newer release wrote this store (format {version}; this one knows {len(schema.MIGRATIONS)})"
            raise bad_input(self.path, "", cause, "Nothing was changed. Upgrade steam-balance-monitor.")
        return version

    def _prepare(self, connection: Connection) -> None:
        version = self._version(connection)
        if (verdict := connection.one("PRAGMA quick_check(1)")) != "ok":
            raise DamagedError(verdict.splitlines()[-1])
        connection.execute("PRAGMA journal_mode = WAL")
        if version < len(schema.MIGRATIONS):
            connection.execute("BEGIN IMMEDIATE")
            for step in chain.from_iterable(schema.MIGRATIONS[version:]):
                if callable(step):
                    step(connection)
                else:
                    connection.execute(step)
            connection.execute(f"PRAGMA application_id = {schema.APPLICATION_ID}")
            connection.execute(f"PRAGMA user_version = {len(schema.MIGRATIONS)}")
            connection.execute("COMMIT")
        connection.one("SELECT count(*) FROM state")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except DamagedError as error:
            raise bad_input(self.path, "", f"the store is damaged ({error})", _RESTORE) from None
        except sqlite3.DatabaseError as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
                raise bad_input(self.path, "", f"the store is damaged ({error})", _RESTORE) from None
            if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
                cause = f"the disk is full or failing ({error})"
                raise StoreError(f"{self.path}: {cause}. Nothing stored is lost. Free some space.") from None
            if code in (
                sqlite3.SQLITE_CANTOPEN,
                sqlite3.SQLITE_READONLY,
                sqlite3.SQLITE_PERM,
                sqlite3.SQLITE_BUSY,
            ):
                remedy = "Check that the folder exists, has free space, and that this user may write to it."
                raise StoreError(f"{self.path}: {error}. {remedy}") from None
            raise
