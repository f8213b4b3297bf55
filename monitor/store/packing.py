"""Packs arrays into one blob for each hour, and back.

A blob is zlib-compressed: each numeric field's values in turn, little-endian, and then, if any cell has
one, the texts as JSON. zlib's checksum is what finds a damaged blob.
"""

import json
import zlib
from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from monitor import arrays
from monitor.store.database import DamagedError

Layout = dict[str, Any]
"""`names`: what the rows are; `fields`: the [name, NumPy type] of each numeric array; `text`: the other one."""


def compress(data: bytes) -> bytes:
    return zlib.compress(data, 1)


def decompress(blob: bytes) -> bytes:
    try:
        return zlib.decompress(blob)
    except (zlib.error, TypeError) as error:
        raise DamagedError(f"a record does not decode: {error}") from None


def layout_of(kind: type, names: Sequence[str], floats: str = "<f8") -> Layout:
    """The layout for a dataclass of [row, hour] arrays, from its fields' annotations."""
    types: dict[object, str] = {arrays.Floats: floats, arrays.Codes: "u1", arrays.Mask: "?"}
    numeric = [[field.name, types[field.type]] for field in fields(kind) if field.type in types]
    text = next((field.name for field in fields(kind) if field.type == arrays.Texts), None)
    return {"names": list(names), "fields": numeric, "text": text}


def _record(layout: Layout) -> np.dtype[Any]:
    return np.dtype([(name, kind, (len(layout["names"]),)) for name, kind in layout["fields"]])


def pack(layout: Layout, source: object, hours: int) -> list[bytes]:
    """Uncompressed, so that an hour can be compared with what is stored."""
    records = np.empty(hours, _record(layout))
    for name, kind in layout["fields"]:
        values = getattr(source, name).T
        records[name] = np.where(np.isnan(values), np.nan, values + 0.0) if "f" in kind else values
    packed = [record.tobytes() for record in records] if records.itemsize else [b""] * hours
    if layout["text"]:
        texts = getattr(source, layout["text"])
        written = texts.astype(bool)
        for hour in np.flatnonzero(written.any(axis=0)).tolist():
            rows = np.flatnonzero(written[:, hour]).tolist()
            packed[hour] += json.dumps([[row, texts[row, hour]] for row in rows]).encode()
    return packed


def unpack(layout: Layout, blobs: Sequence[bytes]) -> dict[str, Any]:
    """The arrays by name, as [row, hour]."""
    record, rows = _record(layout), len(layout["names"])
    packed = [decompress(blob) for blob in blobs]
    if any(len(data) < record.itemsize for data in packed):
        raise DamagedError("a record is too short")
    numeric = b"".join(data[: record.itemsize] for data in packed)
    records = np.frombuffer(numeric, record) if rows else np.zeros(len(blobs), record)
    found = {
        name: records[name].T.astype(float if "f" in kind else kind, copy=False) for name, kind in layout["fields"]
    }
    if layout["text"]:
        texts = found[layout["text"]] = np.full((rows, len(blobs)), None, dtype=object)
        for hour, data in enumerate(packed):
            if len(data) > record.itemsize:
                for row, text in json.loads(data[record.itemsize :]):
                    texts[row, hour] = text
    return found
