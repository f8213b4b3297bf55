"""Runs the query through SQLAlchemy, in a transaction that cannot write."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, DateTime, NullPool, TextClause, bindparam, create_engine, make_url, text
from sqlalchemy.exc import ArgumentError, DBAPIError, NoSuchModuleError

from connectors.access import Secret, quoted, tls_context
from connectors.damage import RefusedError
from connectors.extras import needing
from connectors.sql.client import Query, ResultSet
from connectors.sql.dialects import connect_arguments, restrict_to_reading
from monitor.common.errors import SourceError, bad_input
from monitor.common.timeouts import Deadline, within

_ONLY_SQL_SERVER = ". mssql+pyodbc is for SQL Server alone: for any other ODBC source, use `kind: odbc`."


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


class SqlAlchemyClient:
    """A `SqlClient` for any database that SQLAlchemy has a dialect for."""

    def __init__(self, server: SqlServer, query: Query) -> None:
        self._server = server
        self._query = query
        self._statement = _statement(query)
        self._url = _parsed(server)
        _load_driver(self._url)
        self._dialect = self._url.get_backend_name()
        place = "/".join(filter(None, [self._url.host, self._url.database]))
        self._name = f"The {self._dialect} database {place}".strip()
        self.identity: tuple[str, ...] = ("sql", server.url.partition("?")[0])

    def select(self, groups: Sequence[Sequence[str]], period: range) -> list[ResultSet]:
        """All from one transaction, which is rolled back."""
        server = self._server
        url = self._url.set(password=server.password.reveal()) if server.password else self._url
        if server.ca_file:
            tls_context(server.ca_file)  # Its message for a bad file is clearer than a driver's.
        if self._dialect == "sqlite" and not Path(url.database or "").is_file():  # Connecting would create it.
            raise SourceError(f"{self._name} does not exist")
        start, end = self._query.bounds(
            period, knows_zone=self._dialect == "postgresql", compares_text=self._dialect == "sqlite"
        )
        names = [{"tags": list(tags)} if self._query.takes_list else {"tag": tags[0]} for tags in groups]
        parameters = [{"start": start, "end": end, **name} for name in names]

        def run(deadline: Deadline) -> list[ResultSet]:
            try:
                arguments = connect_arguments(url, server.timeout, server.ca_file)
                with create_engine(url, poolclass=NullPool, connect_args=arguments).connect() as connection:
                    try:
                        restrict_to_reading(connection, server.timeout, self._query.zone, deadline)
                        return [self._fetch(connection, values, deadline) for values in parameters]
                    finally:
                        connection.rollback()
            except SourceError:
                raise
            except Exception as error:  # SQLAlchemy wraps most of a driver's errors, but not all.
                remedy = _ONLY_SQL_SERVER if self._url.drivername in ("mssql", "mssql+pyodbc") else ""
                raise SourceError(self._failure(error) + remedy) from None

        return within(server.timeout, self._name, run)

    def _fetch(self, connection: Connection, values: Mapping[str, Any], deadline: Deadline) -> ResultSet:
        deadline.renew()
        try:
            with connection.execute(self._statement, values) as result:
                return ResultSet.fetched(result.cursor.description if result.returns_rows else None, result, deadline)
        except DBAPIError as error:
            if error.connection_invalidated:
                raise
            raise RefusedError(self._failure(error)) from None

    def _failure(self, error: Exception) -> str:
        return f"{self._name} failed: {quoted(getattr(error, 'orig', None) or error)}"


def _statement(query: Query) -> TextClause:
    statement = text(query.text).bindparams(bindparam("start", type_=DateTime), bindparam("end", type_=DateTime))
    return statement.bindparams(bindparam("tags", expanding=True)) if query.takes_list else statement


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
