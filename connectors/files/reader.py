"""Reads one file of readings. Its kind is told from its content, not from its name."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from pathlib import Path

from connectors.files.delimited import DelimitedSheet
from connectors.files.export import Export
from connectors.files.layout import NoTableError, find_layout
from connectors.files.long import long_columns, read_long
from connectors.files.options import LARGEST_FILE, ReadOptions
from connectors.files.parquet import ParquetSheet
from connectors.files.second_tables import refuse_conflicting_sheets, refuse_table_above
from connectors.files.sheet import Sheet
from connectors.files.text import detect_encoding, to_utf8
from connectors.files.titles import TagMatcher
from connectors.files.wide import read_wide
from connectors.files.workbook import WorkbookSheet, worksheets
from monitor.common.errors import InputError, Problem, bad_input

_ZIP = b"PK\x03\x04"
_PARQUET = b"PAR1"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_INFLUX_TABLE = re.compile(rb"(?<=\n\n)(?=#(?:group|datatype)|,result,table)")
# This project's own judgement of where damage ends and a misunderstood table begins.
_FEW_BAD_ROWS = 10
_MOST_BAD_ROWS = 0.25


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > LARGEST_FILE:
            raise bad_input(path, "", f"the file is over {LARGEST_FILE // 2**30} GB", "Export it in parts.")
        return path.read_bytes()
    except OSError as error:
        raise bad_input(path, "", f"cannot be read: {error.strerror}", "Check the path and its rights.") from None


def is_plain_text(data: bytes) -> bool:
    """Whether it is one table of text, which can be read on from where it was left."""
    return not data.startswith((_ZIP, _PARQUET, _OLD_EXCEL, b"#group", b"#datatype", b",result,table"))


def read_text(path: Path, data: bytes, expected: Sequence[str] | None, options: ReadOptions) -> tuple[bytes, str]:
    """The text as UTF-8, and the encoding that it was in."""
    encoding = options.encoding or detect_encoding(data, expected or ())
    return to_utf8(data, str(path), encoding), encoding


def open_sheets(path: Path, data: bytes, expected: Sequence[str] | None, options: ReadOptions) -> list[Sheet]:
    """`expected` words help to tell a code page."""
    if data.startswith(_ZIP):
        return [*worksheets(str(path), data, options.sheet)]
    if data.startswith(_PARQUET):
        return [ParquetSheet(str(path), data)]
    if data.startswith(_OLD_EXCEL):
        raise bad_input(path, "", "this is an old .xls or a locked workbook", "Save it as .xlsx with no password.")
    text, encoding = read_text(path, data, expected, options)
    parts = [text] if is_plain_text(text) else _INFLUX_TABLE.split(text)  # Each may have other columns.
    lines = accumulate((part.count(b"\n") for part in parts[:-1]), initial=0)
    return [DelimitedSheet(str(path), part, encoding, before) for part, before in zip(parts, lines, strict=True)]


def read_sheet(sheet: Sheet, tags: Sequence[str] | None, options: ReadOptions) -> Export:
    """The wanted tags' samples, or every tag's if `tags` is `None`."""
    matcher = TagMatcher(tags or ())
    sheet.skips_bad_rows = options.skip_bad_rows
    layout = find_layout(sheet, matcher, options.stamp == "end")
    if layout is None:
        return Export(sheet.name, warnings=sheet.warnings)
    refuse_table_above(layout, matcher)
    wanted = None if tags is None else matcher
    long = long_columns(layout, matcher)
    export = read_long(layout, long, wanted, options) if long else read_wide(layout, wanted, options)
    _refuse_if_mostly_bad(sheet, export)
    export.first_row = layout.first_row
    export.form = sheet.form
    export.warnings = sheet.warnings
    if isinstance(sheet, DelimitedSheet) and not options.encoding:
        sheet.warn_of_guessed_letters([*export.others, *export.notes()])
    return export


def _refuse_if_mostly_bad(sheet: Sheet, export: Export) -> None:
    """So many bad rows mean that the table is misunderstood, and then the other rows are wrong too."""
    bad = len(sheet.left_out)
    good = max((len(times.rows) for times, _ in export.time_columns), default=0)
    if sheet.first_fault and not sheet.old_rows and bad > max(_FEW_BAD_ROWS, _MOST_BAD_ROWS * (bad + good)):
        fault = sheet.first_fault
        raise InputError(replace(fault, cause=f"{fault.cause}, and {bad:,} of the {bad + good:,} rows are bad"))


def read_file(path: Path, tags: Sequence[str] | None, options: ReadOptions) -> list[Export]:
    """Every table of readings in a file that is taken to be complete. A workbook may have other sheets too."""
    return read_tables(path, read_bytes(path), tags, options)


def read_tables(path: Path, data: bytes, tags: Sequence[str] | None, options: ReadOptions) -> list[Export]:
    """As `read_file`, from the file's content."""
    exports: list[Export] = []
    no_table: list[Problem] = []
    for sheet in open_sheets(path, data, tags, options):
        try:
            exports.append(
                read_sheet(sheet.without_short_end() if isinstance(sheet, DelimitedSheet) else sheet, tags, options)
            )
        except NoTableError as error:
            no_table += error.problems
    if no_table and not any(export.series or export.others for export in exports):
        raise InputError(*no_table)
    if tags is not None:
        refuse_conflicting_sheets([export for export in exports if export.form == WorkbookSheet.form])
    return [export for export in exports if export.layout != "empty"] or [Export(str(path))]
