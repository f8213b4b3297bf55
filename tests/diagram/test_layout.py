from itertools import combinations, pairwise

import numpy as np
import pytest

from monitor.common.errors import InputError
from monitor.diagram.header import draw_header
from monitor.diagram.shapes import Extent
from monitor.site_file.loader import parse_site
from tests.support.networks import large_header
from tests.support.plants import one_meter, pipe, site, stream


@pytest.mark.parametrize("bushiness", [1, 4, 130])
@pytest.mark.parametrize("seed", range(3))
def test_nothing_in_a_tree_of_130_segments_hides_anything_else(seed, bushiness):
    plant = parse_site(large_header(seed, bushiness, rings=0))
    drawing = draw_header(plant, "H")
    assert sorted(line.link.id for line in drawing.lines if line.link.kind == "segment") == [
        s.id for s in plant.segments
    ]
    assert sorted(box.id for box in drawing.boxes) == sorted(s.id for s in plant.streams)
    assert not any(one.overlaps(other) for one, other in combinations(drawing.obstacles(), 2))
    legs = [
        Extent.around((a + b) / 2, abs((b - a).real) - 1, abs((b - a).imag) - 1)
        for line in drawing.lines
        for a, b in pairwise(line.points)
    ]
    assert not any(leg.overlaps(box.extent) for leg in legs for box in drawing.boxes)


@pytest.mark.parametrize("seed", range(3))
def test_each_line_leads_from_its_own_node_and_rings_are_closed(seed):
    plant = parse_site(large_header(seed, 4, rings=6))
    drawing = draw_header(plant, "H")
    owner = {point: node for node, point in drawing.nodes.items()}
    for bus in [line.points for line in drawing.lines if line.link.kind == "bus"] * 9:
        owner |= {end: owner[other] for end, other in ((bus[0], bus[-1]), (bus[-1], bus[0])) if other in owner}
    lines = {line.link.id: line.points for line in drawing.lines if line.link.kind == "segment"}
    for segment in plant.segments:
        ends = [owner.get(lines[segment.id][n]) for n in (0, -1)]
        assert ends == [node if node in drawing.nodes else None for node in (segment.from_node, segment.to_node)]


def test_a_header_with_no_pipes_is_a_bar_with_its_streams():
    drawing = draw_header(site(one_meter()), "H")
    assert {box.id: box.inward for box in drawing.boxes} == {"in": True, "out": False}


def placed(nodes):
    streams = [stream("in", "supply", "1 t/h", node="A"), stream("out", "consumer", "1 t/h", node="C")]
    return site(streams, segments=[pipe("1", "A", "B"), pipe("2", "B", "C"), pipe("3", "B", "C")], nodes=nodes)


def test_given_positions_keep_their_proportions_with_y_upward():
    nodes = [{"id": "A", "x": 0, "y": 0}, {"id": "B", "x": 20, "y": 0}, {"id": "C", "x": 20, "y": 10}]
    drawing = draw_header(placed(nodes), "H")
    a, b, c = (drawing.nodes[name] for name in "ABC")
    np.testing.assert_allclose((c - b) / (b - a), -0.5j)
    assert len({line.anchor for line in drawing.lines if line.link.id in ("2", "3")}) == 2


def test_a_header_is_placed_whole_or_not_at_all():
    with pytest.raises(InputError, match="have a position, but not B, C"):
        placed([{"id": "A", "x": 0, "y": 0}])
