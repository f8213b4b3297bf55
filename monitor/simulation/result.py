"""The fields of the model's results."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from monitor.arrays import Codes, Floats, Mask, Texts
from monitor.balance.result import Flag
from monitor.fields import (
    ENTHALPY,
    FLOW,
    FRACTION,
    HEAT_LOSS,
    PRESSURE,
    PRESSURE_DROP,
    TEMPERATURE,
    TEMPERATURE_DIFFERENCE,
    TEXT,
    VELOCITY,
    YES_OR_NO,
    Shown,
    Word,
    stored,
)
from monitor.network.topology import parts, topology
from monitor.site.model import Site


@dataclass(frozen=True)
class ModelSegments:
    """Arrays of [segment, hour] in the order of the site's list, positive from `from` to `to`."""

    flow: Floats = stored(FLOW, "At its middle. Half of what is drained passes on either side.", Shown.TABLES)
    velocity: Floats = stored(VELOCITY, "Mean velocity.", Shown.TABLES)
    flag: Codes = stored(Word(Flag), "How the velocity and the pressure drop stand to their limits.", Shown.TABLES)
    pressure_drop: Floats = stored(PRESSURE_DROP, "From `from` to `to`.")
    heat_loss: Floats = stored(HEAT_LOSS, "Heat lost to the surroundings.")
    condensate: Floats = stored(FLOW, "Steam that condenses.")
    drained: Floats = stored(FLOW, "Condensate that its traps take out.", Shown.TABLES)


@dataclass(frozen=True)
class ModelNodes:
    """Arrays of [node, hour], with nodes as in `model_nodes`."""

    pressure: Floats = stored(PRESSURE, "Absolute pressure.")
    temperature: Floats = stored(TEMPERATURE, "Temperature.", Shown.TABLES | Shown.API)
    superheat: Floats = stored(TEMPERATURE_DIFFERENCE, "Temperature above saturation.")
    enthalpy: Floats = stored(ENTHALPY, "Specific enthalpy.", Shown.TABLES)
    quality: Floats = stored(FRACTION, "The share of vapour, by mass.", Shown.TABLES)


@dataclass(frozen=True)
class ModelPorts:
    """Arrays of [port, hour]."""

    inflow: Floats = stored(FLOW, "Flow into the header; negative out of it.", Shown.API, name="model_inflow")
    holds: Mask = stored(YES_OR_NO, "It is the pressure reference of its part.", Shown.NOWHERE)
    margin: Floats = stored(TEMPERATURE_DIFFERENCE, "A consumer's superheat above its limit.", name="superheat_margin")


@dataclass(frozen=True)
class ModelHeaders:
    """Arrays of [header, hour] in the order of the site's list."""

    heat_loss: Floats = stored(HEAT_LOSS, "Heat lost from the header's pipes.")
    condensate: Floats = stored(FLOW, "Condensate drained from them.")
    reason: Texts = stored(TEXT, "Why some or all of it has no result.")


@dataclass(frozen=True)
class Model:
    segments: ModelSegments
    nodes: ModelNodes
    ports: ModelPorts
    headers: ModelHeaders


@lru_cache(maxsize=16)
def model_nodes(site: Site) -> dict[str, int]:
    """Each node's row, by header and then by name."""
    order = list(site.header_by_id)
    found = sorted((order.index(part.header), node) for part in parts(site) for node in part.graph.nodes)
    return {node: row for row, (_, node) in enumerate(found)}


def wet_nodes(site: Site, model: Model) -> Mask:
    """[node, hour]: a consumer there has low superheat."""
    wet = np.zeros(model.nodes.pressure.shape, dtype=bool)
    for port, margin in zip(topology(site).ports, model.ports.margin, strict=True):
        if port.node in model_nodes(site):
            wet[model_nodes(site)[port.node]] |= margin < 0
    return wet
