"""What the ways to a database have in common."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import Any, Protocol
from zoneinfo import ZoneInfo

from connectors.sql.checks import parameters_of
from connectors.values import moment
from monitor.common.timeouts import Deadline

_ROWS_PER_FETCH = 10_000
"""The deadline is checked after so many. This project's own judgement."""
_LARGEST_OFFSET = timedelta(hours=14)
"""Of any time zone from UTC."""
_SECOND = timedelta(seconds=1)


@dataclass(frozen=True)
class Query:
    """The user's query, and how to read its rows."""

    text: str
    """Takes `:start`, `:end`, and `:tags` or `:tag`. Gives `tag`, `time`, `value`, and maybe `quality` and `unit`."""
    zone: ZoneInfo
    """The clock of `:start` and `:end`, and of times that carry no offset."""
    good_quality: tuple[str, ...] = ()

    @property
    def takes_list(self) -> bool:
        return "tags" in parameters_of(self.text)

    def bounds(self, period: range, knows_zone: bool = False, compares_text: bool = False) -> tuple[datetime, datetime]:
        """`:start` and `:end`, without an offset. They take in too much, and the extra rows are dropped afterwards.

        A database that has not been told the zone may compare in UTC. One that compares times as text, as SQLite
        does, sorts `T` after a space and ignores offsets, so only whole dates can be relied on there.
        """
        start = min(self._around(period.start, knows_zone))
        end = max(self._around(period.stop, knows_zone))
        if not compares_text:
            return start, end
        first_day = (start - _LARGEST_OFFSET).date()
        last_day = (end + _LARGEST_OFFSET).date()
        return datetime.combine(first_day, time()) - _SECOND, datetime.combine(last_day + timedelta(days=1), time())

    def _around(self, milliseconds: int, knows_zone: bool) -> tuple[datetime, datetime]:
        """A second's margin allows for `>` and for rounding. Near a clock change it takes in all the repeated hour."""
        instant = moment(milliseconds)
        near = timedelta(hours=2)
        changing = len({(instant + side * near).astimezone(self.zone).utcoffset() for side in (-1, 1)}) > 1
        margin = timedelta(hours=3) if changing else _SECOND
        clocks = [instant.astimezone(self.zone).replace(tzinfo=None)]
        if not knows_zone:
            clocks.append(instant.replace(tzinfo=None))
        return min(clocks) - margin, max(clocks) + margin


@dataclass(frozen=True)
class ResultSet:
    """The rows of one run of the query."""

    columns: list[str]
    """In lower case."""
    types: list[str]
    """The driver's name for the type of each column."""
    rows: list[Sequence[Any]]

    @classmethod
    def fetched(cls, description: Any, cursor: Any, deadline: Deadline) -> "ResultSet":
        """All the rows of a cursor, whose columns are described as in PEP 249."""
        columns = description or []
        rows: list[Sequence[Any]] = []
        while columns and (some := cursor.fetchmany(_ROWS_PER_FETCH)):
            rows.extend(some)
            deadline.check()
        return cls([str(column[0]).lower() for column in columns], [str(column[1]) for column in columns], rows)


class SqlClient(Protocol):
    """Runs the query. Each call has its own connection, so none goes stale and a new password takes effect."""

    identity: tuple[str, ...]
    """Changes when the settings name another database."""

    def select(self, groups: Sequence[Sequence[str]], period: range) -> list[ResultSet]:
        """The rows for each group of tags. A statement that fails is a `RefusedError`, a link a `SourceError`."""
