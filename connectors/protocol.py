"""What every source of readings offers. A source only ever reads."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from connectors.series import Series


@dataclass(frozen=True)
class Request:
    """Times are milliseconds since 1970 UTC."""

    tags: Sequence[str]
    start: int | None
    """`None` asks for all that there is, which only a source of files can answer."""
    end: int
    bookmark: str | None = None
    """From the last batch that the caller has kept. The source may leave out what it gave up to there."""


@dataclass(frozen=True)
class Batch:
    """Samples by tag. A tag with nothing to give may be left out.

    A batch is whole: if the link fails for some of its tags, the source raises `SourceError` instead.
    Samples may repeat or revise earlier ones, and may lie outside the period that was asked for.
    """

    series: Mapping[str, Series]
    bookmark: str | None = None
    warnings: Sequence[str] = field(default=())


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
