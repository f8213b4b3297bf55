"""The sliding window, and those that lead up to it."""

import statistics
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

from connectors.series import Series
from monitor.arrays import cut
from monitor.clock import HOUR, Hours
from monitor.now.windows import plant_samples, window_lengths
from monitor.readings.hourly import stamps_end
from monitor.results import Computed
from monitor.site.model import Site
from monitor.site.now import RECENT_HOURS

_MOST_WINDOWS = 360
"""More would not be told apart in a chart."""
_WINDOWS_TO_WITHDRAWAL = 3
"""The project's own choice, so that one late delivery withdraws nothing."""
_RECENT_SAMPLES = 12
"""How many of a tag's last samples show its present step."""


@dataclass(frozen=True, eq=False)
class Recent:
    """Consecutive windows up to the newest sample."""

    windows: Computed
    """A column for each, oldest first. `windows.hours.step` is their length."""
    newest_sample: float
    end: float
    """Of the newest window, but no later than when its last sample came: that may stand for a time yet to come."""

    @cached_property
    def newest(self) -> Computed:
        """The last window alone."""
        windows = self.windows
        last = slice(-1, None)
        hours = replace(windows.hours, start=windows.hours.end - windows.hours.step)
        return Computed(
            site=windows.site,
            hours=hours,
            cleaned=replace(cut(windows.cleaned, last), hours=hours),
            streams=cut(windows.streams, last),
            balances=cut(windows.balances, last),
            segments=cut(windows.segments, last),
        )

    def fresh_until(self, poll: float) -> float:
        """When they are withdrawn, unless a newer sample comes."""
        return self.newest_sample + _WINDOWS_TO_WITHDRAWAL * self.windows.hours.step + poll

    def is_fresh(self, now: float, poll: float) -> bool:
        """A clock that has been set back does not make them fresh for longer."""
        return self.newest_sample - self.windows.hours.step <= now <= self.fresh_until(poll)


def newest_sample(site: Site, samples: Mapping[str, Series]) -> int | None:
    """Its time in milliseconds."""
    return max((int(series.times[-1]) for _, series in plant_samples(site, samples)), default=None)


def sliding_windows(site: Site, samples: Mapping[str, Series], newest: int) -> Hours | None:
    """The windows that end with the newest sample; `None` if the source is no finer than an hour."""
    last_hour_end = newest // 1000 + 1
    length = int(window_lengths(site, samples, Hours(last_hour_end - HOUR, last_hour_end))[0])
    if not length:
        return None
    end = -(-newest // 1000) + _time_it_stands_for(site, samples, newest, length)
    count = min(RECENT_HOURS * HOUR // length, _MOST_WINDOWS)
    return Hours(end - count * length, end, length)


def _time_it_stands_for(site: Site, samples: Mapping[str, Series], newest: int, length: int) -> int:
    """Seconds: one step, if the newest sample is stamped at its start.

    What a counter has counted is known only up to its last reading, and all flows must cover the same time.
    """
    if stamps_end(site):
        return 0
    steps = [length]
    for channel, series in plant_samples(site, samples):
        times = series.times[-_RECENT_SAMPLES:].tolist()
        if len(times) > 1 and times[-1] >= newest - length * 1000:
            step = round(statistics.median(later - earlier for earlier, later in pairwise(times)) / 1000)
            if channel.is_totaliser and step <= length:
                return 0
            steps.append(step)
    return min(steps)
