"""Places readings in the repeated autumn hour, where their own table shows only one of its two passes.

The table's reader has put them in the first pass. They are held against the readings that came before, from other
files or polls, and never replace one of those unless the pass is certain. Times are milliseconds since 1970 UTC.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from connectors.files.dates import DAY_MS, Ints, Mask
from connectors.files.export import Export
from connectors.files.options import ReadOptions
from connectors.files.strays import label, usual_step
from connectors.protocol import Kept
from connectors.series import Series

_CLOCK_ERROR_MS = 300_000
"""How far the writer's clock and the file system's may differ. This project's own judgement."""
_NEARBY_MS = 4 * 3_600_000
_REMEDY = "To settle it, give both passes in one file, or write the times with their offsets."


def place_single_passes(export: Export, written: int, kept: Kept, options: ReadOptions) -> None:
    """Moves samples to the second pass or takes them out, and warns of what is not sure."""
    unplaced = {}
    for tag, times in export.single_pass.items():
        series = export.series[tag]
        unplaced[tag] = series[np.isin(series.times, times)]
    times = _times_of(unplaced)
    for night in np.split(times, np.flatnonzero(np.diff(times) > DAY_MS) + 1) if len(times) else ():
        start = int(night[0])
        end = int(night[-1]) + 1
        if start + export.clock_shift > written + _CLOCK_ERROR_MS:
            continue  # The second pass had not come when the file was written.
        samples = {tag: series.between(start, end) for tag, series in unplaced.items()}
        earlier = kept(start - _NEARBY_MS, end + export.clock_shift + _NEARBY_MS)
        _Night(export, samples, earlier, written, options).place()


def _times_of(samples: Mapping[str, Series]) -> Ints:
    return np.unique(np.concatenate([np.zeros(0, dtype=np.int64), *(series.times for series in samples.values())]))


@dataclass
class _Night:
    """A pass is named by its shift from the first: 0, or the hour by which the clock goes back."""

    export: Export
    samples: dict[str, Series]
    earlier: Mapping[str, Series]
    written: int
    options: ReadOptions

    def place(self) -> None:
        shift, is_sure = self._choose()
        clashes = False
        for tag, series in self.samples.items():
            whole = self.export.series[tag]
            moved = self._moved(series, shift)
            clash = self._clashes(tag, moved)
            clashes |= bool(clash.any())
            self.export.series[tag] = Series.merged([whole[series.find(whole.times) < 0], moved[~clash]])
        if clashes:
            self._warn(
                "It differs from the reading that came before, and nothing tells whether it is a correction or"
                " the other pass. The earlier reading stands, and this one is left out."
            )
        elif not is_sure:
            self._warn(f"It is taken for the {'second' if shift else 'first'} pass, by the order of the readings.")

    def _choose(self) -> tuple[int, bool]:
        """The likelier pass, and whether it is sure enough to need no warning."""
        second = self.export.clock_shift
        for shift in (0, second):
            if self._repeats(shift):
                return shift, True
        if self._adjoins(before=True):
            return 0, True
        if self._adjoins(before=False):
            return second, True
        newest = self._newest_earlier
        if newest is not None and self._runs_on(0):
            looks_later = 2 * second <= self.written - self._times[-1] < DAY_MS
            return 0, self._times[0] - newest <= second and not looks_later
        if newest is not None and self._runs_on(second) and self._times[-1] + second <= self.written + _CLOCK_ERROR_MS:
            is_under_way = self._times[0] + second - newest < second / 2
            return second, is_under_way or self.written - self._times[-1] < 3 * second
        return 0, False

    @cached_property
    def _times(self) -> Ints:
        return _times_of(self.samples)

    @cached_property
    def _newest_earlier(self) -> int | None:
        known = [self._earlier(tag) for tag in self.export.series]
        return max((int(series.times[-1]) for series in known if len(series)), default=None)

    def _earlier(self, tag: str) -> Series:
        return self.earlier.get(tag, Series.of())

    @staticmethod
    def _moved(series: Series, shift: int) -> Series:
        return Series(series.times + shift, series.values, series.notes)

    def _clashes(self, tag: str, moved: Series) -> Mask:
        known = self._earlier(tag)
        return np.asarray((known.find(moved.times) >= 0) & ~known.holds(moved))

    def _repeats(self, shift: int) -> bool:
        """Whether some of the samples are already known in this pass, and none is known with another value."""
        moved = {tag: self._moved(series, shift) for tag, series in self.samples.items()}
        if any(self._clashes(tag, series).any() for tag, series in moved.items()):
            return False
        return any(self._earlier(tag).holds(series).any() for tag, series in moved.items())

    def _adjoins(self, before: bool) -> bool:
        """Whether the table runs into the first pass from the hour before, or out of the second into the next."""
        second = self.export.clock_shift
        times = _times_of(self.export.series)
        if len(times) == len(self._times):
            return False
        reach = min(2 * usual_step(times), second)
        if before:
            return bool(((times < self._times[0]) & (times >= self._times[0] - reach)).any())
        last = self._times[-1] + second
        return bool(((times > last) & (times <= last + reach)).any())

    def _runs_on(self, shift: int) -> bool:
        """Whether, in this pass, the samples come after all that came before, and replace none of it."""
        assert self._newest_earlier is not None
        if any(self._clashes(tag, self._moved(series, shift)).any() for tag, series in self.samples.items()):
            return False
        return bool(self._times[0] + shift >= self._newest_earlier)

    def _warn(self, outcome: str) -> None:
        first = int(self._times[0])
        cause = f"the clock showed {label(first, self.options)} twice, and this table has it only once"
        self.export.warnings.append(f"{self.export.place_of(first)}: {cause}. {outcome} {_REMEDY}")
