"""Tables with a row for each sample: its tag, its time, its value and perhaps its quality and unit."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from connectors.files import titles
from connectors.files.export import Export, column_times
from connectors.files.layout import TableLayout
from connectors.files.long_tags import Places, names_in, tags_of_rows
from connectors.files.numbers import is_number, read_numbers, trimmed
from connectors.files.options import ReadOptions
from connectors.files.quality_columns import deciding, judged, quality_title, says_good, warn_of_unused
from connectors.files.second_tables import refuse_table_below
from connectors.files.sheet import Cells, Column
from connectors.files.times import Times
from connectors.files.titles import TagMatcher
from monitor.common.errors import bad_input


@dataclass(frozen=True)
class LongColumns:
    names: list[int]
    """The columns that may hold the tag, the likeliest first."""
    value: int
    qualities: list[int]
    unit: int | None


def long_columns(layout: TableLayout, matcher: TagMatcher) -> LongColumns | None:
    """`None` if the table is not of this kind."""
    others = layout.untimed
    title = {n: next(iter(layout.titles(n)), "") for n in others}
    if any(matcher.match(layout.titles(n)) for n in others):
        return None
    qualities = [
        n
        for n in others
        if quality_title(layout, n) or (title[n] and not titles.says_value(title[n]) and says_good(layout, n))
    ]
    blank = [n for n in others if titles.says_tag(title[n]) and not layout.cells(n)]
    unit = next((n for n in others if titles.says_unit(title[n])), None)
    others = [
        n for n in others if n not in (*qualities, unit) and layout.cells(n) and not titles.is_bookkeeping(title[n])
    ]
    wordy = [n for n in others if not any(map(is_number, layout.cells(n)))]
    values = [n for n in others if titles.says_value(title[n])] or [
        n for n in others if n not in wordy and not titles.says_tag(title[n])
    ]
    known = [n for n in others if _holds_tags(layout.cells(n), matcher)]
    labelled = [n for n in others if titles.says_tag(title[n])]
    unlabelled = wordy if len(values) == 1 and (titles.says_value(title[values[0]]) or not title[values[0]]) else []
    values = [n for n in values if n not in known or titles.says_value(title[n])]
    names = [n for n in dict.fromkeys([*known, *labelled, *unlabelled]) if n not in values]
    if not layout.title_rows and len(values) == 2:  # With no titles, a quality comes after its value.
        qualities = [values.pop()]
    if not layout.title_rows and not qualities and values:
        qualities = [n for n in wordy if n > values[0] and n != next(iter(names), None)][:1]
    if not names and any(titles.says_value(title[n]) for n in values):
        names = blank
    if not names or (len(layout.times) > 1 and not known and not labelled):
        return None
    if len(values) > 1 and known:
        cause = f"the values may be in any of the columns {', '.join(repr(title[n]) for n in values)}"
        raise bad_input(layout.sheet.name, layout.sheet.place(0), cause, "Title the right one 'Value'.")
    return (
        LongColumns([n for n in names if n not in qualities], values[0], qualities, unit) if len(values) == 1 else None
    )


def _holds_tags(cells: list[str], matcher: TagMatcher) -> bool:
    return any(matcher.match(names_in(cell)) for cell in cells)


def read_long(layout: TableLayout, found: LongColumns, matcher: TagMatcher | None, options: ReadOptions) -> Export:
    export = Export(layout.sheet.name, "long")
    cells = Cells(layout.sheet, layout.first_row)
    time = layout.times[0]
    deciders = deciding(layout, found.qualities)
    for n in layout.untimed:
        if n not in found.qualities and any(map(titles.hints_at_quality, layout.titles(n)[:1])):
            warn_of_unused(layout, n)
    wanted = {*found.names, found.value, *time.columns, *deciders, found.unit}
    columns = layout.sheet.columns(layout.first_row, sorted(n for n in wanted if n is not None), layout.width)
    named = tags_of_rows(layout, {n: columns.pop(n) for n in found.names}, columns[found.value], matcher)
    tags = named.tags
    groups = named.groups
    export.others = named.others

    numbers, export.decimal = read_numbers({0: columns[found.value]}, cells, options.decimal)
    times = column_times(layout, time, columns, (groups >= 0) & ~np.isnan(numbers[0].values), options, groups)
    export.note_times(times, cells)
    export.needs_all_rows = named.filled_down
    value_title = next(iter(layout.titles(found.value)), "")
    if value_title:
        refuse_table_below(layout, time.date, {found.value: value_title}, columns, times.rows, TagMatcher(()))
    qualities = [(title, columns[n]) for n, title in deciders.items()]
    if named.quality_groups is not None:
        qualities.append(("quality", _beside_readings(columns[found.value], groups, named.quality_groups, times)))
    del columns[found.value]
    values = judged(numbers[0], qualities, cells, options)
    in_unit_row = len(layout.titles(found.value)) > 1 and titles.looks_like_unit(value_title)
    stated = filter(None, map(titles.unit_in, layout.titles(found.value)))
    titled_unit = titles.unbracketed(value_title) if in_unit_row else next(stated, None)

    order = np.argsort(groups[times.rows], kind="stable")
    edges = np.searchsorted(groups[times.rows][order], np.arange(len(tags) + 1))
    for tag, start, end in zip(tags, edges[:-1].tolist(), edges[1:].tolist(), strict=True):
        rows = times.rows[order[start:end]]
        if len(rows):
            export.add(tag, times.utc[order[start:end]], rows, values, cells)
        if found.unit is not None and (units := trimmed(columns[found.unit].take(rows)).drop_null().unique()):
            export.units[tag] = units.to_pylist()
        elif titled_unit and len(rows):
            export.units[tag] = [titled_unit]
    return export


def _beside_readings(column: Column, groups: Places, quality_groups: Places, times: Times) -> Column:
    """For each row, what the row of quality with the same tag and time holds."""
    instants = np.unique(times.utc, return_inverse=True)[1]
    readings, qualities = (each[times.rows].astype(np.int64) * len(instants) for each in (groups, quality_groups))
    found = pc.index_in(pa.array(readings + instants, mask=readings < 0), pa.array(qualities + instants))
    source = np.full(len(column), -1)
    source[times.rows] = pa.array(times.rows).take(found).fill_null(-1)
    return column.take(pa.array(source, mask=source < 0))
