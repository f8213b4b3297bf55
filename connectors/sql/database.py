"""Runs a query that cannot write."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from sqlalchemy import URL, Connection, NullPool, TextClause, create_engine, make_url
from sqlalchemy.exc import ArgumentError, NoSuchModuleError

from connectors.access import Secret, quoted, tls_context
from connectors.extras import needing
from connectors.sql.dialects import connect_arguments, restrict_to_reading
from monitor.common.errors import SourceError, bad_input
from monitor.common.timeouts import Deadline, within

_ROWS_PER_FETCH = 10_000
"""The deadline is checked after so many. This project's own judgement."""


@dataclass(frozen=True)
class SqlServer:
    """Where a database is, and how to sign in to it."""

    url: str
    """In SQLAlchemy's form, without a password."""
    username: str | None = None
    password: Secret | None = None
    ca_file: Path | None = None
    timeout: float = 30.0
    folder: Path = Path()
    """What the path of an SQLite file is relative to."""


class ResultSet(NamedTuple):
    columns: list[str]
    rows: list[Sequence[Any]]


class SqlClient:
    """Each call has its own connection, so none goes stale between polls, and a new password takes effect."""

    def __init__(self, server: SqlServer, zone: ZoneInfo) -> None:
        self._server = server
        self._zone = zone
        self._url = _parsed(server)
        _load_driver(self._url)
        self.dialect = self._url.get_backend_name()
        place = "/".join(filter(None, [self._url.host, self._url.database]))
        self._name = f"The {self.dialect} database {place}".strip()

    def select(self, query: TextClause, parameters: Sequence[Mapping[str, Any]]) -> list[ResultSet]:
        """The query's rows for each set of parameters, from one transaction that is rolled back."""
        server = self._server
        url = self._url
        if server.password:
            url = url.set(password=server.password.reveal())
        if server.ca_file:
            tls_context(server.ca_file)  # Its message for a bad file is clearer than a driver's.
        if self.dialect == "sqlite" and not Path(url.database or "").is_file():  # Connecting would create it.
            raise SourceError(f"{self._name} does not exist")

        def run(deadline: Deadline) -> list[ResultSet]:
            try:
                arguments = connect_arguments(url, server.timeout, server.ca_file)
                with create_engine(url, poolclass=NullPool, connect_args=arguments).connect() as connection:
                    try:
                        restrict_to_reading(connection, server.timeout, self._zone, deadline)
                        return [_fetch(connection, query, values, deadline) for values in parameters]
                    finally:
                        connection.rollback()
            except SourceError:
                raise
            except Exception as error:  # SQLAlchemy wraps most of a driver's errors, but not all.
                raise SourceError(f"{self._name} failed: {quoted(getattr(error, 'orig', None) or error)}") from None

        return within(server.timeout, self._name, run)


def _fetch(connection: Connection, query: TextClause, values: Mapping[str, Any], deadline: Deadline) -> ResultSet:
    deadline.renew()
    with connection.execute(query, values) as result:
        table = ResultSet([str(name).lower() for name in result.keys()], [])  # noqa: SIM118
        for rows in result.partitions(_ROWS_PER_FETCH):
            table.rows.extend(rows)
            deadline.check()
    return table


def _parsed(server: SqlServer) -> URL:
    try:
        url = make_url(server.url)
    except (ArgumentError, ValueError):
        remedy = "Write it as postgresql://user@host:5432/database."
        raise bad_input("", "source.url", "this is not a database's address", remedy) from None
    if url.drivername in ("postgresql", "postgres"):
        url = url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "sqlite":
        url = url.set(database=str(server.folder / (url.database or "")))
    return url.set(username=server.username) if server.username else url


def _load_driver(url: URL) -> None:
    """Making an engine loads the driver, and does not connect."""
    try:
        with needing("postgresql") if url.drivername == "postgresql+psycopg" else nullcontext():
            create_engine(url, poolclass=NullPool)
    except NoSuchModuleError:
        cause = f"SQLAlchemy has no dialect '{url.drivername}'"
        raise bad_input("", "source.url", cause, "Check its spelling, or install its package.") from None
    except ImportError as error:
        cause = f"the driver for {url.drivername} cannot be loaded ({quoted(error)})"
        raise bad_input("", "source.url", cause, "Install it beside the monitor.") from None
    except (ArgumentError, ValueError, TypeError):
        cause = f"this is not an address that {url.drivername} takes"
        raise bad_input("", "source.url", cause, "See SQLAlchemy's page on that dialect.") from None
