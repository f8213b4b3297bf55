"""Each hour's consecutive windows, and the fastest of them."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from monitor.clock import HOUR, Hours
from monitor.now.hours import CleanedHours
from monitor.now.windows import dividing_an_hour, window_lengths
from monitor.results import Computed
from monitor.site.model import Site


def consecutive_windows(site: Site, period: CleanedHours, most: int) -> Iterator[Hours]:
    """The windows of whole hours in time order, about `most` at a time. Hourly data have none."""
    hours = period.cleaned.hours
    lengths = window_lengths(site, period.samples, hours)
    changes = np.flatnonzero(np.diff(lengths)) + 1
    for first, last in pairwise([0, *changes.tolist(), len(hours)]):
        if lengths[first]:
            step = dividing_an_hour(int(lengths[first]))
            alike = Hours(hours.start + first * HOUR, hours.start + last * HOUR)
            for piece in alike.split(max(1, most * step // HOUR)):
                yield Hours(piece.start, piece.end, step)


def keep_peaks(results: Computed, windows: Computed) -> None:
    """Gives some of the hours the peak velocities of their windows, in place. An unknown hour has no peak."""
    hours = Hours(windows.hours.start, windows.hours.end)
    columns = hours.within(results.hours)
    speed = np.abs(windows.segments.velocity)
    peaks = np.fmax.reduce(speed.reshape(len(speed), len(hours), HOUR // windows.hours.step), axis=2)
    is_unknown = np.isnan(results.segments.velocity[:, columns])
    results.segments.peak_velocity[:, columns] = np.where(is_unknown, np.nan, peaks)
