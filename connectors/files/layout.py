"""Finds the table in a sheet: where its data begin, and which columns hold times."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from connectors.files import titles
from connectors.files.dates import SUMMARY, looks_like_date, looks_like_time_number, looks_like_time_of_day
from connectors.files.numbers import is_number
from connectors.files.sheet import Sheet
from connectors.files.titles import TagMatcher
from monitor.common.errors import InputError, Problem

_SAMPLE_ROWS = 12
_AM_OR_PM = re.compile(r"(?i)[ap]\.?m\.?")
_MINUTES = re.compile(r"(?i)min(ute)?s?")
MIDNIGHT = r"[T ](0?0:00(:00(\.0+)?)?|12:00(:00)? AM)$"


class NoTableError(InputError):
    """The sheet has numbers, but no times."""


@dataclass(frozen=True)
class TimeColumn:
    date: int
    clock: int | None = None
    """The column of the time of day, where it stands apart from the date."""
    until: int | None = None
    """The time of day at which a period that starts at `clock` ends."""
    half: int | None = None
    """AM or PM."""
    zone: int | None = None

    @property
    def columns(self) -> list[int]:
        return [n for n in (self.date, self.clock, self.until, self.half, self.zone) if n is not None]


@dataclass(frozen=True)
class TableLayout:
    sheet: Sheet
    first_row: int
    main_time: int
    """The column by which the rows of data were found."""
    at_end: bool = False
    """Whether a period's end is wanted, where the table has its start too."""

    @cached_property
    def title_rows(self) -> list[list[str]]:
        """The rows above the data, without lines of a report's heading, which have a single cell."""
        rows = [row for row in self.sheet.head[: self.first_row] if any(row) and not _is_annotation(row)]
        return [row for row in rows if _filled(row) > 1 or row is rows[-1] or _filled(rows[-1]) <= 2]

    @cached_property
    def width(self) -> int:
        rows = self.title_rows or self.sample
        return max(map(self._row_width, rows))

    def _row_width(self, row: list[str]) -> int:
        return max(n for n, cell in enumerate(row) if cell or n == self.main_time) + 1

    @cached_property
    def sample(self) -> list[list[str]]:
        """The first rows of data."""
        rows = self.sheet.head[self.first_row :]
        return list(islice((row for row in rows if _is_time(row[self.main_time], numeric=True)), _SAMPLE_ROWS))

    def is_data(self, row: list[str]) -> bool:
        return looks_like_date(row[self.main_time]) and any(map(is_number, row))

    def titles(self, column: int) -> list[str]:
        """What stands above a column, the nearest first."""
        return [row[column] for row in reversed(self.title_rows) if row[column]]

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.sample if row[column]]

    @cached_property
    def dated(self) -> list[int]:
        return [n for n in range(self.width) if n == self.main_time or self._holds_dates(n)]

    @cached_property
    def clocks(self) -> list[int]:
        others = [n for n in range(self.width) if n not in self.dated]
        written = [n for n in others if self._holds_times_of_day(n)]
        if written or len(self.dated) > 1 or not self._all_midnight(self.main_time):
            return written
        if any(any(map(_MINUTES.fullmatch, self.titles(n))) for n in others):
            return []
        return [n for n in others if self.holds_hours(n) or self.holds_day_fractions(n)][:1]

    def _holds_times_of_day(self, column: int) -> bool:
        cells = list(islice((cell for cell in self.cells(column) if not re.match(SUMMARY, f" {cell}")), 3))
        return bool(cells) and all(map(looks_like_time_of_day, cells))

    def holds_hours(self, column: int) -> bool:
        cells = self.cells(column)[:3]
        return any(map(titles.says_hour, self.titles(column)[:1])) and bool(cells) and all(map(str.isdecimal, cells))

    def holds_day_fractions(self, column: int) -> bool:
        titled = any(map(titles.is_time_word, self.titles(column)[:1]))
        return titled and any(re.fullmatch(r"0[.,]\d+", cell) for cell in self.cells(column))

    @cached_property
    def halves(self) -> list[int]:
        """Columns of AM and PM."""
        after = [n + 1 for n in (*self.dated, *self.clocks) if n + 1 < self.width and self.cells(n + 1)]
        return [n for n in after if all(map(_AM_OR_PM.fullmatch, self.cells(n)))]

    @cached_property
    def zones(self) -> list[int]:
        titled = [n for n in range(self.width) if any(map(titles.says_zone, self.titles(n)[:1]))]
        return [n for n in titled if n not in self.dated and n not in self.clocks]

    @cached_property
    def untimed(self) -> list[int]:
        """The columns that have no part in telling the time."""
        timed = {*self.dated, *self.clocks, *self.halves, *self.zones}
        return [n for n in range(self.width) if n not in timed]

    @cached_property
    def times(self) -> list[TimeColumn]:
        """Of several time columns side by side (start and end, UTC and local), one serves."""
        timed = set(range(self.width)) - set(self.untimed)
        groups: list[list[int]] = []
        for n in sorted(timed):
            if n - 1 in timed:
                groups[-1].append(n)
            else:
                groups.append([n])
        return [self._choose(group) for group in groups if set(group) & set(self.dated)]

    def _choose(self, group: list[int]) -> TimeColumn:
        dates = [n for n in group if n in self.dated]
        unwanted = self._side(dates, "start" if self.at_end else "end")
        date = min(
            dates,
            key=lambda n: (
                "_time" not in self.titles(n),
                n in unwanted,
                self._all_midnight(n),
                not any(map(titles.says_utc, self.titles(n))),
            ),
        )
        clocks = [n for n in group if n in self.clocks] or (self.clocks if len(self.dated) == 1 else [])
        clock = until = None
        if clocks and self._all_midnight(date):
            ends = self._side(clocks, "end") if len(dates) == 1 else []
            clock = min(clocks, key=lambda n: (n in ends, abs(n - date), n < date))
            until = next(iter(ends), None)
        after = (date if clock is None else clock) + 1
        zone = min(self.zones, key=lambda n: (n not in group, abs(n - after)), default=None)
        return TimeColumn(date, clock, until, after if after in self.halves else None, zone)

    def _side(self, columns: list[int], side: str) -> list[int]:
        """Those that hold one end of a period, if others hold the other end."""
        sides = {n: titles.period_side(" ".join(self.titles(n)[:1])) for n in columns}
        return [n for n in columns if sides[n] == side] if {"start", "end"} <= set(sides.values()) else []

    def _all_midnight(self, column: int) -> bool:
        """Whether a column holds dates with no time of day to speak of."""
        return all(":" not in re.sub(MIDNIGHT, "", cell) for cell in self.cells(column))

    def _holds_dates(self, column: int) -> bool:
        """A column of written dates needs no title. One of numbers, or an empty one, must be titled as a time."""
        cells = self.cells(column)[:3]
        titled = any(map(titles.ends_with_time, self.titles(column)[:2]))
        if not cells:  # The times of a tag with no samples.
            return titled and column + 1 < self.width and not self.cells(column + 1)
        numeric = titled and is_number(self.cells(self.main_time)[0])
        return all(_is_time(cell, numeric) for cell in cells)


def _filled(row: list[str]) -> int:
    return len(row) - row.count("")


def _is_annotation(row: list[str]) -> bool:
    return row[0] in ("#group", "#datatype", "#default")


def _is_time(cell: str, numeric: bool) -> bool:
    if is_number(cell):
        return numeric and (looks_like_time_number(cell) or looks_like_date(cell))
    return looks_like_date(cell)


def find_layout(sheet: Sheet, matcher: TagMatcher, at_end: bool = False) -> TableLayout | None:
    """`None` for a sheet that has titles at most, and no data yet."""
    rows = sheet.head
    timed = _timed_rows(rows)
    if not timed:
        if not any(any(map(is_number, row)) for row in rows):
            return None
        remedy = "A table needs a column of times such as 2025-03-01 06:00, below a row of titles."
        raise NoTableError(
            Problem(sheet.name, "", f"no column of time stamps was found in the first {len(rows)} rows", remedy)
        )
    counts = Counter(timed.values())
    column = max(reversed(counts), key=lambda n: counts[n])
    data = [n for n, found in timed.items() if found == column]
    # A report's heading may hold dates too, but it comes before the tags' names.
    named = {n: _count_tags(rows[n], matcher) for n in range(data[-1]) if n not in timed}
    anchor = max(named, key=lambda n: named[n]) if any(named.values()) else _widest_titles(rows, timed, data)
    return TableLayout(sheet, next(n for n in timed if n > anchor), column, at_end)


def _count_tags(row: list[str], matcher: TagMatcher) -> int:
    return sum(bool(matcher.match([cell])) for cell in set(row))


def _widest_titles(rows: list[list[str]], timed: dict[int, int], data: list[int]) -> int:
    wordy = [n for n in range(data[-1]) if n not in timed and not _is_annotation(rows[n])]
    titled = [n for n in wordy if n < data[0] or (n < data[0] + 4 and not any(map(is_number, rows[n])))]
    return max(titled, key=lambda n: _filled(rows[n]), default=-1)


def _timed_rows(rows: list[list[str]]) -> dict[int, int]:
    """The rows that hold a time stamp, each with the column of one."""
    timed: dict[int, int] = {}
    numeric: set[int] = set()  # Columns in which a plain number may be a time.
    last = None
    for n, row in enumerate(rows):
        if last is not None and _is_time(row[last], last in numeric):
            timed[n] = last
            continue
        filled = [column for column, cell in enumerate(row) if cell]
        last = next((c for c in filled if _is_time(row[c], numeric=False)), None)
        if last is None and len(filled) > 1:
            last = next((c for c in filled if c in numeric and _is_time(row[c], numeric=True)), None)
        if last is not None:
            timed[n] = last
        elif len(filled) > 1 and not any(is_number(row[c]) for c in filled):
            numeric |= {c for c in filled if titles.says_time(row[c])} or {max(filled[0] - 1, 0), filled[0]}
    return timed
