"""A header's drawing: from the site's node positions if it gives them, and laid out automatically if not."""

import statistics
from dataclasses import replace

from monitor.diagram.branches import GRID, lay_out
from monitor.diagram.routing import Router
from monitor.diagram.shapes import Box, Drawing, Extent, Line, Link, Vector
from monitor.diagram.sketch import Sketch, sketch_header, spanning_trees
from monitor.site.model import Site

_USUAL_LENGTH = 130
"""Given positions are scaled so that the median link is this long."""
_LARGEST = 6000
"""They are scaled down further if the drawing would be wider or taller than this."""


def draw_header(site: Site, header: str) -> Drawing:
    """The diagram of the header with this id."""
    sketch = sketch_header(site, header)
    places = {node.id: complex(node.x, -node.y) for node in site.nodes if node.x is not None and node.y is not None}
    if sketch.edges and all(places.get(e.link.start, 0) != places.get(e.end, 0) for e in sketch.edges):
        return _as_placed(sketch, places)
    return _automatic(sketch)


def _automatic(sketch: Sketch) -> Drawing:
    roots, chords = spanning_trees(sketch)
    drawing = Drawing()
    for part in map(lay_out, roots):
        below = drawing.extent.bottom + 40 if drawing.lines else 0
        drawing.add(part, complex(round(-part.extent.left / GRID), round((below - part.extent.top) / GRID)) * GRID)
    router = Router(drawing)
    for edge in sorted(chords, key=lambda edge: abs(drawing.nodes[edge.link.start] - drawing.nodes[edge.end])):
        router.connect(edge.link, drawing.nodes[edge.link.start], drawing.nodes[edge.end])
    return drawing


def _as_placed(sketch: Sketch, places: dict[str, Vector]) -> Drawing:
    usual = statistics.median(abs(places[edge.end] - places[edge.link.start]) for edge in sketch.edges)
    origin = places[sketch.edges[0].end]
    scale = min(_USUAL_LENGTH / usual, _LARGEST / 2 / max(abs(places[node] - origin) for node in sketch.boxes))
    drawing = Drawing({node: (places[node] - origin) * scale for node in sketch.boxes})
    earlier: list[set[str]] = []
    for edge in sketch.edges:
        start = drawing.nodes[edge.link.start]
        end = drawing.nodes[edge.end]
        aside = (end - start) / abs(end - start) * 44j * earlier.count({edge.link.start, edge.end})  # Twin pipes.
        earlier.append({edge.link.start, edge.end})
        bends = [start + (end - start) * share + aside for share in (0.15, 0.85) if aside]
        drawing.lines.append(Line(edge.link, (start, *bends, end), (start + end) / 2 + aside))
    for node, boxes in sketch.boxes.items():
        for box in boxes:
            _put_beside(drawing, box, drawing.nodes[node])
    return drawing


def _put_beside(drawing: Drawing, box: Box, node: Vector) -> None:
    """Adds a box in the nearest place round the node where it hides least."""
    obstacles = drawing.obstacles()
    for line in drawing.lines:
        along = (line.points[0] + (line.points[-1] - line.points[0]) * n / 8 for n in range(9))
        obstacles += [Extent.around(point, 8, 8) for point in along if abs(point - node) < 400]
    directions = (1j, -1j, 1, -1, 1 + 1j, -1 + 1j, 1 - 1j, -1 - 1j)
    offsets = [complex(each.real * (box.width / 2 + 26), each.imag * 46) for each in directions]
    offsets += [2 * offset for offset in offsets]
    candidates = [replace(box, centre=node + offset) for offset in offsets]
    placed = min(candidates, key=lambda candidate: sum(map(candidate.extent.overlaps, obstacles)))
    drawing.boxes.append(placed)
    drawing.lines.append(Line(Link("tap", box.id), (node, placed.centre), node))
