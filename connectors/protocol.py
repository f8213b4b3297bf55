"""What every source of readings offers. A source only ever reads."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Protocol

from connectors.series import Series

_MINUTES = " (1 min)"

Kept = Callable[[int, int], Mapping[str, Series]]
"""Gives the samples that the caller already has, from a start up to an end."""


@dataclass(frozen=True)
class Request:
    """Times are milliseconds since 1970 UTC."""

    tags: Sequence[str]
    start: int | None
    """`None` asks for all that there is, which only a source of files can answer."""
    end: int
    bookmark: str | None = None
    """From the last batch that the caller has kept. The source may leave out what it gave up to there."""
    kept: Kept | None = None
    """Lets a source tell which pass of the repeated autumn hour a local time belongs to."""
    only_new: bool = False
    """A historian need not look for late samples this time, so it may repeat only some of its warnings."""
    minutes: range | None = None
    """A source of hourly averages also gives those of each minute in this period, named by `minutes_of`."""


def minutes_of(tag: str) -> str:
    """The name under which a tag's one-minute averages are kept, beside its hourly ones."""
    return tag + _MINUTES


def tag_of(name: str) -> str:
    """The inverse of `minutes_of`. A tag's own name stays as it is."""
    return name.removesuffix(_MINUTES)


class Occasion(Enum):
    """Why a file was read."""

    CHANGED = auto()
    """The file is new, or has been written to."""
    REREAD = auto()
    """Its rows had been read before, for other tags or under other settings."""
    UPGRADE = auto()
    """Its rows had been read by a release that did not record where a reading came from."""


@dataclass(frozen=True)
class Delivery:
    """The samples from one reading of one file."""

    file: str
    opening: str
    """A digest of the file's titles and first row, which a renamed, copied or grown file keeps."""
    written: int
    """The file's modification time, in nanoseconds since 1970."""
    series: Mapping[str, Series]
    occasion: Occasion = Occasion.CHANGED


@dataclass(frozen=True)
class Batch:
    """Samples by tag. A tag with nothing to give may be left out.

    A batch is whole: if the link fails for some of its tags, the source raises `SourceError` instead.
    Samples may repeat or revise earlier ones, and may lie outside the period that was asked for.
    """

    series: Mapping[str, Series]
    bookmark: str | None = None
    warnings: Sequence[str] = field(default=())
    """What the operator should know. A warning stands for as long as some batch of every poll repeats it."""
    deliveries: Sequence[Delivery] = field(default=())
    """For files: `series` taken apart by file, so that the caller can tell a correction from a repetition."""
    ahead_until: int | None = None
    """The time of the last row that the source holds back, because it was written ahead of its time."""


@dataclass(frozen=True)
class TagInfo:
    found: bool
    latest: tuple[int, float | str] | None = None
    """The newest sample, as in `Series.pairs`."""
    unit: str | None = None
    """The source's own engineering unit."""
    remark: str = ""


class Source(Protocol):
    def read(self, request: Request) -> Iterator[Batch]:
        """The samples of a period, oldest batch first."""

    def describe(self, tags: Sequence[str], before: int) -> dict[str, TagInfo]:
        """For every tag: whether it exists, its unit, and its last sample before an instant."""

    def close(self) -> None:
        """Release any connection. The source may be used again."""
