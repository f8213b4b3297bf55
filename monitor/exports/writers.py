"""Writes tables to files, piece by piece. A file appears under its name only when it is whole."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from monitor.clock import Clock
from monitor.common.errors import bad_input
from monitor.tables.columns import Column, decoded

Write = Callable[[pa.Table], None]

_NUMBER = re.compile(r"-?\d+(\.\d+)?(e[-+]\d+)?")


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` if all goes well, and leaves it alone if not."""
    scratch = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        file = scratch.open("wb")
    except OSError as error:
        raise bad_input(path, "", f"cannot be written: {error.strerror}", "Choose another place.") from None
    try:
        with file:
            yield file
        scratch.replace(path)
    except (PermissionError, IsADirectoryError) as error:
        remedy = "Close it in any program that has it open, or choose another name."
        raise bad_input(path, "", f"cannot be replaced: {error.strerror}", remedy) from None
    except OSError as error:
        if error.errno is None:  # It has been explained already.
            raise
        remedy = "Check that its disk and the folder for temporary files have room."
        raise OSError(f"{path}: cannot be written: {error.strerror}. {remedy}") from None
    finally:
        scratch.unlink(missing_ok=True)


def as_text(text: str) -> str:
    """Keeps a spreadsheet from taking a name for a formula.

    >>> as_text("=SUM(A1)"), as_text("-25.0"), as_text("-A1")
    ("'=SUM(A1)", '-25.0', "'-A1")
    """
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) and not _NUMBER.fullmatch(text) else text


@contextmanager
def csv_writer(file: BinaryIO, clock: Clock, decimal_comma: bool = False) -> Iterator[Write]:
    """Yields a function that appends a table's rows to a CSV file.

    With `decimal_comma`, cells are separated by semicolons, and a byte-order mark tells Excel that it is UTF-8.
    """
    delimiter = ";" if decimal_comma else ","
    titled = False

    def write(table: pa.Table) -> None:
        nonlocal titled
        if not titled:
            file.write(f"{delimiter.join(table.column_names)}\n".encode("utf-8-sig" if decimal_comma else "utf-8"))
            titled = True
        columns = [
            _csv_column(table[name].combine_chunks(), clock, decimal_comma, mixed=name == "raw")
            for name in table.column_names
        ]
        words = (c.dictionary for c in columns if pa.types.is_dictionary(c.type))
        plain = not any(pc.any(pc.match_substring_regex(w, f'["\\r\\n{delimiter}]')).as_py() for w in words)
        options = arrow_csv.WriteOptions(
            include_header=False,
            batch_size=8192,
            delimiter=delimiter,
            quoting_style="none" if plain else "needed",
        )
        arrow_csv.write_csv(pa.table(columns, names=table.column_names), file, options)

    yield write


def _csv_column(column: Column, clock: Clock, decimal_comma: bool, mixed: bool) -> Column:
    """A column as the CSV file shows it. A `mixed` column holds numbers among its texts."""
    if pa.types.is_floating(column.type) and decimal_comma:
        return pc.replace_substring(column.cast(pa.string()), ".", ",")
    if not pa.types.is_dictionary(column.type):
        return column
    if pa.types.is_timestamp(column.type.value_type):
        words = [clock.label(time) for time in column.dictionary.cast(pa.int64()).to_pylist()]
    else:
        comma = decimal_comma and mixed
        texts = column.dictionary.to_pylist()
        words = [t.replace(".", ",") if comma and _NUMBER.fullmatch(t) else as_text(t) for t in texts]
    return pa.DictionaryArray.from_arrays(column.indices, pa.array(words, pa.string()))


@contextmanager
def parquet_writer(file: BinaryIO) -> Iterator[Write]:
    """Yields a function that appends a table's rows to a Parquet file. The first table sets the schema."""
    import pyarrow.parquet as parquet

    with ExitStack() as stack:
        writer = None

        def write(table: pa.Table) -> None:
            nonlocal writer
            table = decoded(table)
            writer = writer or stack.enter_context(parquet.ParquetWriter(file, table.schema, compression="zstd"))
            writer.write_table(table)

        yield write


def write_files(
    paths: Mapping[str, Path],
    tables: Iterable[tuple[str, pa.Table]],
    clock: Clock,
    decimal_comma: bool = False,
) -> None:
    """Writes each named table to its `.csv` or `.parquet` file, on a second thread while the next piece is computed."""
    with ExitStack() as stack:
        writers = {}
        for name, path in paths.items():
            file = stack.enter_context(replacing(path))
            is_parquet = path.suffix.lower() == ".parquet"
            opened = parquet_writer(file) if is_parquet else csv_writer(file, clock, decimal_comma)
            writers[name] = stack.enter_context(opened)
        worker = stack.enter_context(ThreadPoolExecutor(1))
        waiting: list[Future[None]] = []
        for name, table in tables:
            waiting.append(worker.submit(writers[name], table))
            if len(waiting) > len(paths):
                waiting.pop(0).result()
        for future in waiting:
            future.result()
