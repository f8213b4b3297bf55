"""The steam's state at each unit of the simulated refinery at its mean loads, by the model."""

from typing import Any, NamedTuple

from monitor.clock import HOUR, Hours
from monitor.demo.plant import Main
from monitor.demo.site_file import site_document
from monitor.pipeline import Modelling, compute_in_pieces
from monitor.readings.context import in_memory
from monitor.simulation.result import model_nodes
from monitor.site_file.loader import parse_site

MEAN_AIR = 10.5
"""degC."""
TURBINE_EXHAUST = 236
"""degC."""

_KEPT_KEYS = ("id", "header", "node", "role", "primary", "to_header", "to_node")


class DesignState(NamedTuple):
    pressure: float
    """Pa."""
    temperature: float
    """K."""


def design_states(mains: list[Main]) -> dict[str, DesignState]:
    """The steam's state at each unit, by its id, with mean loads and mean weather."""
    flows: dict[str, float] = {}
    for main in mains:
        flows |= {unit.id: main.design_flow(unit) for unit in main.units}
    document = site_document(mains)
    document["ambient"] = {"air": f"{MEAN_AIR} degC", "wind": "3 m/s"}
    document["streams"] = [_without_tags(stream, flows[stream["id"]]) for stream in document["streams"]]
    site = parse_site(document)
    (results,) = compute_in_pieces(site, in_memory({}), Hours(0, HOUR), modelling=Modelling.ALWAYS)
    assert results.model
    pressure = results.model.nodes.pressure[:, 0].tolist()
    temperature = results.model.nodes.temperature[:, 0].tolist()
    rows = model_nodes(site)
    return {name: DesignState(pressure[rows[name]], temperature[rows[name]]) for name in flows}


def _without_tags(stream: dict[str, Any], flow: float) -> dict[str, Any]:
    constant = {key: stream[key] for key in _KEPT_KEYS if key in stream}
    constant["flow"] = f"{flow} t/h"
    if "to_temperature" in stream:
        constant["to_temperature"] = f"{TURBINE_EXHAUST} degC"
    return constant
