"""Opens the store's SQLite file, and turns its failures into messages that say what to do."""

import json
import re
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import chain
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote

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
        row = self.execute("SELECT value, checksum FROM state WHERE key = ?", (key,)).fetchone()
        if row is None:
            return None
        text, checksum = row
        if not isinstance(text, str) or zlib.crc32(text.encode()) != checksum:
            raise DamagedError(f"its record '{key}' does not match its checksum")
        return json.loads(text)

    def put(self, key: str, value: Any) -> None:
        if value != self.get(key):
            text = json.dumps(value)
            row = (key, text, zlib.crc32(text.encode()))
            self.execute("REPLACE INTO state (key, value, checksum) VALUES (?, ?, ?)", row)

    def one(self, query: str, *parameters: Any) -> Any:
        row = self.execute(query, parameters).fetchone()
        return row[0] if row else None


def sqlite_uri(path: PurePath) -> str:
    r"""The URI of an absolute path.

    >>> from pathlib import PureWindowsPath
    >>> sqlite_uri(PureWindowsPath(r"\\?\C:\steam #1\store.sqlite"))
    'file:///C:/steam%20%231/store.sqlite'
    """
    text = path.as_posix().removeprefix("//?/")
    return "file:///" + quote(text.lstrip("/"), safe="/:", errors="surrogateescape")


def is_network_path(path: PurePath) -> bool:
    r"""Whether it is a UNC path, such as `\\server\share`."""
    drive = path.drive or str(path)
    return drive.startswith("\\\\") and not re.match(r"\\\\[?.]\\[A-Za-z]:", drive)


class Database:
    """Any thread may use it: each transaction has a connection of its own."""

    def __init__(self, folder: Path) -> None:
        if is_network_path(folder) or is_network_path(folder.resolve()):
            cause = "this is on a network share, where SQLite's locks and its write-ahead log are not safe"
            raise bad_input(folder, "", cause, "Keep the store on a local disk. `backup` may write to a share.")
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
        try:
            folder.mkdir(parents=True, exist_ok=True)
            scratch.unlink(missing_ok=True)
        except OSError as error:
            raise bad_input(folder, "", f"cannot be written: {error.strerror}", "Choose another --out.") from None
        try:
            with self._explained(), closing(self._connect()) as connection:
                self._vacuum_into(connection, scratch)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)

    def _vacuum_into(self, connection: Connection, copy: Path) -> None:
        """It only reads the store, so a failure to write is the copy's."""
        size = connection.one("PRAGMA page_count") * connection.one("PRAGMA page_size")
        try:
            connection.execute("VACUUM INTO ?", (str(copy.absolute()),))
        except sqlite3.OperationalError as error:
            code = error.sqlite_errorcode
            is_read = code in (sqlite3.SQLITE_IOERR_READ, sqlite3.SQLITE_IOERR_SHORT_READ)
            if is_read or code & 0xFF not in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN):
                raise
            raise StoreError(
                f"{copy.parent}: the backup cannot be written ({error}). The store is unharmed. Choose an --out that"
                f" this user may write to, with room for {size / 1e6:,.1f} MB."
            ) from None

    def _connect(self, mode: str = "rw") -> Connection:
        uri = f"{sqlite_uri(self.path.resolve())}?mode={mode}"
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
        except (DamagedError, json.JSONDecodeError) as error:
            raise bad_input(self.path, "", f"the store is damaged ({error})", _RESTORE) from None
        except sqlite3.DatabaseError as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
                raise bad_input(self.path, "", f"the store is damaged ({error})", _RESTORE) from None
            if "Could not decode to UTF-8" in str(error):
                raise bad_input(self.path, "", "the store is damaged (a text does not decode)", _RESTORE) from None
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
