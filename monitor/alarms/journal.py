"""What operators have done about alarms, and which alarms that answers."""

from dataclasses import dataclass
from enum import StrEnum

from monitor.alarms.rules import Key
from monitor.alarms.tracker import Annunciation, News


class Action(StrEnum):
    ACKNOWLEDGE = "acknowledge"
    SHELVE = "shelve"
    UNSHELVE = "unshelve"


@dataclass(frozen=True, kw_only=True)
class JournalEntry:
    """It names a condition and a time, not a row of the `alarms` table, so it still applies after a replay."""

    time: int
    operator: str
    """As the operator gave it."""
    address: str
    """Where the request came from."""
    action: Action
    key: Key
    as_of: int
    """The end of the last hour that the operator could know of."""
    level: float
    """How bad the condition was then, on the scale of `Signal.level`."""
    until: int | None = None
    """The end of a shelving."""
    note: str = ""

    def is_outdone_by(self, told: Annunciation) -> bool:
        """Whether the condition has got clearly worse than what was answered."""
        return (told.cause is News.WORSE and told.time > self.as_of) or told.level >= self.level + told.step

    def acknowledges(self, told: Annunciation) -> bool:
        """A later occurrence is a new alarm."""
        return told.occurrence <= self.as_of and not self.is_outdone_by(told)

    def shelves(self, told: Annunciation | None, now: float) -> bool:
        """It holds for later occurrences too."""
        return self.until is not None and now < self.until and not (told and self.is_outdone_by(told))
