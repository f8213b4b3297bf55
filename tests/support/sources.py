"""Each kind of source, filled with given samples. A filler returns the site file's `source` for them."""

import csv
import sqlite3
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from itertools import count
from socket import create_server

from connectors.protocol import Request
from connectors.series import Series
from monitor.readings.sources import open_source
from monitor.site_file.loader import parse_site
from tests.support import postgres
from tests.support.plants import START, document, one_meter, unavailable

T0, HOUR = START * 1000, 3_600_000
FAILURE = "BadSensorFailure"
QUERY = "SELECT tag, time, value, quality FROM {} WHERE tag IN :tags AND time >= :start AND time < :end"

_serials = count()


def opened(section, folder=None, **site):
    file = str(folder / "site.yaml") if folder else "site.yaml"
    return open_source(parse_site(document(one_meter(), source=section) | site, file))


class Polls:
    """Polls a source as the service does, and keeps all that it has given. Times are milliseconds."""

    def __init__(self, section, tags, start=T0, **site):
        self._open = lambda: opened(section, **site)
        self._tags, self._start, self._source = list(tags), start, self._open()
        self._series, self.bookmark, self.warnings = {}, None, []

    def at(self, now, restart=False):
        """Every sample so far, by tag. `warnings` are then those of this poll."""
        if restart:
            self._source = self._open()
        self.warnings = []
        for batch in self._source.read(Request(self._tags, self._start, now, self.bookmark)):
            self.bookmark = batch.bookmark
            self.warnings += batch.warnings
            for tag, series in batch.series.items():
                self._series[tag] = Series.merged([self._series.get(tag, Series.of()), series])
        return pairs(self._series)


def pairs(found):
    return {tag: series.pairs() for tag, series in found.items()}


def by_hour(*values, start=T0):
    return [(start + n * HOUR, value) for n, value in enumerate(values)]


def secret_file(folder, text, name="secret"):
    (folder / name).write_text(text + "\n", encoding="utf-8")
    return {"file": str(folder / name)}


@contextmanager
def silent_port():
    """Takes connections, and never says a word."""
    with create_server(("127.0.0.1", 0)) as listener:
        yield listener.getsockname()[1]


def _rows(samples):
    return [(tag, datetime.fromtimestamp(t / 1000, UTC), value) for tag, some in samples.items() for t, value in some]


def fill_files(folder, samples):
    columns = {tag: dict(some) for tag, some in samples.items()}
    with (folder / "data.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_ALL)
        writer.writerow(["time", *columns])
        for time in sorted({time for column in columns.values() for time in column}):
            stamp = datetime.fromtimestamp(time / 1000, UTC).isoformat()
            writer.writerow([stamp, *(column.get(time, "") for column in columns.values())])
    return {"kind": "files", "path": str(folder / "data.csv")}


def fill_pi(pi, samples):
    for tag, some in samples.items():
        for time, value in some:
            pi.put(tag, [value], time // 1000)
    return pi.section()


def fill_opcua(server, samples):
    prefix = f"Plant{next(_serials)}."
    for tag, some in samples.items():
        server.put(prefix + tag, some)
    return server.section(node_id=f"ns={server.namespace};s={prefix}{{tag}}")


def fill_influx(influx, samples, as_fields=False):
    """A field has one type, so a tag with a failure is written as text throughout, as is a field that tags share."""
    database, lines = f"plant{next(_serials)}", []
    influx.rows(f"CREATE DATABASE {database}")
    worded = {tag for tag, some in samples.items() if any(isinstance(value, str) for _, value in some)}
    for tag, some in samples.items():
        name = "".join("\\" + c if c in " ,=" + '"' * as_fields else c for c in tag)
        for time, value in some:
            text = f'"{value}"' if (tag in worded if as_fields else worded) else value
            lines.append(f"steam {name}={text} {time}" if as_fields else f"steam,name={name} value={text} {time}")
    influx.write(database, lines)
    layout = {} if as_fields else {"tag_key": "name", "field": "value"}
    return {"kind": "influxdb", "url": influx.url, "database": database, "measurement": "steam", **layout}


def fill_postgres(server, samples, folder):
    table = f"history{next(_serials)}"
    server.run(f"CREATE TABLE {table} (tag text, time timestamptz, value float8, quality text)")
    rows = [(tag, time, *((99.0, v) if isinstance(v, str) else (v, "Good"))) for tag, time, v in _rows(samples)]
    server.run(f"INSERT INTO {table} VALUES (%s, %s, %s, %s)", rows)
    password = secret_file(folder, postgres.PASSWORD)
    return {"kind": "sql", "url": server.url, "password": password, "query": QUERY.format(table)}


def run_sqlite(file, statement, rows=None):
    with closing(sqlite3.connect(file)) as database, database:
        database.execute(statement) if rows is None else database.executemany(statement, rows)


def sqlite_section(file, kind="sql", query=None):
    """An SQLite file with a table `t`, reached through SQLAlchemy or, for the kind odbc, Debian's ODBC driver."""
    section = {"kind": kind, "query": query or QUERY.format("t")}
    if kind == "sql":
        return section | {"url": f"sqlite:///{file}"}
    try:
        import pyodbc
    except ImportError:
        unavailable("pyodbc cannot be loaded (Debian: apt-get install libodbc2)")
    if "SQLite3" not in pyodbc.drivers():
        unavailable("SQLite's ODBC driver is not installed (Debian: apt-get install libsqliteodbc)")
    return section | {"connection": f"DRIVER={{SQLite3}};Database={file};NoCreat=1"}


def fill_sqlite(samples, folder, kind):
    """Its times are ISO 8601 text, with a T."""
    file = folder / f"history{next(_serials)}.db"
    run_sqlite(file, "CREATE TABLE t (tag text, time text, value real, quality text)")
    rows = []
    for tag, time, value in _rows(samples):
        rows.append((tag, f"{time:%Y-%m-%dT%H:%M:%S}", *((99.0, value) if isinstance(value, str) else (value, "Good"))))
    run_sqlite(file, "INSERT INTO t VALUES (?, ?, ?, ?)", rows)
    return sqlite_section(file, kind)
