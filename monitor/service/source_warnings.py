"""The warnings that stand about the source's readings, for the log, the page, the API and the metrics."""

import logging
from collections.abc import Sequence

from connectors.access import redacted

log = logging.getLogger(__name__)

_MOST_LOGGED = 50
"""At one poll. This project's own judgement: a first backfill may have a warning for each of its files."""


class SourceWarnings:
    """Each is logged when it first appears, and stands until a whole poll has passed without it."""

    def __init__(self) -> None:
        self.standing: tuple[str, ...] = ()
        self.ahead_until: int | None = None
        """As `Batch.ahead_until`."""

    def update(self, warnings: Sequence[str], is_whole_poll: bool) -> None:
        found = list(dict.fromkeys(map(redacted, warnings)))
        before = set(self.standing)
        new = [text for text in found if text not in before]
        for text in new[:_MOST_LOGGED]:
            log.warning(text)
        if len(new) > _MOST_LOGGED:
            log.warning("There are %d more warnings about the readings.", len(new) - _MOST_LOGGED)
        if is_whole_poll and before and not found:
            log.info("The warnings about the readings have cleared.")
        self.standing = tuple(found) if is_whole_poll else (*new, *self.standing)
