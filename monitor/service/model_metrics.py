"""The model's metrics."""

from collections.abc import Iterator

import numpy as np
from prometheus_client.core import Metric

from monitor.balance.result import Flag
from monitor.network.topology import topology
from monitor.service.gauges import declared_gauges, gauge
from monitor.simulation.result import Model, model_nodes
from monitor.site.model import Site
from monitor.units.conversion import T_H


def model_gauges(today: Site, site: Site, model: Model) -> Iterator[Metric]:
    """`site` is the revision that the model is of."""
    yield from _headers(today, site, model)
    labels = [{"site": today.name, "header": pipe.header, "segment": pipe.id} for pipe in site.segments]
    yield from declared_gauges(model.segments, "model_segment_", labels)
    too_steep = np.where(model.segments.flag == Flag.UNKNOWN, np.nan, model.segments.flag == Flag.BOTTLENECK)
    yield gauge("model_segment_bottleneck", "1 if the velocity or the pressure drop is too high.", labels, too_steep)
    labels = [{"site": today.name, "header": site.header_of_node[node], "node": node} for node in model_nodes(site)]
    yield from declared_gauges(model.nodes, "model_node_", labels)
    labels = [{"site": today.name, "header": port.header, "stream": port.stream.id} for port in topology(site).ports]
    yield from declared_gauges(model.ports, "model_stream_", labels)
    low = np.where(np.isnan(model.ports.margin), np.nan, model.ports.margin < 0)
    yield gauge("model_stream_low_superheat", "1 if a consumer's superheat is below its limit.", labels, low)


def _headers(today: Site, site: Site, model: Model) -> Iterator[Metric]:
    labels = [{"site": today.name, "header": header.id} for header in site.headers]
    failed = model.headers.reason.astype(bool)
    solved = np.where(failed, 0.0, np.where(np.isnan(model.headers.heat_loss), np.nan, 1.0))
    limits = [today.header_limits(name) if name in today.header_by_id else today.limits for name in site.header_by_id]
    most_heat = np.array([limit.max_heat_loss for limit in limits], dtype=float)
    most_water = np.array([limit.max_condensate for limit in limits], dtype=float)
    yield gauge("model_solved", "1 if the model has a result for the whole header.", labels, solved)
    yield from declared_gauges(model.headers, "model_", labels)
    yield gauge("model_max_heat_loss_watts", "The limit of the heat loss.", labels, most_heat)
    yield gauge("model_max_condensate_tonnes_per_hour", "The limit of the condensate.", labels, most_water / T_H)
