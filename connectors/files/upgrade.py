"""Tells which part of a file had been read by the first release, whose store has no record of a reading's file."""

import zlib
from collections.abc import Sequence
from pathlib import Path

from connectors.files.bookmark import FirstReleaseMark
from connectors.files.listing import FileState
from connectors.files.options import ReadOptions
from connectors.files.reader import is_plain_text, read_text


def part_already_read(
    path: Path,
    data: bytes,
    state: FileState,
    marks: Sequence[FirstReleaseMark],
    tags: Sequence[str],
    options: ReadOptions,
) -> tuple[bytes, int] | None:
    """The part, with the modification time that the file then had; text comes as UTF-8.

    A file is known by its content and not by its name, since it may have been renamed or copied meanwhile.
    """
    text = read_text(path, data, tags, options)[0] if is_plain_text(data) else None
    if any((mark.size, mark.written) == (state.size, state.written) for mark in marks):
        return data if text is None else text, state.written
    if text is None:
        return None
    found = None
    checksum = 0
    checked_to = 0
    for mark in sorted(marks, key=lambda mark: mark.read_to):
        if 0 < mark.read_to <= len(text):
            checksum = zlib.crc32(memoryview(text)[checked_to : mark.read_to], checksum)
            checked_to = mark.read_to
            found = mark if checksum == mark.checksum else found
    if found is None:
        return None
    return text[: found.read_to], found.written if found.written > 0 else state.written
