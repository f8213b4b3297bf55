"""Carries enthalpy through a network whose flows are known: cooling along segments, and mixing at nodes.

A segment is a heat exchanger against surroundings of one temperature, solved by its number of transfer units. While
the steam is dry, its enthalpy h decays towards h_a, which it would have as a gas at the ambient temperature:

    h_out - h_a = (h_in - h_a) exp(-NTU)        NTU = U L / (m cp)

Over whatever length is left once it reaches saturation, it condenses at U L (T_sat - T_ambient) / h_fg, as in Karnitz
and others, ORNL/TM-8927 (1984). A node's enthalpy is the mean of what enters it, weighted by flow.

Flows are in kg/s, enthalpies in J/kg and heat in W.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from monitor.arrays import Floats, Mask
from monitor.network.graph import Graph

TRICKLE = 1e-10
"""kg/s. This project lets so much creep outward along the tree, so that a node with no inflow has a state too."""


@dataclass(frozen=True, kw_only=True)
class Pipes:
    """What the segments' cooling is worked out from, as [segment, hour]."""

    flow: Floats
    """At a segment's middle, with half its condensate on either side."""
    drained: Floats
    """What its traps take out."""
    dry_conductance: Floats
    """W/K for the whole length, with dry steam."""
    wet_conductance: Floats
    """W/K for the whole length, with condensing steam."""
    heat_capacity: Floats
    ambient_enthalpy: Floats
    """Where dry steam would cool to, if it could not condense."""
    boiling_excess: Floats
    """K from the ambient up to the saturation temperature."""
    liquid_enthalpy: Floats
    undrained: Mask
    """[segment]: it has no traps, so its steam carries the condensate on."""
    last_loss: Floats
    """The heat loss of the round before."""


class Supplies(NamedTuple):
    """What enters the network at each node, as [node, hour]."""

    mass: Floats
    heat: Floats


@dataclass(frozen=True, kw_only=True)
class Cooled:
    """The result of one round of cooling. All but `node_enthalpy` are [segment, hour]."""

    node_enthalpy: Floats
    loss: Floats
    """The heat that goes to the surroundings."""
    condensate: Floats
    """What a segment's traps drain; or what condenses in it, if it has none."""
    water: Floats
    """All the water that traps would drain from it, including any that came in with the steam."""
    dry_share: Floats
    """The share of its length in which the steam is dry."""
    cooled_by: Floats
    """The fall in enthalpy over the dry length."""
    dry_enthalpy: Floats
    """The mean over the dry length."""
    wet_enthalpy: Floats
    """The mean over the rest, if it is not drained."""

    @classmethod
    def not_at_all(cls, node_enthalpy: Floats, segment_enthalpy: Floats) -> Self:
        """Dry steam that loses no heat, from which an iteration can start."""
        zeros = np.zeros_like(segment_enthalpy)
        return cls(
            node_enthalpy=node_enthalpy,
            loss=zeros,
            condensate=zeros,
            water=zeros,
            dry_share=np.ones_like(zeros),
            cooled_by=zeros,
            dry_enthalpy=segment_enthalpy,
            wet_enthalpy=segment_enthalpy,
        )


class _Passage(NamedTuple):
    """Steam on its way along an edge into a node. It arrives with the enthalpy max(gain x h + offset, floor)."""

    source: int
    """The node that it comes from, whose enthalpy is h."""
    flow: Floats
    gain: Floats | float = 1.0
    offset: Floats | float = 0.0
    floor: Floats | float = 0.0


def entering(flow: Floats, drained: Floats) -> tuple[Floats, Floats]:
    """The flows into a segment at `from` and at `to`. One that only makes up for its condensate draws at both ends."""
    return np.maximum(flow + drained / 2, 0.0), np.maximum(drained / 2 - flow, 0.0)


def cool(
    graph: Graph,
    pipes: Pipes,
    *,
    valve_flows: Floats,
    supplies: Supplies,
    saturated: Floats,
    last_enthalpy: Floats,
    order: list[int],
) -> Cooled:
    """One round: the nodes' enthalpies, and then each segment's heat loss and condensate.

    `saturated` is saturated vapour's enthalpy at each node, and `last_enthalpy` the nodes' own in the round before.
    `order` lists the nodes in the usual direction of flow.
    """
    tails = graph.tails[: len(pipes.flow)]
    heads = graph.heads[: len(pipes.flow)]
    at_tail, at_head = entering(pipes.flow, pipes.drained)
    inflow = at_tail + at_head + TRICKLE
    transfer_units = pipes.dry_conductance / (inflow * pipes.heat_capacity)
    decay = np.exp(-transfer_units)
    passages = _passages(graph, pipes, valve_flows, decay, inflow, saturated)
    enthalpy = _mix(passages, supplies, last_enthalpy, order)

    # The dry length. The floors of 1 J/kg and 1e-300 only keep the logarithm and the quotient finite.
    inlet = enthalpy[tails] + (enthalpy[heads] - enthalpy[tails]) * (at_head / inflow)
    saturated_outlet = np.where(pipes.flow >= 0, saturated[heads], saturated[tails])
    dry_inlet = np.maximum(inlet, saturated_outlet)
    inlet_excess = dry_inlet - pipes.ambient_enthalpy
    saturated_excess = saturated_outlet - pipes.ambient_enthalpy
    outlet = np.maximum(pipes.ambient_enthalpy + inlet_excess * decay, saturated_outlet)
    cooled_by = dry_inlet - outlet
    units_to_saturation = np.log(np.maximum(inlet_excess, 1.0) / np.maximum(saturated_excess, 1.0))
    dry_share = np.minimum(units_to_saturation / (transfer_units + 1e-300), 1.0)

    # The wet length. The water follows from the segment's energy balance.
    loss = inflow * cooled_by + (1 - dry_share) * pipes.wet_conductance * pipes.boiling_excess
    latent_heat = saturated_outlet - pipes.liquid_enthalpy
    water = (loss - inflow * (inlet - outlet)) / latent_heat
    undrained = pipes.undrained
    if undrained.any():  # No more can condense than comes in.
        surplus = np.maximum(water[undrained] - inflow[undrained], 0.0)
        loss[undrained] -= surplus * latent_heat[undrained]
        water[undrained] -= surplus
    water = np.maximum(water, 0.0)
    condensate = water
    if undrained.any():
        condensate = np.where(undrained[:, np.newaxis], np.minimum(water, loss / latent_heat), water)

    # An exponential's mean lies 1/N - 1/(exp(N) - 1) of the way from its end to its start. The series 1/2 - N/12 is
    # within 0.011 of that up to N = 2, and is held there.
    dry_units = np.minimum(transfer_units, units_to_saturation)
    return Cooled(
        node_enthalpy=enthalpy,
        loss=loss,
        condensate=condensate,
        water=water,
        dry_share=dry_share,
        cooled_by=cooled_by,
        dry_enthalpy=outlet + cooled_by * (0.5 - np.minimum(dry_units, 2.0) / 12),
        wet_enthalpy=(np.minimum(inlet, saturated_outlet) + inlet - loss / inflow) / 2,
    )


def _passages(
    graph: Graph, pipes: Pipes, valve_flows: Floats, decay: Floats, inflow: Floats, saturated: Floats
) -> list[list[_Passage]]:
    """For each node, the ways by which steam reaches it in any of the hours."""
    flows = np.vstack([pipes.flow, valve_flows])
    drained = np.vstack([pipes.drained, np.zeros_like(valve_flows)])
    dry_offset = pipes.ambient_enthalpy * (1 - decay)
    outward_sign = {branch.segment: branch.sign for branch in graph.tree}
    into: list[list[_Passage]] = [[] for _ in graph.nodes]
    for sign, sources, targets in ((1.0, graph.tails, graph.heads), (-1.0, graph.heads, graph.tails)):
        leaving = sign * flows - drained / 2
        leaving[leaving < TRICKLE / 10] = 0.0
        for edge, ever_flows in enumerate(leaving.any(axis=1).tolist()):
            is_outward = outward_sign.get(edge) == sign
            if not (ever_flows or is_outward):
                continue
            source = int(sources[edge])
            target = int(targets[edge])
            flow = leaving[edge] + TRICKLE * is_outward
            if edge >= len(pipes.flow):  # A regulator throttles at constant enthalpy.
                passage = _Passage(source, flow)
            elif pipes.undrained[edge]:
                lost = pipes.last_loss[edge] / inflow[edge]
                passage = _Passage(source, flow, offset=-lost, floor=pipes.liquid_enthalpy[edge])
            else:
                passage = _Passage(source, flow, gain=decay[edge], offset=dry_offset[edge], floor=saturated[target])
            into[target].append(passage)
    return into


def _mix(into: list[list[_Passage]], supplies: Supplies, last_enthalpy: Floats, order: list[int]) -> Floats:
    """The nodes' enthalpies, by Gauss-Seidel sweeps of their energy balances."""
    total_inflow = {}
    for node in order:
        total_inflow[node] = sum((passage.flow for passage in into[node]), supplies.mass[node])
    enthalpy = last_enthalpy.copy()
    for node in _sweeps(into, order):
        heat = supplies.heat[node]
        for source, flow, gain, offset, floor in into[node]:
            heat = heat + flow * np.maximum(gain * enthalpy[source] + offset, floor)
        enthalpy[node] = heat / total_inflow[node]
    return enthalpy


def _sweeps(into: list[list[_Passage]], order: list[int]) -> list[int]:
    """The nodes to visit: once in the usual order of flow; then back and forth again, if some flows run against it."""
    rank = {node: n for n, node in enumerate(order)}
    fed_from_later = []
    for node in order:
        if any(rank[passage.source] > rank[node] for passage in into[node]):
            fed_from_later.append(node)
    if not fed_from_later:
        return order
    return [*order, *reversed(fed_from_later), *order[rank[fed_from_later[0]] :]]
