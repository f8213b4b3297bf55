"""The pipes that feed a turbine, where a slug of condensate does the most harm."""

import math
from collections.abc import Iterator
from functools import lru_cache

from monitor.network.graph import Graph
from monitor.network.topology import parts, topology
from monitor.site.model import Site

_ROUNDING = 0.001
"""Metres. `Graph.distances` counts whole millimetres."""


@lru_cache(maxsize=16)
def turbine_feeders(site: Site) -> frozenset[str]:
    """The segments on the shortest way to a turbine from each supply of its header, and those of a ring at its inlet.

    The far side of a ring is left out, since its steam stands still wherever the two flows meet.
    """
    ports = topology(site).ports
    regulated = {valve.to_node for valve in site.regulators}
    found: set[str] = set()
    for part in parts(site):
        graph = part.graph
        members = [ports[row] for row in part.ports]
        supplies = {port.node for port in members if port.inward and not port.is_water} | regulated
        sources = [number for node, number in graph.index.items() if node in supplies]
        in_rings = {int(segment) for rings in graph.rings for segment in rings.segments}
        for port in members:
            if port.stream.is_turbine and not port.inward:
                inlet = graph.index[port.node or ""]
                feeders = {segment for segment, _ in graph.neighbours[inlet] if segment in in_rings}
                for source in sources:
                    feeders.update(_shortest_way(graph, source, inlet))
                found.update(graph.segments[segment].id for segment in feeders)
    return frozenset(found)


def _shortest_way(graph: Graph, start: int, goal: int) -> Iterator[int]:
    """Its segments; of equally short ways, all."""
    from_start = graph.distances(start)
    from_goal = graph.distances(goal)
    for segment, (tail, head) in enumerate(zip(graph.tails.tolist(), graph.heads.tolist(), strict=True)):
        beside = min(from_start[tail] + from_goal[head], from_start[head] + from_goal[tail])
        if math.isclose(beside + graph.segments[segment].length, from_start[goal], abs_tol=_ROUNDING):
            yield segment
