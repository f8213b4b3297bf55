"""Tells from PI's snapshots whether the plant is still being heard.

With the plant's link down, PI carries each point's last value forward, and averages it as 100 % good. Only the time
stamp of that value, the snapshot, shows that it is old.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

from connectors.damage import named
from connectors.historian import HOUR_MS
from connectors.pi.client import errors_in
from connectors.pi.summaries import StreamError, blames_access, blames_network, time_of, value_of
from connectors.values import moment

_LONGEST_QUIET_MS = 2 * HOUR_MS
"""Silence is reported after this long where it makes nothing stale. This project's own judgement: PI's
default exception settings send a value every ten minutes."""


@dataclass(frozen=True)
class PiSnapshot:
    """The last value that PI has been sent for a point."""

    time: int
    value: float | str


def snapshot_of(stream: Any) -> PiSnapshot:
    """From a stream of `streamsets/end`, which holds its one value either as `Value` or in a list of `Items`."""
    timed = stream.get("Value") or (stream.get("Items") or [{}])[-1]
    message = errors_in(stream) or errors_in(timed) or errors_in(timed.get("Value"))
    if "Timestamp" not in timed or blames_network(message) or blames_access(message):
        raise StreamError(message or "it has no snapshot")
    return PiSnapshot(time_of(timed), value_of(timed))


@dataclass(frozen=True)
class LinkWatch:
    """What the site knows of its tags, by which their silence is judged."""

    zone: ZoneInfo
    """For the times in messages."""
    may_rest: Callable[[str, float], bool]
    """Whether a tag may rightly stay at a value for days, as an idle flow or a valve does."""
    off_site: Collection[str] = ()
    """Tags such as the weather, which may reach PI by another way than the plant's."""
    counters: Collection[str] = ()

    def heard_until(self, snapshots: Mapping[str, PiSnapshot]) -> int | None:
        """When PI was last sent anything from the plant; `None` if a plant at rest would explain any silence."""
        plant = self._of_plant(snapshots)
        has_numbers = any(not isinstance(snapshot.value, str) for snapshot in plant.values())
        if has_numbers and not self._restless(plant):
            return None
        return max((snapshot.time for snapshot in plant.values()), default=None)

    def link_warning(self, heard: int) -> str:
        return (
            f"PI has had no new value from the plant since {self._label(heard)}, and only carries the last ones "
            "forward. Later hours are not read. Check the link from the plant to PI."
        )

    def rest_warning(self, snapshots: Mapping[str, PiSnapshot], now: int) -> str | None:
        """For a silence that a plant at rest would explain, and a broken link too."""
        heard = max((snapshot.time for snapshot in self._of_plant(snapshots).values()), default=now)
        if now - heard <= _LONGEST_QUIET_MS:
            return None
        return (
            f"PI has had no new value from the plant since {self._label(heard)}. Every tag is idle, cold, a counter or "
            "stored on change, so the plant is taken to be at rest. If it is not, check the link from the plant to PI."
        )

    def quiet_tags_warning(self, snapshots: Mapping[str, PiSnapshot], now: int) -> str | None:
        """For the points that have fallen silent while others go on, as when one of several interfaces is down."""
        times = {tag: snapshots[tag].time for tag in self._restless(self._of_plant(snapshots))}
        quiet = {tag: time for tag, time in times.items() if now - time > _LONGEST_QUIET_MS}
        if not quiet:
            return None
        return (
            f"PI has had no new value of {named(quiet)} since {self._label(max(quiet.values()))}, and carries the "
            "last forward. Check the interface; or, for a tag that is stored on change only, set `on_change`."
        )

    def _of_plant(self, snapshots: Mapping[str, PiSnapshot]) -> dict[str, PiSnapshot]:
        return {tag: snapshot for tag, snapshot in snapshots.items() if tag not in self.off_site}

    def _restless(self, snapshots: Mapping[str, PiSnapshot]) -> list[str]:
        """The tags whose last value should have been followed by another."""
        numbers = {tag: snapshot.value for tag, snapshot in snapshots.items() if not isinstance(snapshot.value, str)}
        return [tag for tag, number in numbers.items() if not self.may_rest(tag, number)]

    def _label(self, time: int) -> str:
        return f"{moment(time).astimezone(self.zone):%Y-%m-%d %H:%M %Z}"
