"""The base of every historian: which periods to ask for at each poll, and what to do about a tag that fails."""

import hashlib
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from connectors.damage import DamageReport
from connectors.progress import ReadProgress, TagProgress
from connectors.protocol import Batch, Request, TagInfo
from connectors.series import Series, merged_by_tag
from monitor.common.errors import SourceError

HOUR_MS = 3_600_000
_OVERLAP_MS = 3 * HOUR_MS
"""A poll reads this much again, for samples that arrive late. This project's own judgement."""
_SHORT_OVERLAP_MS = 60_000
"""The same, when only what is new is asked for: one scan of the plant reaches the historian tag by tag."""
_LOOK_BACK_EVERY_MS = 6 * HOUR_MS
"""How often all of `Pacing.lookback` is read again. This project's own judgement, to spare the server."""
_AHEAD_MS = range(3 * HOUR_MS, 27 * HOUR_MS)
"""Where each look-back also looks for rows that are there before their time. Three hours allow for a server's clock,
and a day reaches well past the next look. This project's own judgement."""
_HELD_BACK = (
    "The source's newest rows were there before their time and have not changed since, so they are not read. "
    "Check what writes them."
)


@dataclass(frozen=True)
class Pacing:
    """How much a historian is asked for at a time, and how far back. In milliseconds."""

    window: int = 24 * HOUR_MS
    """The longest period in one batch."""
    lookback: int = 7 * 24 * HOUR_MS
    """How far back late or revised samples are looked for, at each start and every six hours."""


@dataclass
class HistorianPoll:
    """One call of `Historian.read`."""

    tags: Sequence[str]
    now: int
    progress: ReadProgress
    only_new: bool = False
    minutes: range | None = None
    """These two as in `Request`."""
    refused: set[str] = field(default_factory=set)
    """The tags that the server has refused to give for the present window."""
    ahead_until: int | None = None
    """As `Batch.ahead_until`."""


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
        self._poll: HistorianPoll | None = None
        """The one that is under way."""
        self._damage = DamageReport()

    @abstractmethod
    def samples(self, tags: Sequence[str], start: int, end: int) -> Mapping[str, Series]:
        """All the samples from `start` up to, but without, `end`. A failure of the link is a `SourceError`.

        A tag that the server does not know, has nothing for or refuses is left out, and so is a bad row.
        `take_warnings` tells of them.
        """

    @abstractmethod
    def describe(self, tags: Sequence[str], before: int) -> dict[str, TagInfo]:
        """For every tag: whether it exists, its unit, and its last sample before an instant."""

    @abstractmethod
    def close(self) -> None:
        """Release any connection."""

    def take_warnings(self) -> list[str]:
        """What `samples` and `describe` have had to leave out. `read` puts the same in its batches."""
        return self._damage.take()

    def read(self, request: Request) -> Iterator[Batch]:
        """Yields a batch for each window, oldest first. A window holds every tag, so none gets ahead of another."""
        if request.start is None:
            raise ValueError("a historian cannot be read without a start")
        period = range(request.start, request.end)
        progress = ReadProgress.resumed(request.bookmark, self._identity, request.tags, period)
        self._damage = DamageReport()
        only_new = request.only_new and not self._needs_context(request.end)
        poll = self._poll = HistorianPoll(request.tags, request.end, progress, only_new, request.minutes)
        try:
            yield from self._read_due(poll)
        finally:
            if self._poll is poll:
                self._poll = None

    def _read_due(self, poll: HistorianPoll) -> Iterator[Batch]:
        progress = poll.progress
        if progress.start >= poll.now:
            return
        end = min(poll.now, self._heard_until(poll))
        for state in progress.tags.values():
            state.read_to = max(progress.start, min(state.read_to, end))
        looking_back = self._looked_back is None or not 0 <= poll.now - self._looked_back < _LOOK_BACK_EVERY_MS
        if self._looked_to > poll.now:
            self._looked_to = 0
        if looking_back:
            self._look_ahead(poll)
        begins = {tag: self._begin(tag, poll, end, looking_back) for tag in poll.tags}
        for window, batch in self._read_windows(poll, begins, end):
            yield batch
            if looking_back:
                self._looked_to = max(self._looked_to, window.stop)
        if looking_back:
            self._looked_back = poll.now
            self._looked_to = 0
        moved_back = {tag: state.read_to for tag, state in progress.tags.items() if state.read_to < end}
        for _, batch in self._read_windows(poll, moved_back, end):
            yield batch
        for tag, state in progress.tags.items():
            if state.value is None and tag not in self._damage.tags:
                self._damage.add("No sample has been found. `steam-balance check` shows why.", tag)
        if warnings := self.take_warnings():
            yield Batch({}, progress.bookmark(), warnings, ahead_until=poll.ahead_until)

    def _read_windows(self, poll: HistorianPoll, begins: Mapping[str, int], end: int) -> Iterator[tuple[range, Batch]]:
        """Reads each tag from where it begins, and moves its progress on."""
        progress = poll.progress
        from_start = [tag for tag, begin in begins.items() if _has_no_progress(progress, tag) and begin < end]
        earlier = self._last_before(from_start, progress.start)
        held: dict[str, Series] = {}
        for start in range(min(begins.values(), default=end), end, self._pacing.window):
            window = range(start, min(start + self._pacing.window, end))
            tags = [tag for tag, begin in begins.items() if begin < window.stop]
            poll.refused.clear()
            found = merged_by_tag([earlier, held, self.samples(tags, window.start, window.stop)])
            found, held = progress.placeholders.split(found, known_to=progress.newest or 0)
            if held and window.stop == end and min(series.times[0] for series in held.values()) < end - HOUR_MS:
                self._damage.add(_HELD_BACK)
                poll.ahead_until = progress.placeholders.until
            earlier = {}
            for tag in tags:
                state = progress.tags.setdefault(tag, TagProgress(read_to=progress.start, changed_at=progress.start))
                series = found.get(tag, Series.of())
                if tag in poll.refused:
                    state.skip(window)
                else:
                    # The next whole poll reads the last hours again in any case.
                    reread_from = begins[tag] - (_OVERLAP_MS - HOUR_MS if poll.only_new else 0)
                    state.advance(window, series, poll_start=reread_from)
                if len(series) and series.times[-1] >= progress.start:
                    progress.newest = max(progress.newest or 0, int(series.times[-1]))
            yield window, Batch(found, progress.bookmark(), self.take_warnings(), ahead_until=poll.ahead_until)

    def _begin(self, tag: str, poll: HistorianPoll, end: int, looking_back: bool) -> int:
        progress = poll.progress
        if tag not in progress.tags:
            return progress.start
        # A historian that has heard nothing from the plant may yet be sent all that it has missed.
        settled = min(progress.tags[tag].read_to, progress.newest or end)
        begin = self._new_from(progress.tags[tag], settled) if poll.only_new else settled - _OVERLAP_MS
        if looking_back:
            begin = min(begin, max(settled - self._pacing.lookback, self._looked_to))
        return max(begin, progress.start)

    def _new_from(self, state: TagProgress, settled: int) -> int:
        """Where a poll begins that asks only for what is new."""
        return settled - _SHORT_OVERLAP_MS

    def _needs_context(self, now: int) -> bool:
        """Whether new samples can at present be understood only together with those before them."""
        return False

    def _heard_until(self, poll: HistorianPoll) -> int:
        """Where the plant's own data end, for a historian that would make up more. Nothing later is asked for."""
        return poll.now

    def _look_ahead(self, poll: HistorianPoll) -> None:
        """Notes the rows that are there before their time. When the past is replayed, later rows are no such thing."""
        start = poll.now + _AHEAD_MS.start
        if start > time.time() * 1000:
            damage = self._damage
            self._damage = DamageReport()  # Rows that are not due have cost nothing yet.
            try:
                with suppress(SourceError):
                    poll.progress.placeholders.learn(self.samples(poll.tags, start, poll.now + _AHEAD_MS.stop))
            finally:
                self._damage = damage

    def _last_before(self, tags: Sequence[str], start: int) -> dict[str, Series]:
        """Each tag's last sample before the start, whose value may still hold after it."""
        found = self.describe(tags, start) if tags else {}
        return {tag: Series.of([info.latest]) for tag, info in found.items() if info.latest}

    def _leave_out(self, refused: Mapping[str, str], asked: Sequence[str]) -> None:
        """Notes the tags that the server refuses, with its reasons. They are asked for again once it relents.

        If it refuses every tag of the site, the fault is the source's and no meter's.
        """
        if refused and refused.keys() >= set(self._poll.tags if self._poll else asked):
            raise SourceError(next(iter(refused.values())))
        for tag, reason in refused.items():
            self._damage.add(reason, tag)
        if self._poll:
            self._poll.refused.update(refused)


def _has_no_progress(progress: ReadProgress, tag: str) -> bool:
    return tag not in progress.tags or progress.tags[tag].read_to <= progress.start


def chunked(tags: Sequence[str], most: int) -> list[Sequence[str]]:
    """The tags in groups of `most` or fewer, one for each request."""
    return [tags[n : n + most] for n in range(0, len(tags), most)]
