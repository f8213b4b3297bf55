"""Finds the columns that say whether readings are good, and the readings that each speaks for."""

import re
from collections.abc import Sequence
from dataclasses import replace

import pyarrow as pa

from connectors.files import titles
from connectors.files.layout import TableLayout
from connectors.files.numbers import Numbers, is_number, reworded, trimmed
from connectors.files.options import ReadOptions
from connectors.files.qualities import with_qualities
from connectors.files.sheet import Cells, Column, fold
from monitor.common.errors import bad_input

LEAST_PERCENT_GOOD = 50
"""The same as a PI source's `min_good` is by default."""

_GOOD = re.compile(r"(?i)good\b.*")
_VERDICT = re.compile(r"(?i)(good|bad|uncertain|questionable|suspect|(in)?valid|ok)\b.*|192")
_NO = ("0", "0.0", "false", "f", "no", "n")
_YES = ("1", "1.0", "-1", "true", "t", "yes", "y")


def quality_title(layout: TableLayout, column: int) -> str | None:
    """The title of a column of qualities. One such as `Flag` or `FI100_Q` must be borne out by the cells."""
    above = layout.titles(column)[:2]
    if title := next(filter(titles.says_quality, above), None):
        return title
    hint = next(filter(titles.hints_at_quality, above), None)
    return hint if hint and _holds_verdicts(layout, column) else None


def _holds_verdicts(layout: TableLayout, column: int) -> bool:
    cells = layout.cells(column)
    return not cells or (any(map(_VERDICT.fullmatch, cells)) and not any(re.search(r"\d[.,]\d", c) for c in cells))


def says_good(layout: TableLayout, column: int) -> bool:
    """Whether the cells are qualities, whatever their title."""
    return any(map(_GOOD.fullmatch, layout.cells(column))) and all(map(_VERDICT.fullmatch, layout.cells(column)))


def warn_of_unused(layout: TableLayout, column: int) -> None:
    title = next(iter(layout.titles(column)), "")
    layout.sheet.warnings.append(
        f"{layout.sheet.name}, column {column + 1}: '{title}' may hold qualities, but is not used, so no reading fails "
        "by it. If it does, title it 'Quality', or in a table with a column for each tag, as in 'FI100 Quality'."
    )


def deciding(layout: TableLayout, columns: Sequence[int]) -> dict[int, str]:
    """Of one reading's columns of qualities, those that count, with their titles.

    Wonderware's `Quality` has codes of its own, and the OPC code beside it says the same. Beside a quality, a
    `Status` may be about something else.
    """
    found = {n: quality_title(layout, n) or "" for n in columns}
    coded = [n for n in found if layout.cells(n) and all(map(is_number, layout.cells(n)))]
    kinds = {n: titles.quality_kind(title) for n, title in found.items()}
    opc = [n for n in coded if kinds[n] == "opcquality"][:1] or [n for n in coded if kinds[n] == "qualitydetail"][:1]
    has_quality = any("qual" in kind for kind in kinds.values())
    for n, kind in kinds.items():
        if n not in opc and ((kind == "qualitydetail" and len(kinds) > 1) or (opc and n in coded and "qual" in kind)):
            del found[n]
        elif kind == "status" and has_quality and not _holds_verdicts(layout, n):
            warn_of_unused(layout, n)
            del found[n]
    return found


def owners_by_place(layout: TableLayout, qualities: list[int], values: list[int]) -> dict[int, list[int]]:
    """The columns of values that each quality speaks for, where its title names no tag.

    Qualities stand all after their values or all before them. A lone one at either end is for the whole row.
    """
    if not qualities or not values:
        return {}
    lead = qualities[0] < values[0]
    trail = qualities[-1] > values[-1]
    repeated = len({tuple(layout.titles(n)) for n in qualities}) < len(qualities)
    if not repeated and not any(values[0] < n < values[-1] for n in qualities):
        return dict.fromkeys(qualities, values)
    owners = {}
    for n in qualities:
        owners[n] = [v for v in values if v > n][:1] if lead else [v for v in values if v < n][-1:]
    claims = {(*owners[n], *layout.titles(n)) for n in qualities}
    if (lead and trail) or len(claims) < len(qualities):
        place = f"columns {', '.join(str(n + 1) for n in qualities)}"
        cause = "it is not clear which tag each of these qualities belongs to"
        raise bad_input(layout.sheet.name, place, cause, "Put the tag in each title, as in 'FI100 Quality'.")
    return owners


def judged(numbers: Numbers, qualities: Sequence[tuple[str, Column]], cells: Cells, options: ReadOptions) -> Numbers:
    """A reading fails if any of these titled columns says so."""
    listed = [len(qualities) == 1 or _holds_any(column, options.good_quality) for _, column in qualities]
    unset = replace(options, good_quality=())
    for (title, column), has_listed in zip(qualities, listed, strict=True):
        own = options if has_listed or not any(listed) else unset
        kind = titles.quality_kind(title)
        if kind == "questionable":
            column = reworded(column, lambda text: None if fold(text) in _NO else "Questionable")
            own = unset
        elif kind in ("percentgood", "pctgood"):
            column = reworded(column, _of_percentage)
            own = unset
        elif kind in ("validity", "valid", "isvalid") and not own.good_quality:
            column = reworded(column, _of_validity)
        numbers = with_qualities(numbers, column, title, cells, own)
    return numbers


def _holds_any(column: Column, words: Sequence[str]) -> bool:
    if not words:
        return False
    held = trimmed(column.unique().cast(pa.string())).drop_null().to_pylist()
    return not set(map(fold, words)).isdisjoint(map(fold, held))


def _of_validity(text: str) -> str | None:
    return None if fold(text) in _YES else "Invalid" if fold(text) in _NO else text


def _of_percentage(text: str) -> str | None:
    number = text.removesuffix("%").strip().replace(",", ".")
    if not re.fullmatch(r"\d+\.?\d*", number):
        return text
    return None if float(number) >= LEAST_PERCENT_GOOD else f"only {int(float(number))} % good"
