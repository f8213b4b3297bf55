"""Tables with a row for each sample: its tag, its time, its value and perhaps its quality and unit."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from connectors.errors import bad_input
from connectors.files import titles
from connectors.files.export import Export, column_times
from connectors.files.layout import Layout
from connectors.files.numbers import is_number, read_numbers, trimmed
from connectors.files.options import MOST_COLUMNS, ReadOptions
from connectors.files.qualities import with_qualities
from connectors.files.sheet import Cells, Column
from connectors.files.titles import TagMatcher


@dataclass(frozen=True)
class LongColumns:
    names: list[int]
    """The columns that may hold the tag, the likeliest first."""
    value: int
    quality: int | None
    unit: int | None


def long_columns(layout: Layout, matcher: TagMatcher) -> LongColumns | None:
    """`None` if the table is not of this kind."""
    others = [n for n in range(layout.width) if n not in layout.dated and n not in layout.clocks]
    title = {n: next(iter(layout.titles(n)), "") for n in others}
    if any(matcher.match(layout.titles(n)) for n in others):
        return None
    quality = next((n for n in others if titles.says_quality(title[n])), None)
    unit = next((n for n in others if titles.says_unit(title[n])), None)
    others = [n for n in others if n not in (quality, unit) and layout.cells(n) and not titles.is_bookkeeping(title[n])]
    wordy = [n for n in others if not any(map(is_number, layout.cells(n)))]
    values = [n for n in others if titles.says_value(title[n])] or [
        n for n in others if n not in wordy and not titles.says_tag(title[n])
    ]
    known = [n for n in others if any(matcher.match([cell]) for cell in layout.cells(n))]
    labelled = [n for n in others if titles.says_tag(title[n])]
    unlabelled = wordy if len(values) == 1 and (titles.says_value(title[values[0]]) or not title[values[0]]) else []
    values = [n for n in values if n not in known or titles.says_value(title[n])]
    names = [n for n in dict.fromkeys([*known, *labelled, *unlabelled]) if n not in values]
    if not layout.title_rows and len(values) == 2:  # With no titles, a quality comes after its value.
        values, quality = values[:1], values[1]
    if not layout.title_rows and quality is None and values:
        quality = next((n for n in wordy if n > values[0] and n != next(iter(names), None)), None)
    if not names or (len(layout.times) > 1 and not known and not labelled):
        return None
    if len(values) > 1 and known:
        cause = f"the values may be in any of the columns {', '.join(repr(title[n]) for n in values)}"
        raise bad_input(layout.sheet.name, layout.sheet.place(0), cause, "Title the right one 'Value'.")
    return LongColumns([n for n in names if n != quality], values[0], quality, unit) if len(values) == 1 else None


def read_long(layout: Layout, found: LongColumns, matcher: TagMatcher | None, options: ReadOptions) -> Export:
    export, cells, time = Export(layout.sheet.name, "long"), Cells(layout.sheet, layout.first_row), layout.times[0]
    wanted = {*found.names, found.value, *time.columns, found.quality, found.unit}
    columns = layout.sheet.columns(layout.first_row, sorted(n for n in wanted if n is not None), layout.width)
    tags, groups, export.others = _tags_of_rows(layout, {n: columns.pop(n) for n in found.names}, matcher)

    numbers, export.decimal = read_numbers({0: columns.pop(found.value)}, cells, options.decimal)
    values = numbers[0]
    times = column_times(layout, time, columns, (groups >= 0) & ~np.isnan(values.values), options, groups)
    export.note_times(times)
    if found.quality is not None:
        title = next(iter(layout.titles(found.quality)), "")
        values = with_qualities(values, columns[found.quality], title, cells, options)

    order = np.argsort(groups[times.rows], kind="stable")
    edges = np.searchsorted(groups[times.rows][order], np.arange(len(tags) + 1))
    for tag, start, end in zip(tags, edges[:-1].tolist(), edges[1:].tolist(), strict=True):
        rows = times.rows[order[start:end]]
        if len(rows):
            export.add(tag, times.utc[order[start:end]], rows, values, cells)
        if found.unit is not None and (units := trimmed(columns[found.unit].take(rows)).drop_null().unique()):
            export.units[tag] = units.to_pylist()
    return export


def _tags_of_rows(
    layout: Layout, candidates: dict[int, Column], matcher: TagMatcher | None
) -> tuple[list[str], NDArray[np.int32], list[str]]:
    """The tags that were found; each row's place among them, or -1; and the names that were not asked for."""
    encoded = {n: column.cast(pa.string()).fill_null("").dictionary_encode() for n, column in candidates.items()}
    names = {
        n: [name.strip() for name in each.dictionary[: MOST_COLUMNS + 1].to_pylist()] for n, each in encoded.items()
    }
    matches = {n: [_tag_for(name, layout.titles(n), matcher) for name in names[n]] for n in names}
    best = max(names, key=lambda n: len(set(matches[n]) - {None}))
    if len(names[best]) > MOST_COLUMNS:
        raise bad_input(layout.sheet.name, "", f"the file has over {MOST_COLUMNS:,} tags", "Export fewer tags a file.")
    places = {tag: n for n, tag in enumerate(dict.fromkeys(filter(None, matches[best])))}
    groups = np.array([places.get(tag or "", -1) for tag in matches[best]], dtype=np.int32)[encoded[best].indices]
    for n in names.keys() - {best}:
        if "_field" in layout.titles(n):
            groups[~_is_value_field(layout, names[n], np.asarray(encoded[n].indices), groups)] = -1
    return (
        list(places),
        groups,
        [name for name, tag in zip(names[best], matches[best], strict=True) if name and not tag],
    )


def _tag_for(name: str, own_titles: list[str], matcher: TagMatcher | None) -> str | None:
    if matcher is None:
        return (
            name
            if name and name not in own_titles and not (titles.says_value(name) or titles.says_quality(name))
            else None
        )
    return match[0] if (match := matcher.match([name])) else None


def _is_value_field(
    layout: Layout, fields: list[str], which: NDArray[np.int32], groups: NDArray[np.int32]
) -> NDArray[np.bool_]:
    """InfluxDB gives each field of a point a row of its own, and only one of them is the reading."""
    used = [n for n in np.unique(which[groups >= 0]).tolist() if fields[n] not in ("", "_field")]
    chosen = used if len(used) <= 1 else [n for n in used if titles.says_value(fields[n])]
    if used and len(chosen) != 1:
        cause = f"the readings may be any of the fields {', '.join(fields[n] for n in used)}"
        raise bad_input(layout.sheet.name, "", cause, "Export only the one that holds the values.")
    return np.isin(which, chosen)
