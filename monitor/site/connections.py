"""The site file's `source`: where readings come from."""

from typing import Annotated, Literal

from pydantic import Field

from monitor.site.quantities import Moment, Quantity, Section, Zone
from monitor.site.units import Kind


class SourceSection(Section):
    """The keys that every kind of source takes."""

    start: Moment | None = None
    """Where the service's first backfill begins."""
    timezone: Zone | None = None
    """The clock of time stamps that carry no offset. Default: the site's."""
    stamp: Literal["start", "end"] = "start"
    """Whether a sample's time marks the start or the end of the period that it stands for."""
    poll: Annotated[float, Quantity(Kind.DURATION, "0.1 s", "1 h")] = 60.0
    """How often the service asks for new readings."""


class FilesSource(SourceSection):
    """Exports in a folder."""

    kind: Literal["files"]
    path: Annotated[str, Field(min_length=1)]
    """A file or a pattern such as `exports/*.csv`, relative to the site file."""
    date_order: Literal["day_first", "month_first", "year_first"] | None = None
    """Decides dates such as 03/04/2025, where the file itself does not."""
    decimal: Literal[".", ","] | None = None
    """Decides numbers such as 1,234, where the file itself does not."""
    encoding: str | None = None
    """The text encoding, where it is not UTF-8, UTF-16 or Windows-1252."""
    sheet: str | None = None
    """The one worksheet to read. Default: every sheet that holds a tag of the site."""


AnySource = FilesSource
