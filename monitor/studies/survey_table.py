"""Reads a ground survey's table: a row for each location, and a column for each distance from the pipe."""

import math
import re
from pathlib import Path
from typing import NamedTuple

from connectors.files.numbers import read_numbers, trimmed
from connectors.files.options import ReadOptions
from connectors.files.reader import open_sheets, read_bytes
from connectors.files.sheet import Cells, Sheet
from monitor.common.errors import Mistake, bad_input
from monitor.units.conversion import Kind, Unit, parse_quantity, parse_unit

Location = tuple[str, list[tuple[float, float]]]
"""Its name, and its readings as (m to the side, K) with the nearest first."""

_TITLE = re.compile(r"(?:over (?:the )?pipe|at ([\d.]+ ?[a-z]+)) (.+)")
_REMEDY = "Title the columns `Location`, `Over pipe (degF)`, `At 2 ft (degF)` and so on, with a row for each location."


class _Probe(NamedTuple):
    side: float
    unit: Unit


def read_locations(path: Path) -> list[Location]:
    """The locations of the first table in the file that has two or more columns of ground temperatures."""
    for sheet in open_sheets(path, read_bytes(path), (), ReadOptions()):
        for row, titles in enumerate(sheet.head[:-1]):
            probes = {n: probe for n, title in enumerate(titles) if (probe := _probe(title))}
            sides = {probe.side for probe in probes.values()}
            if len(sides) == len(probes) > 1 and (found := _locations(sheet, row, probes)):
                return found
    raise bad_input(path, "", "there is no table with two columns of ground temperatures", _REMEDY)


def _locations(sheet: Sheet, title_row: int, probes: dict[int, _Probe]) -> list[Location]:
    """The rows under the titles. The first column that is not a probe's names them; without one, they are numbered."""
    titled = [n for n, title in enumerate(sheet.head[title_row]) if title]
    naming = [n for n in titled if n not in probes][:1]
    columns = sheet.columns(title_row + 1, sorted([*naming, *probes]), titled[-1] + 1)
    numbers, _ = read_numbers({n: columns[n] for n in probes}, Cells(sheet, title_row + 1), None)
    names = trimmed(columns[naming[0]]).to_pylist() if naming else [None] * len(columns[titled[0]])
    found = []
    for line, name in enumerate(names):
        readings = [(side, unit.to_si(float(numbers[n].values[line]))) for n, (side, unit) in probes.items()]
        if (known := sorted(reading for reading in readings if not math.isnan(reading[1]))) or name:
            found.append((name or str(line + 1), known))
    return found


def _probe(title: str) -> _Probe | None:
    words = re.sub(r"[_()\[\]]", " ", title).replace(",", ".").casefold().split()
    if not (match := _TITLE.fullmatch(" ".join(words))):
        return None
    try:
        return _Probe(parse_quantity(match[1] or "0 m", Kind.LENGTH), parse_unit(match[2], Kind.TEMPERATURE))
    except Mistake:
        return None
