"""A measurement in InfluxDB as a source of readings."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from connectors.historian import HOUR_MS, Historian, Pacing, groups
from connectors.influx.client import InfluxServer
from connectors.protocol import TagInfo
from connectors.series import Series
from connectors.values import reading
from monitor.common.errors import SourceError

_TAGS_AT_A_TIME = 20
_RECENT = 24 * HOUR_MS
"""The latest sample is looked for here first, which spares the server its old shards."""


@dataclass(frozen=True)
class Layout:
    """Where a plant's tag is: in `field`, in the points whose `tag_key` names it; or else in a field of its name."""

    measurement: str
    tag_key: str | None = None
    field: str = "value"
    where: tuple[tuple[str, str], ...] = ()
    """Further InfluxDB tags, with the values that a point must have."""
    retention_policy: str | None = None


class InfluxSource(Historian):
    def __init__(self, server: InfluxServer, layout: Layout, pacing: Pacing) -> None:
        super().__init__(repr(("influxdb", server.url.rstrip("/"), server.database, layout)), pacing)
        self._server, self._layout = server, layout

    def samples(self, tags: Sequence[str], start: int, end: int) -> Mapping[str, Series]:
        period = f"time >= {start}ms AND time < {end}ms"
        return {tag: found for some in groups(tags, _TAGS_AT_A_TIME) for tag, found in self._select("{}", some, period)}

    def describe(self, tags: Sequence[str], before: int) -> dict[str, TagInfo]:
        latest = self._last(tags, f"time >= {before - _RECENT}ms AND time < {before}ms")
        latest |= self._last([tag for tag in tags if tag not in latest], f"time < {before - _RECENT}ms")
        later = self._last([tag for tag in tags if tag not in latest], f"time >= {before}ms")
        return {tag: TagInfo(tag in latest or tag in later, latest.get(tag)) for tag in tags}

    def close(self) -> None:
        """Each request has its own connection."""

    def _last(self, tags: Sequence[str], period: str) -> dict[str, tuple[int, float | str]]:
        """With several fields in one statement, `last` would not give each one's time."""
        parts = groups(tags, _TAGS_AT_A_TIME if self._layout.tag_key else 1)
        return {tag: found.pairs()[-1] for some in parts for tag, found in self._select("last({})", some, period)}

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


def _statement(layout: Layout, form: str, tags: Sequence[str], period: str) -> tuple[str, dict[str, str]]:
    """InfluxQL and its parameters. `form` is what to select of each field."""
    fields = [layout.field] if layout.tag_key else tags
    columns = ", ".join(f"{form.format(_identifier(name) + '::field')} AS v{n}" for n, name in enumerate(fields))
    table = ".".join(_identifier(name) for name in (layout.retention_policy, layout.measurement) if name)
    conditions = [period, *(f"{_identifier(key)}::tag = $w{n}" for n, (key, _) in enumerate(layout.where))]
    parameters = {f"w{n}": value for n, (_, value) in enumerate(layout.where)}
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
    """A null only says that another field has a point at that time."""
    return Series.of((row[0], reading(row[column])) for row in rows if row[column] is not None)
