"""Follows a file that is still being written, reading only what is new in it."""

import os
import time
import zlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from connectors.files.delimited import DelimitedSheet, line_offset
from connectors.files.export import Export
from connectors.files.options import DateOrder, DecimalMark, ReadOptions
from connectors.files.reader import is_plain_text, read_bytes, read_file, read_sheet, read_text
from connectors.files.sheet import UnreadableError
from connectors.series import Series
from monitor.common.errors import InputError

SETTLED_AFTER = 120.0
"""Seconds without a write after which a last line with no line ending is taken to be whole."""


_CONTEXT = 16_000
"""Bytes of the first and of the last old rows. New rows must read the same among these as they do alone."""


class Mark(NamedTuple):
    """How far a file has been read. Positions count bytes of its text as UTF-8."""

    size: int
    written: int
    """With `size`, the file's state when it was read; -1 if it must be looked at again even if unchanged."""
    titles_end: int = 0
    read_to: int = 0
    checksum: int = 0
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None


def read_new_rows(
    path: Path, mark: Mark | None, tags: Sequence[str], options: ReadOptions
) -> tuple[list[Export], Mark]:
    """What has been added to a file since the mark; all of it, if anything before the mark has changed."""
    state = path.stat()
    data = read_bytes(path)
    if not is_plain_text(data):
        return _read_whole(path, state, tags, options)
    text, encoding = read_text(path, data, tags, options)
    whole_lines = text.rfind(b"\n") + 1
    unfinished = bool(text[whole_lines:].strip())
    waiting = unfinished and _is_fresh(state)
    if waiting or (unfinished and DelimitedSheet(str(path), text).ends_short()):
        text = text[:whole_lines]

    export = _read_tail(path, text, mark, tags, options) if mark else None
    if mark is None or export is None:
        sheet = DelimitedSheet(str(path), text, encoding)
        export = read_sheet(sheet, tags, options)
        titles_end = line_offset(text, sheet.lines_before(export.first_row)) if export.series else 0
        mark = Mark(0, 0, titles_end, date_order=export.date_order, decimal=export.decimal)
    return [export], mark._replace(
        size=state.st_size,
        written=-1 if waiting else state.st_mtime_ns,
        read_to=whole_lines,
        checksum=zlib.crc32(memoryview(text)[:whole_lines]),
    )


def _is_fresh(state: os.stat_result) -> bool:
    return abs(time.time() - state.st_mtime) < SETTLED_AFTER


def _read_whole(
    path: Path, state: os.stat_result, tags: Sequence[str], options: ReadOptions
) -> tuple[list[Export], Mark]:
    """A workbook or the like, which cannot be opened until it has been written to its end."""
    try:
        return read_file(path, tags, options), Mark(state.st_size, state.st_mtime_ns)
    except UnreadableError:
        if _is_fresh(state):
            return [], Mark(state.st_size, -1)
        raise


def _read_tail(path: Path, text: bytes, mark: Mark, tags: Sequence[str], options: ReadOptions) -> Export | None:
    """The new rows under the file's titles, or `None` if they cannot be understood without the old ones."""
    if not mark.titles_end or zlib.crc32(memoryview(text)[: mark.read_to]) != mark.checksum:
        return None
    settled = replace(
        options, date_order=options.date_order or mark.date_order, decimal=options.decimal or mark.decimal
    )

    def read(rows: bytes, options: ReadOptions) -> Export:
        return read_sheet(DelimitedSheet(str(path), rows), tags, options)

    first_end = min(text.find(b"\n", mark.titles_end + _CONTEXT) + 1 or len(text), mark.read_to)
    last_start = max(text.rfind(b"\n", 0, max(mark.read_to - _CONTEXT, 0)) + 1, first_end)
    try:
        export = read(text[: mark.titles_end] + text[mark.read_to :], settled)
        in_context = read(text[:first_end] + text[last_start:], replace(settled, decimal=options.decimal))
    except InputError:
        return None
    newly_decided = export.date_order not in (None, settled.date_order)
    newly_decided |= settled.decimal is not None and in_context.decimal not in (None, settled.decimal)
    suspect = export.near_clock_change or export.warnings or newly_decided or not _is_within(export, in_context)
    return None if suspect else export


def _is_within(part: Export, whole: Export) -> bool:
    for tag, series in part.series.items():
        other = whole.series.get(tag, Series.of())
        if not np.array_equal(other.values[np.isin(other.times, series.times)], series.values, equal_nan=True):
            return False
    return True
