"""Runs the query through plain ODBC, and sends the server nothing else. For Aspen IP.21 and the like."""

import math
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from datetime import datetime

import pyodbc

from connectors.access import Secret, keep_secret, quoted
from connectors.damage import RefusedError
from connectors.sql.checks import odbc_options, with_parameters
from connectors.sql.client import Query, ResultSet
from monitor.common.errors import SourceError
from monitor.common.timeouts import Deadline, within

pyodbc.pooling = False  # A pooled connection would outlive a restart of the server, or a change of password.

_LINK_STATES = ("08", "HYT")
"""The SQLSTATEs of a connection that has failed, and of a timeout."""
_NO_DRIVER_STATES = ("IM002", "IM003", "01000")
_USUAL_MAX_ROWS = 100_000
"""Where the connection string gives no MAXROWS. Equinor's tagreader gives Aspen's driver this one."""
_PLACE_KEYS = ("dsn", "host", "server", "database")


@dataclass(frozen=True)
class OdbcServer:
    """An ODBC data source, and how its driver wants to be asked."""

    connection: str
    """A connection string, without a password."""
    username: str | None = None
    password: Secret | None = None
    timeout: float = 30.0
    time_format: str | None = None
    """Gives `:start` and `:end` as text, in this `strftime` form."""
    bind: bool = True
    """Otherwise the parameters are written into the statement, as quoted text."""


class OdbcClient:
    """A `SqlClient` that assumes no dialect."""

    def __init__(self, server: OdbcServer, query: Query) -> None:
        self._server = server
        self._query = query
        options = odbc_options(server.connection)
        place = [options[key] for key in _PLACE_KEYS if key in options]
        self._name = f"The ODBC source {'/'.join(place)}".strip()
        self._max_rows = int(options["maxrows"]) if options.get("maxrows", "").isdecimal() else _USUAL_MAX_ROWS
        self.identity: tuple[str, ...] = ("odbc", *place, options.get("port", ""), server.time_format or "")

    def select(self, groups: Sequence[Sequence[str]], period: range) -> list[ResultSet]:
        connection_string = self._connection_string()

        def run(deadline: Deadline) -> list[ResultSet]:
            with closing(self._connect(connection_string)) as connection:
                try:
                    bounds = self._query.bounds(period, compares_text=_is_sqlite(connection))
                    return [self._fetch(connection, tags, bounds, deadline) for tags in groups]
                except (pyodbc.Error, ValueError) as error:  # pyodbc passes on what it cannot decode or convert.
                    kind = SourceError if str(error.args[0]).startswith(_LINK_STATES) else RefusedError
                    raise kind(f"{self._name} failed: {_words(error)}") from None
                finally:
                    with suppress(pyodbc.Error):
                        connection.rollback()

        return within(self._server.timeout, self._name, run)

    def _connection_string(self) -> str:
        server = self._server
        parts = [server.connection.strip().rstrip(";")]
        if server.username:
            parts.append(f"UID={_escaped(server.username)}")
        if server.password:
            password = _escaped(server.password.reveal())
            keep_secret(password)
            parts.append(f"PWD={password}")
        return ";".join(parts)

    def _connect(self, connection_string: str) -> pyodbc.Connection:
        """Some historians' drivers have no transactions or no timeouts, and refuse to be asked for them."""
        seconds = math.ceil(self._server.timeout)
        try:
            connection = pyodbc.connect(connection_string, autocommit=True, readonly=True, timeout=seconds)
        except pyodbc.Error as error:
            remedy = ""
            if error.args[0] in _NO_DRIVER_STATES:
                remedy = f". Check `connection`. The installed drivers are: {', '.join(pyodbc.drivers()) or 'none'}."
            raise SourceError(f"{self._name} cannot be reached: {_words(error)}{remedy}") from None
        with suppress(pyodbc.Error):
            connection.autocommit = False
        with suppress(pyodbc.Error):
            connection.timeout = seconds
        return connection

    def _fetch(
        self, connection: pyodbc.Connection, tags: Sequence[str], bounds: tuple[datetime, datetime], deadline: Deadline
    ) -> ResultSet:
        deadline.renew()
        statement, values = self._statement(tags, bounds)
        with closing(connection.cursor()) as cursor:
            cursor.execute(statement, *values)
            result = ResultSet.fetched(cursor.description, cursor, deadline)
        if len(result.rows) == self._max_rows:
            cause = f"{self._name} gave exactly {self._max_rows:,} rows, so its driver has probably cut them short"
            raise RefusedError(f"{cause}. Raise MAXROWS in `connection`, or shorten `window`.")
        return result

    def _statement(self, tags: Sequence[str], bounds: tuple[datetime, datetime]) -> tuple[str, list[str | datetime]]:
        """The query with a `?` for each value, and the values in their order."""
        start, end = map(self._time, bounds)
        given: dict[str, Sequence[str | datetime]] = {"start": [start], "end": [end], "tag": tags[:1], "tags": tags}
        values: list[str | datetime] = []

        def written(name: str) -> str:
            if self._server.bind:
                values.extend(given[name])
            marks = ", ".join("?" if self._server.bind else _literal(str(value)) for value in given[name])
            return f"({marks})" if name == "tags" else marks

        return with_parameters(self._query.text, written), values

    def _time(self, time: datetime) -> str | datetime:
        """In whole seconds: some drivers refuse a fraction, and the bounds have a second to spare."""
        whole = time.replace(microsecond=0)
        return whole.strftime(self._server.time_format) if self._server.time_format else whole


def _is_sqlite(connection: pyodbc.Connection) -> bool:
    with suppress(pyodbc.Error):
        return str(connection.getinfo(pyodbc.SQL_DBMS_NAME)).startswith("SQLite")
    return False


def _escaped(value: str) -> str:
    """A value of a connection string. Braces are used only where they must be, since not every driver knows them.

    >>> _escaped("plain"), _escaped("a;b}c")
    ('plain', '{a;b}}c}')
    """
    return "{" + value.replace("}", "}}") + "}" if set(value) & set(";{}") or value != value.strip() else value


def _literal(text: str) -> str:
    """Text in SQL's quotes. Dialects disagree on what a backslash does there, so none is let in."""
    if "\\" in text or not text.isprintable():
        raise RefusedError("A name with a backslash or a control character cannot be sent with `bind: false`")
    return "'" + text.replace("'", "''") + "'"


def _words(error: Exception) -> str:
    return quoted(error.args[-1] if isinstance(error, pyodbc.Error) else error)
