"""Carries enthalpy through a network whose flows are known: cooling along segments, and mixing at nodes."""

from dataclasses import dataclass

import numpy as np

from monitor.arrays import Floats, Mask
from monitor.network.graph import Graph

TRICKLE = 1e-10
"""kg/s. So much is taken to creep outward along the tree, so that a node with no inflow has a state too."""


@dataclass(frozen=True)
class Pipes:
    """Arrays of [segment, hour]. `flow` is that at a segment's middle, with half its condensate on either side."""

    flow: Floats
    drained: Floats
    dry_conductance: Floats
    wet_conductance: Floats
    """These two for the whole length, in W/K."""
    heat_capacity: Floats
    ambient_enthalpy: Floats
    """Where dry steam would cool to, if it could not condense."""
    boiling_excess: Floats
    """K above the ambient."""
    liquid_enthalpy: Floats
    undrained: Mask
    """Per segment."""
    last_loss: Floats


@dataclass(frozen=True)
class Cooled:
    node_enthalpy: Floats
    loss: Floats
    condensate: Floats
    """What a segment's traps drain; or what condenses in it, if it has none."""
    water: Floats
    """All that it would drain, with any that came in wet."""
    dry_share: Floats
    """Of its length."""
    cooled_by: Floats
    """J/kg, over that share."""
    dry_enthalpy: Floats
    """The mean over that share."""
    wet_enthalpy: Floats
    """The mean over the rest, if it is not drained."""


def entering(flow: Floats, drained: Floats) -> tuple[Floats, Floats]:
    """At `from` and at `to`. A segment that only makes up for its condensate draws steam from both ends."""
    return np.maximum(flow + drained / 2, 0.0), np.maximum(drained / 2 - flow, 0.0)


def cool(
    graph: Graph,
    pipes: Pipes,
    valve_flows: Floats,
    fed: tuple[Floats, Floats],
    dry_line: Floats,
    before: Floats,
    order: list[int],
) -> Cooled:
    """`fed` is the mass and the heat that supplies bring to each node, `dry_line` saturated vapour's enthalpy."""
    tails, heads = graph.tails[: len(pipes.flow)], graph.heads[: len(pipes.flow)]
    at_tail, at_head = entering(pipes.flow, pipes.drained)
    inflow = at_tail + at_head + TRICKLE
    transfer_units = pipes.dry_conductance / (inflow * pipes.heat_capacity)
    kept = np.exp(-transfer_units)
    enthalpy = _mix(graph, _passages(graph, pipes, valve_flows, kept, inflow, dry_line), fed, before, order)

    inlet = enthalpy[tails] + (enthalpy[heads] - enthalpy[tails]) * (at_head / inflow)
    limit = np.where(pipes.flow >= 0, dry_line[heads], dry_line[tails])
    above = np.maximum(inlet, limit) - pipes.ambient_enthalpy
    outlet = np.maximum(pipes.ambient_enthalpy + above * kept, limit)
    to_saturation = np.log(np.maximum(above, 1.0) / np.maximum(limit - pipes.ambient_enthalpy, 1.0))
    dry_share = np.minimum(to_saturation / (transfer_units + 1e-300), 1.0)
    loss = inflow * (np.maximum(inlet, limit) - outlet) + (1 - dry_share) * pipes.wet_conductance * pipes.boiling_excess
    latent_heat = limit - pipes.liquid_enthalpy
    water = (loss - inflow * (inlet - outlet)) / latent_heat
    if (rows := pipes.undrained).any():  # No more can condense than comes in.
        excess = np.maximum(water[rows] - inflow[rows], 0.0)
        loss[rows] -= excess * latent_heat[rows]
        water[rows] -= excess
    water = np.maximum(water, 0.0)
    condensate = np.where(rows[:, np.newaxis], np.minimum(water, loss / latent_heat), water) if rows.any() else water
    cooled_by, units = np.maximum(inlet, limit) - outlet, np.minimum(transfer_units, to_saturation)
    dry = outlet + cooled_by * (0.5 - np.minimum(units, 2.0) / 12)  # The mean of an exponential, to the third order.
    wet = (np.minimum(inlet, limit) + inlet - loss / inflow) / 2
    return Cooled(enthalpy, loss, condensate, water, dry_share, cooled_by, dry, wet)


Passage = tuple[int, Floats, Floats | float, Floats | float, Floats | float]
"""Into a node: the node that it comes from, its flow, and a, b and c in: enthalpy = max(a x that node's + b, c)."""


def _passages(
    graph: Graph, pipes: Pipes, valve_flows: Floats, kept: Floats, inflow: Floats, dry_line: Floats
) -> list[list[Passage]]:
    count = len(pipes.flow)
    flows, drained = np.vstack([pipes.flow, valve_flows]), np.vstack([pipes.drained, np.zeros_like(valve_flows)])
    offset, outward = pipes.ambient_enthalpy * (1 - kept), {branch.segment: branch.sign for branch in graph.tree}
    into: list[list[Passage]] = [[] for _ in graph.nodes]
    for sign, starts, ends in ((1.0, graph.tails, graph.heads), (-1.0, graph.heads, graph.tails)):
        leaving = sign * flows - drained / 2
        leaving[leaving < TRICKLE / 10] = 0.0
        flowing = leaving.any(axis=1).tolist()
        for edge in (n for n in range(len(flows)) if flowing[n] or outward.get(n) == sign):
            start, end, flow = int(starts[edge]), int(ends[edge]), leaving[edge] + TRICKLE * (outward.get(edge) == sign)
            if edge >= count:
                into[end].append((start, flow, 1.0, 0.0, 0.0))
            elif pipes.undrained[edge]:
                water = pipes.liquid_enthalpy[edge]
                into[end].append((start, flow, 1.0, -pipes.last_loss[edge] / inflow[edge], water))
            else:
                into[end].append((start, flow, kept[edge], offset[edge], dry_line[end]))
    return into


def _mix(
    graph: Graph, into: list[list[Passage]], fed: tuple[Floats, Floats], before: Floats, order: list[int]
) -> Floats:
    """Node by node in the usual order of flow; and back and forth again, if some hours' flows run against it."""
    enthalpy, (mass, heat) = before.copy(), fed
    rank = {node: n for n, node in enumerate(order)}
    against = [node for node in order if any(rank[passage[0]] > rank[node] for passage in into[node])]
    totals = {node: sum((passage[1] for passage in into[node]), mass[node]) for node in order}
    for node in [*order, *against[::-1], *order[rank[against[0]] :]] if against else order:
        arriving = heat[node]
        for start, flow, kept, offset, floor in into[node]:
            arriving = arriving + flow * np.maximum(kept * enthalpy[start] + offset, floor)
        enthalpy[node] = arriving / totals[node]
    return enthalpy
