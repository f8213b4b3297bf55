"""The hourly tables. Their columns are described in docs/tables.md."""

import numpy as np
import pyarrow as pa

from monitor.arrays import ratio
from monitor.balance.segments import Flag, SegmentFlows
from monitor.cleaning.result import Rule
from monitor.clock import Clock
from monitor.network.topology import topology
from monitor.pipeline import Results
from monitor.simulation.results import ModelSegments
from monitor.tables.columns import grid, names, numbers, texts, times
from monitor.units.conversion import GJ_H, T_H, ZERO_CELSIUS

PERCENT = 0.01


def balance_table(clock: Clock, results: Results, whole_site: bool = False) -> pa.Table:
    site, hours, b = results.site, results.hours, results.balances
    rows = slice(-1, None) if whole_site else slice(0, -1)
    labels = [site.name] if whole_site else [zone.name for zone in topology(site).zones]
    zone, hour = grid(len(labels), hours)
    figures = {
        "supply_t_h": (b.supply, T_H),
        "consumption_t_h": (b.consumption, T_H),
        "mass_imbalance_t_h": (b.mass_imbalance, T_H),
        "mass_imbalance_pct": (b.mass_ratio, PERCENT),
        "heat_imbalance_gj_h": (b.heat_imbalance, GJ_H),
        "heat_imbalance_pct": (b.heat_ratio, PERCENT),
        "estimated_pct": (b.estimated_ratio, PERCENT),
        "primary_supply_t_h": (b.primary_supply, T_H),
        "mass_imbalance_primary_pct": (ratio(b.mass_imbalance, b.primary_supply), PERCENT),
        "heat_supply_gj_h": (b.supply_heat, GJ_H),
        "heat_imbalance_primary_pct": (ratio(b.heat_imbalance, b.primary_heat), PERCENT),
        "implied_enthalpy_gj_t": (b.implied_enthalpy, 1e6),
        "work_gj_h": (b.work, GJ_H),
        "known_loss_t_h": (b.known_loss, T_H),
    }
    return pa.table(
        {"time": times(clock, hours, hour), "site" if whole_site else "header": names(labels, zone)}
        | {name: numbers(values[rows], unit) for name, (values, unit) in figures.items()}
        | {"reason": texts(b.reason[rows])}
    )


def segments_table(clock: Clock, results: Results) -> pa.Table:
    return pa.table(segment_columns(clock, results, results.segments))


def segment_columns(clock: Clock, results: Results, flows: SegmentFlows | ModelSegments) -> dict[str, pa.Array]:
    pipes = results.site.segments
    segment, hour = grid(len(pipes), results.hours)
    return {
        "time": times(clock, results.hours, hour),
        "header": names([pipe.header for pipe in pipes], segment),
        "segment": names([pipe.id for pipe in pipes], segment),
        "flow_t_h": numbers(flows.flow, T_H),
        "velocity_m_s": numbers(flows.velocity),
        "flag": names([flag.name.lower() for flag in Flag], flows.flag.T.ravel()),
    }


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
    ports, streams = topology(results.site).ports, results.streams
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
