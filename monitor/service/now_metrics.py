"""The metrics of the newest window."""

from collections.abc import Iterator

import numpy as np
from prometheus_client.core import Metric

from monitor.balance.result import Flag
from monitor.network.topology import topology
from monitor.now.recent import Recent
from monitor.results import Computed
from monitor.service.gauges import gauge
from monitor.site.model import Site
from monitor.units.conversion import T_H


def now_gauges(site: Site, recent: Recent, is_live: bool) -> Iterator[Metric]:
    """Of a window that is no longer live, only the time stays."""
    yield gauge("now_timestamp_seconds", "End of the newest window.", [{"site": site.name}], [recent.end])
    if is_live:
        yield from _balances(site, recent.newest)
        yield from _segments(site, recent.newest)
        yield from _streams(site, recent.newest)


def _balances(site: Site, newest: Computed) -> Iterator[Metric]:
    labels = [{"site": site.name, "header": zone.name} for zone in topology(newest.site).balanced]
    balances = newest.balances
    imbalance = balances.mass_imbalance[:-1] / T_H
    yield gauge("now_mass_imbalance_tonnes_per_hour", "Supply minus consumption.", labels, imbalance)
    yield gauge("now_mass_imbalance_ratio", "Mass imbalance over total supply.", labels, balances.mass_ratio[:-1])
    yield gauge("now_estimated_ratio", "Share of the flows that is estimated.", labels, balances.estimated_ratio[:-1])
    yield gauge("now_header_shut_down", "1 if the header is shut down.", labels, balances.shut_down[:-1])


def _segments(site: Site, newest: Computed) -> Iterator[Metric]:
    labels = [{"site": site.name, "header": s.header, "segment": s.id} for s in newest.site.segments]
    flows = newest.segments
    yield gauge("now_segment_velocity_meters_per_second", "Mean velocity, unsigned.", labels, np.abs(flows.velocity))
    is_unknown = flows.flag == Flag.UNKNOWN
    too_slow = np.where(is_unknown, np.nan, flows.flag == Flag.COLD_SPOT)
    too_fast = np.where(is_unknown, np.nan, flows.flag == Flag.BOTTLENECK)
    yield gauge("now_segment_cold_spot", "1 if the steam is too slow.", labels, too_slow)
    yield gauge("now_segment_bottleneck", "1 if it is too fast.", labels, too_fast)


def _streams(site: Site, newest: Computed) -> Iterator[Metric]:
    ports = topology(newest.site).ports
    labels = [{"site": site.name, "header": port.header, "stream": port.stream.id} for port in ports]
    streams = newest.streams
    low = np.where(np.isnan(streams.superheat), np.nan, streams.low_superheat)
    yield gauge("now_stream_superheat_kelvin", "Measured temperature above saturation.", labels, streams.superheat)
    yield gauge("now_stream_low_superheat", "1 if that is below its limit.", labels, low)
