"""Refuses a second table whose readings would be taken for the first one's."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np

from connectors.files import titles
from connectors.files.dates import Ints
from connectors.files.export import Export
from connectors.files.layout import TableLayout
from connectors.files.numbers import is_number, mask, trimmed
from connectors.files.sheet import Cells, Column, fold
from connectors.files.titles import TagMatcher
from connectors.series import Series
from monitor.common.errors import bad_input

_REMEDY = "Save each table as a file or a worksheet of its own."


def refuse_table_below(
    layout: TableLayout,
    time: int,
    tags: Mapping[int, str],
    columns: Mapping[int, Column],
    rows: Ints,
    matcher: TagMatcher,
) -> None:
    """Exports that were pasted together repeat their titles, which is harmless only if they are the same.

    `tags` names each column of values, and `rows` are those with a time.
    """
    if not len(rows) or rows[-1] + 1 == len(rows):
        return
    other = np.ones(rows[-1], dtype=bool)
    other[rows[:-1]] = False
    other &= np.logical_or.reduce([mask(columns[n].is_valid())[: rows[-1]] for n in (time, *tags)])
    between = np.flatnonzero(other)
    texts = {n: trimmed(columns[n].take(between)).fill_null("").to_pylist() for n in (time, *tags)}
    starts = np.flatnonzero(np.diff(between, prepend=-2) > 1).tolist()
    seen = set()
    for start, end in zip(starts, [*starts[1:], len(between)], strict=False):
        beside = tuple(texts[time][start:end])
        for n, tag in tags.items():
            words = tuple(text for text in texts[n][start:end] if text and not is_number(text))
            if (n, words, beside) not in seen:
                seen.add((n, words, beside))
                if new := _new_title(layout, time, n, tag, words, beside, matcher):
                    cause = f"a second table starts here, with {new} where the first has {tag}"
                    raise Cells(layout.sheet, layout.first_row).error(int(between[start]), cause, _REMEDY)


def _new_title(
    layout: TableLayout,
    time: int,
    column: int,
    tag: str,
    words: Sequence[str],
    beside: Sequence[str],
    matcher: TagMatcher,
) -> str | None:
    """The column's new title, if some rows with no time hold one.

    `words` are the column's texts in those rows, and `beside` are the time column's.
    """
    above = layout.sheet.head[: layout.first_row]
    old = {fold(row[time]) for row in above} | {fold(row[column]) for row in above}
    own = TagMatcher([tag])
    time_titles = layout.titles(time)[:2] or [""]
    candidates = [*words, *filter(None, beside)] if own.match(layout.titles(time)) else words
    new = [word for word in candidates if fold(word) not in old]
    if rival := next((word for word in new if (match := matcher.match([word])) and match[0] != tag), None):
        return rival
    if not any(text in time_titles or titles.is_time_word(text) for text in beside):
        return None
    if own.match(candidates):
        units = {fold(titles.unit_in(title) or title) for title in layout.titles(column)}
        stated = ((word, word if titles.looks_like_unit(word) else titles.unit_in(word)) for word in new)
        return next((word for word, unit in stated if unit and fold(unit) not in units), None)
    return next(iter(new), None)


def refuse_table_above(layout: TableLayout, matcher: TagMatcher) -> None:
    """The table that names most tags is the one found, and another above it would pass for its titles."""
    head = layout.sheet.head[: layout.first_row]
    data = [n for n, row in enumerate(head) if layout.is_data(row)]
    if len(data) > 1 and any(matcher.match(row) for row in head[: data[0]]):
        raise bad_input(layout.sheet.name, layout.sheet.place(data[-1] + 1), "a second table starts here", _REMEDY)


def refuse_conflicting_sheets(exports: Sequence[Export]) -> None:
    """Worksheets may continue or repeat each other. One of daily totals or of maxima does neither."""
    for first, second in combinations(exports, 2):
        for tag in first.series:
            if tag in second.series and _disagree(first.series[tag], second.series[tag]):
                cause = f"other values for the same period are in {first.name}"
                raise bad_input(second.name, f"tag {tag}", cause, "Name the sheet to read in `source.sheet`.")


def _disagree(a: Series, b: Series) -> bool:
    if not len(a) or not len(b) or a.times[-1] < b.times[0] or b.times[-1] < a.times[0]:
        return False
    shared, in_a, in_b = np.intersect1d(a.times, b.times, assume_unique=True, return_indices=True)
    return not len(shared) or not np.allclose(a.values[in_a], b.values[in_b], rtol=1e-9, atol=0, equal_nan=True)
