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
    """The segments that lead into a turbine's inlet, and those that lie on the shortest way to it from every supply.

    One boiler's lead, or the far side of a ring, may stand still while the turbine is well fed, so they do not count.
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
                ways = [set(_shortest_way(graph, source, inlet)) for source in sources]
                at_inlet = {segment for segment, _ in graph.neighbours[inlet]}
                feeders = at_inlet & in_rings.union(*ways)
                if ways:
                    feeders |= set.intersection(*ways)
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
