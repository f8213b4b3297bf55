"""The user's own query as a source of readings."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import chain
from zoneinfo import ZoneInfo

from sqlalchemy import DateTime, bindparam, text

from connectors.historian import HOUR_MS, Historian, Pacing, chunked
from connectors.protocol import TagInfo
from connectors.series import Series
from connectors.sql.database import SqlClient, SqlServer
from connectors.sql.rows import Qualities, Row, rows_by_tag, series_of
from connectors.values import moment

_TAGS_PER_QUERY = 500
"""Oracle allows 1,000 in a list, and SQL Server 2,100 parameters."""
_SEARCHED_DAYS = 400
"""How far back a tag's last row is looked for: over a year, for seasonal meters. This project's own judgement."""
_LONGEST_STEP_MS = 16 * 24 * HOUR_MS
"""The longest period in one query of that search. This project's own judgement."""


@dataclass(frozen=True)
class Query:
    """The user's query, and how to read its rows."""

    text: str
    """Takes `:start`, `:end`, and `:tags` or `:tag`. Gives `tag`, `time`, `value`, and maybe `quality` and `unit`."""
    zone: ZoneInfo
    """The clock of `:start` and `:end`, and of times that carry no offset."""
    good_quality: tuple[str, ...] = ()


class SqlSource(Historian):
    """Runs the query for each period and group of tags."""

    def __init__(self, server: SqlServer, query: Query, pacing: Pacing) -> None:
        identity = ("sql", server.url.partition("?")[0], query.text.split(), query.zone.key, query.good_quality)
        super().__init__(repr(identity), pacing)
        self._database = SqlClient(server, query.zone)
        self._zone = query.zone
        self._qualities = Qualities(query.good_quality)
        statement = text(query.text).bindparams(bindparam("start", type_=DateTime), bindparam("end", type_=DateTime))
        self._takes_list = "tags" in statement.compile().params
        self._statement = statement.bindparams(bindparam("tags", expanding=True)) if self._takes_list else statement

    def samples(self, tags: Sequence[str], start: int, end: int) -> Mapping[str, Series]:
        return {tag: series for tag, series, _ in self._read(tags, start, end)}

    def describe(self, tags: Sequence[str], before: int) -> dict[str, TagInfo]:
        """The query can only be asked for a period, so ever earlier ones are tried."""
        found: dict[str, TagInfo] = {}
        end = before
        step = 2 * HOUR_MS
        while (rest := [tag for tag in tags if tag not in found]) and before - end < _SEARCHED_DAYS * 24 * HOUR_MS:
            for tag, series, unit in self._read(rest, end - step, end):
                found[tag] = TagInfo(True, series[-1:].pairs()[0], unit)
            end -= step
            step = min(4 * step, _LONGEST_STEP_MS)
        return {tag: found.get(tag, TagInfo(False, remark=f"no rows in {_SEARCHED_DAYS} days")) for tag in tags}

    def close(self) -> None:
        """No connection is kept open."""

    def _read(self, tags: Sequence[str], start: int, end: int) -> Iterator[tuple[str, Series, str | None]]:
        """Each tag that has samples, with them and its unit."""
        parts = chunked(tags, _TAGS_PER_QUERY if self._takes_list else 1)
        period = {"start": min(self._bounds(start)), "end": max(self._bounds(end))}
        names = [{"tags": list(part)} if self._takes_list else {"tag": part[0]} for part in parts]
        tables = self._database.select(self._statement, [{**period, **name} for name in names])
        by_tag: dict[str, list[Row]] = {}
        for part, table in zip(parts, tables, strict=True):
            by_tag |= rows_by_tag(table, part, self._takes_list)
        self._qualities.learn(list(chain.from_iterable(by_tag.values())))
        for tag, rows in by_tag.items():
            if series := series_of(rows, self._zone, self._qualities).between(start, end):
                yield tag, series, str(rows[-1].get("unit") or "").strip() or None

    def _bounds(self, time: int) -> list[datetime]:
        """Times without an offset on both sides of an instant. The rows that are too many are dropped afterwards.

        A second's margin allows for `>` and for rounding. Near a clock change, the margin takes in the whole of
        the repeated hour. Only PostgreSQL is told the zone: another database may compare in UTC.
        """
        instant = moment(time)
        near = timedelta(hours=2)
        changing = len({(instant + side * near).astimezone(self._zone).utcoffset() for side in (-1, 1)}) > 1
        margin = timedelta(hours=3) if changing else timedelta(seconds=1)
        clocks = [instant.astimezone(self._zone).replace(tzinfo=None)]
        if self._database.dialect != "postgresql":
            clocks.append(instant.replace(tzinfo=None))
        return [min(clocks) - margin, max(clocks) + margin]
