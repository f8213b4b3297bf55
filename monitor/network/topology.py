"""How a site falls into the pieces that are balanced and solved apart."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import chain

from monitor.components import connected
from monitor.network.graph import Graph
from monitor.site.model import Site
from monitor.site.streams import Port


@dataclass(frozen=True)
class Zone:
    """What is balanced as one: a header, or headers that regulators join."""

    name: str
    headers: tuple[str, ...]
    max_imbalance: float
    max_estimated: float
    """The tightest of its headers' limits."""
    is_metered: bool
    """If not, some stream has no flow to go by, and it never has a balance."""


@dataclass(frozen=True, eq=False)
class Part:
    """Nodes of one header that open segments join."""

    header: str
    graph: Graph
    ports: tuple[int, ...]
    regulated: bool
    """Unmetered flow enters or leaves through a regulator."""


@dataclass(frozen=True)
class Topology:
    ports: tuple[Port, ...]
    """In the order of the streams' ids. That is the order of every per-port array."""
    zones: tuple[Zone, ...]
    """Every header is in one."""
    joined: tuple[Zone, ...]
    """Zones that unmetered transfers join. Those cancel, so together they have a balance."""

    @property
    def balanced(self) -> tuple[Zone, ...]:
        """The rows of the balance, before that of the whole site."""
        return self.zones + self.joined

    @cached_property
    def outermost(self) -> list[int]:
        """The rows of the balance that add up to the whole site."""
        inside = set(chain.from_iterable(zone.headers for zone in self.joined))
        return [row for row, zone in enumerate(self.balanced) if zone in self.joined or zone.headers[0] not in inside]

    @cached_property
    def row_of(self) -> dict[Port, int]:
        return {port: row for row, port in enumerate(self.ports)}

    def crossing(self, headers: Collection[str]) -> list[int]:
        """The ports on the boundary round some headers. A transfer between two of them is inside it."""
        return [row for row, port in enumerate(self.ports) if port.header in headers and not is_inside(port, headers)]

    def zone_of(self, header: str) -> int:
        return next(n for n, zone in enumerate(self.zones) if header in zone.headers)


def is_inside(port: Port, headers: Collection[str]) -> bool:
    """Whether the port's stream only carries steam from one of these headers to another."""
    return port.stream.is_internal and all(end.header in headers for end in port.stream.ports)


@lru_cache(maxsize=16)
def topology(site: Site) -> Topology:
    """The site's ports and zones."""
    streams = sorted(site.streams, key=lambda stream: stream.id)
    header_of = site.header_of_node
    regulated = [(header_of[valve.from_node], header_of[valve.to_node]) for valve in site.regulators]
    zones = [_zone(site, sorted(group)) for group in connected(site.header_by_id, regulated)]
    unmetered = [(s.header, s.fed_header or s.header) for s in streams if s.is_internal and s.flow.is_unmetered]
    wider = [_zone(site, sorted(group)) for group in connected(site.header_by_id, regulated + unmetered)]
    return Topology(
        ports=tuple(chain.from_iterable(stream.ports for stream in streams)),
        zones=tuple(zones),
        joined=tuple(zone for zone in wider if zone not in zones),
    )


def _zone(site: Site, headers: list[str]) -> Zone:
    limits = [site.header_limits(header) for header in headers]
    ports = chain.from_iterable(stream.ports for stream in site.streams)
    on_headers = [port for port in ports if port.header in headers]
    return Zone(
        name="+".join(headers),
        headers=tuple(headers),
        max_imbalance=min(each.max_imbalance for each in limits),
        max_estimated=min(each.max_estimated for each in limits),
        is_metered=all(port.flow.is_known for port in on_headers if not is_inside(port, headers)),
    )


@lru_cache(maxsize=256)
def parts(site: Site, shut: frozenset[str] = frozenset()) -> tuple[Part, ...]:
    """With the valves of some segments `shut`. A node that no open segment reaches is a part by itself."""
    segments = [segment for segment in site.segments if not segment.closed and segment.id not in shut]
    valve_ends = {end for valve in site.regulators for end in (valve.from_node, valve.to_node)}
    piped = {segment.header for segment in site.segments}
    all_nodes = sorted(node for node, header in site.header_of_node.items() if header in piped or node in valve_ends)
    found = []
    for group in connected(all_nodes, [(s.from_node, s.to_node) for s in segments]):
        nodes = set(group)
        graph = Graph(group, [segment for segment in segments if segment.from_node in nodes])
        joined = tuple(n for n, port in enumerate(topology(site).ports) if port.node in nodes)
        found.append(Part(site.header_of_node[group[0]], graph, joined, not valve_ends.isdisjoint(nodes)))
    return tuple(found)


@lru_cache(maxsize=16)
def beyond_the_balance(site: Site) -> frozenset[str]:
    """The segments whose flows the model gives better than the balance can, if that has them at all."""
    shape = topology(site)
    found: set[str] = set()
    for part in parts(site):
        if part.regulated or not shape.zones[shape.zone_of(part.header)].is_metered:
            found.update(segment.id for segment in part.graph.segments)
    return frozenset(found)
