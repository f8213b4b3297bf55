"""A measurement in InfluxDB as a source of readings."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from connectors.historian import HOUR_MS, Historian, Pacing, chunked
from connectors.influx.client import FileLimitError, InfluxServer
from connectors.protocol import TagInfo
from connectors.series import Series, merged_by_tag
from connectors.values import reading
from monitor.common.errors import SourceError

_TAGS_PER_QUERY = 20
"""This project's own judgement: it keeps the URL to a few kilobytes."""
_RECENT_MS = 24 * HOUR_MS
"""The latest sample is looked for here first, which spares the server its old shards."""
_SEARCHED_DAYS = 60
"""Where the server will not search all of time, so many days are searched one by one. This project's own judgement."""


@dataclass(frozen=True)
class PointLayout:
    """How a measurement holds the plant's tags.

    With a `tag_key`, that InfluxDB tag names the plant's tag and `field` has its value. Without one, each of the
    plant's tags is a field of its own.
    """

    measurement: str
    tag_key: str | None = None
    field: str = "value"
    where: tuple[tuple[str, str], ...] = ()
    """Further InfluxDB tags, with the values that a point must have."""
    retention_policy: str | None = None


class InfluxSource(Historian):
    """Reads raw points with InfluxQL."""

    def __init__(self, server: InfluxServer, layout: PointLayout, pacing: Pacing) -> None:
        identity = repr(("influxdb", server.url.rstrip("/"), server.database, layout))
        # Stored bookmarks hold a hash of this text, with the class's earlier name in it.
        super().__init__(identity.replace("PointLayout(measurement=", "Layout(measurement="), pacing)
        self._server = server
        self._layout = layout

    def samples(self, tags: Sequence[str], start: int, end: int) -> Mapping[str, Series]:
        """A period that spans too many of the server's files is read in halves."""
        found: dict[str, Series] = {}
        try:
            for some in chunked(tags, _TAGS_PER_QUERY):
                found.update(self._select("{}", some, _period(start, end)))
        except FileLimitError:
            if end - start <= HOUR_MS:
                raise
            middle = (start + end) // 2
            return merged_by_tag([self.samples(tags, start, middle), self.samples(tags, middle, end)])
        return found

    def describe(self, tags: Sequence[str], before: int) -> dict[str, TagInfo]:
        latest = self._last(tags, _period(before - _RECENT_MS, before))
        later = {}
        remark = ""
        try:
            latest |= self._last(_lacking(tags, latest), f"time < {before - _RECENT_MS}ms")
            later = self._last(_lacking(tags, latest), f"time >= {before}ms")
        except FileLimitError:
            remark = f"no points in {_SEARCHED_DAYS} days"
            for day in range(1, _SEARCHED_DAYS):
                end = before - day * _RECENT_MS
                latest |= self._last(_lacking(tags, latest), _period(end - _RECENT_MS, end))
        absent = TagInfo(False, remark=remark)
        return {tag: TagInfo(True, latest.get(tag)) if tag in latest or tag in later else absent for tag in tags}

    def close(self) -> None:
        """Each request has its own connection."""

    def _last(self, tags: Sequence[str], period: str) -> dict[str, tuple[int, float | str]]:
        """Each tag's last sample in a period. Fields are asked for singly, or `last` would not give their times."""
        found: dict[str, Series] = {}
        for some in chunked(tags, _TAGS_PER_QUERY if self._layout.tag_key else 1):
            found.update(self._select("last({})", some, period))
        return {tag: series.pairs()[-1] for tag, series in found.items()}

    def _select(self, form: str, tags: Sequence[str], period: str) -> Iterator[tuple[str, Series]]:
        answer = self._server.query(*_statement(self._layout, form, tags, period))
        key = self._layout.tag_key
        try:
            for series in answer:
                for column, tag in enumerate([series["tags"][key]] if key else tags, start=1):
                    if found := _column(series["values"], column):
                        yield tag, found
        except (LookupError, TypeError, ValueError):
            raise SourceError(f"{self._server.url} did not answer as InfluxDB does. Check the address.") from None


def _period(start: int, end: int) -> str:
    return f"time >= {start}ms AND time < {end}ms"


def _lacking(tags: Sequence[str], found: Mapping[str, object]) -> list[str]:
    return [tag for tag in tags if tag not in found]


def _statement(layout: PointLayout, form: str, tags: Sequence[str], period: str) -> tuple[str, dict[str, str]]:
    """InfluxQL and its parameters. `form` is what to select of each field."""
    fields = [layout.field] if layout.tag_key else tags
    columns = ", ".join(f"{form.format(_identifier(name) + '::field')} AS v{n}" for n, name in enumerate(fields))
    table = ".".join(_identifier(name) for name in (layout.retention_policy, layout.measurement) if name)
    conditions = [period]
    parameters = {}
    for n, (key, value) in enumerate(layout.where):
        conditions.append(f"{_identifier(key)}::tag = $w{n}")
        parameters[f"w{n}"] = value
    grouping = ""
    if layout.tag_key:
        key = _identifier(layout.tag_key)
        conditions.append("(" + " OR ".join(f"{key}::tag = $t{n}" for n in range(len(tags))) + ")")
        parameters |= {f"t{n}": tag for n, tag in enumerate(tags)}
        grouping = f" GROUP BY {key}"
    return f"SELECT {columns} FROM {table} WHERE {' AND '.join(conditions)}{grouping}", parameters


def _identifier(name: str) -> str:
    """InfluxDB 1 cannot bind a name, so it is quoted."""
    return '"' + name.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'


def _column(rows: list[list[Any]], column: int) -> Series:
    """One field's samples. A null is no sample: it means that only another field has a point at that time."""
    return Series.of((row[0], reading(row[column])) for row in rows if row[column] is not None)
