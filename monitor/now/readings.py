"""What each tag says of each window, and where that is only an estimate. The limits are the project's own."""

from dataclasses import replace

import numpy as np

from connectors.series import Series
from monitor.arrays import Codes, Floats, Mask
from monitor.clock import Hours
from monitor.now.counters import bearing_on, better_flows, with_next_count_awaited
from monitor.now.hours import CleanedHours
from monitor.readings.averaging import is_credible
from monitor.readings.hourly import Readings, hourly_means, stamps_end
from monitor.readings.spreading import Estimates, HourlyAmounts
from monitor.readings.stretches import Estimate
from monitor.site.channels import Channel, channels
from monitor.site.model import Site

_LONGEST_STEP = 2.5
"""In windows. Samples further apart than this do not say what flowed in one of them. One may be missing."""


def window_readings(site: Site, period: CleanedHours, windows: Hours) -> tuple[Readings, Estimates]:
    """As `estimate_amounts` gives them for hours."""
    readings = hourly_means(site, period.samples, windows, around=period.readings)
    estimates = Estimates(np.full(readings.values.shape, np.nan), np.zeros(readings.values.shape, dtype=np.uint8))
    tags = channels(site, period.cleaned.hours.start).values()
    is_heard = np.full(len(windows), all(channel.tag.on_change for channel in tags))
    for row, channel in enumerate(tags):
        series = period.samples.get(channel.name)
        if series is not None and not is_heard.all():
            is_heard |= _has_sample_near(series, windows, stamps_end(site))
        if row in readings.stretches:
            estimates.values[row], estimates.kind[row] = _amount_estimates(period, readings, row, channel)
    measured = np.where(estimates.kind == Estimate.NONE, readings.values, np.nan)
    return replace(readings, values=measured, present=readings.present & is_heard), estimates


def is_sampled_seldom(series: Series, windows: Hours) -> Mask:
    """The windows that lie between two samples which are too far apart to tell of one window."""
    middles = windows.middles * 1000
    following = series.times.searchsorted(middles, "right")
    following = np.minimum(following, len(series) - 1)
    step = series.times[following] - series.times[np.maximum(following - 1, 0)]
    since_last = middles - series.times[-1]
    return np.asarray(np.maximum(step, since_last) > _LONGEST_STEP * windows.step * 1000)


def _has_sample_near(series: Series, windows: Hours, backward: bool) -> Mask:
    """A sample stands for up to an hour, but a source that has fallen silent tells nothing of those minutes."""
    reach = round(_LONGEST_STEP * windows.step)
    starts = windows.starts if backward else windows.starts + windows.step - reach
    return np.asarray(series.times.searchsorted((starts + reach) * 1000) > series.times.searchsorted(starts * 1000))


def _amount_estimates(period: CleanedHours, readings: Readings, row: int, channel: Channel) -> tuple[Floats, Codes]:
    """A gap has been spread over its hours already, and a window in it takes its hour's share."""
    windows = readings.hours
    stretches = readings.stretches[row].meeting(bearing_on(windows))
    if channel.is_totaliser and channel.tag.on_change:
        stretches = with_next_count_awaited(stretches)
    tally = HourlyAmounts(windows)
    tally.add_evenly(stretches[stretches.estimate != Estimate.SPREAD], channel)
    values, kind = tally.estimates(channel, readings.values[row])
    places = windows.places_in(period.readings.hours)
    in_gap = np.isnan(readings.values[row]) & np.isnan(values) & (period.estimates.kind[row, places] != Estimate.NONE)
    values[in_gap] = period.estimates.values[row, places[in_gap]]
    kind[in_gap] = period.estimates.kind[row, places[in_gap]]
    better = better_flows(
        stretches[(stretches.estimate == Estimate.NONE) & is_credible(channel, stretches.rate)], windows
    )
    misleads = np.isfinite(better) & np.isfinite(readings.values[row]) & ~period.cleaned.failed[row, places]
    values[misleads] = better[misleads]
    kind[misleads] = Estimate.SPREAD
    return values, kind
