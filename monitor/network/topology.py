"""How a site falls into the pieces that are balanced and solved apart."""

from dataclasses import dataclass
from functools import lru_cache

from monitor.components import connected
from monitor.network.graph import Graph
from monitor.site.measured import UNMETERED, EndVelocity, FlowTag
from monitor.site.model import Site, Stream


@dataclass(frozen=True)
class Port:
    """Where a stream meets a header. A transfer has two."""

    stream: Stream
    row: int
    """The stream's place in the site's list."""
    header: str
    node: str | None
    inward: bool
    """A positive flow enters the header here."""
    outlet: bool = False
    """The far end of a transfer."""

    @property
    def two_way(self) -> bool:
        """A negative flow is real."""
        return isinstance(self.stream.flow, FlowTag) and self.stream.flow.bidirectional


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
    """In the order of the streams' ids."""
    zones: tuple[Zone, ...]

    def zone_of(self, header: str) -> int:
        return next(n for n, zone in enumerate(self.zones) if header in zone.headers)


@lru_cache(maxsize=16)
def topology(site: Site) -> Topology:
    ports = _ports(site)
    header_of = site.header_of_node
    joined = [(header_of[valve.from_node], header_of[valve.to_node]) for valve in site.regulators]
    zones = [_zone(site, sorted(group)) for group in connected(site.header_by_id, joined)]
    return Topology(ports, tuple(zones))


def _zone(site: Site, headers: list[str]) -> Zone:
    limits = [site.header_limits(header) for header in headers]
    imbalance, estimated = min(each.max_imbalance for each in limits), min(each.max_estimated for each in limits)
    flows = [stream.flow for stream in site.streams if stream.header in headers]
    is_metered = not any(flow in (None, UNMETERED) or isinstance(flow, EndVelocity) for flow in flows)
    return Zone("+".join(headers), tuple(headers), imbalance, estimated, is_metered)


def _ports(site: Site) -> tuple[Port, ...]:
    ports = []
    for row, stream in sorted(enumerate(site.streams), key=lambda item: item[1].id):
        ports.append(Port(stream, row, stream.header, stream.node, inward=stream.role == "supply"))
        if stream.to_header:
            ports.append(Port(stream, row, stream.to_header, stream.to_node, inward=True, outlet=True))
    return tuple(ports)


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
    """The segments whose flows only the model can give."""
    shape = topology(site)
    unknown = [part for part in parts(site) if part.regulated or not shape.zones[shape.zone_of(part.header)].is_metered]
    return frozenset(segment.id for part in unknown for segment in part.graph.segments)
