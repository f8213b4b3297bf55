"""The hourly tables. Their columns are described in docs/tables.md."""

import numpy as np
import pyarrow as pa

from monitor.arrays import Floats
from monitor.cleaning.result import Rule
from monitor.clock import Clock
from monitor.network.topology import topology
from monitor.results import Results
from monitor.site.model import Site
from monitor.tables.columns import Column, declared, grid, names, numbers, texts, times
from monitor.units.conversion import T_H, ZERO_CELSIUS


def balance_table(clock: Clock, results: Results, whole_site: bool = False) -> pa.Table:
    site = results.site
    labels = [site.name] if whole_site else [zone.name for zone in topology(site).balanced]
    zone, hour = grid(len(labels), results.hours)
    return pa.table(
        {"time": times(clock, results.hours, hour), "site" if whole_site else "header": names(labels, zone)}
        | declared(results.balances, slice(-1, None) if whole_site else slice(0, -1))
    )


def segments_table(clock: Clock, results: Results) -> pa.Table:
    return pa.table(segment_columns(clock, results) | declared(results.segments))


def segment_columns(clock: Clock, results: Results) -> dict[str, Column]:
    """The first columns of a table with a row for each segment and hour."""
    pipes = results.site.segments
    segment, hour = grid(len(pipes), results.hours)
    return {
        "time": times(clock, results.hours, hour),
        "header": names([pipe.header for pipe in pipes], segment),
        "segment": names([pipe.id for pipe in pipes], segment),
    }


def port_columns(clock: Clock, results: Results) -> dict[str, Column]:
    """Likewise for each port. A transfer has a row under each of its headers."""
    ports = topology(results.site).ports
    row, hour = grid(len(ports), results.hours)
    return {
        "time": times(clock, results.hours, hour),
        "header": names([port.header for port in ports], row),
        "stream": names([port.stream.id for port in ports], row),
    }


def stream_flows(site: Site, inflow: Floats) -> Column:
    """Each port's flow in t/h, positive in its stream's own direction."""
    signs = np.reshape([port.sign for port in topology(site).ports], (-1, 1))
    return numbers(inflow * signs, T_H)


def flows_table(clock: Clock, results: Results) -> pa.Table:
    flows = {"flow_t_h": stream_flows(results.site, results.streams.inflow)}
    return pa.table(port_columns(clock, results) | flows | declared(results.streams))


def corrections_table(clock: Clock, results: Results) -> pa.Table:
    cleaned = results.cleaned
    hour, tag = np.nonzero(cleaned.corrected.T)
    raw = cleaned.notes[tag, hour]
    numeric = ~np.isnan(cleaned.raw[tag, hour])
    raw[numeric] = [repr(float(f"{number:.12g}")) for number in cleaned.raw[tag, hour][numeric].tolist()]
    return pa.table(
        {
            "time": times(clock, results.hours, hour),
            "tag": names(cleaned.tags, tag),
            "raw": texts(raw),
            "value": numbers(cleaned.value[tag, hour]),
            "rule": names([rule.name.lower() for rule in Rule], cleaned.rule[tag, hour]),
            "reason": texts(cleaned.reasons(tag, hour)),
        }
    )


def low_superheat_table(clock: Clock, results: Results) -> pa.Table:
    ports = topology(results.site).ports
    streams = results.streams
    hour, port = np.nonzero(streams.low_superheat.T)
    measured = streams.temperature + np.minimum(streams.superheat, 0.0)  # As read, where that is below saturation.
    return pa.table(
        {
            "time": times(clock, results.hours, hour),
            "header": names([p.header for p in ports], port),
            "stream": names([p.stream.id for p in ports], port),
            "pressure_bara": numbers(streams.pressure[port, hour], 1e5),
            "temperature_c": numbers(measured[port, hour] - ZERO_CELSIUS),
            "superheat_k": numbers(streams.superheat[port, hour]),
        }
    )
