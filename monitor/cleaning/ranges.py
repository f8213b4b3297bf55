"""The two meters of a split range. Each may read anything while the flow is in the other's range."""

import numpy as np

from monitor.arrays import Floats, Mask
from monitor.cleaning.result import Cause
from monitor.cleaning.worksheet import Worksheet
from monitor.flows.combined import LOW_RANGE_TOP
from monitor.flows.meter import FlowTag
from monitor.readings.as_read import AsRead
from monitor.site.channels import Use

_DEAD = 0.01
"""Of the low meter's range. A meter that reads less while the other one is beyond that range has died."""


def fail_dead_meters(sheet: Worksheet) -> None:
    """A meter that reads nothing while the other one of its pair shows a flow in the high range, in place."""
    good = sheet.good[:, sheet.now :]
    for row, channel in enumerate(sheet.channels):
        use = channel.as_low_range
        if use and use.high_range and (most := channel.tag.max):
            high = _high_meter_as_low(sheet, use)
            dead = {row: (np.abs(good[row]) <= _DEAD * most) & (high > most)}
            if len(use.high_range.tags) == 1:
                beyond = np.abs(sheet.raw[row, sheet.now :]) >= LOW_RANGE_TOP * most
                dead[sheet.row_of[use.high_range.tags[0]]] = beyond & (high <= _DEAD * most)
            for meter, hours in dead.items():
                good[meter, hours] = np.nan
                sheet.cause[meter, sheet.now :][hours] = Cause.CONTRADICTED


def outside_own_range(sheet: Worksheet) -> Mask:
    """[tag, hour]: the failures that are none, because the other meter of the pair gives the flow."""
    good = sheet.good[:, sheet.now :]
    outside = np.zeros(good.shape, dtype=bool)
    for row, channel in enumerate(sheet.channels):
        use = channel.as_low_range
        if use and use.high_range and channel.tag.max:
            top = LOW_RANGE_TOP * channel.tag.max
            outside[row] = (np.abs(sheet.raw[row, sheet.now :]) >= top) | (_high_meter_as_low(sheet, use) >= top)
            for name in use.high_range.tags:
                if len(sheet.channels[sheet.row_of[name]].uses) == 1:
                    outside[sheet.row_of[name]] = np.abs(good[row]) < top
    return np.asarray(outside & np.isnan(good) & (sheet.cause[:, sheet.now :] != Cause.CONTRADICTED))


def _high_meter_as_low(sheet: Worksheet, low: Use) -> Floats:
    """The size of the high meter's good readings, in the low one's unit. Over range, the low one often reads Bad."""
    hours = sheet.new_hours
    if not (low.stream and low.high_range and isinstance(low.tag, FlowTag)):
        return np.full(len(hours), np.nan)
    as_read = AsRead(sheet.site, hours, lambda tag: sheet.good[sheet.row_of[tag], sheet.now :])
    one_unit = AsRead(sheet.site, hours, lambda _: np.ones(len(hours)))
    return np.abs(as_read.evaluate(low.high_range, low.stream).value / one_unit.evaluate(low.tag, low.stream).value)
