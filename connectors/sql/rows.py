"""Checks a query's columns, and sorts its rows by tag and quality."""

from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Any

from connectors.access import quoted
from connectors.quality import UndecidedQualityError, failure_reasons
from connectors.sql.client import ResultSet
from connectors.values import reading
from monitor.common.errors import InputError, bad_input

Row = dict[str, Any]

_MAX_QUALITIES = 1000
"""So many distinct qualities are remembered, which bounds the memory. This project's own judgement."""
_ZONED_ORACLE_TYPES = ("DB_TYPE_TIMESTAMP_TZ", "DB_TYPE_TIMESTAMP_LTZ")
"""python-oracledb and cx_Oracle give these without their offset."""
_LIST_THE_GOOD = "List the good values in `source.good_quality`, such as [0], [1] or [192]."


def rows_by_tag(result: ResultSet, tags: Sequence[str], needs_tag: bool) -> dict[str, list[Row]]:
    """Each tag's rows. A database may ignore case when it compares names, and pad them with spaces."""
    for column in ("tag", "time", "value") if needs_tag else ("time", "value"):
        if result.columns.count(column) != 1:
            cause = f"it must give one column called {column}, but gives {', '.join(result.columns) or 'none'}"
            raise _mistake(cause, f"Name it with `AS {column}`.")
    _check_times(result)
    named: dict[str, list[Row]] = {}
    for values in result.rows:
        row = dict(zip(result.columns, values, strict=True))
        named.setdefault(str(row["tag"]).rstrip() if needs_tag else tags[0], []).append(row)
    loosely = {name.casefold(): rows for name, rows in named.items() if name not in tags}
    return {tag: rows for tag in tags if (rows := named.get(tag) or loosely.get(tag.casefold()))}


def _check_times(result: ResultSet) -> None:
    """Refuses a column that is wrong as a whole. A single bad time costs only its row."""
    column = result.columns.index("time")
    times = [row[column] for row in result.rows if row[column] is not None]
    if times and not any(isinstance(time, datetime | str) for time in times):
        cause = f"its column time holds '{quoted(times[0], 40)}', which is not a date and time"
        raise _mistake(cause, "Convert it to a time stamp in the query.")
    is_zoned = any(name in result.types[column] for name in _ZONED_ORACLE_TYPES)
    if is_zoned and any(isinstance(time, datetime) and time.tzinfo is None for time in times):
        cause = "its column time is a TIMESTAMP WITH TIME ZONE, whose offset Oracle's driver drops"
        remedy = "Write SYS_EXTRACT_UTC(column) in both SELECT and WHERE, and set `source.timezone` to UTC."
        raise _mistake(cause, remedy)


class Qualities:
    """Remembers the column's values, since one period alone may not show what its 0 means."""

    def __init__(self, good: Collection[str]) -> None:
        self._good = good
        self._reasons: dict[str, str | None] = {}

    def learn(self, rows: Sequence[Row]) -> str | None:
        """Judges the rows' qualities. Returns a warning if some rows fail because theirs could mean either."""
        present = {_quality(row) for row in rows}
        distinct = sorted(present | set(self._reasons) if len(self._reasons) < _MAX_QUALITIES else present)
        try:
            self._reasons = self._judged(distinct)
        except UndecidedQualityError as error:
            undecided = [quality for quality in distinct if self._is_undecided(quality)]
            reasons = self._judged([quality for quality in distinct if quality not in undecided])
            if not any(quality and reason is None for quality, reason in reasons.items()):
                raise _mistake(str(error), _LIST_THE_GOOD) from None
            self._reasons = reasons | {quality: f"quality {quality}" for quality in undecided}
            if present.intersection(undecided):
                return f"Some of the source's rows count as failed: {error}. {_LIST_THE_GOOD}"
        return None

    def value(self, row: Row) -> float | str:
        """A row's number, or else the reason why it has failed."""
        return self._reasons[_quality(row)] or reading(row["value"])

    def _judged(self, qualities: Sequence[str]) -> dict[str, str | None]:
        return dict(zip(qualities, failure_reasons(qualities, self._good), strict=True))

    def _is_undecided(self, quality: str) -> bool:
        try:
            self._judged([quality])
        except UndecidedQualityError:
            return True
        return False


def _quality(row: Row) -> str:
    return "" if row.get("quality") is None else str(row["quality"])


def _mistake(cause: str, remedy: str) -> InputError:
    return bad_input("", "source.query", cause, remedy)
