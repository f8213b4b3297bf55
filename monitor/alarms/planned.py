"""The hours in which a header is meant to be shut down."""

import numpy as np

from monitor.arrays import Mask
from monitor.clock import HOUR, Hours
from monitor.network.topology import topology
from monitor.site.model import Site

_LEEWAY = 1
"""Hours before and after a planned time in which a header is run down and warmed up. The project's own allowance."""


def planned_hours(site: Site, header: str, hours: Hours) -> Mask:
    """Those of the site's and the header's `planned_shutdowns`, and those in which no supply is meant to reach it."""
    if header not in site.header_by_id:
        return np.zeros(len(hours), dtype=bool)
    whole = Hours(site.clock.floor(hours.start), site.clock.floor(hours.end - 1) + HOUR)
    wider = Hours(whole.start - _LEEWAY * HOUR, whole.end + _LEEWAY * HOUR)
    planned = _planned(site, header, wider, frozenset())
    with_leeway = np.lib.stride_tricks.sliding_window_view(planned, 2 * _LEEWAY + 1).any(axis=1)
    return np.asarray(with_leeway)[hours.places_in(whole)]


def _planned(site: Site, header: str, hours: Hours, downstream: frozenset[str]) -> Mask:
    planned = np.zeros(len(hours), dtype=bool)
    for period in (*site.planned_shutdowns, *site.header_by_id[header].planned_shutdowns):
        planned |= period.covers(site.clock, hours)
    visited = downstream | {header}
    supplies = []
    consumers = []
    for port in topology(site).ports:
        if port.header != header or port.is_water:
            continue
        stopped = port.stream.is_out_of_service(site.clock, hours)
        if not port.inward:
            consumers.append(stopped)
        elif port.upstream is None:
            supplies.append(stopped)
        elif port.upstream.header not in visited:
            supplies.append(stopped | _planned(site, port.upstream.header, hours, visited))
    for valve in site.regulators:
        upstream = site.header_of_node[valve.from_node]
        if site.header_of_node[valve.to_node] == header and upstream not in visited:
            supplies.append(_planned(site, upstream, hours, visited))
    for side in (supplies, consumers):
        if side:
            planned |= np.all(side, axis=0)
    return planned
