"""Parses a column of time stamps into wall-clock times. `times.py` puts them onto UTC."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from connectors.files.numbers import UndecidedError, mask, trimmed
from connectors.files.options import DateOrder
from connectors.files.sheet import Cells, Column

Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

DAY_MS = 86_400_000
FIRST_YEAR = 1970
LAST_YEAR = 2199
_EXCEL_1970 = 25569
_MONTHS = (
    "jan january", "feb february", "mar march mrz", "apr april", "may mai", "jun june", "jul july",
    "aug august", "sep sept september", "oct october okt", "nov november", "dec december dez",
)  # fmt: skip
_MONTH_NUMBERS: dict[str, int] = {}
for _month, _names in enumerate(_MONTHS, 1):
    _MONTH_NUMBERS |= dict.fromkeys(_names.split(), _month)
_MONTH = "|".join(_MONTH_NUMBERS)
_CLOCK = (
    r"(?P<hour>\d{1,2})(?:[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,:](?P<fraction>\d+))?)?)?"
    r"\s*(?P<half>[ap]\.?m\.?)?"
)
_STAMP = (
    r"(?i)^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+)?"
    rf"(?P<a>\d{{1,4}}|{_MONTH})(?:st|nd|rd|th)?(?P<mark>[-/. ])\s?(?P<b>\d{{1,2}}|{_MONTH})(?:st|nd|rd|th)?"
    rf"[-/., ]+(?P<c>\d{{4}}|\d{{1,2}})\.?(?:(?:T|\s+at\s+|[\s,_:-]+){_CLOCK})?"
    r"\s*(?P<zone>(?:utc|gmt)?\s?[-+]\d{1,2}(?::?\d\d)?|[a-z]{1,5})?(?:\s+[a-z]{3,5})?$"
)
_COMPACT = r"^((?:19|20)\d\d)(0\d|1[0-2])([0-3]\d)[T _]?([0-2]\d):?([0-5]\d)?:?([0-5]\d)?([.,]\d+)?(Z|[-+][\d:]+)?$"
_PLAIN_NUMBER = r"^\d{5,19}(?:[.,]\d+)?(?:[eE]\+?\d+)?$"
_DASHES = "-\N{EN DASH}"
PERIOD = rf"(?P<before>^|\s)(?P<start>\d\d?:\d\d)(?P<dash>\s*[{_DASHES}]\s*|\s+to\s+)(?P<end>\d\d?:\d\d)$"
SUMMARY = r"(?i)\s(?:(?:sub)?totals?|sum|summe|average|avg|mean|min|minimum|max|maximum):?$"
"""What follows the date in a row that sums up a day."""
_OFFSET = re.compile(r"(?:utc|gmt|z)?\s?(?:([-+])(\d{1,2}):?(\d\d)?)?", re.IGNORECASE)
_IS_STAMP = re.compile(_STAMP)
_IS_CLOCK = re.compile(rf"(?i)^(?=.*[:m]){_CLOCK}\s*(?:z|[-+][\d:]+)?$")
_ORDERS: dict[DateOrder, tuple[int, int, int]] = {
    "day_first": (2, 1, 0),
    "month_first": (2, 0, 1),
    "year_first": (0, 1, 2),
}
"""Which of a date's three parts are its year, month and day."""


@dataclass(frozen=True)
class Stamps:
    """One entry a row."""

    wall: Ints
    """The wall-clock time, in milliseconds since 1970 as if it were UTC."""
    valid: Mask
    offset: NDArray[np.float64]
    """Milliseconds ahead of UTC, where the stamp says so; else NaN."""
    date_only: Mask
    zone_names: NDArray[Any] | None = None
    """Abbreviations such as CEST."""
    order: DateOrder | None = None
    """How dates such as 03/04/2025 were read, if there were any."""

    def take(self, rows: NDArray[Any]) -> "Stamps":
        names = None if self.zone_names is None else self.zone_names[rows]
        return Stamps(
            wall=self.wall[rows],
            valid=self.valid[rows],
            offset=self.offset[rows],
            date_only=self.date_only[rows],
            zone_names=names,
            order=self.order,
        )


def looks_like_date(cell: str) -> bool:
    cell = re.sub(PERIOD, r"\1\2", cell)
    return bool(_IS_STAMP.match(cell.lstrip("'").replace("\u202f", " ")) or re.match(_COMPACT, cell))


def looks_like_time_of_day(cell: str) -> bool:
    return bool(_IS_CLOCK.match(cell) or re.match(PERIOD, cell))


def looks_like_time_number(cell: str) -> bool:
    """An Excel serial or an epoch. Any reading may look like one, so this is weak evidence."""
    return bool(re.match(_PLAIN_NUMBER, cell)) and bool(_from_numbers(np.array([_number(cell)])).valid[0])


def _number(cell: str) -> float:
    return float(cell.replace(",", "."))


def read_stamps(column: Column, cells: Cells, order: DateOrder | None) -> Stamps:
    """Rows that hold no time stamp are not `valid`. One that holds an impossible date is a bad row."""
    if pa.types.is_date(column.type):
        column = column.cast(pa.timestamp("ms"))
    if pa.types.is_timestamp(column.type):
        return _from_timestamps(column)
    encoded = trimmed(column).fill_null("").dictionary_encode()
    rows = encoded.indices.to_numpy()
    return (_iso(encoded.dictionary) or _Written(encoded.dictionary, rows, cells).read(order)).take(rows)


def _from_timestamps(column: Column) -> Stamps:
    wall = column.cast(pa.timestamp("us", column.type.tz), safe=False).cast(pa.int64()).fill_null(0).to_numpy()
    offset = np.full(len(column), 0.0 if column.type.tz else np.nan)
    return Stamps((wall + 500) // 1000, mask(column.is_valid()), offset, np.zeros(len(column), dtype=bool))


def _iso(texts: Column) -> Stamps | None:
    """The fast way, for a column of nothing but ISO 8601 times."""
    if len(texts) and pc.min(pc.binary_length(texts)).as_py() > len("2025-01-01"):
        for zone in ("UTC", None):
            try:
                return _from_timestamps(texts.cast(pa.timestamp("us", zone)))
            except pa.ArrowInvalid:
                continue
    return None


def _from_numbers(numbers: NDArray[np.float64]) -> Stamps:
    """Excel serials, which are local, and epochs in seconds to nanoseconds, which are UTC."""
    serial = (numbers > _EXCEL_1970) & (numbers < 110_000)
    seconds = (numbers - _EXCEL_1970) * 86400
    minutes = np.round(seconds / 60) * 60  # A serial saved with five decimals is up to half a second off.
    wall = np.where(np.abs(seconds - minutes) < 0.5, minutes, np.round(seconds, 2)) * 1000
    valid = serial.copy()
    for per_second in (1, 1e3, 1e6, 1e9):
        epoch = (numbers >= 3e8 * per_second) & (numbers < 7e9 * per_second)
        wall = np.where(epoch, numbers / per_second * 1000, wall)
        valid = valid | epoch
    whole = np.round(np.where(valid, wall, 0)).astype(np.int64)
    return Stamps(whole, valid, np.where(serial, np.nan, 0.0), np.zeros(len(numbers), dtype=bool))


class _Written:
    """The distinct texts of a column; `rows` says which of them each row holds."""

    def __init__(self, texts: Column, rows: NDArray[Any], cells: Cells) -> None:
        self._original = texts
        self._rows = rows
        self._cells = cells
        texts = pc.replace_substring_regex(pc.utf8_ltrim(texts, "'"), "[\\s\u00a0\u202f]+", " ")
        numeric = mask(pc.match_substring_regex(texts, _PLAIN_NUMBER))
        compact = mask(pc.match_substring_regex(texts, _COMPACT))
        if compact.any() and compact[numeric].all():
            texts = pc.replace_substring_regex(texts, _COMPACT, r"\1-\2-\3 \4:\5:\6\7\8")
            texts = pc.replace_substring_regex(texts, r":+($|[Z+-])", r"\1")
            numeric = np.zeros_like(numeric)
        self._texts = texts
        self._numeric = numeric
        self._parts = pc.extract_regex(texts, _STAMP)
        self._matched = mask(self._parts.is_valid())
        if pc.any(pc.greater(pc.binary_length(self._part("zone")), 2)).as_py():
            self._matched = self._matched & ~mask(pc.match_substring_regex(texts, SUMMARY))

    def read(self, order: DateOrder | None) -> Stamps:
        if np.count_nonzero(self._numeric) > np.count_nonzero(self._matched):
            digits = pc.replace_substring(pc.if_else(self._numeric, self._texts, "0"), ",", ".")
            return _from_numbers(digits.cast(pa.float64()).to_numpy())
        days, order = self._days(order)
        offset, names = self._zones()
        date_only = mask(pc.equal(self._part("hour"), ""))
        wall = days * DAY_MS + self._time_of_day()
        return Stamps(wall, self._matched, offset, date_only, names, order)

    def _part(self, name: str) -> Column:
        return pc.struct_field(self._parts, name).fill_null("")

    def _integers(self, name: str) -> Ints:
        """A part as a number: 0 if absent, and minus its number for a month's name."""
        encoded = pc.utf8_lower(self._part(name)).dictionary_encode()
        words = encoded.dictionary.to_pylist()
        numbers = [-_MONTH_NUMBERS[word] if word in _MONTH_NUMBERS else int(word or 0) for word in words]
        return np.take(np.array(numbers, dtype=np.int64), np.asarray(encoded.indices, dtype=np.int64))

    def _first(self, which: Mask) -> tuple[int, str]:
        """The first row that holds one of these texts, and its text."""
        row = int(np.argmax(which[self._rows]))
        return row, self._original[self._rows[row]].as_py()

    def _refuse(self, wrong: Mask, what: str, remedy: str = "Correct it, or remove the row.") -> None:
        if (wrong := wrong & self._matched).any():
            rows = np.flatnonzero(wrong[self._rows])
            self._cells.reject(rows, lambda row: f"'{self._original[self._rows[row]].as_py()}' {what}", remedy)
            self._matched = self._matched & ~wrong

    def _time_of_day(self) -> Ints:
        hour, minute, second = (self._integers(name) for name in ("hour", "minute", "second"))
        fraction = pc.utf8_rpad(pc.utf8_slice_codeunits(self._part("fraction"), 0, 4), 4, "0")
        half = pc.utf8_lower(self._part("half"))
        am = mask(pc.starts_with(half, "a"))
        pm = mask(pc.starts_with(half, "p"))
        self._refuse((am & (hour > 12)) | (minute > 59) | (second > 60), "is not a time of day")
        hour = np.where(am | pm, hour % 12 + 12 * pm, hour)
        time: Ints = ((hour * 60 + minute) * 60 + second) * 1000 + (fraction.cast(pa.int64()).to_numpy() + 5) // 10
        self._refuse(time > DAY_MS, "is not a time of day")
        return time

    def _zones(self) -> tuple[NDArray[np.float64], NDArray[Any] | None]:
        offsets, names = read_zones(self._part("zone"))
        self._refuse(np.abs(offsets) > DAY_MS * 14 / 24, "has an impossible offset from UTC")
        return offsets, names

    def _days(self, setting: DateOrder | None) -> tuple[Ints, DateOrder | None]:
        parts = np.array([self._integers(name) for name in "abc"])
        year_leads = mask(pc.greater(pc.binary_length(self._part("a")), 2)) & (parts[0] >= 0)
        open_ = self._matched & ~year_leads & (parts[0] >= 0) & (parts[1] >= 0)
        fixed = np.where(parts[0] < 0, "month_first", np.where(year_leads, "year_first", "day_first"))
        if setting == "year_first":
            fixed = np.where((parts[1] < 0) & (parts[2] < 32), "year_first", fixed)
        readings = {order: _civil_days(*np.abs(parts)[list(where)]) for order, where in _ORDERS.items()}
        order = setting or self._order(open_, readings)
        chosen = np.where(open_, order or "", fixed)
        days = np.select([chosen == name for name in readings], list(readings.values()), -1)
        self._refuse(days < 0, f"is not a date from {FIRST_YEAR} to {LAST_YEAR}{_read_as(order)}")
        either_way = np.array_equal(readings["day_first"][open_], readings["month_first"][open_])
        return days, None if either_way else order  # 01/01/2025 shows nothing of how the next day is written.

    def _order(self, open_: Mask, readings: dict[DateOrder, Ints]) -> DateOrder | None:
        """Where bad rows are skipped, a few undecided dates among plain ones cost only their own rows."""
        if not open_.any():
            return None
        try:
            return self._decide(open_, readings)
        except UndecidedError:
            are_few = np.count_nonzero(open_) < np.count_nonzero(self._matched & ~open_)
            if not (are_few and self._cells.sheet.skips_bad_rows):
                raise
        self._refuse(open_, "may be day first or month first", "Write it like the other rows.")
        return None

    def _decide(self, open_: Mask, readings: dict[DateOrder, Ints]) -> DateOrder:
        """The one order in which the whole column makes sense."""
        misfits = {order: np.count_nonzero(days[open_] < 0) for order, days in readings.items()}
        fits = {order: readings[order][open_] for order, count in misfits.items() if count == 0}
        if not fits:
            return min(misfits, key=lambda order: misfits[order])  # The rows that do not fit are refused next.
        marks = set(self._part("mark").filter(open_).unique().to_pylist())
        customary = [o for o in fits if marks == {"-"} or o == "day_first" or (o, marks) == ("month_first", {"/"})]
        unbroken = [order for order, days in fits.items() if _are_consecutive(days)]
        if len(unbroken) == 1 and unbroken != customary and len(fits) > 1:
            row, text = self._first(open_)
            warning = f"'{text}' is taken{_read_as(unbroken[0])}, since only then do the days follow each other."
            self._cells.warn(row, f"{warning} Set `source.date_order` to be sure.")
            return unbroken[0]
        choices = customary or list(fits)
        if all(np.array_equal(fits[choices[0]], fits[other]) for other in choices):
            return choices[0]
        row, text = self._first(open_)
        cause = f"'{text}' may be {' or '.join(o.replace('_', ' ') for o in choices)}, and no row tells which"
        remedy = f"Set `source.date_order` in the site file to {' or '.join(choices)}."
        raise UndecidedError(*self._cells.error(row, cause, remedy).problems)


def _read_as(order: DateOrder | None) -> str:
    return f" with the {order.replace('_', ' ')}" if order else ""


def _are_consecutive(days: Ints) -> bool:
    """Whether these are several days without a break, each with several times of day."""
    distinct = np.unique(days)
    return len(distinct) > 1 and bool((np.diff(distinct) == 1).all()) and len(days) > 2 * len(distinct)


def read_zones(column: Column) -> tuple[NDArray[np.float64], NDArray[Any] | None]:
    """Each row's offset from UTC, or else its abbreviation."""
    encoded = column.fill_null("").dictionary_encode()
    words = encoded.dictionary.to_pylist()
    which = encoded.indices.to_numpy()
    offsets = np.array([utc_offset(word) for word in words])
    names = [word.upper() if word and np.isnan(o) else None for word, o in zip(words, offsets, strict=True)]
    return offsets[which], np.array(names, dtype=object)[which] if any(names) else None


def utc_offset(zone: str) -> float:
    match = _OFFSET.fullmatch(zone)
    if not zone or not match:
        return np.nan
    return (int(match[2] or 0) * 60 + int(match[3] or 0)) * (-60_000 if match[1] == "-" else 60_000)


def _civil_days(year: Ints, month: Ints, day: Ints) -> Ints:
    """Days since 1970, or -1 where there is no such date."""
    year = np.where(year < 70, year + 2000, np.where(year < 100, year + 1900, year))
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    first, following = (m.astype("datetime64[D]").astype(np.int64) for m in (months, months + 1))
    real = (month >= 1) & (month <= 12) & (day >= 1) & (day <= following - first)
    return np.where(real & (year >= FIRST_YEAR) & (year <= LAST_YEAR), first + day - 1, -1)
