"""CSV and its relatives."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, takewhile

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv as arrow_csv

from connectors.files.options import MOST_COLUMNS
from connectors.files.sheet import HEAD_ROWS, Column, Sheet, padded
from connectors.files.text import encoding_warning
from connectors.files.torn_rows import TornRows
from monitor.common.errors import bad_input

_DELIMITERS = "\t;|,"
"""In order of precedence: a file that has both semicolons and commas in every row has decimal commas."""
_DELIMITER_NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_DECLARED = re.compile(rb'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_BATCH_ROWS = 50_000


class DelimitedSheet(Sheet):
    """Text whose cells are separated by a delimiter. Empty lines are not rows."""

    def __init__(self, name: str, text: bytes, encoding: str = "utf-8", earlier_lines: int = 0) -> None:
        """`text` is UTF-8, whatever the file's `encoding` was. It may be a later part of the file."""
        self.name = name
        self._encoding = encoding
        self._earlier_lines = earlier_lines
        self.warnings: list[str] = []
        self._text = text
        declared = _DECLARED.match(text)
        self.delimiter: str | None = declared[1].decode() if declared else self._sniff()
        self.form = f"{encoding} text separated by {_DELIMITER_NAMES.get(self.delimiter or '', self.delimiter)}"
        rows = list(islice(self._rows(), HEAD_ROWS))
        self._head_lines = [line for line, _ in rows]
        self._head_widths = [len(cells) for _, cells in rows]
        if max(self._head_widths, default=0) > MOST_COLUMNS:
            raise bad_input(name, "", f"the file has over {MOST_COLUMNS:,} columns", "Export fewer tags a file.")
        self.head = padded([cells for _, cells in rows])

    def lines(self, first_row: int) -> Iterable[int]:
        return (self._earlier_lines + line for line, _ in islice(self._rows(), first_row, None))

    def count_rows(self, lines: int) -> int:
        """How many rows begin in the text's first lines."""
        return sum(1 for _ in takewhile(lambda row: row[0] <= lines, self._rows()))

    def lines_before(self, row: int) -> int:
        return self._head_lines[row] - 1

    def ends_short(self) -> bool:
        """Whether the text stops in the middle of a row, with fewer cells than the row before."""
        before, last = [b"", *self._text[-(2**20) :].rsplit(b"\n", 2)][-2:]
        mark = (self.delimiter or ",").encode()
        return bool(last.strip()) and last.count(mark) < before.count(mark)

    def without_short_end(self) -> "DelimitedSheet":
        if not self.ends_short():
            return self
        whole = DelimitedSheet(
            self.name, self._text[: self._text.rfind(b"\n") + 1], self._encoding, self._earlier_lines
        )
        whole.warnings.append(f"{self.name}: the last line is cut short, and is left out.")
        return whole

    def warn_of_guessed_letters(self, texts: Iterable[str], section: str = "source") -> None:
        if cause := encoding_warning(texts, self._encoding):
            self.warnings.append(f"{self.name}: {cause}. If so, set `{section}.encoding`.")

    def columns(self, first_row: int, wanted: Sequence[int], width: int) -> dict[int, Column]:
        try:
            if max(wanted) < self._head_widths[first_row] and self._is_regular(first_row, width):
                return self._regular_columns(first_row, wanted)
        except pa.ArrowInvalid:
            pass
        return self._ragged_columns(first_row, wanted, width)

    def _is_regular(self, first_row: int, width: int) -> bool:
        """Whether Arrow can parse it: the delimiter is not a run of spaces, and no text lies beyond the titles."""
        beyond = any(any(row[width:]) for row in self.head[first_row:])
        return self.delimiter != " " and not beyond

    def _regular_columns(self, first_row: int, wanted: Sequence[int]) -> dict[int, Column]:
        """The fast way, for rows that are all of one length."""
        body = pa.py_buffer(self._text)[line_offset(self._text, self.lines_before(first_row)) :]
        names = [str(n) for n in range(self._head_widths[first_row])]
        table = arrow_csv.read_csv(
            pa.BufferReader(body),
            arrow_csv.ReadOptions(column_names=names, block_size=2**23),
            arrow_csv.ParseOptions(delimiter=self.delimiter),
            arrow_csv.ConvertOptions(
                include_columns=[names[n] for n in wanted],
                column_types=dict.fromkeys(names, pa.string()),
                null_values=[""],
                strings_can_be_null=True,
                check_utf8=False,
            ),
        )
        return {n: table[names[n]].combine_chunks() for n in wanted}

    def _ragged_columns(self, first_row: int, wanted: Sequence[int], width: int) -> dict[int, Column]:
        chunks: dict[int, list[Column]] = {n: [] for n in wanted}
        torn = TornRows(self, first_row, width)
        rows = (torn.fit(cells) for _, cells in islice(self._rows(), first_row, None))
        while batch := list(islice(rows, _BATCH_ROWS)):
            for n in wanted:
                chunks[n].append(pa.array([cells[n] or None for cells in batch], pa.string()))
        columns = {n: pa.concat_arrays(parts) for n, parts in chunks.items()}
        if (bad := torn.reject()).any():
            return {n: pc.if_else(bad, None, column) for n, column in columns.items()}
        return columns

    def _rows(self, delimiter: str | None = None) -> Iterator[tuple[int, list[str]]]:
        """Each row with the line that it starts on."""
        lines = io.TextIOWrapper(io.BytesIO(self._text), encoding="utf-8", newline="\n")
        reader = csv.reader(lines, delimiter=delimiter or self.delimiter or ",", skipinitialspace=True)
        line = 1
        try:
            for cells in reader:
                if cells:
                    yield line, cells
                line = reader.line_num + 1
        except csv.Error:
            cause = "a cell does not end"
            raise bad_input(self.name, f"line {line}", cause, 'Look for a stray " in this line.') from None

    def _sniff(self) -> str:
        """The delimiter that splits most rows into the same number of cells."""
        agreeing = {}
        for delimiter in _DELIMITERS:
            if delimiter.encode() in self._text[: 2**20]:
                widths = Counter(len(cells) for _, cells in islice(self._rows(delimiter), 60))
                agreeing[delimiter] = sum(count for width, count in widths.items() if width > 1)
        most = max(agreeing.values(), default=0)
        fallback = "," if agreeing or b" " not in self._text[:4096] else " "
        return next((delimiter for delimiter, count in agreeing.items() if count >= 0.8 * most > 0), fallback)


def line_offset(text: bytes, lines: int) -> int:
    """The position after the first `lines` lines."""
    offset = 0
    for _ in range(lines):
        offset = text.index(b"\n", offset) + 1
    return offset
