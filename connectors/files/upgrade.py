"""Tells which part of a file had been read by the first release, whose store has no record of a reading's file."""

import zlib
from collections.abc import Sequence
from pathlib import Path

from connectors.files.bookmark import FirstReleaseMark
from connectors.files.listing import FileState
from connectors.files.options import ReadOptions
from connectors.files.reader import is_plain_text, read_text


def is_as_it_was(state: FileState, marks: Sequence[FirstReleaseMark]) -> bool:
    """Whether the whole file had been read, under whatever name."""
    return any(mark.size == state.size and mark.written == state.written for mark in marks)


def part_already_read(
    path: Path,
    data: bytes,
    state: FileState,
    marks: Sequence[FirstReleaseMark],
    tags: Sequence[str],
    options: ReadOptions,
) -> tuple[bytes, int] | None:
    """The start of a text file that had been read, as UTF-8, with the modification time that the file then had.

    A file is known by its content and not by its name, since it may have been renamed or copied meanwhile.
    """
    if not is_plain_text(data):
        return None
    text, _ = read_text(path, data, tags, options)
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
