"""What all historians share: they answer for a period, so the monitor must know which periods to ask for."""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from connectors.protocol import Batch, Request, TagInfo
from connectors.series import Series

HOUR_MS = 3_600_000
_OVERLAP = 3 * HOUR_MS
"""Every poll reads this much again, for samples that were on their way."""
_LOOK_BACK_EVERY = 6 * HOUR_MS


@dataclass(frozen=True)
class Pacing:
    """In milliseconds."""

    window: int = 24 * HOUR_MS
    """The longest period in one batch."""
    lookback: int = 7 * 24 * HOUR_MS
    """How far back late or revised samples are looked for, at each start and every six hours."""


class Historian(ABC):
    """A `Source` for any server that can give the samples of a period. Times are milliseconds since 1970 UTC."""

    def __init__(self, identity: str, pacing: Pacing) -> None:
        """`identity` changes when the settings name other data, which must then be read from the start."""
        self._identity, self._pacing = identity, pacing
        self._looked_back: int | None = None

    @abstractmethod
    def samples(self, tags: Sequence[str], start: int, end: int) -> Mapping[str, Series]:
        """All the samples from `start` up to, but without, `end`; or else a `SourceError`, never a part.

        A tag that the server does not know, or has nothing for, is left out.
        """

    @abstractmethod
    def describe(self, tags: Sequence[str], before: int) -> dict[str, TagInfo]: ...

    @abstractmethod
    def close(self) -> None: ...

    def read(self, request: Request) -> Iterator[Batch]:
        """Window by window, each with every tag that needs it, so that no tag is ever ahead of another."""
        if request.start is None:
            raise ValueError("a historian cannot be read without a start")
        saved = json.loads(request.bookmark or "{}")
        if saved.get("identity") != self._identity or saved["start"] > request.start:
            saved = {"identity": self._identity, "start": request.start, "newest": None, "read_to": {}}
        read_to = saved["read_to"] = {tag: time for tag, time in saved["read_to"].items() if tag in request.tags}
        looking_back = self._looked_back is None or request.end - self._looked_back >= _LOOK_BACK_EVERY
        again = max(_OVERLAP, self._pacing.lookback) if looking_back else _OVERLAP
        # A historian that has heard nothing from the plant may yet be sent all that it has missed.
        heard = saved["newest"] or request.end
        begins = {
            tag: max(request.start, min(read_to[tag], heard) - again) if tag in read_to else request.start
            for tag in request.tags
        }
        fresh = [tag for tag in request.tags if tag not in read_to]
        earlier = self._last_before(fresh, request.start)
        for start in range(min(begins.values(), default=request.end), request.end, self._pacing.window):
            end = min(start + self._pacing.window, request.end)
            tags = [tag for tag in request.tags if begins[tag] < end]
            found = self.samples(tags, start, end)
            times = [int(series.times[-1]) for series in found.values() if len(series)]
            saved["newest"] = max([*times, saved["newest"] or 0]) or None
            read_to |= {tag: max(end, read_to.get(tag, end)) for tag in tags}
            series = {tag: Series.merged([s[tag] for s in (earlier, found) if tag in s]) for tag in {*earlier, *found}}
            yield Batch(series, json.dumps(saved))
            earlier = {}
        if looking_back:
            self._looked_back = request.end

    def _last_before(self, tags: Sequence[str], start: int) -> dict[str, Series]:
        """A sample from before the start may still hold after it."""
        found = self.describe(tags, start) if tags else {}
        return {tag: Series.of([info.latest]) for tag, info in found.items() if info.latest}
