"""Builds table columns from arrays of [item, hour].

Times and texts repeat, so they are dictionary columns: a writer formats each distinct one once.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from monitor.arrays import Floats, Texts
from monitor.clock import Clock, Hours
from monitor.fields import TEXT, UNKNOWN_CODE, Number, ResultField, Shown, Word, shown_fields

DECIMALS = 6

Column = Any


def times(clock: Clock, hours: Hours, which: NDArray[Any]) -> Column:
    starts = pa.array(hours.starts, pa.timestamp("s", clock.zone.key))
    return pa.DictionaryArray.from_arrays(which.astype(np.int32), starts)


def moments(clock: Clock, seconds: Sequence[int | None]) -> Column:
    """Times that lie on no grid."""
    return pa.array(seconds, pa.timestamp("s", clock.zone.key)).dictionary_encode()


def labels(cells: Sequence[str | None]) -> Column:
    return pa.array(cells, pa.string()).dictionary_encode()


def names(words: Sequence[str], which: NDArray[Any]) -> Column:
    return pa.DictionaryArray.from_arrays(which.astype(np.int32), pa.array(words, pa.string()))


def texts(cells: Texts) -> Column:
    """Most cells are empty, so only the others are converted."""
    flat = cells.T.ravel()
    filled = np.not_equal(flat, None)  # type: ignore[call-overload]
    words = pa.array(flat[filled], pa.string()).dictionary_encode()
    indices = np.zeros(len(flat), dtype=np.int32)
    indices[filled] = words.indices.to_numpy()
    return pa.DictionaryArray.from_arrays(pa.array(indices, mask=~filled), words.dictionary)


def numbers(values: Floats, unit: float = 1.0) -> Column:
    """Hour by hour, in some unit given in SI. NaN becomes null, and minus zero becomes zero."""
    return pa.array(np.round(values.T.ravel() / unit, DECIMALS) + 0.0, from_pandas=True)


def declared(result: Any, rows: slice = slice(None)) -> dict[str, Column]:
    """A column for each field that a result declares for tables."""
    fields = shown_fields(result.__class__, Shown.TABLES)
    return {field.column: _column(field, getattr(result, field.attribute)[rows]) for field in fields}


def _column(field: ResultField, values: NDArray[Any]) -> Column:
    if isinstance(field.type, Number):
        return numbers(values - field.type.in_tables.offset, field.type.in_tables.scale)
    if isinstance(field.type, Word):
        codes = values.T.ravel().astype(np.int32)
        known = pa.array(codes, mask=codes == UNKNOWN_CODE)
        return pa.DictionaryArray.from_arrays(known, pa.array(field.type.words(), pa.string()))
    return texts(values) if field.type == TEXT else pa.array(values.T.ravel())


def grid(items: int, hours: Hours) -> tuple[NDArray[Any], NDArray[Any]]:
    """The item and the hour of each row of a table that has every item in every hour."""
    hour = np.repeat(np.arange(len(hours), dtype=np.int32), items)
    return np.tile(np.arange(items, dtype=np.int32), len(hours)), hour


def decoded(table: pa.Table) -> pa.Table:
    """With plain columns in place of dictionaries."""
    plain = [c.cast(c.type.value_type) if pa.types.is_dictionary(c.type) else c for c in table.columns]
    return pa.table(plain, names=table.column_names)


def records(titles: Sequence[str], rows: Sequence[Sequence[Any]]) -> pa.Table:
    """A small table from its rows, of texts, whole numbers, floats and `None`."""

    def column(cells: list[Any]) -> Column:
        if any(isinstance(cell, float) for cell in cells):
            return numbers(np.array(cells, dtype=float))
        is_text = all(cell is None or isinstance(cell, str) for cell in cells)
        return pa.array(cells, pa.string()).dictionary_encode() if is_text else pa.array(cells)

    return pa.table({title: column([row[n] for row in rows]) for n, title in enumerate(titles)})


def timeless(table: pa.Table) -> pa.Table:
    """A steady state is of no hour."""
    return table.set_column(0, "time", pa.nulls(len(table), pa.string()))
