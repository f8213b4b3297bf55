"""The two meters of a split range. Each may read anything while the flow is in the other's range."""

import numpy as np

from monitor.arrays import Mask
from monitor.cleaning.worksheet import Worksheet
from monitor.flows.combined import LOW_RANGE_TOP
from monitor.flows.meter import FlowTag
from monitor.readings.as_read import AsRead
from monitor.site.channels import Use


def outside_own_range(sheet: Worksheet) -> Mask:
    """[tag, hour]: the failures that are none, because the other meter of the pair gives the flow."""
    good = sheet.good[:, sheet.now :]
    outside = np.zeros(good.shape, dtype=bool)
    for row, channel in enumerate(sheet.channels):
        use = channel.as_low_range
        if use and use.high_range and channel.tag.max:
            top = LOW_RANGE_TOP * channel.tag.max
            outside[row] = (np.abs(sheet.raw[row, sheet.now :]) >= top) | _high_meter_above(sheet, use, top)
            for name in use.high_range.tags:
                if len(sheet.channels[sheet.row_of[name]].uses) == 1:
                    outside[sheet.row_of[name]] = np.abs(good[row]) < top
    return np.asarray(outside & np.isnan(good))


def _high_meter_above(sheet: Worksheet, low: Use, top: float) -> Mask | bool:
    """Whether the high meter shows a flow beyond the low one's range. Over range, a transmitter often reads Bad."""
    if not (low.stream and low.high_range and isinstance(low.tag, FlowTag)):
        return False
    hours = sheet.new_hours
    as_read = AsRead(sheet.site, hours, lambda tag: sheet.good[sheet.row_of[tag], sheet.now :])
    at_top = AsRead(sheet.site, hours, lambda _: np.full(len(hours), top))
    return np.abs(as_read.evaluate(low.high_range, low.stream).value) >= at_top.evaluate(low.tag, low.stream).value
