"""Fails the samples that a column of qualities marks as bad."""

import re

import numpy as np

from connectors.files.numbers import Numbers, UndecidedError, trimmed
from connectors.files.options import ReadOptions
from connectors.files.sheet import Cells, Column, fold
from connectors.quality import UndecidedQualityError, failure_reasons
from connectors.series import LONGEST_NOTE


def with_qualities(numbers: Numbers, column: Column, title: str, cells: Cells, options: ReadOptions) -> Numbers:
    encoded = trimmed(column).fill_null("").dictionary_encode()
    words = encoded.dictionary.to_pylist()
    which = encoded.indices.to_numpy()
    try:
        reasons = failure_reasons(words, options.good_quality or _good_by_title(words, title))
    except UndecidedQualityError as error:
        row = int(np.argmax(np.isin(which, [n for n, word in enumerate(words) if word in ("0", "1")])))
        remedy = "List the good ones in the site file, as in `source.good_quality: [0]`."
        raise UndecidedError(*cells.error(row, str(error), remedy).problems) from None
    bad = np.array([reason is not None for reason in reasons], dtype=bool)[which]
    if not bad.any():
        return numbers
    notes = np.full(len(which), None, dtype=object) if numbers.notes is None else numbers.notes.copy()
    bad &= ~notes.astype(bool)  # The value's own text says more.
    notes[bad] = np.array([reason and reason[:LONGEST_NOTE] for reason in reasons], dtype=object)[which[bad]]
    return Numbers(np.where(bad, np.nan, numbers.values), notes)


def _good_by_title(words: list[str], title: str) -> list[str]:
    """For a column of nothing but 0 and 1, which no convention can be told from."""
    codes = {word for word in words if re.fullmatch(r"-?\d+", word)}
    if not codes or not codes <= {"0", "1"}:
        return []
    if fold(title).endswith("good") or (codes == {"1"} and "status" not in fold(title)):
        return ["1"]
    return ["0"] if codes == {"0"} and "status" in fold(title) else []
