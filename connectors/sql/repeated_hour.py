"""Tells apart the two passes of the hour that a local clock repeats in autumn, in rows that carry no offset.

A table may keep both passes, let the second replace the first, or be sorted so that they mingle. So each row is
placed by the first of these that tells, and is left out if none does:

1. An earlier poll has placed it.
2. Its second pass is still to come.
3. The other row with its time has been placed.
4. The order of the rows.
5. It is new tonight, and the first pass had already been read up to its time.
6. It goes on at the table's regular step, and the table ends there.
"""

import zlib
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from connectors.historian import HOUR_MS

_CLOCK_ERROR_MS = 5 * 60_000
"""How far the database's clock may be ahead of the monitor's. This project's own judgement."""
_TONIGHT_MS = 3 * HOUR_MS
"""A row that first shows later than this after its second pass may be a correction. This project's own judgement."""


@dataclass(frozen=True)
class RepeatedRow:
    """A row whose time the clock shows twice. Times are milliseconds."""

    wall: int
    first: int
    second: int
    """The two instants that it may mean."""
    value: float | str

    @property
    def fingerprint(self) -> int:
        return zlib.crc32(repr((self.wall, self.value)).encode())


class RepeatedHour:
    """One tag's rows in one repeated hour."""

    def __init__(self, rows: Sequence[RepeatedRow], other_walls: Sequence[int], seen: dict[str, Any]) -> None:
        """Both sequences run from old to new, as far as the query orders them. `other_walls` are the times of the
        tag's rows outside the hour, and `seen` is what `memory` gave at the last poll, if anything."""
        self._rows = rows
        self._other_walls = other_walls
        self._seen = {key: set(seen.get(key, ())) for key in ("first", "second", "unplaced")}
        self._first_read_to: int = seen.get("first_read_to", 0)
        self._instants: dict[int, int] = {}
        """By the number of the row."""

    def place(self, now: int) -> list[int | None]:
        """The instant of each row, or `None` where nothing tells."""
        self._by_memory()
        self._by_the_clock(now)
        self._by_the_other_row()
        self._by_order()
        self._by_arrival(now)
        self._by_step()
        return [self._instants.get(n) for n in range(len(self._rows))]

    def memory(self) -> dict[str, Any]:
        """What the next poll must know, as JSON."""
        seen = {key: set(fingerprints) for key, fingerprints in self._seen.items()}
        first_read_to = self._first_read_to
        for n, row in enumerate(self._rows):
            key = {row.first: "first", row.second: "second", None: "unplaced"}[self._instants.get(n)]
            seen[key].add(row.fingerprint)
            if key == "first":
                first_read_to = max(first_read_to, row.wall)
        return {key: sorted(fingerprints) for key, fingerprints in seen.items()} | {"first_read_to": first_read_to}

    def _open(self) -> list[tuple[int, RepeatedRow]]:
        return [(n, row) for n, row in enumerate(self._rows) if n not in self._instants]

    def _by_memory(self) -> None:
        taken = set()
        for n, row in self._open():
            for key, instant in (("first", row.first), ("second", row.second)):
                if row.fingerprint in self._seen[key] and instant not in taken:
                    self._instants[n] = instant
                    taken.add(instant)
                    break

    def _by_the_clock(self, now: int) -> None:
        """A table with rows from after `now` shows that a past moment is being replayed."""
        limit = now + _CLOCK_ERROR_MS
        some_row = self._rows[0]
        later = [wall - some_row.wall + some_row.second for wall in self._other_walls if wall > some_row.wall]
        if max([*later, *(row.first for row in self._rows)]) <= limit:
            self._instants |= {n: row.first for n, row in self._open() if row.second > limit}

    def _by_the_other_row(self) -> None:
        counts = Counter(row.wall for row in self._rows)
        taken = set(self._instants.values())
        for n, row in self._open():
            if counts[row.wall] == 2 and (row.first in taken or row.second in taken):
                self._instants[n] = row.second if row.first in taken else row.first

    def _by_order(self) -> None:
        """Rows as they were written step back once. In sorted ones, only a time that comes twice tells anything."""
        walls = [row.wall for row in self._rows]
        steps_back = [n for n in range(1, len(walls)) if walls[n] <= walls[n - 1]]
        is_second: dict[int, bool] = {}
        if len(steps_back) == 1 and walls[steps_back[0]] < walls[steps_back[0] - 1]:
            is_second = {n: n >= steps_back[0] for n in range(len(walls))}
        else:
            numbers = defaultdict(list)
            for n, wall in enumerate(walls):
                numbers[wall].append(n)
            for pair in numbers.values():
                if len(pair) == 2:
                    is_second |= {pair[0]: False, pair[1]: True}
        ordered = {n: self._rows[n].second if second else self._rows[n].first for n, second in is_second.items()}
        if all(self._instants.get(n, instant) == instant for n, instant in ordered.items()):
            self._instants |= ordered
        else:  # The order contradicts what is known, but two new rows at one time have nothing else to go by.
            counts = Counter(row.wall for _, row in self._open())
            self._instants |= {n: ordered[n] for n, row in self._open() if counts[row.wall] == 2 and n in ordered}

    def _by_arrival(self, now: int) -> None:
        counts = Counter(row.wall for row in self._rows)
        for n, row in self._open():
            is_new = row.fingerprint not in self._seen["unplaced"] and counts[row.wall] == 1
            if is_new and row.wall <= self._first_read_to and -_CLOCK_ERROR_MS <= now - row.second < _TONIGHT_MS:
                self._instants[n] = row.second

    def _by_step(self) -> None:
        """Hourly means are written when their hour is over, so the first pass arrives during the second."""
        has_gone_back = self._seen["second"] or any(self._rows[n].second == at for n, at in self._instants.items())
        if has_gone_back or not self._other_walls or max(self._other_walls) > self._rows[0].wall:
            return
        walls = [*sorted(self._other_walls)[-2:], *(row.wall for row in self._rows)]
        steps = {later - earlier for earlier, later in pairwise(walls)}
        if len(steps) == 1 and 0 < steps.pop() <= HOUR_MS:
            self._instants |= {n: row.first for n, row in self._open()}
