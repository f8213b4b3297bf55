"""All that cleaning must remember of the past to go on from some hour."""

from dataclasses import dataclass

import numpy as np

from monitor.arrays import Codes, Floats
from monitor.cleaning.result import Cleaned
from monitor.site.channels import channels, look_back
from monitor.site.model import Site


@dataclass(frozen=True)
class Checkpoint:
    """The recent past of each tag, as [tag, hour] up to the hour before the one to resume at.

    A failure may be older than any window, so what stands in for it is carried along.
    """

    tags: tuple[str, ...]
    raw: Floats
    good: Floats
    """NaN where there was no good value."""
    cause: Codes
    held: Floats
    feed_ratio: Floats
    """These two per tag, as in the last hour."""

    @classmethod
    def blank(cls, site: Site) -> "Checkpoint":
        """Before the first reading."""
        shape = len(channels(site)), look_back(site)
        raw, good = np.full(shape, np.nan), np.full(shape, np.nan)
        held, feed_ratio = np.full(shape[0], np.nan), np.full(shape[0], np.nan)
        return cls(tuple(channels(site)), raw, good, np.zeros(shape, dtype=np.uint8), held, feed_ratio)

    def after(self, cleaned: Cleaned) -> "Checkpoint":
        """Moved on over the following hours, which may have been cleaned for a site with other tags."""
        rows = {tag: row for row, tag in enumerate(cleaned.tags)}
        index = np.array([rows.get(tag, -1) for tag in self.tags], dtype=np.int64)
        keep = self.good.shape[1]

        def aligned(new: np.ndarray, absent: float) -> np.ndarray:
            return np.concatenate([new, np.full((1, *new.shape[1:]), absent, dtype=new.dtype)])[index]

        def shifted(old: np.ndarray, new: np.ndarray, absent: float) -> np.ndarray:
            return np.concatenate([old, aligned(new[:, -keep:], absent)], axis=1)[:, -keep:]

        return Checkpoint(
            self.tags,
            shifted(self.raw, cleaned.raw, np.nan),
            shifted(self.good, np.where(cleaned.good, cleaned.value, np.nan), np.nan),
            shifted(self.cause, cleaned.cause, 0),
            aligned(cleaned.held[:, -1], np.nan),
            aligned(cleaned.feed_ratio[:, -1], np.nan),
        )
