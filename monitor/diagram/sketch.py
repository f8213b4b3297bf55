"""A header as trees, with the links that close its rings set aside."""

from collections import deque
from dataclasses import dataclass, field

from monitor.diagram.shapes import Box, Link
from monitor.network.topology import topology
from monitor.site.model import Site


@dataclass(frozen=True)
class Edge:
    """A segment or regulator, from the node `link.start` to the node `end`."""

    link: Link
    end: str


@dataclass
class Twig:
    """A node, or a box at the end of a line, with all that lies beyond it."""

    node: str | None = None
    box: Box | None = None
    link: Link | None = None
    """The link from its parent."""
    children: list["Twig"] = field(default_factory=list)
    size: int = 1
    closes_ring: bool = False


@dataclass
class Sketch:
    """A header's graph before it is laid out."""

    edges: list[Edge]
    boxes: dict[str, list[Box]]
    """By node, with the central plant's node first and the other supplies' next."""


def sketch_header(site: Site, header: str) -> Sketch:
    """The graph of a header, with a box for each stream and for each regulator to another header."""
    edges = [Edge(Link("segment", s.id, s.from_node), s.to_node) for s in site.segments if s.header == header]
    ports = [port for port in topology(site).ports if port.header == header]
    boxes: dict[str, list[Box]] = {}
    for port in sorted(ports, key=lambda port: (not port.inward, not port.stream.primary)):
        boxes.setdefault((port.node or "") if edges else "", []).append(Box("stream", port.stream.id, port.inward))
    for valve in site.regulators:
        inside = [node for node in (valve.from_node, valve.to_node) if site.header_of_node[node] == header]
        if len(inside) == 2:
            edges.append(Edge(Link("regulator", valve.id, valve.from_node), valve.to_node))
        elif inside:
            node = inside[0] if any(segment.header == header for segment in site.segments) else ""
            boxes.setdefault(node, []).append(Box("regulator", valve.id, inside[0] == valve.to_node))
    for edge in edges:
        boxes |= {node: [] for node in (edge.link.start, edge.end) if node not in boxes}
    fed_first = sorted(boxes, key=lambda node: not any(box.inward for box in boxes[node]))
    return Sketch(sorted(edges, key=lambda edge: edge.link.id), {node: boxes[node] for node in fed_first})


def spanning_trees(sketch: Sketch) -> tuple[list[Twig], list[Edge]]:
    """A tree for each part of the header, grown breadth first from its first supply; and the edges left over."""
    touching: dict[str, list[Edge]] = {node: [] for node in sketch.boxes}
    for edge in sketch.edges:
        touching[edge.link.start].append(edge)
        touching[edge.end].append(edge)
    twigs: dict[str, Twig] = {}
    roots = []
    used = set()
    for start in (node for node in sketch.boxes if node not in twigs):
        roots.append(twigs.setdefault(start, Twig(start)))
        queue = deque([start])
        while queue:
            node = queue.popleft()
            for edge in touching[node]:
                if (other := edge.end if edge.link.start == node else edge.link.start) not in twigs:
                    twigs[node].children.append(twigs.setdefault(other, Twig(other, link=edge.link)))
                    used.add(edge)
                    queue.append(other)
    for node, twig in reversed(twigs.items()):
        boxes = sketch.boxes[node]
        if len(boxes) == 1 and len(touching[node]) == 1:  # The end of a spur is drawn as its box.
            twig.box = boxes[0]
        else:
            twig.children += [Twig(box=box, link=Link("tap", box.id)) for box in boxes]
        twig.closes_ring = not used.issuperset(touching[node])
        twig.size += sum(child.size for child in twig.children)
    return roots, [edge for edge in sketch.edges if edge not in used]
