"""Copies stored hours to InfluxDB, the recomputed ones too."""

import logging
from collections.abc import Iterator
from functools import partial
from typing import Any

import pyarrow as pa

from connectors.influx.client import InfluxServer, RejectedError
from monitor.common.timeouts import Timeout
from monitor.readings.influx import influx_server
from monitor.site.model import Site
from monitor.store.database import Connection, Database
from monitor.store.hours import StoredResults, changed_since, count_changed_since, read_hours
from monitor.tables.catalogue import build_tables
from monitor.tables.columns import decoded

log = logging.getLogger(__name__)

_MEASUREMENTS = {"balance": "steam_balance", "site_balance": "steam_site_balance", "segments": "steam_segment"}
_OF_THE_MODEL = {"model_headers": "steam_model", "model_segments": "steam_model_segment", "nodes": "steam_model_node"}
_TAGS = ("header", "segment", "node")
_MARKS = {
    "known": ("mass_imbalance_t_h", "flow_t_h", "heat_loss_kw", "pressure_bara"),
    "heat_known": ("heat_imbalance_gj_h",),
}
_POINTS_AT_A_TIME = 5000


def _cursor(site: Site) -> str:
    """The key of the last serial that was accepted. Another destination or site name starts from nothing."""
    assert site.influxdb
    return f"sent to {site.influxdb.url.rstrip('/')} {site.influxdb.database} as {site.name}"


def backlog(db: Connection, site: Site) -> int:
    """How many hours InfluxDB has yet to accept."""
    return count_changed_since(db, db.get(_cursor(site)) or 0)


def send_some(site: Site, database: Database, timeout: Timeout) -> bool:
    """Send the next batch of the backlog. Returns whether there was any."""
    assert site.influxdb
    with database.reading() as db:
        most = 1 + _POINTS_AT_A_TIME // (1 + len(site.headers) + len(site.segments) * (3 if site.has_heat_loss else 1))
        changed = changed_since(db, db.get(_cursor(site)) or 0, most)
        lines = [line for results in read_hours(db, changed.values()) for line in _lines(site, results)]
    if changed:
        timeout.call(partial(_write, influx_server(site.influxdb, site.folder), lines))
        with database.writing() as db:
            db.put(_cursor(site), max(changed))
    return bool(changed)


def _write(server: InfluxServer, lines: list[str]) -> None:
    try:
        server.write(lines)
    except RejectedError as error:
        if "retention" not in str(error):
            raise
        log.warning("InfluxDB left out hours that are older than it keeps. They stay in the store.")


def _lines(site: Site, results: StoredResults) -> Iterator[str]:
    measurements = _MEASUREMENTS | (_OF_THE_MODEL if results.model else {})
    for name, table in build_tables(list(measurements), site, [results]):
        table = decoded(table)
        for row in table.set_column(0, "time", table["time"].cast(pa.int64())).to_pylist():
            yield _line(measurements[name], row | {"site": site.name, "revision": results.revision.id})


def _line(measurement: str, row: dict[str, Any]) -> str:
    """InfluxDB keeps a field's old value when a point is rewritten without it, so each says which are void."""
    from influxdb_client.client.write.point import Point

    time = row.pop("time")
    tags = {name: row.pop(name) for name in ("site", *_TAGS) if name in row}
    if "reason" in row:
        row["reason"] = row["reason"] or ""
    marks = {mark: row[name] is not None for mark, names in _MARKS.items() for name in names if name in row}
    fields = row | marks | {"unknown": ",".join(name for name, value in row.items() if value is None)}
    point: Any = Point.from_dict({"measurement": measurement, "tags": tags, "fields": fields, "time": time}, "s")  # type: ignore[arg-type]
    return str(point.to_line_protocol())
