"""Packs arrays into one blob for each hour, and back.

A blob is zlib-compressed: each numeric field's values in turn, little-endian, and then, if any cell has
one, the texts as a JSON list of [cell, text], with the cells counted through the text fields in turn. zlib's checksum
is what finds a damaged blob.
"""

import json
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from monitor.fields import TEXT, YES_OR_NO, Number, stored_fields
from monitor.store.database import DamagedError

Layout = dict[str, Any]
"""`names`: what the rows are; `fields`: the [name, NumPy type] of each numeric array; `text` and
`more_texts`: the names of the others."""


def compress(data: bytes, is_short_lived: bool = False) -> bytes:
    """What is soon to be replaced only gets zlib's frame and checksum."""
    return zlib.compress(data, 0 if is_short_lived else 1)


def decompress(blob: bytes) -> bytes:
    try:
        return zlib.decompress(blob)
    except (zlib.error, TypeError) as error:
        raise DamagedError(f"a record does not decode: {error}") from None


def layout_of(result: type, names: Sequence[str], floats: str = "<f8") -> Layout:
    """The layout for a dataclass of [row, hour] arrays, from its fields' declarations."""
    numeric = []
    texts = []
    for field in stored_fields(result):
        if field.type == TEXT:
            texts.append(field.attribute)
        else:
            kind = floats if isinstance(field.type, Number) else "?" if field.type == YES_OR_NO else "u1"
            numeric.append([field.attribute, kind])
    return {"names": list(names), "fields": numeric, "text": next(iter(texts), None), "more_texts": texts[1:]}


def _texts(layout: Layout) -> list[str]:
    return [layout["text"], *layout.get("more_texts", [])] if layout["text"] else []


def _record(layout: Layout) -> np.dtype[Any]:
    return np.dtype([(name, kind, (len(layout["names"]),)) for name, kind in layout["fields"]])


def pack(layout: Layout, source: object, hours: int) -> list[bytes]:
    """Uncompressed, so that an hour can be compared with what is stored."""
    records = np.empty(hours, _record(layout))
    for name, kind in layout["fields"]:
        values = getattr(source, name).T
        records[name] = np.where(np.isnan(values), np.nan, values + 0.0) if "f" in kind else values
    packed = [record.tobytes() for record in records] if records.itemsize else [b""] * hours
    if _texts(layout):
        texts = np.vstack([getattr(source, name) for name in _texts(layout)])
        written = texts.astype(bool)
        for hour in np.flatnonzero(written.any(axis=0)).tolist():
            rows = np.flatnonzero(written[:, hour]).tolist()
            packed[hour] += json.dumps([[row, texts[row, hour]] for row in rows]).encode()
    return packed


def unpack(layout: Layout, blobs: Sequence[bytes]) -> dict[str, Any]:
    """The arrays by name, as [row, hour]."""
    record = _record(layout)
    rows = len(layout["names"])
    packed = [decompress(blob) for blob in blobs]
    if any(len(data) < record.itemsize for data in packed):
        raise DamagedError("a record is too short")
    numeric = b"".join(data[: record.itemsize] for data in packed)
    records = np.frombuffer(numeric, record) if rows else np.zeros(len(blobs), record)
    found = {
        name: records[name].T.astype(float if "f" in kind else kind, copy=False) for name, kind in layout["fields"]
    }
    texts = np.full((rows * len(_texts(layout)), len(blobs)), None, dtype=object)
    for hour, data in enumerate(packed):
        if len(data) > record.itemsize:
            for cell, text in json.loads(data[record.itemsize :]):
                texts[cell, hour] = text
    return found | {name: texts[n * rows : (n + 1) * rows] for n, name in enumerate(_texts(layout))}
