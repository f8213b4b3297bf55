"""The rules that judge a flow by its past: unit flips, leaps, idle readings below zero, and frozen signals.

Each verdict changes the good values by which later hours are judged, so suspect readings are visited in
time order. Healthy hours are sieved out as whole arrays, and never visited.
"""

import heapq

import numpy as np

from monitor.arrays import runs
from monitor.cleaning.flips import flip_scale, may_begin_flip, repair_flip
from monitor.cleaning.header_check import HeaderCheck
from monitor.cleaning.leaps import fail_if_leap, may_be_leap
from monitor.cleaning.result import Cause, Rule
from monitor.cleaning.worksheet import Worksheet
from monitor.site.channels import Channel, Measures


def judge_flows(sheet: Worksheet) -> None:
    """Repairs or fails the worksheet's new flows, in place."""
    rows = [n for n, channel in enumerate(sheet.channels) if channel.measures in (Measures.FLOW, Measures.FEED)]
    scales = {row: flip_scale(sheet.channels[row]) for row in rows}
    repeats: dict[tuple[int, int], int] = {}
    queued: set[tuple[int, int]] = set()
    for row in rows:
        repeats |= {(start, row): end for start, end in _long_repeats(sheet, row)}
        queued |= {(hour, row) for hour in _suspect_hours(sheet, row, scales[row])}
    in_two_units = {(hour + sheet.now, row): mean for (row, hour), mean in sheet.readings.in_two_units.items()}
    queued |= repeats.keys() | in_two_units.keys()
    queue = sorted(queued)
    header = HeaderCheck(sheet)
    while queue:
        hour, row = heapq.heappop(queue)
        scale = scales[row]
        if (hour, row) in in_two_units and sheet.cause[row, hour] == Cause.BAD_STATUS:
            if header.agrees_with(row, hour, in_two_units[hour, row]):  # The user has only started or stopped.
                sheet.accept(row, hour, in_two_units[hour, row])
            continue
        if sheet.cause[row, hour] in (Cause.FROZEN, Cause.OUT_OF_SERVICE) or np.isnan(sheet.raw[row, hour]):
            continue
        if scale and repair_flip(sheet, header, row, hour, scale):
            # The sieve knew only the readings as they stood, so follow the flip for as long as it lasts.
            for later in range(hour + 1, min(hour + 1 + sheet.channels[row].cleaning.recent, sheet.raw.shape[1])):
                if (later, row) not in queued:
                    queued.add((later, row))
                    heapq.heappush(queue, (later, row))
        elif sheet.cause[row, hour] == Cause.NEGATIVE:
            _zero_if_idle(sheet, row, hour)
        elif sheet.channels[row].is_totaliser:
            fail_if_leap(sheet, header, row, hour)
        if (hour, row) in repeats:
            _fail_if_frozen(sheet, row, hour, repeats[hour, row])


def _suspect_hours(sheet: Worksheet, row: int, scale: float | None) -> list[int]:
    suspect = sheet.cause[row, sheet.now :] == Cause.NEGATIVE
    if scale:
        suspect |= may_begin_flip(sheet, row, scale)
    if sheet.channels[row].is_totaliser:
        suspect |= may_be_leap(sheet, row)
    return [hour + sheet.now for hour in np.flatnonzero(suspect).tolist()]


def _zero_if_idle(sheet: Worksheet, row: int, hour: int) -> None:
    if -sheet.raw[row, hour] <= sheet.idle_limit(row, hour):
        sheet.repair(row, hour, 0.0, Rule.ZERO, Cause.IDLE_BELOW_ZERO)


def _can_freeze(channel: Channel) -> bool:
    """A feed may stay at its set point, a counter may step evenly, and a tag stored on change repeats by design."""
    if channel.cleaning.frozen is not None:
        return channel.cleaning.frozen and (channel.measures is Measures.FLOW or bool(channel.tag.cleaning))
    return channel.measures is Measures.FLOW and not channel.tag.on_change and not channel.is_amount


def _long_repeats(sheet: Worksheet, row: int) -> list[tuple[int, int]]:
    """For each long run of identical readings: the hour at which to judge it, and its end.

    A run is judged at its second hour. One that was judged before the checkpoint keeps its verdict.
    """
    channel = sheet.channels[row]
    first = sheet.now - 2
    raw = sheet.raw[row, first:]
    same = (raw[1:] == raw[:-1]) & (raw[1:] != 0) & (sheet.cause[row, first + 1 :] != Cause.OUT_OF_SERVICE)
    if not _can_freeze(channel) or not same.any():
        return []
    starts, ends = (edges + first + 1 for edges in runs(same))
    if starts[0] < sheet.now and sheet.cause[row, starts[0]] == Cause.FROZEN:
        sheet.fail(row, slice(sheet.now, ends[0]), Cause.FROZEN)
    long = (starts >= sheet.now) & (ends - starts + 1 >= channel.cleaning.frozen_after)
    return list(zip(starts[long].tolist(), ends[long].tolist(), strict=True))


def _fail_if_frozen(sheet: Worksheet, row: int, second_hour: int, end: int) -> None:
    if abs(sheet.good[row, second_hour]) > sheet.idle_limit(row, second_hour):
        sheet.fail(row, slice(second_hour, end), Cause.FROZEN)
