"""Applies the cleaning rules in their order."""

from collections.abc import Callable

import numpy as np

from monitor.arrays import Mask
from monitor.cleaning.checkpoint import Checkpoint
from monitor.cleaning.filling import Filling, fill
from monitor.cleaning.flows import judge_flows
from monitor.cleaning.ranges import fail_dead_meters, outside_own_range
from monitor.cleaning.result import Cause, Cleaned, Rule
from monitor.cleaning.screening import screen
from monitor.cleaning.worksheet import Worksheet
from monitor.clock import Hours
from monitor.documents.period import in_any
from monitor.readings.hourly import Readings
from monitor.readings.spreading import Estimates
from monitor.readings.stretches import Estimate
from monitor.site.model import Site

_TREATMENT_OF_ESTIMATES = {
    Estimate.AWAITED: (Rule.AWAITED, Cause.NOT_YET_READ),
    Estimate.RESET: (Rule.RESET, Cause.REGULAR_RESET),
    Estimate.SPREAD: (Rule.SPREAD, Cause.BETWEEN_READINGS),
    Estimate.OVERDUE: (Rule.HELD, Cause.OVERDUE),
}


def clean(
    site: Site,
    readings: Readings,
    estimates: Estimates,
    past: Checkpoint,
    judge: Callable[[Worksheet], None] = judge_flows,
    substitute: Callable[[Worksheet, int], Filling] = fill,
) -> Cleaned:
    """The last `look_ahead(site)` hours of the result may change when later readings come.

    `judge` and `substitute` are the rules that go by a tag's past. Windows take those verdicts from their hours.
    """
    sheet = Worksheet(site, readings, past)
    good = sheet.good[:, sheet.now :]
    cause = sheet.cause[:, sheet.now :]
    rule = sheet.rule[:, sheet.now :]
    off = _switched_off(sheet, readings.hours)
    cause[:] = screen(sheet.channels, readings)
    cause[off] = Cause.OUT_OF_SERVICE
    good[cause != Cause.NONE] = np.nan
    judge(sheet)
    fail_dead_meters(sheet)

    value = good.copy()
    failed = np.isnan(good)
    held = np.full(value.shape, np.nan)
    feed_ratio = np.full(value.shape, np.nan)
    for row in np.flatnonzero(failed.any(axis=1)).tolist():
        cells = row, failed[row]
        value[cells], rule[cells], held[cells], feed_ratio[cells] = substitute(sheet, row)
    for kind in _TREATMENT_OF_ESTIMATES if readings.stretches else ():
        estimated = estimates.kind == kind
        value[estimated] = estimates.values[estimated]
        rule[estimated], cause[estimated] = _TREATMENT_OF_ESTIMATES[kind]
    value[off] = 0.0
    rule[off] = Rule.OUT_OF_SERVICE
    unused = outside_own_range(sheet) & ~off
    unused[[not channel.in_use for channel in sheet.channels]] = True
    no_source = ~readings.present & (rule != Rule.SPREAD)  # A counter goes on counting through an outage.
    for cells_without_value, why in ((unused, Rule.NOT_IN_USE), (no_source, Rule.NO_SOURCE)):
        value[cells_without_value] = np.nan
        rule[cells_without_value] = why
    return Cleaned(
        tags=tuple(sheet.row_of),
        hours=readings.hours,
        raw=readings.values,
        notes=readings.notes,
        value=value,
        rule=rule,
        cause=cause,
        held=held,
        feed_ratio=feed_ratio,
    )


def _switched_off(sheet: Worksheet, hours: Hours) -> Mask:
    """A meter's hours out of service. They are neither good nor failed, like hours with no data at all."""
    off = np.zeros((len(sheet.channels), len(hours)), dtype=bool)
    for row, channel in enumerate(sheet.channels):
        if channel.flow_uses and all(use.out_of_service for use in channel.flow_uses):
            off[row] = np.all(
                [in_any(use.out_of_service, sheet.site.clock, hours) for use in channel.flow_uses], axis=0
            )
    return off
