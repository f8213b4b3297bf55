"""Turns a query's rows into samples."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from connectors.access import quoted
from connectors.quality import UndecidedQualityError, failure_reasons
from connectors.series import Series
from connectors.sql.database import ResultSet
from connectors.values import milliseconds, reading
from connectors.zones import WallTimes, skipped_time_advice
from monitor.common.errors import InputError, bad_input

Row = dict[str, Any]

_MAX_QUALITIES = 1000
"""So many distinct qualities are remembered, which bounds the memory. This project's own judgement."""


def rows_by_tag(table: ResultSet, tags: Sequence[str], needs_tag: bool) -> dict[str, list[Row]]:
    """Each tag's rows. A database may ignore case when it compares names, and pad them with spaces."""
    for column in ("tag", "time", "value") if needs_tag else ("time", "value"):
        if table.columns.count(column) != 1:
            cause = f"it must give one column called {column}, but gives {', '.join(table.columns)}"
            raise _mistake(cause, f"Name it with `AS {column}`.")
    named: dict[str, list[Row]] = {}
    for values in table.rows:
        row = dict(zip(table.columns, values, strict=True))
        named.setdefault(str(row["tag"]).rstrip() if needs_tag else tags[0], []).append(row)
    loosely = {name.casefold(): rows for name, rows in named.items() if name not in tags}
    return {tag: rows for tag in tags if (rows := named.get(tag) or loosely.get(tag.casefold()))}


class Qualities:
    """Remembers the column's values, since one period alone may not show what its 0 means."""

    def __init__(self, good: Collection[str]) -> None:
        self._good = good
        self._reasons: dict[str, str | None] = {}

    def learn(self, rows: Sequence[Row]) -> None:
        present = {_quality(row) for row in rows}
        distinct = sorted(present | set(self._reasons) if len(self._reasons) < _MAX_QUALITIES else present)
        try:
            self._reasons = dict(zip(distinct, failure_reasons(distinct, self._good), strict=True))
        except UndecidedQualityError as error:
            remedy = "List the good values in `source.good_quality`, such as [0], [1] or [192]."
            raise _mistake(str(error), remedy) from None

    def reason(self, row: Row) -> str | None:
        return self._reasons[_quality(row)]


def series_of(rows: Sequence[Row], zone: ZoneInfo, qualities: Qualities) -> Series:
    """One tag's rows. Their order tells apart the two passes of an hour that the clock repeats."""
    stamps = [_stamp(row["time"]) for row in rows]
    times = np.array([milliseconds(stamp) for stamp in stamps], dtype=np.int64)
    naive = np.array([stamp.tzinfo is None for stamp in stamps])
    wall = WallTimes.on(zone, times[naive])
    if wall.skipped.any():
        raise _mistake(*skipped_time_advice(zone, int(wall.wall[wall.skipped][0])))
    times[naive] = wall.utc()
    values = (qualities.reason(row) or reading(row["value"]) for row in rows)
    return Series.of(zip(times.tolist(), values, strict=True))


def _quality(row: Row) -> str:
    return "" if row.get("quality") is None else str(row["quality"])


def _stamp(value: object) -> datetime:
    if isinstance(value, datetime):
        return value
    try:
        if isinstance(value, str):
            return datetime.fromisoformat(value.strip())
    except ValueError:
        pass
    cause = f"its column time holds '{quoted(value, 40)}', which is not a date and time"
    raise _mistake(cause, "Convert it to a time stamp in the query.")


def _mistake(cause: str, remedy: str) -> InputError:
    return bad_input("", "source.query", cause, remedy)
