"""A PI Data Archive as a source of hourly averages, and of the last minutes'."""

import logging
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, TypeGuard, TypeVar

from connectors.damage import RefusedError, read_isolating
from connectors.historian import HOUR_MS, Historian, HistorianPoll, Pacing
from connectors.pi.client import Arguments, PiClient, PiServer
from connectors.pi.minutes import MINUTE_MS, MinutePlan
from connectors.pi.points import NoPoint, PiPoint, PointFinder
from connectors.pi.snapshots import LinkWatch, PiSnapshot, snapshot_of
from connectors.pi.summaries import StreamError, averages_in
from connectors.progress import TagProgress
from connectors.protocol import Batch, TagInfo, minutes_of
from connectors.series import Series, merged_by_tag
from connectors.values import moment
from monitor.common.errors import SourceError

log = logging.getLogger(__name__)

T = TypeVar("T")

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


@dataclass(frozen=True)
class _StreamRequest:
    """A request about many points, less their WebIds."""

    route: str
    arguments: Arguments
    max_points: int


class PiSource(Historian):
    """Each sample is the time-weighted average of a whole hour, stamped at its start."""

    def __init__(self, server: PiServer, archive: str, averaging: Averaging, pacing: Pacing, watch: LinkWatch) -> None:
        identity = ("pi", server.url.rstrip("/"), archive.casefold(), averaging.phase, averaging.min_good)
        super().__init__(repr(identity), pacing)
        self._client = PiClient(server)
        self._averaging = averaging
        self._watch = watch
        self._points = PointFinder(self._client, archive)
        self._newest: dict[str, PiSnapshot] = {}
        """The snapshots of the present poll."""
        self._minutes = MinutePlan(watch, averaging.phase)

    def samples(self, tags: Sequence[str], start: int, end: int) -> Mapping[str, Series]:
        """The hours that end in the period: periods that adjoin miss none, and an unfinished hour is never read."""
        hours = range(self._floor(start), self._floor(end), HOUR_MS)
        most = self._averaging.max_items // len(_SUMMARIES)
        with self._expecting_pi():
            parts = [self._averages(tags, hours[n : n + most]) for n in range(0, len(hours), most)]
        return {tag: series for tag, series in merged_by_tag(parts).items() if len(series)}

    def describe(self, tags: Sequence[str], before: int) -> dict[str, TagInfo]:
        end = min(before, self._end_of_real_hours(tags, before))
        found = self.samples(tags, end - _RECENT_MS, end)
        with self._expecting_pi():
            return {tag: _info(point, found.get(tag)) for tag, point in self._points.find(tags).items()}

    def close(self) -> None:
        self._client.close()

    def _read_due(self, poll: HistorianPoll) -> Iterator[Batch]:
        self._newest = {}
        yield from super()._read_due(poll)
        minutes = self._minutes.due(poll, self._newest)
        if not minutes:
            return
        try:
            with self._expecting_pi():
                found = self._minute_averages(poll.tags, minutes)
        except RefusedError as error:
            log.warning("PI gives no one-minute averages, so the last minutes are not shown. %s", error)
            self._minutes.refused(poll.now)
            return
        found = self._minutes.accept(poll, minutes, found, self._newest)
        yield Batch({minutes_of(tag): series for tag, series in found.items()}, poll.progress.bookmark())

    def _minute_averages(self, tags: Sequence[str], minutes: range) -> dict[str, Series]:
        """Of the points that PI has just given a snapshot of, and of forecasts. The hours tell of any that fail."""
        points = self._points.find(tags)
        wanted = [
            tag for tag in tags if _is_averaged(point := points[tag]) and (point.is_future or tag in self._newest)
        ]
        most = self._averaging.max_items // len(_SUMMARIES)
        parts = []
        for first in range(0, len(minutes), most):
            some = minutes[first : first + most]
            request = _StreamRequest("streamsets/summary", _arguments(some), max_points=most // len(some))
            for tag, stream in self._streams(wanted, request).items():
                with suppress(StreamError):
                    parts.append({tag: averages_in(stream, some, self._averaging.min_good)[0]})
        return merged_by_tag(parts)

    def _new_from(self, state: TagProgress, settled: int) -> int:
        """An hour is new once, when it has ended."""
        return state.read_to

    def _last_before(self, tags: Sequence[str], start: int) -> dict[str, Series]:
        """PI has already carried an earlier value into the averages."""
        return {}

    def _look_ahead(self, poll: HistorianPoll) -> None:
        """PI makes up averages for any time. Its snapshots tell what is real."""

    def _heard_until(self, poll: HistorianPoll) -> int:
        return self._end_of_real_hours(poll.tags, poll.now)

    def _end_of_real_hours(self, tags: Sequence[str], now: int) -> int:
        """The end of the last hour that the plant was heard for, through at least `min_good` of it."""
        with self._expecting_pi():
            snapshots = self._newest = self._snapshots(tags)
        heard = self._watch.heard_until(snapshots)
        if heard is None:
            warning = self._watch.rest_warning(snapshots, now)
        else:
            end = self._floor(heard + min(round((1 - self._averaging.min_good) * HOUR_MS), HOUR_MS - 1))
            if end < self._floor(now):
                self._damage.add(self._watch.link_warning(heard))
                return end
            warning = self._watch.quiet_tags_warning(snapshots, now)
        if warning:
            self._damage.add(warning)
        return now

    def _snapshots(self, tags: Sequence[str]) -> dict[str, PiSnapshot]:
        """Those of the points that hold measurements. A forecast is dated ahead whatever the state of the link."""
        points = self._points.find(tags)
        measured = [tag for tag in tags if _is_averaged(point := points[tag]) and not point.is_future]
        request = _StreamRequest("streamsets/end", arguments=[], max_points=self._averaging.max_items)
        snapshots, refused = self._each_stream(measured, request, snapshot_of)
        if refused and not snapshots:
            reason = next(iter(refused.values()))
            self._damage.add(f"PI gives no snapshots, so a broken link to the plant may pass unnoticed. {reason}")
        return snapshots

    def _floor(self, time: int) -> int:
        return time - (time - self._averaging.phase) % HOUR_MS

    def _averages(self, tags: Sequence[str], hours: range) -> dict[str, Series]:
        max_points = self._averaging.max_items // (len(_SUMMARIES) * len(hours))
        request = _StreamRequest("streamsets/summary", _arguments(hours), max_points)
        points = self._points.find(tags)
        averaged = [tag for tag in tags if _is_averaged(points[tag])]
        found, refused = self._each_stream(
            averaged, request, lambda stream: averages_in(stream, hours, self._averaging.min_good)
        )
        for tag, point in points.items():
            if isinstance(point, NoPoint) and not point.is_absent:
                refused[tag] = point.reason
            elif isinstance(point, NoPoint):
                self._damage.add("PI has no such point.", tag)
            elif not point.is_numeric:
                self._damage.add(f"A {point.kind} point cannot be averaged.", tag)
        self._leave_out(refused, tags)
        for tag, (_, unread) in found.items():
            if unread:
                self._damage.add(f"An hour that PI could not give is left out: {unread[0]}", tag)
        return {tag: series for tag, (series, _) in found.items()}

    def _each_stream(
        self, tags: Sequence[str], request: _StreamRequest, parse: Callable[[Any], T]
    ) -> tuple[dict[str, T], dict[str, str]]:
        """What `parse` makes of each tag's stream, and the reason for each tag that PI refuses."""
        streams, refused = read_isolating(tags, lambda some: self._streams(some, request))
        found = {}
        for tag, stream in streams.items():
            try:
                found[tag] = parse(stream)
            except StreamError as error:
                refused[tag] = f"{self._client.name} could not read {tag}: {error}"
        for tag, reason in refused.items():
            if self._points.is_outage(tag, reason.removeprefix(self._client.name).replace(f" {tag}: ", " ")):
                raise SourceError(reason)
        return found, refused

    def _streams(self, tags: Sequence[str], request: _StreamRequest) -> dict[str, Any]:
        """A point that was deleted, made anew or renamed has left a stale WebId behind: look it up once more."""
        try:
            return self._streams_by_web_id(tags, request)
        except RefusedError:
            self._points.forget(tags)
            return self._streams_by_web_id(tags, request)

    def _streams_by_web_id(self, tags: Sequence[str], request: _StreamRequest) -> dict[str, Any]:
        points = {tag: point for tag, point in self._points.find(tags).items() if _is_averaged(point)}
        web_ids = list(dict.fromkeys(point.web_id for point in points.values()))
        streams: dict[str, Any] = {}
        for some in self._client.chunked(request.route, request.arguments, "webId", web_ids, request.max_points):
            reply = self._client.get(request.route, [*request.arguments, *(("webId", web_id) for web_id in some)])
            streams |= {stream["WebId"]: stream for stream in reply["Items"]}
        for point in points.values():
            if point.web_id not in streams or streams[point.web_id].get("Name", point.name) != point.name:
                raise RefusedError(f"{self._client.name} does not give '{point.name}' under its WebId")
        return {tag: streams[point.web_id] for tag, point in points.items()}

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
        ("endTime", f"{moment(hours[-1] + hours.step):%Y-%m-%dT%H:%M:%SZ}"),
        *(("summaryType", summary) for summary in _SUMMARIES),
        ("calculationBasis", "TimeWeighted"),
        ("summaryDuration", "1m" if hours.step == MINUTE_MS else "1h"),
        ("timeType", "EarliestTime"),
    ]


def _is_averaged(point: PiPoint | NoPoint) -> TypeGuard[PiPoint]:
    return isinstance(point, PiPoint) and point.is_numeric


def _info(point: PiPoint | NoPoint, recent: Series | None) -> TagInfo:
    if isinstance(point, NoPoint):
        return TagInfo(False, remark=point.reason)
    remark = "" if point.is_numeric else f"a {point.kind} point cannot be averaged"
    return TagInfo(True, recent.pairs()[-1] if recent else None, point.unit, remark)
