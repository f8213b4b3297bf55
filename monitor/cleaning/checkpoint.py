"""All that cleaning must remember of the past to go on from some hour."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from monitor.arrays import Codes, Floats, cut
from monitor.cleaning.result import Cleaned
from monitor.site.channels import Channel, between_changes, channels, look_back
from monitor.site.model import Site


@dataclass(frozen=True)
class Checkpoint:
    """The recent past of each tag, as [tag, hour] up to the hour before the one to resume at.

    A failure may be older than any window, so its substitute value is carried along.
    """

    channels: Mapping[str, Channel]
    """The tags, with the units that these values are in."""
    raw: Floats
    good: Floats
    """NaN where there was no good value."""
    cause: Codes
    held: Floats
    feed_ratio: Floats
    """These two per tag, as in the last hour."""

    @classmethod
    def blank(cls, site: Site, hours: int | None = None) -> "Checkpoint":
        """Before the first reading. By default it has as many hours as the rules look back on."""
        shape = len(channels(site)), look_back(site) if hours is None else hours
        return cls(
            channels=channels(site),
            raw=np.full(shape, np.nan),
            good=np.full(shape, np.nan),
            cause=np.zeros(shape, dtype=np.uint8),
            held=np.full(shape[0], np.nan),
            feed_ratio=np.full(shape[0], np.nan),
        )

    def in_units_of(self, others: Mapping[str, Channel]) -> "Checkpoint":
        """With the tags as others describe them. A past that cannot be converted is forgotten."""
        if others is self.channels:
            return self
        wanted = {name: others.get(name, channel) for name, channel in self.channels.items()}
        conversions = {
            name: channel.tag.conversion_to(wanted[name].tag) or (np.nan, np.nan)
            for name, channel in self.channels.items()
        }
        factor, offset = np.reshape(list(conversions.values()), (-1, 2)).T
        feed_factor = [
            conversions[channel.feed][0]
            if channel.feed in conversions and channel.feed == wanted[name].feed
            else np.nan
            for name, channel in self.channels.items()
        ]
        return Checkpoint(
            channels=others if wanted.keys() == others.keys() else wanted,
            raw=self.raw * factor[:, np.newaxis] + offset[:, np.newaxis],
            good=self.good * factor[:, np.newaxis] + offset[:, np.newaxis],
            cause=self.cause,
            held=self.held * factor + offset,
            feed_ratio=self.feed_ratio * factor / feed_factor,
        )

    def after(self, cleaned: Cleaned, site: Site) -> "Checkpoint":
        """Moved on over the following hours, as cleaned for `site`, which may have other tags and other units."""
        moved = self
        for hours in between_changes(site, cleaned.hours):
            moved = moved.in_units_of(channels(site, hours.start))._extended(cut(cleaned, hours.within(cleaned.hours)))
        return moved

    def _extended(self, cleaned: Cleaned) -> "Checkpoint":
        rows = {tag: row for row, tag in enumerate(cleaned.tags)}
        index = np.array([rows.get(tag, -1) for tag in self.channels], dtype=np.int64)
        keep = self.good.shape[1]

        def aligned(new: np.ndarray, absent: float) -> np.ndarray:
            return np.concatenate([new, np.full((1, *new.shape[1:]), absent, dtype=new.dtype)])[index]

        def shifted(old: np.ndarray, new: np.ndarray, absent: float) -> np.ndarray:
            return np.concatenate([old, aligned(new[:, -keep:], absent)], axis=1)[:, -keep:]

        return Checkpoint(
            channels=self.channels,
            raw=shifted(self.raw, cleaned.raw, np.nan),
            good=shifted(self.good, np.where(cleaned.good, cleaned.value, np.nan), np.nan),
            cause=shifted(self.cause, cleaned.cause, 0),
            held=aligned(cleaned.held[:, -1], np.nan),
            feed_ratio=aligned(cleaned.feed_ratio[:, -1], np.nan),
        )
