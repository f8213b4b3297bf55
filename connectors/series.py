"""The samples of one tag."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

LONGEST_NOTE = 200


@dataclass(frozen=True, eq=False)
class Series:
    """Samples in time order, at most one an instant. A failed sample has a NaN value and a note."""

    times: NDArray[np.int64]
    """Milliseconds since 1970 UTC."""
    values: NDArray[np.float64]
    notes: NDArray[Any] | None = None
    """The source's own words for each failed sample and `None` for the rest; absent if none has failed."""

    @classmethod
    def of(cls, samples: Iterable[tuple[int, float | str]] = ()) -> "Series":
        """From (milliseconds, number or reason for failure) pairs in any order."""
        pairs = [(time, _as_reading(value)) for time, value in samples]
        notes = [value if isinstance(value, str) else None for _, value in pairs]
        return cls.ordered(
            np.array([time for time, _ in pairs], dtype=np.int64),
            np.array([np.nan if isinstance(value, str) else value for _, value in pairs], dtype=np.float64),
            np.array(notes, dtype=object) if any(notes) else None,
        )

    @classmethod
    def ordered(
        cls, times: NDArray[np.int64], values: NDArray[np.float64], notes: NDArray[Any] | None = None
    ) -> "Series":
        """From arrays in any order. Of two samples at one instant, the later in the arrays stands."""
        series = cls(times, values, notes)
        if (times[1:] > times[:-1]).all():
            return series
        order = np.argsort(times, kind="stable")
        return series[order[np.append(np.diff(times[order]) != 0, True)]]

    @classmethod
    def merged(cls, parts: Sequence["Series"]) -> "Series":
        """The samples of all parts; a later part revises an earlier one."""
        parts = [part for part in parts if len(part)]
        if len(parts) <= 1:
            return parts[0] if parts else _EMPTY
        noted = any(part.notes is not None for part in parts)
        return cls.ordered(
            np.concatenate([part.times for part in parts]),
            np.concatenate([part.values for part in parts]),
            np.concatenate([part.all_notes() for part in parts]) if noted else None,
        )

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, which: slice | NDArray[Any]) -> "Series":
        return Series(self.times[which], self.values[which], None if self.notes is None else self.notes[which])

    def all_notes(self) -> NDArray[Any]:
        return np.full(len(self), None, dtype=object) if self.notes is None else self.notes

    def between(self, start: int, end: int) -> "Series":
        """The samples from `start` up to, but without, `end`, in milliseconds."""
        return self[int(self.times.searchsorted(start)) : int(self.times.searchsorted(end))]

    def find(self, times: NDArray[np.int64]) -> NDArray[np.int64]:
        """The index of the sample at each of some times, or -1 where there is none."""
        if not len(self):
            return np.full(len(times), -1)
        at = np.minimum(self.times.searchsorted(times), len(self) - 1)
        return np.where(self.times[at] == times, at, -1)

    def holds(self, other: "Series") -> NDArray[np.bool_]:
        """For each sample of `other`, whether this series has the same reading at the same time."""
        at = self.find(other.times)
        if not len(self):
            return at >= 0
        same = self.values[at] == other.values
        if self.notes is not None and other.notes is not None:
            same |= np.isnan(other.values) & (self.notes[at] == other.notes)
        return np.asarray(same & (at >= 0))

    def pairs(self) -> list[tuple[int, float | str]]:
        """The inverse of `of`."""
        readings = zip(self.times.tolist(), self.values.tolist(), self.all_notes(), strict=True)
        return [(time, value if note is None else note) for time, value, note in readings]


_EMPTY = Series(np.zeros(0, dtype=np.int64), np.zeros(0))


def merged_by_tag(parts: Iterable[Mapping[str, Series]]) -> dict[str, Series]:
    """Each tag's samples from all the parts; a later part revises an earlier one."""
    by_tag: dict[str, list[Series]] = {}
    for part in parts:
        for tag, series in part.items():
            by_tag.setdefault(tag, []).append(series)
    return {tag: Series.merged(series) for tag, series in by_tag.items()}


def _as_reading(value: float | str) -> float | str:
    if isinstance(value, str):
        return value.strip()[:LONGEST_NOTE] or "empty"
    return value if np.isfinite(value) else str(value)
