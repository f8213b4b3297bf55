"""The Prometheus metrics. Each is described in docs/metrics.md."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np
from prometheus_client import generate_latest
from prometheus_client.core import Metric

from monitor.alarms.board import Board
from monitor.balance.headers import mostly_filled, shut_down_headers
from monitor.balance.result import Flag
from monitor.balance.segments import velocity_limits
from monitor.cleaning.result import Cause
from monitor.clock import HOUR
from monitor.metering.ports import min_superheat
from monitor.network.topology import topology
from monitor.results import Results, best_segments
from monitor.service.alarm_metrics import alarm_gauges
from monitor.service.finding_metrics import finding_gauges
from monitor.service.freshness import Staleness, StaleReason
from monitor.service.gauges import Labels, declared_gauges, gauge
from monitor.service.model_metrics import model_gauges
from monitor.service.monitor import Monitor
from monitor.service.now_metrics import now_gauges
from monitor.service.snapshot import Snapshot
from monitor.site.channels import channels
from monitor.site.model import Site
from monitor.units.conversion import T_H


class _Families:
    """The collector interface that prometheus-client renders."""

    def __init__(self, families: Iterable[Metric]) -> None:
        self._families = families

    def collect(self) -> Iterable[Metric]:
        return (family for family in self._families if family.samples)


def render(monitor: Monitor) -> bytes:
    snapshot = monitor.snapshot
    now = monitor.now()
    staleness = monitor.staleness(snapshot, now)
    service = [*_service(monitor, snapshot, now), *_freshness(monitor, snapshot.site, staleness)]
    windows = _now(snapshot, monitor.live_windows(snapshot, now) is not None)
    alarms = _alarms(snapshot.site, monitor.alarms.board(now)) if monitor.are_alarms_live(snapshot, now) else b""
    return _plant(snapshot, staleness is not None) + windows + alarms + generate_latest(_Families(service))


@lru_cache(maxsize=1)
def _alarms(site: Site, board: Board) -> bytes:
    return generate_latest(_Families(alarm_gauges(site, board)))


@lru_cache(maxsize=1)
def _now(snapshot: Snapshot, is_live: bool) -> bytes:
    return generate_latest(_Families(now_gauges(snapshot.site, snapshot.recent, is_live))) if snapshot.recent else b""


@lru_cache(maxsize=1)
def _plant(snapshot: Snapshot, stale: bool) -> bytes:
    """Rendered once for each snapshot. When it is stale, only its time stays: old values must not look healthy."""
    site = snapshot.site
    newest = snapshot.newest
    if newest is None:
        return b""
    zones = [{"site": site.name, "header": zone.name} for zone in topology(newest.site).balanced]
    families = [gauge("balance_timestamp_seconds", "End of the hour shown.", zones, [newest.hours.end] * len(zones))]
    if not stale:
        families += [*_balances(site, newest, zones), *_segments(site, newest), *_streams(site, newest)]
        families += [*_tags(site, newest), *_header_limits(site, snapshot.in_force(newest), newest, zones)]
        families += model_gauges(site, newest.site, newest.model) if newest.model else ()
        families += finding_gauges(site.name, snapshot.diagnosis) if snapshot.diagnosis else ()
    return generate_latest(_Families(families))


def _balances(site: Site, newest: Results, zones: Labels) -> Iterator[Metric]:
    balances = newest.balances
    whole_site = [{"site": site.name}]
    remark = " For the whole site."
    yield from declared_gauges(balances, "", zones, slice(0, -1))
    yield from declared_gauges(balances, "site_", whole_site, slice(-1, None), remark)
    shape = topology(newest.site)
    metered = [zone.is_metered for zone in shape.balanced]
    expected = np.array([*metered, all(metered[row] for row in shape.outermost)])
    has_balance = np.isfinite(balances.mass_imbalance[:, 0])
    shut_down = balances.shut_down[:, 0]
    known = np.where(expected & (has_balance | ~shut_down), has_balance, np.nan)
    yield gauge("header_shut_down", "1 if the header is shut down.", zones, shut_down[:-1])
    meaning = "1 if the hour has a balance."
    yield gauge("balance_known", meaning, zones, known[:-1])
    yield gauge("site_balance_known", meaning + remark, whole_site, known[-1:])


def _header_limits(site: Site, in_force: Site, newest: Results, labels: Labels) -> Iterator[Metric]:
    zones = topology(in_force).balanced
    most_imbalance = [zone.max_imbalance for zone in zones]
    yield gauge("max_imbalance_ratio", "The limit of the unexplained imbalance.", labels, most_imbalance)
    most_filled = [zone.max_estimated for zone in zones]
    yield gauge("max_estimated_ratio", "The limit of the share filled in.", labels, most_filled)
    held_back = mostly_filled(in_force, newest.balances.filled_ratio[:, 0])
    each = [{"site": site.name, "header": name} for name in held_back]
    yield gauge("mostly_estimated", "1 if the share filled in is above its limit.", each, list(held_back.values()))


def _segments(site: Site, newest: Results) -> Iterator[Metric]:
    labels = [{"site": site.name, "header": s.header, "segment": s.id} for s in newest.site.segments]
    flows = best_segments(newest)
    lowest, highest = velocity_limits(newest.site)
    yield from declared_gauges(flows, "segment_", labels)
    for flag, meaning in (
        (Flag.COLD_SPOT, "1 if the steam is too slow."),
        (Flag.BOTTLENECK, "1 if it is too fast."),
    ):
        values = np.where(flows.flag == Flag.UNKNOWN, np.nan, flows.flag == flag)
        yield gauge(f"segment_{flag.name.lower()}", meaning, labels, values)
    muted = {segment.id for segment in site.segments if segment.mute}
    yield gauge("segment_muted", "1 if it raises no alert.", labels, [s.id in muted for s in newest.site.segments])
    yield gauge("segment_min_velocity_meters_per_second", "The limit for a cold spot.", labels, lowest)
    yield gauge("segment_max_velocity_meters_per_second", "The limit for a bottleneck.", labels, highest)


def _streams(site: Site, newest: Results) -> Iterator[Metric]:
    ports = topology(newest.site).ports
    streams = newest.streams
    labels = [{"site": site.name, "header": port.header, "stream": port.stream.id} for port in ports]
    low = np.where(np.isnan(streams.superheat), np.nan, streams.low_superheat)
    limits = [min_superheat(newest.site, port) for port in ports]
    yield from declared_gauges(streams, "stream_", labels)
    flow = streams.inflow[:, 0] * [port.sign for port in ports] / T_H
    yield gauge("stream_flow_tonnes_per_hour", "Flow, in the stream's own direction.", labels, flow)
    yield gauge("stream_low_superheat", "1 if that is below its limit.", labels, low)
    muted = {stream.id for stream in site.streams if stream.mute}
    yield gauge("stream_muted", "1 if it raises no alert.", labels, [port.stream.id in muted for port in ports])
    yield gauge("stream_min_superheat_kelvin", "The limit for low superheat.", labels, limits)


def _tags(site: Site, newest: Results) -> Iterator[Metric]:
    cleaned = newest.cleaned
    tags = list(channels(newest.site, newest.hours.start).values())
    cold = shut_down_headers(newest.site, newest.balances.shut_down[:, 0])
    failing = [
        {"site": site.name, "header": tags[row].header_id, "tag": tags[row].name}
        | {"measures": str(tags[row].measures), "reason": Cause(cleaned.cause[row, 0]).name.lower()}
        for row in np.flatnonzero(cleaned.failing[:, 0]).tolist()
        if tags[row].header_id not in cold
    ]
    yield gauge("tag_failing", "1 for each tag that has no good reading in the hour.", failing, [1.0] * len(failing))
    counts = Counter(labels["reason"] for labels in failing)
    reasons = [cause.name.lower() for cause in _FAILURES]
    labels = [{"site": site.name, "reason": reason} for reason in reasons]
    yield gauge("tags_failing", "How many tags are failing, by reason.", labels, [counts[r] for r in reasons])


_FAILURES = [cause for cause in Cause if Cause.NO_READING <= cause <= Cause.FROZEN]
_FAILURES += [Cause.TOO_SMALL_FOR_LONG, Cause.OVERDUE, Cause.LEAP, Cause.CONTRADICTED]


def _freshness(monitor: Monitor, today: Site, staleness: Staleness | None) -> Iterator[Metric]:
    site = [{"site": today.name}]
    yield gauge("monitor_stale", "1 if there is no hour fresh enough to show.", site, [staleness is not None])
    reasons = [site[0] | {"reason": reason.value} for reason in StaleReason]
    holds = [staleness is not None and staleness.reason is reason for reason in StaleReason]
    yield gauge("monitor_stale_reason", "1 for the reason why the data are stale.", reasons, holds)
    warnings = len(monitor.source_warnings.standing)
    yield gauge("monitor_source_warnings", "How many warnings about the source's readings stand.", site, [warnings])


def _service(monitor: Monitor, snapshot: Snapshot, now: float) -> Iterator[Metric]:
    site = [{"site": snapshot.site.name}]
    outcomes = monitor.health.outcomes
    jobs = [site[0] | {"collector": name} for name in outcomes]
    done = outcomes.values()
    age = snapshot.age(now)
    yield gauge(
        "monitor_data_age_seconds",
        "Time since the end of the last hour with new data.",
        site,
        [math.nan if age is None else age],
    )
    yield gauge("monitor_stale_after_seconds", "The age at which values go.", site, [snapshot.site.limits.stale_after])
    yield gauge("monitor_simulated", "1 if the data are made up.", site, [snapshot.site.simulated])
    yield gauge("collector_success", "1 if the job's last run went well.", jobs, [o.error is None for o in done])
    yield gauge("collector_duration_seconds", "How long its last run took.", jobs, [o.seconds for o in done])
    last = [o.last_success or math.nan for o in done]
    yield gauge("collector_last_success_timestamp_seconds", "When it last went well.", jobs, last)
    limit = snapshot.site.limits.max_backlog if snapshot.site.influxdb else math.nan
    yield gauge("influxdb_max_backlog_seconds", "The limit of the backlog.", site, [limit])
    waiting = math.nan if monitor.influx_backlog is None else monitor.influx_backlog * HOUR
    yield gauge("influxdb_backlog_seconds", "The stored hours that InfluxDB has yet to accept.", site, [waiting])
