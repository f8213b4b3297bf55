"""The tables by name."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

import pyarrow as pa

from monitor.alarms.log import AlarmLog
from monitor.clock import Clock
from monitor.results import Results
from monitor.site.model import Site
from monitor.tables import hourly, model
from monitor.tables.alarms import alarms_table
from monitor.tables.daily import DailyTotals
from monitor.tables.meters import meters_table

_HOURLY: dict[str, Callable[[Clock, Results], pa.Table]] = {
    "balance": hourly.balance_table,
    "segments": hourly.segments_table,
    "corrections": hourly.corrections_table,
    "low_superheat": hourly.low_superheat_table,
    "site_balance": partial(hourly.balance_table, whole_site=True),
    "flows": hourly.flows_table,
}
_OF_THE_MODEL: dict[str, Callable[[Clock, Results], pa.Table]] = {
    "nodes": model.nodes_table,
    "model_segments": model.segments_table,
    "model_streams": model.streams_table,
    "model_headers": model.headers_table,
}
_DAILY: dict[str, Callable[[Site], DailyTotals]] = {
    "daily": DailyTotals,
    "site_daily": partial(DailyTotals, whole_site=True),
}
BALANCE_TABLES = (*_HOURLY, *_DAILY, "alarms")
MODEL_TABLES = tuple(_OF_THE_MODEL)
STORED_TABLES = (*BALANCE_TABLES, *MODEL_TABLES, "meters")


def build_tables(
    names: Sequence[str], site: Site, pieces: Iterable[Results], alarms: AlarmLog | None = None
) -> Iterator[tuple[str, pa.Table]]:
    """Each table's rows in turn: an hourly table's as each piece comes, any other's at the end.

    `alarms` is a log that has taken the hours before these. Without one, the history begins with them.
    """
    alarms = alarms or AlarmLog(site)
    totals = {name: _DAILY[name](site) for name in names if name in _DAILY}
    for results in pieces:
        for name in names:
            if name == "alarms":
                alarms.add(results)
            elif name in totals:
                totals[name].add(results)
            else:
                yield name, (_HOURLY | _OF_THE_MODEL | {"meters": meters_table})[name](site.clock, results)
    for name, days in totals.items():
        yield name, days.table()
    if "alarms" in names:
        yield "alarms", alarms_table(site.clock, alarms.alarms())
