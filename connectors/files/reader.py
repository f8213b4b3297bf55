"""Reads one file of readings."""

from collections.abc import Sequence
from pathlib import Path

from connectors.errors import bad_input
from connectors.files.delimited import DelimitedSheet
from connectors.files.export import Export
from connectors.files.layout import find_layout
from connectors.files.options import LARGEST_FILE, ReadOptions
from connectors.files.sheet import Sheet
from connectors.files.text import detect_encoding, to_utf8
from connectors.files.titles import TagMatcher
from connectors.files.wide import read_wide


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size > LARGEST_FILE:
            raise bad_input(path, "", f"the file is over {LARGEST_FILE // 2**30} GB", "Export it in parts.")
        return path.read_bytes()
    except OSError as error:
        raise bad_input(path, "", f"cannot be read: {error.strerror}", "Check the path and its rights.") from None


def read_text(path: Path, data: bytes, tags: Sequence[str] | None, options: ReadOptions) -> bytes:
    return to_utf8(data, str(path), options.encoding or detect_encoding(data, tags or ()))


def read_sheet(sheet: Sheet, tags: Sequence[str] | None, options: ReadOptions) -> Export:
    """The wanted tags' samples, or every tag's if `tags` is `None`."""
    matcher = TagMatcher(tags or ())
    layout = find_layout(sheet, matcher)
    if layout is None:
        return Export(sheet.name)
    export = read_wide(layout, None if tags is None else matcher, options)
    export.first_row, export.warnings = layout.first_row, sheet.warnings
    return export


def read_file(path: Path, tags: Sequence[str] | None, options: ReadOptions) -> list[Export]:
    """Every table of readings in a file that is taken to be complete."""
    text = read_text(path, read_bytes(path), tags, options)
    sheet = DelimitedSheet(str(path), text)
    if sheet.ends_short():
        sheet = DelimitedSheet(str(path), text[: text.rfind(b"\n") + 1])
        sheet.warnings.append(f"{path}: the last line is cut short, and is left out.")
    return [read_sheet(sheet, tags, options)]
