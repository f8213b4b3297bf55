"""How long the windows are and where they lie, as the samples' own spacing decides."""

from collections.abc import Iterator, Mapping

import numpy as np

from connectors.series import Series
from monitor.arrays import Ints
from monitor.clock import HOUR, Hours
from monitor.readings.hourly import stamps_end
from monitor.site.channels import Channel, Measures, channels
from monitor.site.model import Site

_JITTER = 1.1
"""A step may be this much longer than a window and still fit it. The project's own allowance for a logger's clock."""
_LONG_WINDOWS = tuple(60 * minutes for minutes in (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30))
"""Seconds: the whole minutes that divide an hour. A source's step is rounded up to one of these."""


def plant_samples(site: Site, samples: Mapping[str, Series]) -> Iterator[tuple[Channel, Series]]:
    """Those that show how often and how lately the steam is measured, as a forecast or a valve's events do not."""
    for name, channel in channels(site).items():
        series = samples.get(name)
        if series is not None and len(series) and channel.measures not in (Measures.WEATHER, Measures.VALVE):
            yield channel, series


def window_lengths(site: Site, samples: Mapping[str, Series], hours: Hours) -> Ints:
    """Seconds for each hour: the site's window, or the source's step if that is longer; zero where it is an hour.

    The source's step is that of its finest tag: the median time between two samples of the hour. It follows from the
    hour's own samples alone, so it does not depend on where the work is cut into pieces.
    """
    if site.now is None:
        return np.zeros(len(hours), dtype=np.int64)
    shortest = round(site.now.window)
    choices = np.array([shortest, *(length for length in _LONG_WINDOWS if length > shortest), 0])
    longest_steps = choices[:-1] * _JITTER * 1000
    chosen = np.full(len(hours), len(choices) - 1)
    for channel, series in plant_samples(site, samples):
        if not chosen.any():
            break
        first, last = series.times.searchsorted(np.array([hours.start, hours.end]) * 1000 + stamps_end(site))
        times = series.times[first:last]
        steps = np.diff(times)
        if not (steps <= longest_steps[-1]).any():
            continue
        hour = (times - hours.start * 1000 - stamps_end(site)) // (hours.step * 1000)
        inside = hour[1:] == hour[:-1]
        cells = hour[1:][inside] * len(choices) + longest_steps.searchsorted(steps[inside])
        counts = np.bincount(cells, minlength=len(hours) * len(choices)).reshape(len(hours), -1)
        fitting = counts.cumsum(axis=1)
        # Two stray samples close together are no step, but an hour holds only one of half an hour.
        is_enough = (fitting >= 2) | ((counts >= 1) & (choices == _LONG_WINDOWS[-1]))
        # A tag that is stored on change has no even step.
        is_usual = 2 * fitting > fitting[:, -1:] * (not channel.tag.on_change)
        fits = is_enough & is_usual
        chosen = np.minimum(chosen, np.where(fits.any(axis=1), fits.argmax(axis=1), chosen))
    return np.asarray(choices[chosen])


def dividing_an_hour(length: int) -> int:
    """The shortest window of at least this length of which an hour holds a whole number.

    >>> dividing_an_hour(300), dividing_an_hour(420)
    (300, 450)
    """
    return next(longer for longer in range(length, HOUR + 1) if HOUR % longer == 0)


def windows_in(windows: Hours, hours: Hours) -> Hours:
    """Those whose middle lies in the hours."""
    first, last = windows.middles.searchsorted([hours.start, hours.end]).tolist()
    return Hours(windows.start + first * windows.step, windows.start + last * windows.step, windows.step)
