"""Tables with a column for each tag, under one time column or with a time column beside each."""

from dataclasses import dataclass, replace

import numpy as np

from connectors.files import titles
from connectors.files.export import Export, column_times
from connectors.files.layout import TableLayout, TimeColumn
from connectors.files.numbers import is_number, read_numbers
from connectors.files.options import ReadOptions
from connectors.files.quality_columns import deciding, judged, owners_by_place, quality_title, says_good, warn_of_unused
from connectors.files.second_tables import refuse_table_below
from connectors.files.sheet import Cells, Column, fold
from connectors.files.titles import TagMatcher
from monitor.common.errors import bad_input


@dataclass(frozen=True)
class _Values:
    column: int
    time: TimeColumn
    titles: list[str]
    unit: str | None
    qualities: tuple[int, ...] = ()


def read_wide(layout: TableLayout, matcher: TagMatcher | None, options: ReadOptions) -> Export:
    """Without a matcher, every column is read under the name that its titles suggest."""
    kind = "wide" if len(layout.times) == 1 else "a time column beside each tag"
    export = Export(layout.sheet.name, kind)
    found = _with_quality_columns(_value_columns(layout), layout, matcher)
    names = _names(layout, found)
    chosen = _match(found, matcher) if matcher else [(name, v) for name, v in zip(names, found, strict=True) if name]
    taken = {values.column for _, values in chosen}
    export.others = [name for name, v in zip(names, found, strict=True) if name and v.column not in taken]
    if chosen:
        _warn_of_unused_qualities(layout, [v for v in found if v.column not in taken], [tag for tag, _ in chosen])
        _read(layout, chosen, export, matcher or TagMatcher([tag for tag, _ in chosen]), options)
    return export


def _read(
    layout: TableLayout, chosen: list[tuple[str, _Values]], export: Export, matcher: TagMatcher, options: ReadOptions
) -> None:
    cells = Cells(layout.sheet, layout.first_row)
    wanted: set[int] = set()
    for _, values in chosen:
        wanted.update([values.column, *values.qualities, *values.time.columns])
    columns = layout.sheet.columns(layout.first_row, sorted(wanted), layout.width)
    _refuse_duplicate_columns(layout, chosen, columns)
    numbers, export.decimal = read_numbers({v.column: columns[v.column] for _, v in chosen}, cells, options.decimal)
    for time in dict.fromkeys(values.time for _, values in chosen):
        served = [(tag, values) for tag, values in chosen if values.time == time]
        has_values = np.logical_or.reduce([~np.isnan(numbers[v.column].values) for _, v in served])
        times = column_times(layout, time, columns, has_values, options)
        refuse_table_below(layout, time.date, {v.column: tag for tag, v in served}, columns, times.rows, matcher)
        export.note_times(times, cells)
        for tag, values in served:
            qualities = [(title, columns[n]) for n, title in deciding(layout, values.qualities).items()]
            read = judged(numbers[values.column], qualities, cells, options)
            export.add(tag, times.utc, times.rows, read, cells)
            if values.unit:
                export.units[tag] = [values.unit]


def _value_columns(layout: TableLayout) -> list[_Values]:
    columns = [n for n in layout.untimed if layout.titles(n) or layout.cells(n)]
    lone = len([n for n in columns if not quality_title(layout, n)]) == 1
    times_trail = bool(columns) and columns[0] < layout.times[0].date and columns[-1] < layout.times[-1].date
    units = next((row for row in reversed(layout.title_rows) if _is_unit_row(row, layout)), None)
    found = []
    for n in columns:
        beside = [time for time in layout.times if (time.date > n) == times_trail] or layout.times[:1]
        time = min(beside, key=lambda time: abs(time.date - n))
        above = layout.titles(n)
        if len(layout.times) > 1 and min(abs(n - m) for m in time.columns) == 1:  # The tag may stand above its times.
            above += layout.titles(time.date)
        elif lone and any(map(titles.says_value, above)):
            above += [*layout.titles(time.date)[1:], layout.sheet.title]
        titled = next(filter(None, map(titles.unit_in, layout.titles(n))), None)
        unit = titles.unbracketed(units[n]) if units else titled
        found.append(_Values(n, time, above, unit))
    return found


def _with_quality_columns(found: list[_Values], layout: TableLayout, matcher: TagMatcher | None) -> list[_Values]:
    """A column of qualities belongs to the tag that it names, or else to the columns that it stands by."""
    qualities = {
        v.column: title
        for v in found
        if (title := quality_title(layout, v.column)) and not _is_wanted(layout.titles(v.column), title, matcher)
    }
    if not qualities:
        return found
    kept = [v for v in found if v.column not in qualities]
    named: dict[str, list[int]] = {}
    for values in kept:
        for stem in {fold(titles.spellings(title)[-1]) for title in values.titles}:
            named.setdefault(stem, []).append(values.column)
    owners: dict[int, list[int]] = {}
    for n, title in qualities.items():
        if stem := titles.quality_owner(title):
            owners[n] = named.get(fold(stem), [])
            if matcher and not owners[n] and titles.says_quality(title) and says_good(layout, n):
                warn_of_unused(layout, n)
        elif above := [each for t in layout.titles(n) if len(each := named.get(fold(t), [])) == 1]:
            owners[n] = above[0]
    strays = [v for v in found if owners.get(v.column) == [] and not titles.says_quality(qualities[v.column])]
    for time in layout.times:
        bare = [v.column for v in found if v.time == time and v.column in qualities and v.column not in owners]
        owners |= owners_by_place(layout, bare, [v.column for v in kept if v.time == time])
    own: dict[int, list[int]] = {}
    for n, columns in owners.items():
        for column in columns:
            own.setdefault(column, []).append(n)
    return [replace(v, qualities=tuple(own.get(v.column, ()))) for v in sorted(kept + strays, key=lambda v: v.column)]


def _is_wanted(above: list[str], title: str, matcher: TagMatcher | None) -> bool:
    """Whether a column whose title suggests a quality is itself one of the tags."""
    if matcher is None:
        return False
    named = [title] if titles.is_quality_word(title) or not titles.quality_owner(title) else above
    return (matcher.match(named) or ("", 9))[1] <= 1


def _warn_of_unused_qualities(layout: TableLayout, unused: list[_Values], tags: list[str]) -> None:
    owners = {"", *map(fold, tags)}
    for values in unused:
        hints = filter(titles.hints_at_quality, values.titles[:1])
        if says_good(layout, values.column) or any(fold(titles.quality_owner(title)) in owners for title in hints):
            warn_of_unused(layout, values.column)


def _is_unit_row(row: list[str], layout: TableLayout) -> bool:
    if len(layout.title_rows) < 2:
        return False
    cells = [cell for n, cell in enumerate(row) if cell and n not in layout.dated]
    return titles.says_unit(row[layout.main_time]) or 2 * sum(map(titles.looks_like_unit, cells)) > len(cells)


def _names(layout: TableLayout, found: list[_Values]) -> list[str]:
    """Each column's name, from the row of titles that best tells the columns apart."""

    def row_names(row: list[str]) -> list[str]:
        paired = len(layout.times) > 1
        cells = [row[v.column] or (row[v.time.date] if paired else "") for v in found]
        return [titles.spellings(cell)[-1] if cell and not titles.says_value(cell) else "" for cell in cells]

    def merit(names: list[str]) -> tuple[int, int]:
        distinct = {name for name in names if name and not is_number(name)}
        return len(distinct), sum(" " not in name and any(map(str.isdigit, name)) for name in distinct)

    rows = [row_names(row) for row in layout.title_rows if not _is_unit_row(row, layout)]
    return max(rows, key=merit, default=[""] * len(found))


def _match(found: list[_Values], matcher: TagMatcher) -> list[tuple[str, _Values]]:
    """For each tag, the columns whose titles spell it most exactly."""
    matches = [(match, values) for values in found if (match := matcher.match(values.titles))]
    best: dict[str, int] = {}
    for (tag, looseness), _ in matches:
        best[tag] = min(looseness, best.get(tag, looseness))
    return [(tag, values) for (tag, looseness), values in matches if looseness == best[tag]]


def _refuse_duplicate_columns(
    layout: TableLayout, chosen: list[tuple[str, _Values]], columns: dict[int, Column]
) -> None:
    first: dict[tuple[str, TimeColumn], int] = {}
    for tag, values in chosen:
        rival = first.setdefault((tag, values.time), values.column)
        if rival != values.column and not columns[rival].equals(columns[values.column]):
            place = f"columns {rival + 1} and {values.column + 1}"
            cause = f"both are titled {tag}, and their values differ"
            raise bad_input(layout.sheet.name, place, cause, "Remove or rename the one that is not wanted.")
