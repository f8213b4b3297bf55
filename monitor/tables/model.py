"""The model's tables. Their columns are described in docs/model.md."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from monitor.clock import Clock
from monitor.diagnosis.insulation import Fit
from monitor.diagnosis.sensors import SensorError
from monitor.network.topology import topology
from monitor.pipeline import Results
from monitor.simulation.results import Model, failed_model, model_nodes, wet_nodes
from monitor.tables.columns import grid, names, numbers, records, texts, times
from monitor.tables.hourly import segment_columns
from monitor.units.conversion import T_H, ZERO_CELSIUS


def _model(results: Results) -> Model:
    return results.model or failed_model(results.site, len(results.hours), "the site gave no heat-loss data")


def nodes_table(clock: Clock, results: Results) -> pa.Table:
    site, model, labels = results.site, _model(results), list(model_nodes(results.site))
    node, hour = grid(len(labels), results.hours)
    flag = np.where(np.isnan(model.nodes.pressure), 2, wet_nodes(site, model))
    return pa.table(
        {
            "time": times(clock, results.hours, hour),
            "node": names(labels, node),
            "pressure_bara": numbers(model.nodes.pressure, 1e5),
            "temperature_c": numbers(model.nodes.temperature - ZERO_CELSIUS),
            "superheat_k": numbers(model.nodes.superheat),
            "header": names([site.header_of_node[name] for name in labels], node),
            "enthalpy_kj_kg": numbers(model.nodes.enthalpy, 1e3),
            "quality": numbers(model.nodes.quality),
            "flag": names(["ok", "low_superheat", "unknown"], flag.T.ravel()),
        }
    )


def segments_table(clock: Clock, results: Results) -> pa.Table:
    found = _model(results).segments
    return pa.table(
        segment_columns(clock, results, found)
        | {
            "pressure_drop_kpa": numbers(found.pressure_drop, 1e3),
            "heat_loss_kw": numbers(found.heat_loss, 1e3),
            "condensate_t_h": numbers(found.condensate, T_H),
            "drained_t_h": numbers(found.drained, T_H),
        }
    )


def streams_table(clock: Clock, results: Results) -> pa.Table:
    ports, found = topology(results.site).ports, _model(results).ports
    port, hour = grid(len(ports), results.hours)
    return pa.table(
        {
            "time": times(clock, results.hours, hour),
            "header": names([p.header for p in ports], port),
            "stream": names([p.stream.id for p in ports], port),
            "flow_t_h": numbers(found.inflow * np.reshape([1 if p.inward else -1 for p in ports], (-1, 1)), T_H),
            "superheat_margin_k": numbers(found.margin),
        }
    )


def headers_table(clock: Clock, results: Results) -> pa.Table:
    found = _model(results).headers
    header, hour = grid(len(results.site.headers), results.hours)
    return pa.table(
        {
            "time": times(clock, results.hours, hour),
            "header": names(list(results.site.header_by_id), header),
            "heat_loss_kw": numbers(found.heat_loss, 1e3),
            "condensate_t_h": numbers(found.condensate, T_H),
            "reason": texts(found.reason),
        }
    )


def sensors_table(errors: Sequence[SensorError]) -> pa.Table:
    def row(error: SensorError) -> tuple[object, ...]:
        sensor, (unit, scale) = error.sensor, ("degC", 1.0) if error.sensor.zero else ("bara", 1e5)
        means = [(value - sensor.zero) / scale for value in (error.measured, error.calculated)]
        place = sensor.tag.tag, sensor.port.header, sensor.port.stream.id
        return *place, sensor.measures, unit, error.hours, *means, 100 * error.relative, error.verdict

    titles = "tag", "header", "stream", "measures", "unit", "hours", "measured", "calculated", "error_pct", "verdict"
    return records(titles, [row(error) for error in errors])


def insulation_table(fits: Sequence[Fit]) -> pa.Table:
    titles = "group", "key", "given_w_m_k", "fitted_w_m_k", "low_w_m_k", "high_w_m_k", "sensors"
    rows = [(f.group, f.key, f.given, f.fitted, f.low, f.high, f.sensors, f.error_before, f.error_after) for f in fits]
    return records((*titles, "error_before_k", "error_after_k"), rows)
