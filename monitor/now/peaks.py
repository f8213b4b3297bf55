"""Each hour's consecutive windows, and the fastest of them."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from monitor.arrays import Mask
from monitor.clock import HOUR, Hours
from monitor.network.topology import topology
from monitor.now.hours import CleanedHours
from monitor.now.windows import dividing_an_hour, window_lengths
from monitor.results import Computed
from monitor.site.model import Site

_ROUNDED = 0.999
"""Windows at the hour's mean flow may come out this much slower, since velocity is not linear in the state."""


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
    """Gives some of the hours the peak velocities of their windows, in place.

    An unknown hour has no peak, nor has one whose mean shows that the peak lay in a window that is unknown.
    """
    hours = Hours(windows.hours.start, windows.hours.end)
    columns = hours.within(results.hours)
    velocity = np.where(_has_estimated_supply(windows), np.nan, windows.segments.velocity)
    speed = np.abs(velocity).reshape(len(velocity), len(hours), HOUR // windows.hours.step)
    peaks = np.fmax.reduce(speed, axis=2)
    mean = np.abs(results.segments.velocity[:, columns])
    has_missed_it = np.isnan(speed).any(axis=2) & (peaks < _ROUNDED * mean)
    results.segments.peak_velocity[:, columns] = np.where(np.isnan(mean) | has_missed_it, np.nan, peaks)


def _has_estimated_supply(windows: Computed) -> Mask:
    """[segment, window]. The segments' flows follow the supply, and an estimate of that is too smooth for a peak."""
    site = windows.site
    inflow = np.fmax(windows.streams.inflow, 0.0)
    estimated = np.where(windows.streams.estimated, inflow, 0.0)
    mostly = {}
    for header in site.header_by_id:
        rows = topology(site).crossing((header,))
        mostly[header] = 2 * estimated[rows].sum(axis=0) > inflow[rows].sum(axis=0)
    return np.array([mostly[segment.header] for segment in site.segments], dtype=bool).reshape(-1, len(windows.hours))
