"""Where each sample came from: a numbered record of every reading of a file that brought something."""

from functools import cache
from typing import NamedTuple

import numpy as np

from connectors.protocol import Delivery
from monitor.arrays import Ints
from monitor.store.database import Connection, DamagedError

UNKNOWN = 0
"""The delivery of a historian's samples, and of those that were stored in format 1."""


class Origin(NamedTuple):
    """As in `Delivery`."""

    file: str
    opening: str
    written: int
    first: int
    last: int
    """The times of its first and last rows."""

    def is_same_file(self, other: "Origin") -> bool:
        """Under the same name, or else renamed or copied."""
        return self.file == other.file or self.opening == other.opening


class Provenance:
    """The `deliveries` table, for the length of one transaction."""

    def __init__(self, db: Connection) -> None:
        self._db = db
        self.origin = cache(self._origin)

    def _origin(self, number: int) -> Origin:
        query = "SELECT file, opening, written, first, last FROM deliveries WHERE id = ?"
        row = self._db.execute(query, (number,)).fetchone()
        if row is None:
            raise DamagedError("a sample names a delivery that is not recorded")
        return Origin(*row)

    def written(self, numbers: Ints) -> Ints:
        distinct, which = np.unique(numbers, return_inverse=True)
        return np.array([self.origin(number).written for number in distinct.tolist()], dtype=np.int64)[which]

    def last_written(self, numbers: Ints) -> int:
        return max(self.origin(number).written for number in set(numbers.tolist()))

    def knows_name(self, delivery: Delivery) -> bool:
        return bool(self._db.one("SELECT 1 FROM deliveries WHERE file = ? LIMIT 1", delivery.file))

    def knows_opening(self, delivery: Delivery) -> bool:
        return bool(self._db.one("SELECT 1 FROM deliveries WHERE opening = ? LIMIT 1", delivery.opening))

    def add(self, delivery: Delivery) -> int:
        first = min(int(series.times[0]) for series in delivery.series.values())
        last = max(int(series.times[-1]) for series in delivery.series.values())
        row = (delivery.file, delivery.opening, delivery.written, first, last)
        return int(self._db.execute("INSERT INTO deliveries VALUES (NULL, ?, ?, ?, ?, ?)", row).lastrowid or 0)

    def remove(self, number: int) -> None:
        """For a delivery that no sample names. Its number will be used again."""
        self._db.execute("DELETE FROM deliveries WHERE id = ?", (number,))
        self.origin.cache_clear()

    def history(self, delivery: Delivery) -> "FileHistory":
        query = (
            "SELECT id, first, last FROM deliveries WHERE (file = ? OR opening = ?) AND written <= ?"
            " ORDER BY written, id"
        )
        rows = self._db.execute(query, (delivery.file, delivery.opening, delivery.written)).fetchall()
        numbers, firsts, lasts = np.array(rows, dtype=np.int64).reshape(-1, 3).T
        return FileHistory(numbers, firsts, np.maximum.accumulate(lasts))


class FileHistory(NamedTuple):
    """A file's deliveries, in the order in which it was written."""

    numbers: Ints
    firsts: Ints
    reached: Ints
    """The time of the last row that the file had had by then."""

    def first_with(self, times: Ints, otherwise: int) -> Ints:
        """The delivery in which the file first had the row at each time."""
        at = np.minimum(self.reached.searchsorted(times), len(self.numbers) - 1)
        return np.where((self.firsts[at] <= times) & (times <= self.reached[at]), self.numbers[at], otherwise)
