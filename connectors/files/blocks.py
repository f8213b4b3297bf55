"""Checksums of a file's blocks, which show whether the part that has been read is still the same."""

import zlib
from collections.abc import Iterable, Sequence
from typing import BinaryIO

BLOCK_SIZE = 2**20


def extended(checksums: Sequence[int], length: int, more: bytes | memoryview) -> list[int]:
    """The CRC-32 of each block, after `more` has been added to the `length` bytes that `checksums` cover.

    >>> extended(extended([], 0, b"ab"), 2, b"c") == extended([], 0, b"abc")
    True
    """
    result = list(checksums)
    rest = memoryview(more)
    if room := -length % BLOCK_SIZE:
        result[-1] = zlib.crc32(rest[:room], result[-1])
        rest = rest[room:]
    return result + [zlib.crc32(rest[start : start + BLOCK_SIZE]) for start in range(0, len(rest), BLOCK_SIZE)]


def are_unchanged(file: BinaryIO, checksums: Sequence[int], length: int, blocks: Iterable[int]) -> bool:
    """Whether some blocks of the file's first `length` bytes still have their checksums."""
    for block in blocks:
        size = min(BLOCK_SIZE, length - block * BLOCK_SIZE)
        file.seek(block * BLOCK_SIZE)
        data = file.read(size)
        if len(data) < size or zlib.crc32(data) != checksums[block]:
            return False
    return True
