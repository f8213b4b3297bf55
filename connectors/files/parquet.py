"""Parquet files, whose columns have names and types."""

from collections.abc import Iterable, Sequence

import pyarrow as pa

from connectors.files.options import MOST_COLUMNS, MOST_VALUES
from connectors.files.sheet import HEAD_ROWS, Column, Sheet, UnreadableError, padded
from monitor.common.errors import Problem, bad_input


class ParquetSheet(Sheet):
    """Its first row is the columns' names."""

    form = "Parquet"
    delimiter: str | None = None

    def __init__(self, name: str, data: bytes) -> None:
        import pyarrow.parquet as parquet

        self.name = name
        self.warnings: list[str] = []
        try:
            self._file = parquet.ParquetFile(pa.BufferReader(data))
            self._names = self._file.schema_arrow.names
            if len(self._names) > MOST_COLUMNS or len(self._names) * self._file.metadata.num_rows > MOST_VALUES:
                cause = f"the file has over {MOST_COLUMNS:,} columns or {MOST_VALUES:,} values"
                raise bad_input(name, "", cause, "Export it in parts.")
            first = next(self._file.iter_batches(HEAD_ROWS), None)
            texts = [_as_text(column).fill_null("").to_pylist() for column in first.columns] if first else []
        except (pa.ArrowException, OSError) as error:
            raise self._damaged(error) from None
        titles = ["" if name.startswith("__index_level_") else name for name in self._names]
        self.head = padded([titles, *map(list, zip(*texts, strict=True))])

    def columns(self, first_row: int, wanted: Sequence[int], width: int) -> dict[int, Column]:
        names = [self._names[n] for n in wanted]
        try:
            unique = len(set(self._names)) == len(self._names)
            table = self._file.read(names) if unique else self._file.read().select(wanted)
        except (pa.ArrowException, OSError) as error:
            raise self._damaged(error) from None
        return {
            n: _readable(column.combine_chunks())[first_row - 1 :]
            for n, column in zip(wanted, table.columns, strict=True)
        }

    def lines(self, first_row: int) -> Iterable[int]:
        return range(first_row, self._file.metadata.num_rows + 1)

    def _damaged(self, error: Exception) -> Exception:
        cause = f"this is not a readable Parquet file ({str(error)[:100]})"
        return UnreadableError(Problem(self.name, "", cause, "Export it again."))


def _readable(column: Column) -> Column:
    """Numbers and times as they are, and all else as text. A 32-bit 0.1 is to stay 0.1."""
    kind = column.type
    keeps = pa.types.is_float64(kind) or pa.types.is_integer(kind) or pa.types.is_timestamp(kind)
    if pa.types.is_float32(kind):
        return column.cast(pa.string()).cast(pa.float64())
    return column if keeps else _as_text(column)


def _as_text(column: Column) -> Column:
    try:
        return column.cast(pa.string())
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
        return pa.nulls(len(column), pa.string())
