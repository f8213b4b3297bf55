"""What the user may settle about a file, and how far a file may go."""

from dataclasses import dataclass, field
from typing import Literal
from zoneinfo import ZoneInfo

DateOrder = Literal["day_first", "month_first", "year_first"]
DecimalMark = Literal[".", ","]

# These limits are this project's own judgement: far above any real export, and a bound on what a bad one costs.
LARGEST_FILE = 4 * 2**30
MOST_COLUMNS = 20_000
MOST_VALUES = 500_000_000
"""In a Parquet file, which can pack them into very little."""
LARGEST_WORKBOOK = 2 * 2**30
LARGEST_EXPANSION = 200
MOST_CELLS = 50_000_000
"""These three are for a workbook: its unpacked size, that over its packed size, and the cells of a sheet."""
LONGEST_SPAN_YEARS = 50
LONGEST_STRAY_GAP_YEARS = 5
"""A few rows that lie further than this from the rest have a mistyped year."""


@dataclass(frozen=True)
class ReadOptions:
    zone: ZoneInfo = field(default_factory=lambda: ZoneInfo("UTC"))
    """The clock of time stamps that carry no offset."""
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    sheet: str | None = None
    good_quality: tuple[str, ...] = ()
    stamp: Literal["start", "end"] = "start"
    """The end of its period that a sample's time is to mark, where a file tells both."""
    skip_bad_rows: bool = False
    """Leave out a row that cannot be read, with a warning. Otherwise it is an error."""
