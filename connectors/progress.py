"""How far each tag of a historian has been read: what its bookmark holds. Times are milliseconds since 1970 UTC."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from connectors.placeholders import Placeholders
from connectors.series import Series

_LARGEST_CLOCK_STEP_MS = 86_400_000
"""A clock that is set back by up to a day is taken to have been right until shortly before. This project's own
judgement: it covers a wrong time zone."""


@dataclass
class TagProgress:
    """One tag's place."""

    read_to: int
    """Everything before this has been read. It moves back when a period has to be read again."""
    changed_at: int
    """When the value last changed. A historian with no link may since have been silent, or have repeated it."""
    value: float | str | None = None
    """Since then. `None` until the tag has given a sample."""
    unread_from: int | None = None
    """Since when the historian has refused to give the tag."""

    def advance(self, period: range, series: Series, poll_start: int) -> None:
        """Notes a period's samples. `poll_start` is where the present poll began to read this tag.

        A value that changes after a long rest shows that the plant is being heard again. The historian may have
        been sent what it missed, so the rest is read again. So is a period that the historian refused.
        """
        self._extend(period)
        if self.unread_from is not None:
            self.read_to = min(self.read_to, self.unread_from)
            self.unread_from = None
        if change := self._last_change(series):
            if self.changed_at < poll_start:
                self.read_to = min(self.read_to, self.changed_at)
            self.changed_at = max(self.changed_at, change[0])
            self.value = change[1]

    def skip(self, period: range) -> None:
        """Notes a period that the historian refused to give."""
        self._extend(period)
        self.unread_from = period.start if self.unread_from is None else min(self.unread_from, period.start)

    def _extend(self, period: range) -> None:
        if period.start <= self.read_to:
            self.read_to = max(self.read_to, period.stop)

    def _last_change(self, series: Series) -> tuple[int, float | str] | None:
        """The first sample of the closing run of equal values, unless that run began earlier."""
        if self.value is not None:
            series = series[series.times > self.changed_at]
        if not len(series):
            return None
        value = series[-1:].pairs()[0][1]
        others = np.flatnonzero((series.all_notes() if isinstance(value, str) else series.values) != value)
        if len(others):
            return int(series.times[others[-1] + 1]), value
        return None if value == self.value else (int(series.times[0]), value)


@dataclass
class ReadProgress:
    """The place of every tag."""

    identity: str
    start: int
    newest: int | None = None
    """The time of the newest sample of any tag."""
    tags: dict[str, TagProgress] = field(default_factory=dict)
    """A tag that is not here is new."""
    placeholders: Placeholders = field(default_factory=Placeholders)
    kept: dict[str, Any] = field(default_factory=dict)
    """Whatever else a kind of historian must remember between polls, as JSON."""

    @classmethod
    def resumed(cls, bookmark: str | None, identity: str, tags: Sequence[str], period: range) -> "ReadProgress":
        """The progress within `period`, which ends now. It is never beyond now, whatever the clock once said.

        A bookmark counts only for the same data, and only if nothing earlier is asked for now. One that lies far
        ahead does not count either, since it does not tell how far the truth went.
        """
        progress = cls(identity, period.start)
        saved = json.loads(bookmark or "{}")
        if saved.get("identity") != identity or saved["start"] > period.start:
            return progress
        if max([*saved["read_to"].values(), saved["newest"] or 0]) > period.stop + _LARGEST_CLOCK_STEP_MS:
            return progress
        progress.newest = saved["newest"] and min(saved["newest"], period.stop)
        progress.placeholders = Placeholders(**saved.get("placeholders", {}))
        progress.kept = saved.get("kept", {})
        for tag in tags:
            if tag in saved["read_to"]:
                progress.tags[tag] = _tag_progress(saved, tag, period)
        return progress

    def bookmark(self) -> str:
        states = {tag: asdict(state) for tag, state in self.tags.items()}
        read_to = {tag: state.pop("read_to") for tag, state in states.items()}
        return json.dumps(vars(self) | {"read_to": read_to, "tags": states, "placeholders": vars(self.placeholders)})


def _tag_progress(saved: dict[str, Any], tag: str, period: range) -> TagProgress:
    """The first release's bookmarks hold nothing of a tag but `read_to`."""
    read_to = saved["read_to"][tag]
    state = TagProgress(read_to, **saved.get("tags", {}).get(tag, {"changed_at": read_to, "value": ""}))
    state.read_to = max(period.start, min(state.read_to, period.stop))
    state.changed_at = max(period.start, min(state.changed_at, period.stop))
    if state.unread_from is not None:
        state.unread_from = max(period.start, min(state.unread_from, period.stop))
    return state
