"""The steam's state at each unit of the simulated refinery at its mean loads, by the model."""

from monitor.clock import HOUR, Hours
from monitor.demo.plant import Main
from monitor.demo.site_file import site_document
from monitor.pipeline import Modelling, compute_in_pieces
from monitor.simulation.results import model_nodes
from monitor.site_file.loader import parse_site

MEAN_AIR = 10.5
"""degC."""


def design_states(mains: list[Main]) -> dict[str, tuple[float, float]]:
    """By unit: the pressure in Pa and the temperature in K."""
    document = site_document(mains)
    document["ambient"] = {"air": f"{MEAN_AIR} degC", "wind": "3 m/s"}
    flows = {unit.id: main.design_flow(unit) for main in mains for unit in main.units}
    kept = ("id", "header", "node", "role", "primary", "to_header", "to_node")
    document["streams"] = [
        {key: stream[key] for key in kept if key in stream}
        | {"flow": f"{flows[stream['id']]} t/h"}
        | ({"to_temperature": "236 degC"} if "to_temperature" in stream else {})
        for stream in document["streams"]
    ]
    site = parse_site(document)
    (results,) = compute_in_pieces(site, lambda _: {}, Hours(0, HOUR), modelling=Modelling.ALWAYS)
    assert results.model
    nodes, rows = results.model.nodes, model_nodes(site)
    return {name: (float(nodes.pressure[rows[name], 0]), float(nodes.temperature[rows[name], 0])) for name in flows}
