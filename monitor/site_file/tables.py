"""`segments` and `streams` from a CSV file or a workbook, turned into what the site file would say."""

import math
import re
from itertools import chain
from pathlib import Path
from typing import Any

from connectors.files.delimited import DelimitedSheet
from connectors.files.numbers import is_number, read_numbers, trimmed
from connectors.files.options import ReadOptions
from connectors.files.reader import open_sheets, read_bytes
from connectors.files.sheet import Cells, Column, Sheet
from connectors.files.titles import unbracketed
from monitor.common.errors import InputError, Problem, bad_input, nearest
from monitor.documents.document import Document, file_state, read_cell
from monitor.site_file.columns import SEGMENT_COLUMNS, STREAM_COLUMNS, Meaning, is_unit, meaning_of

MOST_ROWS = 100_000
_COLUMNS = {"segments": SEGMENT_COLUMNS, "streams": STREAM_COLUMNS}
_ESSENTIAL = {"segments": {"from", "to"}, "streams": {"role"}}
"""A row with none of these is a heading or a total."""
_NAMES = {"id", "header", "from", "to", "node", "to_header", "to_node", "schedule", "size", "group"}
_WORDS = {"role", "phase", "closed", "buried", "drained", "mute", "primary", "bidirectional", "totaliser", "on_change"}
_WORDS |= {"per_interval", "meter", "measures", "flash", "characteristic"}
_KINDS_OF_METER = {"orifice", "vortex"}
_MARKS = {"x": "true", "✓": "true", "ja": "true", "wahr": "true", "falsch": "false", "-": None, "n/a": None}
_SUMMARY = re.compile(r"(?i)(grand |sub)?(totals?|sum|summe|average|mean)\b")
_OPTIONS = {"file", "sheet", "decimal", "encoding"}
_DEGREES = ("°C)", "°F)", "°C]", "°F]")
"""The ends of titles that tell a code page."""


def read_tables(document: Document, folder: Path) -> None:
    """Puts each table's rows in the place of its file's name."""
    problems: list[Problem] = []
    for section in _COLUMNS:
        named = document.data.get(section)
        named = {"file": named} if isinstance(named, str) else named
        if isinstance(named, dict) and "file" in named:
            try:
                sheet, options = _opened(document, section, named, folder)
                document.data[section] = _SectionReader(document, section, sheet, options).items()
            except InputError as error:
                problems += error.problems
    if problems:
        raise InputError(*problems)


def _opened(document: Document, section: str, named: dict[str, Any], folder: Path) -> tuple[Sheet, ReadOptions]:
    if (
        named.keys() - _OPTIONS
        or not all(isinstance(v, str) for v in named.values())
        or named.get("decimal", ".") not in (".", ",")
    ):
        remedy = 'Give `file`, and if need be `sheet`, `encoding` and `decimal` ("." or ",").'
        raise InputError(document.problem((section,), "this does not name a table", remedy)[1])
    path = folder / named["file"]
    document.read_from[path] = file_state(path)
    options = ReadOptions(decimal=named.get("decimal"), encoding=named.get("encoding"), sheet=named.get("sheet"))
    sheets = open_sheets(path, read_bytes(path), _DEGREES, options)
    fitting = [sheet for sheet in sheets if _title_row(sheet, section) is not None]
    if len(fitting) > 1:
        cause = f"{len(fitting)} sheets look like {section}"
        raise bad_input(path, "", cause, f"Choose one, as in `{section}: {{file: {path.name}, sheet: Name}}`.")
    if not fitting:
        needed = " and ".join(f"'{key}'" for key in sorted(_ESSENTIAL[section]))
        raise bad_input(path, "", f"no row of titles has {needed}", "Title the columns with the site file's keys.")
    return fitting[0], options


def _title_row(sheet: Sheet, section: str) -> int | None:
    for n, row in enumerate(sheet.head[:40]):
        if {meaning.key for cell in row if (meaning := meaning_of(cell, _COLUMNS[section]))} >= _ESSENTIAL[section]:
            return n
    return None


class _SectionReader:
    """Reads one section's items from a sheet that has a row of titles, and perhaps a row of units below it."""

    def __init__(self, document: Document, section: str, sheet: Sheet, options: ReadOptions) -> None:
        self._document = document
        self._section = section
        self._sheet = sheet
        self._options = options
        self._title_row = _title_row(sheet, section) or 0
        below = next((n for n in range(self._title_row + 1, len(sheet.head)) if any(sheet.head[n])), len(sheet.head))
        self._meanings = self._read_titles()
        units = [unbracketed(cell) for cell in sheet.head[below]] if below < len(sheet.head) else []
        essential = [n for n, meaning in self._meanings.items() if meaning.key in _ESSENTIAL[section]]
        has_units = any(map(is_unit, units)) and all(units[n] in ("", "-") for n in essential)
        if has_units:
            self._meanings = {
                n: Meaning(m.key, m.unit or units[n].strip("-") or None) for n, m in self._meanings.items()
            }
        self._first_row = below + has_units

    def _read_titles(self) -> dict[int, Meaning]:
        known = _COLUMNS[self._section]
        titles = self._sheet.head[self._title_row]
        meanings = {n: meaning for n, title in enumerate(titles) if (meaning := meaning_of(title, known))}
        for n, meaning in meanings.items():  # A column titled `Meter` holds tags, unless it holds kinds of meter.
            below = {row[n].casefold() for row in self._sheet.head[self._title_row + 1 :] if row[n].strip("-")}
            if meaning.key == "flow.tag" and below and below <= _KINDS_OF_METER:
                meanings[n] = Meaning("flow.meter", None)
        keys = [meaning.key for meaning in meanings.values()]
        place = self._sheet.place(self._title_row)
        for key in (key for key in keys if keys.count(key) > 1):
            both = " and ".join(f"'{titles[n]}'" for n, meaning in meanings.items() if meaning.key == key)
            raise bad_input(self._sheet.name, place, f"{both} both stand for `{key}`", "Rename or remove one.")
        unused = [title for n, title in enumerate(titles) if title and n not in meanings]
        for title in unused:
            match = nearest(re.sub(r"\s*[(\[].*", "", title), (key for key in known if key not in keys))
            hint = f" Did you mean '{match.replace('.', ' ')}'?" if match else ""
            self._document.notes.append(f"{self._sheet.name}, {place}: the column '{title}' is not used.{hint}")
        return meanings

    def items(self) -> list[dict[str, Any]]:
        if self._first_row >= len(self._sheet.head):
            self._document.notes.append(f"{self._sheet.name}: the table has titles, but no rows.")
            return []
        width = max(n for n, title in enumerate(self._sheet.head[self._title_row]) if title) + 1
        columns = self._sheet.columns(self._first_row, sorted(self._meanings), width)
        if len(next(iter(columns.values()))) > MOST_ROWS:
            raise bad_input(self._sheet.name, "", f"the table has over {MOST_ROWS:,} rows", "Is this the right file?")
        texts = self._with_plain_numbers(columns)
        items: list[dict[str, Any]] = []
        for row, line in enumerate(self._sheet.lines(self._first_row)):
            cells = {self._meanings[n]: text for n, column in texts.items() if (text := column[row])}
            if self._is_an_item(cells, row):
                self._document.places[self._section, len(items)] = self._sheet.name, line
                items.append(self._completed(_nested(cells), items))
        if isinstance(self._sheet, DelimitedSheet) and not self._options.encoding:
            name_columns = [column for n, column in texts.items() if self._meanings[n].key in _NAMES]
            names = filter(None, chain.from_iterable(name_columns))
            self._sheet.warn_of_guessed_letters(names, self._section)
        self._document.notes += self._sheet.warnings
        return items

    def _with_plain_numbers(self, columns: dict[int, Column]) -> dict[int, list[str | None]]:
        texts = {n: trimmed(column).to_pylist() for n, column in columns.items()}
        keys = {n: self._meanings[n].key.rpartition(".")[2] for n in columns}
        numeric = {n: columns[n] for n, key in keys.items() if key not in _NAMES | _WORDS | {"tag", "unit"}}
        try:
            numbers, _ = read_numbers(numeric, Cells(self._sheet, self._first_row), self._options.decimal)
        except InputError as error:
            (problem,) = error.problems
            remedy = f'Say which, as in `{self._section}: {{file: ..., decimal: ","}}`.'
            raise bad_input(problem.file, problem.place, problem.cause, remedy) from None
        for n, column in numbers.items():
            pairs = zip(column.values.tolist(), texts[n], strict=True)
            texts[n] = [text if math.isnan(value) else f"{value:.15g}" for value, text in pairs]
        return texts

    def _is_an_item(self, cells: dict[Meaning, str], row: int) -> bool:
        """False for an empty row, repeated titles, a heading or a total. The last two are noted."""
        given = {meaning.key: text for meaning, text in cells.items()}
        essential = [given[key] for key in _ESSENTIAL[self._section] if key in given]
        titles = self._sheet.head[self._title_row]
        if not given or (len(given) > 1 and all(text in titles for text in given.values())):
            return False
        is_summary = any(map(_SUMMARY.match, given.values())) and all(map(_SUMMARY.match, essential))
        is_heading = len(given) == 1  # An item needs more than one cell.
        if is_summary or is_heading:
            place = self._sheet.place(self._first_row + row)
            self._document.notes.append(f"{self._sheet.name}, {place}: '{next(iter(given.values()))}' is left out.")
            return False
        return True

    def _completed(self, item: dict[str, Any], earlier: list[dict[str, Any]]) -> dict[str, Any]:
        """A table need not name the site's only header, and its rows are named after their nodes if not otherwise."""
        headers = self._document.data.get("headers")
        if isinstance(headers, list) and len(headers) == 1 and isinstance(headers[0], dict):
            item.setdefault("header", headers[0].get("id"))
        if all(meaning.key != "id" for meaning in self._meanings.values()):
            name = item.get("node") or f"{item.get('from')}-{item.get('to')}"
            twins = sum(other["id"].partition(" #")[0] == name for other in earlier[-1000:])
            item["id"] = f"{name} #{twins + 1}" if twins else name
        return item


def _nested(cells: dict[Meaning, str]) -> dict[str, Any]:
    """A row as the site file would nest it. A measured quantity's cell may hold a constant, the name of a tag,
    or any form as the site file writes it.
    """
    flat: dict[str, Any] = {meaning.key: value for meaning, text in cells.items() if (value := _value(meaning, text))}
    item: dict[str, Any] = {}
    for meaning, text in cells.items():
        name = meaning.key.removesuffix(".tag")
        if f"{name}.tag" in STREAM_COLUMNS and meaning.key in flat and name != "feed":
            unit = flat.pop(f"{name}.unit", meaning.unit) or ("%" if name == "flow.position" else None)
            if text.startswith(("{", "[")) and ":" in text:
                del flat[meaning.key]
                flat[name] = read_cell(text)
            elif text.casefold() == "unmetered" or (meaning.key == name and (is_number(text) or _is_constant(text))):
                del flat[meaning.key]
                flat[name] = f"{text} {unit}" if is_number(text) and unit else text
            else:
                flat.pop(name, None)
                flat |= {f"{name}.tag": text} | ({f"{name}.unit": unit} if unit else {})
    for key, value in flat.items():
        *outer, inner = key.split(".")
        if inner in ("unit", "max") and ".".join([*outer, "tag"]) not in flat:
            continue
        holder = item
        for step in outer:
            holder = holder.setdefault(step, {}) if isinstance(holder, dict) else holder
        if isinstance(holder, dict):
            holder[inner] = value
    if "out_of_service" in item:
        periods = item["out_of_service"]
        periods = read_cell(periods) if isinstance(periods, str) else periods
        item["out_of_service"] = periods if isinstance(periods, list) else [periods]
    return item


def _is_constant(text: str) -> bool:
    match = re.fullmatch(r"[-+]?[\d.,]+\s*(\D.*)", text)
    return text.casefold() in ("saturated", "unmetered") or bool(match and is_unit(match[1]))


def _value(meaning: Meaning, text: str) -> str | None:
    """A cell as it would be typed in the site file, with its column's unit; or `None` if it stands for nothing."""
    key = meaning.key.rpartition(".")[2]
    if key in _WORDS or text.casefold() in ("-", "n/a"):
        return _MARKS.get(
            text.casefold(), text.casefold().replace(" ", "_") if key == "characteristic" else text.casefold()
        )
    if key == "thickness" and text.casefold() in ("none", "bare"):
        return "0 mm"
    if key == "size" and re.fullmatch(r"[\d\s.,/½¼¾-]+", text):
        return f"DN{text}" if meaning.unit in ("DN", "mm") else f"{text.replace(',', '.')} {meaning.unit or ''}".strip()
    takes_unit = meaning.unit and key not in _NAMES | {"tag", "unit"} and is_number(text)
    return f"{text} {meaning.unit}" if takes_unit else text
