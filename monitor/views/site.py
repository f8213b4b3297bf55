"""What does not change from hour to hour: the site's name, clock and units, and its drawings."""

import cmath
import math
from functools import lru_cache

from monitor.diagram.header import draw_header
from monitor.diagram.shapes import BOX_HEIGHT, LONGEST_LABEL, Vector
from monitor.site.model import Site
from monitor.units.conversion import Unit
from monitor.units.display import SizedUnit, by_suffix, display_units
from monitor.views.plain import Json


def describe_site(site: Site) -> Json:
    units = {suffix: _conversion(*pair) for suffix, pair in by_suffix(display_units(site)).items()}
    return {"name": site.name, "timezone": site.timezone.key, "simulated": site.simulated, "units": units}


def _conversion(metric: Unit, shown: Unit) -> Json:
    conversion = {"name": shown.name, "scale": metric.scale / shown.scale, "offset": shown.from_si(metric.offset)}
    if isinstance(shown, SizedUnit):
        conversion |= {"whole": shown.whole, "most_decimals": shown.most_decimals}
    return conversion


@lru_cache(maxsize=64)
def diagram(site: Site, header: str) -> Json:
    drawing = draw_header(site, header)

    def xy(point: Vector) -> list[float]:
        return [round(point.real, 1), round(point.imag, 1)]

    def label(name: str) -> str:
        return name if len(name) <= LONGEST_LABEL else f"{name[:10]}…{name[11 - LONGEST_LABEL :]}"

    return {
        "header": header,
        "extent": [round(edge) for edge in drawing.extent],
        "nodes": [{"id": name, "at": xy(point)} for name, point in drawing.nodes.items()],
        "joints": [xy(point) for point in drawing.joints],
        "boxes": [
            {"kind": box.kind, "id": box.id, "label": label(box.id), "inward": box.inward, "at": xy(box.centre)}
            | {"size": [box.width, BOX_HEIGHT]}
            for box in drawing.boxes
        ],
        "lines": [
            {"kind": line.link.kind, "id": line.link.id, "label": label(line.link.id), "at": xy(line.anchor)}
            | {"points": [xy(point) for point in line.points], "angle": round(math.degrees(cmath.phase(line.heading)))}
            for line in drawing.lines
        ],
    }
