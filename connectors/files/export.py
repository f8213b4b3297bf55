"""What was read from a file, and how the file was understood."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from connectors.files.clocks import whole_times
from connectors.files.layout import TableLayout, TimeColumn
from connectors.files.numbers import Numbers
from connectors.files.options import DateOrder, DecimalMark, ReadOptions
from connectors.files.sheet import Cells, Column
from connectors.files.stated_zones import check_zone, stated_zone, zone_named
from connectors.files.times import Times, read_times
from connectors.series import Series


@dataclass
class Export:
    """One table of readings."""

    name: str
    layout: str = "empty"
    """In words."""
    form: str = ""
    first_row: int = 0
    series: dict[str, Series] = field(default_factory=dict)
    units: dict[str, list[str]] = field(default_factory=dict)
    """The file's own words for a tag's unit."""
    others: list[str] = field(default_factory=list)
    """The names of the tags that were not asked for."""
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    clock: str = ""
    """In words."""
    warnings: list[str] = field(default_factory=list)
    context: dict[str, Series] = field(default_factory=dict)
    """The samples of the sheet's `old_rows`, which are not in `series`."""
    needs_all_rows: bool = False
    """A row takes its tag from some row above it, so the table cannot be read in parts."""
    single_pass: dict[str, NDArray[np.int64]] = field(default_factory=dict)
    """The times of the samples that may belong to either pass of the autumn hour. They are put in the first."""
    clock_shift: int = 0
    """From the first pass to the second, in milliseconds."""
    time_columns: list[tuple[Times, Cells]] = field(default_factory=list, repr=False)
    """They keep the whole sheet in memory, until `release_sheet`."""

    def notes(self) -> set[str]:
        """Every reason for which a sample has failed."""
        reasons: set[str] = set()
        for series in self.series.values():
            if series.notes is not None:
                reasons.update(series.notes[np.isnan(series.values)])
        return reasons

    def note_times(self, times: Times, cells: Cells) -> None:
        """Call it before adding the samples that have these times."""
        self.date_order = self.date_order or times.order
        self.clock_shift = max(self.clock_shift, times.clock_shift)
        self.clock = times.clock
        self.time_columns.append((times, cells))

    def row_times(self) -> NDArray[np.int64]:
        """The distinct times of the rows, old ones included, in order."""
        times = np.concatenate([np.zeros(0, dtype=np.int64), *(times.utc for times, _ in self.time_columns)])
        return np.unique(times[np.diff(times, prepend=-1) != 0])

    def place_of(self, time: int) -> str:
        """The file, and the last row that has this time."""
        for times, cells in self.time_columns:
            if len(rows := times.rows[times.utc == time]):
                return f"{self.name}, {cells.place(int(rows[-1]))}"
        return self.name

    def remove(self, times: NDArray[np.int64]) -> None:
        """Take out every tag's samples at some times."""
        if len(times):
            self.series = {tag: series[~np.isin(series.times, times)] for tag, series in self.series.items()}

    def release_sheet(self) -> None:
        self.time_columns = []

    def add(self, tag: str, times: NDArray[np.int64], rows: NDArray[np.int64], numbers: Numbers, cells: Cells) -> None:
        """Add a tag's samples from some rows of a column. An empty cell is no sample."""
        values = numbers.values
        notes = numbers.notes
        if len(rows) < len(values):
            values = values[rows]
            notes = None if notes is None else notes[rows]
        present = ~np.isnan(values) if notes is None else ~np.isnan(values) | notes.astype(bool)
        if not present.all():
            times = times[present]
            rows = rows[present]
            values = values[present]
            notes = None if notes is None else notes[present]
        if old := int(rows.searchsorted(cells.first_new_row)):
            self.context[tag] = Series.ordered(times[:old], values[:old], None if notes is None else notes[:old])
            times = times[old:]
            rows = rows[old:]
            values = values[old:]
            notes = None if notes is None else notes[old:]
        if len(single_pass := self.time_columns[-1][0].single_pass):
            self.single_pass[tag] = np.unique(times[np.isin(rows, single_pass)])
        series = Series.ordered(times, values, notes)
        if len(series) < len(times):
            self._warn_of_conflict(tag, series, Series(times, values), rows, cells)
        self.series[tag] = Series.merged([self.series[tag], series]) if tag in self.series else series

    def _warn_of_conflict(self, tag: str, kept: Series, given: Series, rows: NDArray[np.int64], cells: Cells) -> None:
        standing = kept.values[kept.times.searchsorted(given.times)]
        differs = (standing != given.values) & ~np.isnan(given.values)
        if differs.any() and not any("same time" in warning for warning in cells.sheet.warnings):
            text = f"{tag} has another value for the same time further down, which stands in its place."
            cells.warn(int(rows[np.argmax(differs)]), text)


def column_times(
    layout: TableLayout,
    time: TimeColumn,
    columns: dict[int, Column],
    has_values: NDArray[np.bool_],
    options: ReadOptions,
    groups: NDArray[Any] | None = None,
) -> Times:
    """The instants in a time column, or in the columns that together tell the time."""
    column, lengths = whole_times(layout, time, columns)
    words, zones = stated_zone(layout, time, columns)
    zone = zone_named(words)
    options = replace(options, zone=zone or options.zone)
    times = read_times(column, has_values, Cells(layout.sheet, layout.first_row), options, groups, zones)
    if times.on_zone and zone is None:
        check_zone(layout, words, options.zone, times.utc)
    return replace(times, utc=times.utc + lengths[times.rows]) if layout.at_end and lengths is not None else times
