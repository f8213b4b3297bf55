"""The pieces of a site that the model solves as one: parts of headers, and the regulators between them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

from monitor.components import connected
from monitor.network.graph import Graph
from monitor.network.topology import Part, parts, topology
from monitor.site.model import Regulator, Site
from monitor.site.streams import Port

DATUM = ""
"""A node at zero potential, which sorts first and so is the root. Each pressure reference is joined to it."""


@dataclass(frozen=True, eq=False)
class System:
    """Parts of headers that regulators join, and that must therefore be solved together."""

    site: Site
    parts: tuple[Part, ...]
    regulators: tuple[Regulator, ...]

    @cached_property
    def ports(self) -> list[int]:
        return sorted(port for part in self.parts for port in part.ports)

    @cached_property
    def nodes(self) -> list[str]:
        return sorted(node for part in self.parts for node in part.graph.nodes)

    @cached_property
    def segment_ids(self) -> list[str]:
        return sorted(segment.id for part in self.parts for segment in part.graph.segments)

    @cached_property
    def headers(self) -> list[str]:
        return sorted({part.header for part in self.parts})

    @cached_property
    def has_heat_loss(self) -> bool:
        """Whether any of its segments says how it loses heat."""
        return any(self.site.covering(segment).is_given for part in self.parts for segment in part.graph.segments)

    @cached_property
    def always_holding(self) -> list[int]:
        """The ports that are always pressure references: the supplies that give a pressure and no flow."""
        ports = topology(self.site).ports
        return [n for n in self.ports if ports[n].inward and ports[n].flow.makes_up]

    @cached_property
    def candidates(self) -> list[list[int]]:
        """For each part with no regulator or fixed reference: the ports that could be one, the central plant first."""
        ports = topology(self.site).ports
        regulated = {valve.to_node for valve in self.regulators}
        found = []
        for part in self.parts:
            if regulated.isdisjoint(part.graph.nodes) and set(part.ports).isdisjoint(self.always_holding):
                feeding = [n for n in part.ports if _may_feed(ports[n])]
                if feeding:
                    found.append(sorted(feeding, key=lambda n: _rank(ports[n])))
        return found

    @property
    def usual_references(self) -> list[int]:
        """The ports that are the pressure references while nothing is shut down."""
        return [*self.always_holding, *(ranked[0] for ranked in self.candidates)]


def _may_feed(port: Port) -> bool:
    return not port.is_water and (port.inward or port.flow.two_way)


def _rank(port: Port) -> tuple[bool, bool, bool]:
    return not port.is_primary, not port.inward, port.pressure is None


@lru_cache(maxsize=256)
def systems(site: Site, shut: frozenset[str]) -> list[System]:
    """The site's systems while the segments in `shut` are closed.

    The highest pressure comes first, so that a let-down's steam is known before it arrives.
    """
    found = parts(site, shut)
    part_of = {node: part for part in found for node in part.graph.nodes}
    valves = sorted(site.regulators, key=lambda valve: valve.id)
    groups = connected(found, [(part_of[valve.from_node], part_of[valve.to_node]) for valve in valves])
    built = []
    for group in groups:
        regulators = tuple(valve for valve in valves if part_of[valve.from_node] in group)
        built.append(System(site=site, parts=tuple(group), regulators=regulators))
    return sorted(built, key=lambda system: -max(site.header_by_id[header].pressure for header in system.headers))


class Network:
    """The graph of a system for one choice of pressure references (slack nodes).

    Its edges are the segments, the regulators, and a feed from the datum to each reference. The slices `pipes`,
    `valves` and `feeds` pick them out.
    """

    def __init__(self, system: System, references: Sequence[int]) -> None:
        self.system = system
        self.site = system.site
        self.references = list(references)
        ports = topology(self.site).ports
        links = [(valve.from_node, valve.to_node) for valve in system.regulators]
        links += [(DATUM, ports[n].node or "") for n in references]
        segments = [segment for part in system.parts for segment in part.graph.segments]
        self.graph = Graph([DATUM, *system.nodes], segments, links)
        self.pipes = slice(0, len(segments))
        self.valves = slice(len(segments), len(segments) + len(system.regulators))
        self.feeds = slice(self.valves.stop, None)
        self.ports = [ports[n] for n in system.ports]
        self.port_nodes = [self.graph.index[port.node or ""] for port in self.ports]
        self.reference_rows = [system.ports.index(n) for n in references]


@lru_cache(maxsize=256)
def network_of(system: System, references: tuple[int, ...]) -> Network:
    return Network(system, references)
