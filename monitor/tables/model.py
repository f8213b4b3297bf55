"""The model's tables. Their columns are described in docs/model.md."""

from collections.abc import Sequence
from operator import attrgetter

import numpy as np
import pyarrow as pa

from monitor.clock import Clock
from monitor.diagnosis.insulation import Fit
from monitor.diagnosis.sensors import SensorError
from monitor.network.topology import topology
from monitor.results import Results
from monitor.simulation.assembly import failed_model
from monitor.simulation.result import Model, model_nodes, wet_nodes
from monitor.tables.columns import declared, grid, names, records, times
from monitor.tables.hourly import port_columns, segment_columns, stream_flows


def _model(results: Results) -> Model:
    return results.model or failed_model(results.site, len(results.hours), "the site gave no heat-loss data")


def nodes_table(clock: Clock, results: Results) -> pa.Table:
    """The modelled steam state at each node in each hour."""
    site = results.site
    model = _model(results)
    labels = list(model_nodes(site))
    node, hour = grid(len(labels), results.hours)
    flags = ["ok", "low_superheat", "unknown", "shut_down"]
    flag = np.where(np.isnan(model.nodes.pressure), flags.index("unknown"), wet_nodes(site, model))
    zones = [topology(site).zone_of(site.header_of_node[name]) for name in labels]
    flag[results.balances.shut_down[zones]] = flags.index("shut_down")
    table = pa.table({"time": times(clock, results.hours, hour), "node": names(labels, node)} | declared(model.nodes))
    # These two stand among the fields, where they were released.
    header = names([site.header_of_node[name] for name in labels], node)
    table = table.add_column(table.column_names.index("superheat_k") + 1, "header", header)
    return table.add_column(table.column_names.index("quality") + 1, "flag", names(flags, flag.T.ravel()))


def segments_table(clock: Clock, results: Results) -> pa.Table:
    """The modelled flow and losses of each segment in each hour."""
    return pa.table(segment_columns(clock, results) | declared(_model(results).segments))


def streams_table(clock: Clock, results: Results) -> pa.Table:
    """The modelled flow at each port in each hour."""
    ports = _model(results).ports
    flows = {"flow_t_h": stream_flows(results.site, ports.inflow)}
    return pa.table(port_columns(clock, results) | flows | declared(ports))


def headers_table(clock: Clock, results: Results) -> pa.Table:
    """The model's totals for each header in each hour."""
    header, hour = grid(len(results.site.headers), results.hours)
    labels = {"time": times(clock, results.hours, hour), "header": names(list(results.site.header_by_id), header)}
    return pa.table(labels | declared(_model(results).headers))


def sensors_table(errors: Sequence[SensorError]) -> pa.Table:
    """A row for each thermometer and gauge: its mean reading against the model's."""

    def row(error: SensorError) -> tuple[object, ...]:
        sensor = error.sensor
        unit, scale = ("degC", 1.0) if sensor.zero else ("bara", 1e5)
        measured = (error.measured - sensor.zero) / scale
        calculated = (error.calculated - sensor.zero) / scale
        place = sensor.tag.tag, sensor.port.header, sensor.port.stream.id
        return *place, sensor.measures, unit, error.hours, measured, calculated, 100 * error.relative, error.verdict

    titles = "tag", "header", "stream", "measures", "unit", "hours", "measured", "calculated", "error_pct", "verdict"
    return records(titles, [row(error) for error in errors])


def insulation_table(fits: Sequence[Fit]) -> pa.Table:
    """A row for each group of pipes whose heat loss was fitted to the thermometers."""
    attributes = {
        "group": "group",
        "key": "key",
        "given_w_m_k": "given",
        "fitted_w_m_k": "fitted",
        "low_w_m_k": "low",
        "high_w_m_k": "high",
        "sensors": "sensors",
        "error_before_k": "error_before",
        "error_after_k": "error_after",
    }
    row = attrgetter(*attributes.values())
    return records(list(attributes), [row(fit) for fit in fits])
