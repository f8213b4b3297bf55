"""The rules that judge a reading by itself."""

import numpy as np

from monitor.arrays import Codes, Floats
from monitor.cleaning.result import Cause
from monitor.readings.hourly import Readings
from monitor.site.channels import Channel, Measures


def screen(channels: list[Channel], readings: Readings) -> Codes:
    """Why each reading is a failure as it stands. A later rule may yet rescale or zero it."""

    def per_tag(values: list[float] | list[bool] | list[Cause]) -> Floats:
        return np.array(values, dtype=float)[:, np.newaxis]

    raw = readings.values
    size = np.where(per_tag([c.bidirectional for c in channels]), np.abs(raw), raw)
    one_way = per_tag([c.measures in (Measures.FLOW, Measures.FEED) for c in channels]) > 0
    cause = np.zeros(raw.shape, dtype=np.uint8)
    low = raw < per_tag([c.lowest for c in channels])
    np.copyto(cause, per_tag([_too_low(c) for c in channels]).astype(np.uint8), where=low)
    cause[one_way & (size < 0)] = Cause.NEGATIVE
    cause[raw > per_tag([c.highest for c in channels])] = Cause.IMPOSSIBLE
    cause[size > per_tag([np.inf if c.tag.max is None else c.tag.max for c in channels])] = Cause.ABOVE_MAX
    absent = np.isnan(raw)
    cause[absent] = np.where(readings.notes[absent].astype(bool), Cause.BAD_STATUS, Cause.NO_READING)
    return cause


def _too_low(channel: Channel) -> Cause:
    if channel.measures is Measures.PRESSURE:
        return Cause.BELOW_VACUUM
    return Cause.NEGATIVE if channel.measures is Measures.TEMPERATURE else Cause.IMPOSSIBLE
