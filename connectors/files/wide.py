"""Tables with a column for each tag, under one time column or with a time column beside each."""

from dataclasses import dataclass, replace

import numpy as np

from connectors.errors import bad_input
from connectors.files import titles
from connectors.files.export import Export, column_times
from connectors.files.layout import Layout, TimeColumn
from connectors.files.numbers import is_number, mask, read_numbers
from connectors.files.options import ReadOptions
from connectors.files.qualities import with_qualities
from connectors.files.sheet import Cells, Column, fold
from connectors.files.times import Times
from connectors.files.titles import TagMatcher


@dataclass(frozen=True)
class _Values:
    column: int
    time: TimeColumn
    titles: list[str]
    unit: str | None
    quality: int | None = None


def read_wide(layout: Layout, matcher: TagMatcher | None, options: ReadOptions) -> Export:
    """Without a matcher, every column is read under the name that its titles suggest."""
    kind = "wide" if len(layout.times) == 1 else "a time column beside each tag"
    export = Export(layout.sheet.name, kind)
    found = _with_quality_columns(_value_columns(layout), layout, matcher)
    names = _names(layout, found)
    chosen = _match(found, matcher) if matcher else [(name, v) for name, v in zip(names, found, strict=True) if name]
    taken = {values.column for _, values in chosen}
    export.others = [name for name, v in zip(names, found, strict=True) if name and v.column not in taken]
    if chosen:
        _read(layout, chosen, export, options)
    return export


def _read(layout: Layout, chosen: list[tuple[str, _Values]], export: Export, options: ReadOptions) -> None:
    cells = Cells(layout.sheet, layout.first_row)
    wanted = sorted({n for _, v in chosen for n in (v.column, v.quality, *v.time.columns) if n is not None})
    columns = layout.sheet.columns(layout.first_row, wanted, layout.width)
    _refuse_rivals(layout, chosen, columns)
    numbers, export.decimal = read_numbers({v.column: columns[v.column] for _, v in chosen}, cells, options.decimal)
    for time in dict.fromkeys(values.time for _, values in chosen):
        served = [(tag, values) for tag, values in chosen if values.time == time]
        has_values = np.logical_or.reduce([~np.isnan(numbers[v.column].values) for _, v in served])
        times = column_times(layout, time, columns, has_values, options)
        _refuse_second_table(served, columns, times, cells)
        export.note_times(times)
        for tag, values in served:
            read = numbers[values.column]
            if values.quality is not None:
                read = with_qualities(read, columns[values.quality], layout.titles(values.quality)[0], cells, options)
            export.add(tag, times.utc, times.rows, read, cells)
            if values.unit:
                export.units[tag] = [values.unit]


def _value_columns(layout: Layout) -> list[_Values]:
    columns = [n for n in range(layout.width) if n not in layout.dated and n not in layout.clocks]
    columns = [n for n in columns if layout.titles(n) or layout.cells(n)]
    times_trail = bool(columns) and columns[0] < layout.times[0].date and columns[-1] < layout.times[-1].date
    units = next((row for row in reversed(layout.title_rows) if _is_unit_row(row, layout)), None)
    found = []
    for n in columns:
        beside = [time for time in layout.times if (time.date > n) == times_trail] or layout.times[:1]
        time = min(beside, key=lambda time: abs(time.date - n))
        above = layout.titles(n)
        if len(layout.times) > 1 and abs(n - time.columns[-1]) == 1:  # The tag may stand above its times.
            above += layout.titles(time.date)
        bracketed = (titles.without_unit(title)[1] or "" for title in layout.titles(n))
        unit = titles.unbracketed(units[n]) if units else next(filter(titles.looks_like_unit, bracketed), None)
        found.append(_Values(n, time, above, unit))
    return found


def _with_quality_columns(found: list[_Values], layout: Layout, matcher: TagMatcher | None) -> list[_Values]:
    """A column of qualities belongs to the tag that it names, or else to the column before it."""
    kept: list[_Values] = []
    for values in found:
        own = layout.titles(values.column)
        title = next(filter(titles.says_quality, own[:2]), None)
        is_tag = (
            matcher is not None and (matcher.match(own) or ("", 9))[1] <= 1 and not titles.is_quality_word(title or "")
        )
        if title is None or is_tag:
            kept.append(values)
            continue
        stem = fold(titles.spellings(title)[-1])
        named = [n for n, other in enumerate(kept) if any(fold(titles.spellings(t)[-1]) == stem for t in other.titles)]
        if named or (kept and titles.is_quality_word(title)):
            owner = named[-1] if named else -1
            kept[owner] = replace(kept[owner], quality=values.column)
    return kept


def _is_unit_row(row: list[str], layout: Layout) -> bool:
    if len(layout.title_rows) < 2:
        return False
    cells = [cell for n, cell in enumerate(row) if cell and n not in layout.dated]
    return titles.says_unit(row[layout.main_time]) or 2 * sum(map(titles.looks_like_unit, cells)) > len(cells)


def _names(layout: Layout, found: list[_Values]) -> list[str]:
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


def _refuse_rivals(layout: Layout, chosen: list[tuple[str, _Values]], columns: dict[int, Column]) -> None:
    first: dict[tuple[str, TimeColumn], int] = {}
    for tag, values in chosen:
        rival = first.setdefault((tag, values.time), values.column)
        if rival != values.column and not columns[rival].equals(columns[values.column]):
            place = f"columns {rival + 1} and {values.column + 1}"
            cause = f"both are titled {tag}, and their values differ"
            raise bad_input(layout.sheet.name, place, cause, "Remove or rename the one that is not wanted.")


def _refuse_second_table(
    served: list[tuple[str, _Values]], columns: dict[int, Column], times: Times, cells: Cells
) -> None:
    """Exports that were pasted together repeat their titles, which is harmless only in the same order."""
    other = np.ones(len(columns[served[0][1].column]), dtype=bool)
    other[times.rows] = False
    if not other.any():
        return
    matcher = TagMatcher([tag for tag, _ in served])
    for tag, values in served:
        column = columns[values.column]
        for row in np.flatnonzero(other & mask(column.is_valid()))[:200].tolist():
            if (match := matcher.match([str(column[row]).strip()])) and match[0] != tag:
                cause = f"a second table starts here, with {match[0]} where the first has {tag}"
                raise cells.error(row, cause, "Save each table as a file of its own.")
