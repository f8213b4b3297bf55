"""Cleans windows. The rules that judge a reading by itself apply as they do to an hour.

Those that go by a tag's past count in hours, so a window takes their verdict from the hour that it lies in.
"""

import numpy as np

from monitor.arrays import Floats, Mask, cut, ratio
from monitor.cleaning.checkpoint import Checkpoint
from monitor.cleaning.filling import Filling
from monitor.cleaning.result import Cause, Cleaned, Rule
from monitor.cleaning.rules import clean
from monitor.cleaning.worksheet import Worksheet
from monitor.clock import Hours
from monitor.metering.values import Values
from monitor.now.hours import CleanedHours
from monitor.now.readings import is_sampled_seldom, window_readings
from monitor.readings.averaging import TWO_UNITS
from monitor.site.channels import Measures, channels
from monitor.site.model import Site

_SAME_UNIT = 30.0
"""A reading within this factor of the usual flow is in the usual unit: it is about the square root of 1000."""


def clean_windows(site: Site, period: CleanedHours, values: Values, windows: Hours) -> Cleaned:
    """`values` are those of the hours, and may reach beyond the period."""
    readings, estimates = window_readings(site, period, windows)
    verdicts = _HourlyVerdicts(cut(period.cleaned, windows.places_in(period.cleaned.hours)), values)
    cleaned = clean(site, readings, estimates, Checkpoint.blank(site, hours=0), verdicts.judge, verdicts.substitute)
    for row, channel in enumerate(channels(site, period.cleaned.hours.start).values()):
        series = period.samples.get(channel.name)
        if series is not None and len(series) and channel.gives_flow and not channel.tag.on_change:
            between_samples = is_sampled_seldom(series, windows) & (cleaned.rule[row] <= Rule.ZERO)
            cleaned.rule[row, between_samples] = Rule.SPREAD
            cleaned.cause[row, between_samples] = Cause.BETWEEN_READINGS
    return cleaned


class _HourlyVerdicts:
    """`hour` has a column for each window: what cleaning made of that window's hour."""

    def __init__(self, hour: Cleaned, values: Values) -> None:
        self._hour = hour
        self._values = values
        self._failed = hour.failed

    def judge(self, sheet: Worksheet) -> None:
        """Repairs or fails the windows, in place."""
        hour = self._hour
        for (row, window), mean in sheet.readings.in_two_units.items():
            if hour.rule[row, window] == Rule.AS_READ and np.isfinite(mean):
                sheet.accept(row, sheet.now + window, mean)
        raw = sheet.raw[:, sheet.now :]
        good = sheet.good[:, sheet.now :]
        rule = sheet.rule[:, sheet.now :]
        cause = sheet.cause[:, sheet.now :]
        has_reading = np.isfinite(raw) & (cause != Cause.OUT_OF_SERVICE)

        def settle(where: Mask, value: Floats | float, new_rule: Rule, new_cause: np.ndarray | Cause) -> None:
            np.copyto(good, value, where=where & has_reading)
            rule[where & has_reading] = new_rule
            np.copyto(cause, np.asarray(new_cause, dtype=np.uint8), where=where & has_reading)

        flipped = hour.rule == Rule.UNIT_FLIP
        scaled = np.where(flipped, raw * ratio(hour.value, hour.raw), raw)
        largest = np.reshape([channel.tag.max or channel.highest for channel in sheet.channels], (-1, 1))
        settle(flipped & (cause != Cause.NEGATIVE), scaled, Rule.UNIT_FLIP, hour.cause)
        settle(flipped & (np.abs(scaled) > largest), np.nan, Rule.AS_READ, Cause.ABOVE_MAX)
        settle(self._is_idle_below_zero(sheet, scaled), 0.0, Rule.ZERO, Cause.IDLE_BELOW_ZERO)
        settle(hour.cause == Cause.FROZEN, np.nan, Rule.AS_READ, Cause.FROZEN)
        settle((hour.cause == Cause.LEAP) & (np.abs(raw) >= np.abs(hour.value)), np.nan, Rule.AS_READ, Cause.LEAP)
        in_two_units = hour.notes == TWO_UNITS
        size = ratio(np.abs(raw), np.abs(hour.value))
        settle(in_two_units & ~(size < _SAME_UNIT), np.nan, Rule.AS_READ, Cause.TOO_LARGE)
        settle(in_two_units & (size < 1 / _SAME_UNIT), np.nan, Rule.AS_READ, Cause.TOO_SMALL)

    def substitute(self, sheet: Worksheet, row: int) -> Filling:
        """A failed window takes its hour's value: the mean of the hour's good samples, or its substitute value."""
        hour = self._hour
        failed = np.isnan(sheet.good[row, sheet.now :])
        value = hour.value[row, failed]
        own_rule = np.where(np.isnan(value), Rule.MISSING, Rule.HELD)
        return Filling(
            value=value,
            rule=np.where(self._failed[row, failed], hour.rule[row, failed], own_rule).astype(np.uint8),
            held=hour.held[row, failed],
            feed_ratio=hour.feed_ratio[row, failed],
        )

    def _is_idle_below_zero(self, sheet: Worksheet, readings: Floats) -> Mask:
        idle = sheet.cause[:, sheet.now :] == Cause.NEGATIVE
        places = sheet.new_hours.places_in(self._values.hours)
        for row in np.flatnonzero(idle.any(axis=1)).tolist():
            channel = sheet.channels[row]
            is_flow = channel.measures in (Measures.FLOW, Measures.FEED)
            limit = self._values.idle_limit(channel.tag)[places] / channel.unit.scale
            idle[row] &= is_flow & (-readings[row] <= limit)
        return np.asarray(idle)
