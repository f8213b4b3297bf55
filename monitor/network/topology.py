"""How a site falls into the pieces that are balanced and solved apart."""

from dataclasses import dataclass
from functools import lru_cache

from monitor.network.graph import Graph
from monitor.site.model import Site, Stream
from monitor.site.parts import connected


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


@dataclass(frozen=True)
class Zone:
    """What is balanced as one: a header, or headers that regulators join."""

    name: str
    headers: tuple[str, ...]
    max_imbalance: float
    max_estimated: float
    """The tightest of its headers' limits."""


@dataclass(frozen=True)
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
    parts: tuple[Part, ...]

    def zone_of(self, header: str) -> int:
        return next(n for n, zone in enumerate(self.zones) if header in zone.headers)


@lru_cache(maxsize=16)
def topology(site: Site) -> Topology:
    ports = _ports(site)
    header_of = site.header_of_node
    joined = [(header_of[valve.from_node], header_of[valve.to_node]) for valve in site.regulators]
    zones = [_zone(site, sorted(group)) for group in connected(site.header_by_id, joined)]
    return Topology(ports, tuple(zones), _parts(site, ports))


def _zone(site: Site, headers: list[str]) -> Zone:
    limits = [site.header_limits(header) for header in headers]
    imbalance, estimated = min(each.max_imbalance for each in limits), min(each.max_estimated for each in limits)
    return Zone("+".join(headers), tuple(headers), imbalance, estimated)


def _ports(site: Site) -> tuple[Port, ...]:
    ports = []
    for row, stream in sorted(enumerate(site.streams), key=lambda item: item[1].id):
        ports.append(Port(stream, row, stream.header, stream.node, inward=stream.role == "supply"))
        if stream.to_header:
            ports.append(Port(stream, row, stream.to_header, stream.to_node, inward=True, outlet=True))
    return tuple(ports)


def _parts(site: Site, ports: tuple[Port, ...]) -> tuple[Part, ...]:
    segments = [segment for segment in site.segments if not segment.closed]
    valve_ends = {end for valve in site.regulators for end in (valve.from_node, valve.to_node)}
    parts = []
    for group in connected(sorted(site.header_of_node), [(s.from_node, s.to_node) for s in segments]):
        nodes = set(group)
        if inside := [segment for segment in segments if segment.from_node in nodes]:
            joined = tuple(n for n, port in enumerate(ports) if port.node in nodes)
            parts.append(Part(inside[0].header, Graph(group, inside), joined, not valve_ends.isdisjoint(nodes)))
    return tuple(parts)
