"""The model's metrics."""

from collections.abc import Iterator

import numpy as np
from prometheus_client.core import Metric

from monitor.balance.segments import Flag
from monitor.network.topology import topology
from monitor.service.gauges import gauge
from monitor.simulation.results import Model, model_nodes
from monitor.site.model import Site
from monitor.units.conversion import T_H


def model_gauges(today: Site, site: Site, model: Model) -> Iterator[Metric]:
    """`site` is the revision that the model is of."""
    yield from _headers(today, site, model)
    labels, pipes = [{"site": today.name, "header": s.header, "segment": s.id} for s in site.segments], model.segments
    yield gauge("model_segment_heat_loss_watts", "Heat lost to the surroundings.", labels, pipes.heat_loss)
    yield gauge("model_segment_condensate_tonnes_per_hour", "Steam that condenses.", labels, pipes.condensate / T_H)
    yield gauge("model_segment_pressure_drop_pascals", "From `from` to `to`.", labels, pipes.pressure_drop)
    too_steep = np.where(pipes.flag == Flag.UNKNOWN, np.nan, pipes.flag == Flag.BOTTLENECK)
    yield gauge("model_segment_bottleneck", "1 if the velocity or the pressure drop is too high.", labels, too_steep)
    labels = [{"site": today.name, "header": site.header_of_node[node], "node": node} for node in model_nodes(site)]
    yield gauge("model_node_pressure_pascals", "Absolute pressure.", labels, model.nodes.pressure)
    yield gauge("model_node_superheat_kelvin", "Temperature above saturation.", labels, model.nodes.superheat)
    labels = [{"site": today.name, "header": port.header, "stream": port.stream.id} for port in topology(site).ports]
    low = np.where(np.isnan(model.ports.margin), np.nan, model.ports.margin < 0)
    yield gauge("model_stream_low_superheat", "1 if a consumer's superheat is below its limit.", labels, low)
    yield gauge(
        "model_stream_superheat_margin_kelvin", "A consumer's superheat above its limit.", labels, model.ports.margin
    )


def _headers(today: Site, site: Site, model: Model) -> Iterator[Metric]:
    labels, headers = [{"site": today.name, "header": header.id} for header in site.headers], model.headers
    failed = headers.reason.astype(bool)
    solved = np.where(failed, 0.0, np.where(np.isnan(headers.heat_loss), np.nan, 1.0))
    limits = [today.header_limits(h.id) if h.id in today.header_by_id else today.limits for h in site.headers]
    most_heat, most_water = np.array([[each.max_heat_loss, each.max_condensate] for each in limits], dtype=float).T
    yield gauge("model_solved", "1 if the model has a result for the whole header.", labels, solved)
    yield gauge("model_heat_loss_watts", "Heat lost from the header's pipes.", labels, headers.heat_loss)
    yield gauge("model_condensate_tonnes_per_hour", "Condensate drained from them.", labels, headers.condensate / T_H)
    yield gauge("model_max_heat_loss_watts", "The limit of the heat loss.", labels, most_heat)
    yield gauge("model_max_condensate_tonnes_per_hour", "The limit of the condensate.", labels, most_water / T_H)
