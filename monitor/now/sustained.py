"""The lowest superheat and pressure that lasted: one wild sample moves a window's mean, but not its median."""

from collections.abc import Mapping

import numpy as np

from connectors.series import Series
from monitor.arrays import Floats, Ints
from monitor.clock import HOUR, Hours
from monitor.network.topology import topology
from monitor.physics import steam
from monitor.readings.hourly import stamps_end
from monitor.results import Computed
from monitor.site.channels import channels
from monitor.site.model import Site
from monitor.tags import mentions_in

_PICKS = 5
"""A window's median is taken of this many samples, spread evenly over it."""
_LEAST_SAMPLES = 3
"""The fewest of which one can be outvoted. A window that has fewer borrows those before it."""


def keep_sustained(results: Computed, samples: Mapping[str, Series], windows: Hours) -> None:
    """Gives some of the windows their lasting values, in place: the higher of those by the mean and by the median."""
    site = results.site
    streams = results.streams
    columns = windows.within(results.hours)
    pressure = streams.pressure[:, columns]
    superheat = streams.superheat[:, columns]
    median_pressure = np.full(pressure.shape, np.nan)
    median_temperature = np.full(pressure.shape, np.nan)
    for row, port in enumerate(topology(site).ports):
        median_pressure[row] = _median(site, port.pressure, samples, windows)
        if np.isfinite(superheat[row]).any():
            median_temperature[row] = _median(site, port.temperature, samples, windows)
    has_no_gauge = np.isnan(median_pressure)
    streams.least_pressure[:, columns] = np.where(has_no_gauge, np.nan, np.fmax(pressure, median_pressure))
    by_median = median_temperature - steam.saturation_temperature(np.where(has_no_gauge, pressure, median_pressure))
    streams.least_superheat[:, columns] = np.where(by_median > superheat, by_median, superheat)


def keep_least(results: Computed, windows: Computed) -> None:
    """Gives some of the hours the lowest lasting values of their windows, in place."""
    hours = Hours(windows.hours.start, windows.hours.end)
    shape = -1, len(hours), HOUR // windows.hours.step
    for name in ("least_superheat", "least_pressure"):
        least = np.fmin.reduce(getattr(windows.streams, name).reshape(shape), axis=2)
        getattr(results.streams, name)[:, hours.within(results.hours)] = least


def _median(site: Site, instrument: object, samples: Mapping[str, Series], windows: Hours) -> Floats:
    """In SI; NaN for a constant, and where no sample is within the instrument's range."""
    in_force = channels(site, site.clock.floor(windows.start))
    for mention in mentions_in(instrument):
        channel = in_force[mention.tag.tag]
        series = samples.get(channel.name)
        if channel.in_use and series is not None and len(series):
            places = _picks(series, windows, channel.tag.on_change, stamps_end(site))
            picked = series.values[np.maximum(places, 0)]
            picked[(places < 0) | (picked < channel.lowest) | (picked > channel.highest)] = np.nan
            middle = np.isfinite(picked).sum(axis=1) // 2
            median = np.sort(picked, axis=1)[np.arange(len(picked)), middle]  # NaN sorts last.
            return np.asarray(median * channel.unit.scale + channel.unit.offset)
    return np.full(len(windows), np.nan)


def _picks(series: Series, windows: Hours, on_change: bool, backward: bool) -> Ints:
    """[window, pick]: places in the series, negative before its start."""
    shares = (np.arange(_PICKS) + 0.5) / _PICKS
    starts = windows.starts[:, np.newaxis] * 1000 + backward
    if on_change:
        return np.asarray(series.times.searchsorted(starts + shares * windows.step * 1000, "right") - 1)
    end = series.times.searchsorted(starts + windows.step * 1000)
    first = np.minimum(series.times.searchsorted(starts), end - _LEAST_SAMPLES)
    return np.asarray(first + (shares * (end - first)).astype(np.int64))
