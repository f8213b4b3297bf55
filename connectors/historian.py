"""The base of every historian: which periods to ask for at each poll, and the bookmark that records them."""

import hashlib
import json
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from connectors.protocol import Batch, Request, TagInfo
from connectors.series import Series

HOUR_MS = 3_600_000
_OVERLAP_MS = 3 * HOUR_MS
"""Every poll reads this much again, for samples that arrive late. This project's own judgement."""
_LOOK_BACK_EVERY_MS = 6 * HOUR_MS
"""How often all of `Pacing.lookback` is read again. This project's own judgement, to spare the server."""


@dataclass(frozen=True)
class Pacing:
    """How much a historian is asked for at a time, and how far back. In milliseconds."""

    window: int = 24 * HOUR_MS
    """The longest period in one batch."""
    lookback: int = 7 * 24 * HOUR_MS
    """How far back late or revised samples are looked for, at each start and every six hours."""


@dataclass
class _Progress:
    """What a bookmark holds."""

    identity: str
    start: int
    newest: int | None
    """The time of the newest sample of any tag."""
    read_to: dict[str, int]
    """For each tag, the end of the latest period that has been read."""

    def advance(self, tags: Sequence[str], end: int, found: Mapping[str, Series]) -> None:
        times = [int(series.times[-1]) for series in found.values() if len(series)]
        self.newest = max([*times, self.newest or 0]) or None
        self.read_to |= {tag: max(end, self.read_to.get(tag, end)) for tag in tags}


class Historian(ABC):
    """A `Source` for any server that can give the samples of a period. Times are milliseconds since 1970 UTC."""

    def __init__(self, identity: str, pacing: Pacing) -> None:
        """`identity` changes when the settings name other data, which must then be read from the start."""
        self._identity = hashlib.sha256(identity.encode()).hexdigest()[:16]
        self._pacing = pacing
        self._looked_back: int | None = None
        """When the last whole look-back ended."""
        self._looked_to = 0
        """How far a look-back got before it was cut short. Starting afresh, it might never pass a rate limit."""

    @abstractmethod
    def samples(self, tags: Sequence[str], start: int, end: int) -> Mapping[str, Series]:
        """All the samples from `start` up to, but without, `end`; or else a `SourceError`, never a part.

        A tag that the server does not know, or has nothing for, is left out.
        """

    @abstractmethod
    def describe(self, tags: Sequence[str], before: int) -> dict[str, TagInfo]:
        """For every tag: whether it exists, its unit, and its last sample before an instant."""

    @abstractmethod
    def close(self) -> None:
        """Release any connection."""

    def read(self, request: Request) -> Iterator[Batch]:
        """Yields a batch for each window, oldest first. A window holds every tag, so none gets ahead of another."""
        if request.start is None:
            raise ValueError("a historian cannot be read without a start")
        progress = self._progress(request, request.start)
        looking_back = self._looked_back is None or abs(request.end - self._looked_back) >= _LOOK_BACK_EVERY_MS
        begins = {tag: self._begin(tag, progress, request.end, looking_back) for tag in request.tags}
        earlier = self._last_before([tag for tag in request.tags if tag not in progress.read_to], request.start)
        for start in range(min(begins.values(), default=request.end), request.end, self._pacing.window):
            end = min(start + self._pacing.window, request.end)
            tags = [tag for tag in request.tags if begins[tag] < end]
            found = self.samples(tags, start, end)
            progress.advance(tags, end, found)
            yield Batch(merged_by_tag([earlier, found]), json.dumps(vars(progress)))
            earlier = {}
            if looking_back:
                self._looked_to = max(self._looked_to, end)
        if looking_back:
            self._looked_back = request.end
            self._looked_to = 0

    def _progress(self, request: Request, start: int) -> _Progress:
        """A bookmark counts only for the same data, and only if nothing earlier is asked for now."""
        saved = json.loads(request.bookmark or "{}")
        if saved.get("identity") != self._identity or saved["start"] > start:
            return _Progress(self._identity, start, newest=None, read_to={})
        read_to = {tag: saved["read_to"][tag] for tag in request.tags if tag in saved["read_to"]}
        return _Progress(self._identity, start, newest=saved["newest"], read_to=read_to)

    def _begin(self, tag: str, progress: _Progress, now: int, looking_back: bool) -> int:
        if tag not in progress.read_to:
            return progress.start
        # A historian that has heard nothing from the plant may yet be sent all that it has missed.
        settled = min(progress.read_to[tag], progress.newest or now)
        begin = settled - _OVERLAP_MS
        if looking_back:
            begin = min(begin, max(settled - self._pacing.lookback, self._looked_to))
        return max(begin, progress.start)

    def _last_before(self, tags: Sequence[str], start: int) -> dict[str, Series]:
        """Each tag's last sample before the start, whose value may still hold after it."""
        found = self.describe(tags, start) if tags else {}
        return {tag: Series.of([info.latest]) for tag, info in found.items() if info.latest}


def merged_by_tag(parts: Sequence[Mapping[str, Series]]) -> dict[str, Series]:
    """Each tag's samples from all the parts. A later part revises an earlier one."""
    pieces: dict[str, list[Series]] = {}
    for part in parts:
        for tag, series in part.items():
            pieces.setdefault(tag, []).append(series)
    return {tag: Series.merged(some) for tag, some in pieces.items()}


def chunked(tags: Sequence[str], most: int) -> list[Sequence[str]]:
    """The tags in groups of `most` or fewer, one for each request."""
    return [tags[n : n + most] for n in range(0, len(tags), most)]
