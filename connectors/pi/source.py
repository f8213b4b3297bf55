"""A PI Data Archive as a source of hourly averages."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from connectors.historian import HOUR_MS, Historian, Pacing, merged_by_tag
from connectors.pi.client import PiClient, PiServer, RefusedError
from connectors.pi.points import PiPoint, PointFinder
from connectors.pi.summaries import StreamError, hourly_samples
from connectors.protocol import TagInfo
from connectors.series import Series
from connectors.values import moment
from monitor.common.errors import SourceError

_ROUTE = "streamsets/summary"
_SUMMARIES = ("Average", "PercentGood")
_RECENT_MS = 24 * HOUR_MS
"""How far back `describe` looks for the latest average. This project's own judgement."""


@dataclass(frozen=True)
class Averaging:
    """How PI is asked for hourly averages, and which of them count."""

    phase: int = 0
    """Milliseconds past the UTC hour at which the site's hours begin."""
    min_good: float = 0.5
    """The share of an hour that must have good data."""
    max_items: int = 150_000
    """In one reply: the server's MaxReturnedItemsPerCall."""


class PiSource(Historian):
    """Each sample is the time-weighted average of a whole hour, stamped at its start."""

    def __init__(self, server: PiServer, archive: str, averaging: Averaging, pacing: Pacing) -> None:
        identity = ("pi", server.url.rstrip("/"), archive.casefold(), averaging.phase, averaging.min_good)
        super().__init__(repr(identity), pacing)
        self._client = PiClient(server)
        self._averaging = averaging
        self._points = PointFinder(self._client, archive)

    def samples(self, tags: Sequence[str], start: int, end: int) -> Mapping[str, Series]:
        """The hours that end in the period: periods that adjoin miss none, and an unfinished hour is never read."""
        hours = range(self._floor(start), self._floor(end), HOUR_MS)
        most = self._averaging.max_items // len(_SUMMARIES)
        with self._expecting_pi():
            parts = [self._read(tags, hours[n : n + most]) for n in range(0, len(hours), most)]
        return {tag: series for tag, series in merged_by_tag(parts).items() if len(series)}

    def describe(self, tags: Sequence[str], before: int) -> dict[str, TagInfo]:
        found = self.samples(tags, before - _RECENT_MS, before)
        with self._expecting_pi():
            return {tag: _info(point, found.get(tag)) for tag, point in self._points.find(tags).items()}

    def close(self) -> None:
        self._client.close()

    def _last_before(self, tags: Sequence[str], start: int) -> dict[str, Series]:
        """PI has already carried an earlier value into the averages."""
        return {}

    def _floor(self, time: int) -> int:
        return time - (time - self._averaging.phase) % HOUR_MS

    def _read(self, tags: Sequence[str], hours: range) -> dict[str, Series]:
        """A point that was deleted, made anew or renamed has left a stale WebId behind: look it up once more."""
        try:
            return self._summaries(tags, hours, may_be_stale=True)
        except RefusedError:
            self._points.forget(tags)
            return self._summaries(tags, hours, may_be_stale=False)

    def _summaries(self, tags: Sequence[str], hours: range, may_be_stale: bool) -> dict[str, Series]:
        points = {tag: p for tag, p in self._points.find(tags).items() if isinstance(p, PiPoint) and p.is_numeric}
        by_id = {point.web_id: point for point in points.values()}
        arguments = _arguments(hours)
        most = self._averaging.max_items // (len(_SUMMARIES) * len(hours))
        found: dict[str, Series] = {}
        for ids in self._client.chunked(_ROUTE, arguments, "webId", list(by_id), most):
            reply = self._client.get(_ROUTE, [*arguments, *(("webId", web_id) for web_id in ids)])
            streams = {stream["WebId"]: stream for stream in reply["Items"]}
            for web_id in ids:
                name = by_id[web_id].name
                stream = streams.get(web_id)
                if may_be_stale and (stream is None or stream.get("Name", name) != name):
                    raise RefusedError(f"{self._client.name} no longer has {name} under its WebId")
                try:
                    found[web_id] = hourly_samples(stream or {}, hours, self._averaging.min_good)
                except StreamError as error:
                    raise RefusedError(f"{self._client.name} could not read {name}: {error}") from None
        return {tag: found[point.web_id] for tag, point in points.items()}

    @contextmanager
    def _expecting_pi(self) -> Iterator[None]:
        """Turns a reply of an unexpected shape into a `SourceError`."""
        try:
            yield
        except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
            raise SourceError(f"{self._client.name} did not answer as a PI Web API does. Check the address.") from None


def _arguments(hours: range) -> list[tuple[str, str]]:
    return [
        ("startTime", f"{moment(hours[0]):%Y-%m-%dT%H:%M:%SZ}"),
        ("endTime", f"{moment(hours[-1] + HOUR_MS):%Y-%m-%dT%H:%M:%SZ}"),
        *(("summaryType", summary) for summary in _SUMMARIES),
        ("calculationBasis", "TimeWeighted"),
        ("summaryDuration", "1h"),
        ("timeType", "EarliestTime"),
    ]


def _info(point: PiPoint | str, recent: Series | None) -> TagInfo:
    if isinstance(point, str):
        return TagInfo(False, remark=point)
    remark = "" if point.is_numeric else f"a {point.kind} point cannot be averaged"
    return TagInfo(True, recent.pairs()[-1] if recent else None, point.unit, remark)
