"""A counter that leaps upward, as when its meter is swapped. The limits are the project's own."""

import numpy as np

from monitor.arrays import Mask, trailing
from monitor.cleaning.header_check import HeaderCheck, Verdict
from monitor.cleaning.result import Cause
from monitor.cleaning.worksheet import Worksheet

_WITH_THE_BALANCE = 3.0
_BY_ITSELF = 10.0
"""These two are in times the highest flow that the counter has shown, if its header bears that out or cannot tell."""
_LONGEST_LEAP = 2
"""Hours. A leap between readings that are not on the hour falls in two."""


def may_be_leap(sheet: Worksheet, row: int) -> Mask:
    """A cheap, generous sieve."""
    size = np.abs(sheet.good[row])
    lowest = trailing(np.fmin, size, _LONGEST_LEAP + 1)
    return np.asarray((size > 0) & ~(size <= _WITH_THE_BALANCE * lowest))[sheet.now :]


def fail_if_leap(sheet: Worksheet, header: HeaderCheck, row: int, hour: int) -> None:
    """A flow that lasts is no leap, so the hours that follow count too."""
    limits = sheet.channels[row].cleaning
    size = abs(sheet.good[row, hour])
    before = np.abs(sheet.before(row, hour, limits.history))
    following = np.abs(sheet.raw[row, hour + 1 : hour + limits.frozen_after])
    highest = np.fmax.reduce(before, initial=0.0)
    if size > _WITH_THE_BALANCE * highest and np.isfinite(following).any():
        is_new = np.isfinite(before).sum() < limits.recent
        highest = max(highest, np.nanmax(following) if is_new else np.nanmedian(following))
    if not size > _WITH_THE_BALANCE * highest:
        return
    verdict = header.verdict(row, hour, np.copysign(highest, sheet.good[row, hour]))
    if verdict >= Verdict.PREFERRED or (verdict is Verdict.CANNOT_TELL and size > _BY_ITSELF * highest > 0):
        sheet.fail(row, hour, Cause.LEAP)
