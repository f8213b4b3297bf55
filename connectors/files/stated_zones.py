"""What a title, a heading or a column says of the clock that the times are on."""

import re
from contextlib import suppress
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from connectors.files import titles
from connectors.files.dates import Ints, utc_offset
from connectors.files.layout import TableLayout, TimeColumn
from connectors.files.numbers import trimmed
from connectors.files.sheet import Column
from connectors.zones import WallTimes, named_offsets
from monitor.common.errors import bad_input

_NAME = r"[A-Z][a-z]+/[A-Z][\w/+-]+"
_OFFSET = r"(?i:utc|gmt)\s?[-+]\d{1,2}(?::?\d\d)?"
_IN_TITLE = re.compile(rf"{_OFFSET}(?:\) [A-Z][a-z]+)?|(?<=[(\[])(?:{_NAME}|[A-Z]{{2,3}}T)(?=[)\]])")
_IN_HEADING = re.compile(
    r"(?i)(?:time\s?zone|zeitzone|\btz(?=\s?[:=]))\b[\s:=]*(?:is\s+)?(\S.*)"
    r"|\btime(?:stamp)?s\s+(?:are\s+)?(?:in\s+)?((?:utc|gmt|(?-i:[A-Z]{2,3}T))\b.*)"
)
_IN_CELL = re.compile(r"(?i)(?:utc|gmt)?\s?[-+](?:(?:0?\d|1[0-4])(?::\d\d)?|[01]\d{3})|utc|z|(?!local)[a-z]{2,4}t")


def stated_zone(layout: TableLayout, time: TimeColumn, columns: dict[int, Column]) -> tuple[str, Column | None]:
    """The file's words for the zone of all its rows, or else a column with each row's offset or abbreviation."""
    above = layout.titles(time.date) + ([] if time.clock is None else layout.titles(time.clock))
    above = [title for title in above if not re.search(r"\s\d\d?:\d\d", title)]  # When the file was made.
    if any(re.search(r"(?i)local", title) and not _IN_TITLE.search(title) for title in above[:1]):
        above = []
    elif any(map(titles.says_utc, above)):
        return "UTC", None
    if time.zone is not None:
        column = trimmed(columns[time.zone])
        words = [word for word in column.unique().drop_null().to_pylist() if word not in layout.titles(time.zone)]
        return ("", column) if all(map(_IN_CELL.fullmatch, words)) else (", ".join(words[:3]), None)
    if found := next(filter(None, map(_IN_TITLE.search, above)), None):
        return found[0], None
    rows = [row for row in layout.sheet.head[: layout.first_row] if not titles.is_time_word(row[time.date])]
    found = next(filter(None, (_IN_HEADING.search(" ".join(filter(None, row))) for row in rows)), None)
    return (found[1] or found[2]) if found and (above or not layout.titles(time.date)) else "", None


def zone_named(words: str) -> ZoneInfo | None:
    """The zone, if the words also settle whether it has summer time."""
    if re.fullmatch(r"(?i)\(?(utc|gmt|z)(\s?[-+]0?0(:?00)?)?\)?\.?( coordinated universal time)?", words):
        return ZoneInfo("UTC")
    if re.fullmatch(_NAME, words):
        with suppress(ZoneInfoNotFoundError, ValueError, OSError):
            return ZoneInfo(words)
    return None


def check_zone(layout: TableLayout, words: str, zone: ZoneInfo, utc: Ints) -> None:
    """`UTC+01:00` names a zone with summer time as often as not, so it is only held against the source's zone."""
    if not words or not len(utc) or re.match(r"(?i)local", words):
        return
    known = named_offsets(zone, int(utc[0]))
    offset = re.search(rf"{_OFFSET}|^[-+]\d\d?(:\d\d)?$", words)
    cause = f"the times are said to be in '{words[:60]}', but are taken as {zone.key}"
    remedy = "Set `source.timezone` to the zone that the file is in."
    if offset:
        stated = utc_offset(offset[0])
        if stated not in known.values():
            raise bad_input(layout.sheet.name, "the titles", cause, remedy)
        if np.all(WallTimes.on(zone, utc + int(stated)).before == stated):
            return
    elif words in known:
        return
    layout.sheet.warnings.append(f"{layout.sheet.name}, the titles: {cause}. {remedy}")
