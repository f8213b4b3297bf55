"""Applies the cleaning rules in their order."""

import numpy as np

from monitor.arrays import Mask
from monitor.cleaning.checkpoint import Checkpoint
from monitor.cleaning.filling import fill
from monitor.cleaning.flows import judge_flows
from monitor.cleaning.result import Cause, Cleaned, Rule
from monitor.cleaning.screening import screen
from monitor.cleaning.worksheet import Worksheet
from monitor.clock import Hours
from monitor.readings.hourly import Readings
from monitor.site.model import Site


def clean(site: Site, readings: Readings, past: Checkpoint) -> Cleaned:
    """The last `look_ahead(site)` hours of the result may change when later readings come."""
    sheet = Worksheet(site, readings, past)
    good, cause, rule = sheet.good[:, sheet.now :], sheet.cause[:, sheet.now :], sheet.rule[:, sheet.now :]
    off = _switched_off(sheet, readings.hours)
    cause[:] = screen(sheet.channels, readings)
    cause[off] = Cause.OUT_OF_SERVICE
    good[cause != Cause.NONE] = np.nan
    judge_flows(sheet)

    value, failed = good.copy(), np.isnan(good)
    held, feed_ratio = np.full(value.shape, np.nan), np.full(value.shape, np.nan)
    for row in np.flatnonzero(failed.any(axis=1)).tolist():
        cells = row, failed[row]
        value[cells], rule[cells], held[cells], feed_ratio[cells] = fill(sheet, row)
    value[off], rule[off] = 0.0, Rule.OUT_OF_SERVICE
    value[:, ~readings.present], rule[:, ~readings.present] = np.nan, Rule.NO_SOURCE
    return Cleaned(past.tags, readings.hours, readings.values, readings.notes, value, rule, cause, held, feed_ratio)


def _switched_off(sheet: Worksheet, hours: Hours) -> Mask:
    """A meter's hours out of service. They are neither good nor failed, like hours with no data at all."""
    off = np.zeros((len(sheet.channels), len(hours)), dtype=bool)
    for row, channel in enumerate(sheet.channels):
        if channel.metered and all(stream.out_of_service for stream in channel.metered):
            off[row] = np.all([s.is_out_of_service(sheet.site.clock, hours) for s in channel.metered], axis=0)
    return off
