"""Tells the tag of each row of a long table."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from connectors.files import titles
from connectors.files.layout import TableLayout
from connectors.files.numbers import mask
from connectors.files.options import MOST_COLUMNS
from connectors.files.sheet import Cells, Column
from connectors.files.titles import TagMatcher
from monitor.common.errors import bad_input

Places = NDArray[np.int32]


@dataclass(frozen=True)
class RowTags:
    tags: list[str]
    groups: Places
    """Each row's place among the tags, or -1."""
    others: list[str]
    """The names that were not asked for."""
    quality_groups: Places | None = None
    """As `groups`, for rows that hold the quality of another row's reading."""
    filled_down: bool = False
    """Whether some rows took their tag from a row above."""


def names_in(cell: str) -> list[str]:
    """A cell's own text, or the values in one of InfluxDB's sets of tags.

    >>> names_in("site=A,point=FI100")
    ['site=A,point=FI100', 'A', 'FI100']
    """
    return [cell, *re.findall(r"(?:^|,)\w+=([^,]+)", cell)]


def tags_of_rows(
    layout: TableLayout, candidates: dict[int, Column], values: Column, matcher: TagMatcher | None
) -> RowTags:
    encoded = {n: column.cast(pa.string()).fill_null("").dictionary_encode() for n, column in candidates.items()}
    names: dict[int, list[str]] = {}
    matches: dict[int, list[str | None]] = {}
    for n, column in encoded.items():
        names[n] = [name.strip() for name in column.dictionary[: MOST_COLUMNS + 1].to_pylist()]
        matches[n] = [_tag_for(name, layout.titles(n), matcher) for name in names[n]]
    best = max(names, key=lambda n: len(set(matches[n]) - {None}))
    if len(names[best]) > MOST_COLUMNS:
        raise bad_input(layout.sheet.name, "", f"the file has over {MOST_COLUMNS:,} tags", "Export fewer tags a file.")
    places = {tag: n for n, tag in enumerate(dict.fromkeys(filter(None, matches[best])))}
    which = np.asarray(encoded[best].indices)
    as_written = which
    if "" in names[best]:
        which = _filled_down(which, names[best], values, Cells(layout.sheet, layout.first_row))
    groups = np.array([places.get(tag or "", -1) for tag in matches[best]], dtype=np.int32)[which]
    quality_groups = None
    for n in names.keys() - {best}:
        if "_field" in layout.titles(n):
            groups, quality_groups = _by_field(layout, names[n], np.asarray(encoded[n].indices), groups)
    others = [name for name, tag in zip(names[best], matches[best], strict=True) if name and not tag]
    return RowTags(list(places), groups, others, quality_groups, filled_down=which is not as_written)


def _tag_for(name: str, own_titles: list[str], matcher: TagMatcher | None) -> str | None:
    if matcher is not None:
        return match[0] if (match := matcher.match(names_in(name))) else None
    if not name or name in own_titles or titles.says_value(name) or titles.says_quality(name):
        return None
    return names_in(name)[-1] if "tags" in own_titles and "," not in name else name


def _filled_down(which: Places, names: list[str], values: Column, cells: Cells) -> Places:
    """A report names a tag only on the first row of its block. A few rows with no tag are not such blocks."""
    blank = np.array([not name for name in names])[which]
    has_value = mask(values.is_valid())
    if np.count_nonzero(blank & has_value) >= np.count_nonzero(~blank & has_value):
        above = np.maximum.accumulate(np.where(blank, 0, np.arange(len(which))))
        which = which[above]
        blank = blank[above]
    if (lost := blank & has_value).any():
        text = f"this row has no tag and is left out ({np.count_nonzero(lost)} in all). Write the tag on every row."
        cells.warn(int(np.argmax(lost)), text)
    return which


def _by_field(layout: TableLayout, fields: list[str], which: Places, groups: Places) -> tuple[Places, Places | None]:
    """InfluxDB gives each field of a point a row of its own. One is the reading, and one may be its quality."""
    used = [n for n in np.unique(which[groups >= 0]).tolist() if fields[n] not in ("", "_field")]
    qualities = [n for n in used if titles.is_quality_word(fields[n])]
    used = [n for n in used if n not in qualities]
    chosen = used if len(used) <= 1 else [n for n in used if titles.says_value(fields[n])]
    if used and len(chosen) != 1:
        cause = f"the readings may be any of the fields {', '.join(fields[n] for n in used)}"
        raise bad_input(layout.sheet.name, "", cause, "Export only the one that holds the values.")
    applied = [n for n in qualities if chosen and titles.quality_kind(fields[n]) in ("quality", "status")][:1]
    for n in sorted(set(qualities) - set(applied)):
        text = f"the field '{fields[n]}' is not used, so no reading fails by it. Export it as a column, with pivot()."
        Cells(layout.sheet, layout.first_row).warn(int(np.argmax(which == n)), text)
    return np.where(np.isin(which, chosen), groups, -1), np.where(which == applied[0], groups, -1) if applied else None
