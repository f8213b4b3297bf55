"""Which key of the site file a spreadsheet's column stands for.

Each key has a regular expression for its titles, which are matched in lower case and without spaces or punctuation.
"""

import re
from dataclasses import dataclass
from itertools import product

from connectors.files.titles import without_unit
from monitor.physics.losses import FITTINGS
from monitor.units.conversion import Kind, is_unit_of

_MEASURED = ("flow", "pressure", "temperature", "to_pressure", "to_temperature")
_OF_A_TAG = {
    "tag": "tag|tagname|tagid|meter|sensor",
    "unit": "unit|units|uom",
    "max": "max|range",
    "on_change": "onchange",
}
_WORDS = {"flow": "flow|massflow|steamflow|load", "temperature": "temperature|temp", "pressure": "pressure|press"}
_COMMON = {"header": "header|level|pressurelevel|system|network", "mute": "mute|muted"}
_COMMON |= {
    "out_of_service": "outofservice",
    "out_of_service.from": "outofservicefrom",
    "out_of_service.to": "outofserviceto",
}

SEGMENT_COLUMNS = _COMMON | {
    "id": "id|(segment|pipe|line)(id|name|no|number)?|name",
    "from": "(from|start|upstream)(node)?",
    "to": "(to|end|downstream)(node)?",
    "length": "(pipe)?length|len|l",
    "inner_diameter": "(inner|inside|internal)(diameter|dia)|bore|di",
    "size": "(nominal|pipe)?size|nominal(diameter|bore)|dn|nps|nb",
    "schedule": "schedule|sch|sched",
    "roughness": "roughness",
    "closed": "closed",
    "valve.tag": "valve(tag)?",
    "flow.tag": "flowtag|flowmeter",
    "flow.unit": "flowunit",
    "flow.accuracy": "(flow)?accuracy",
    "flow.bidirectional": "(flow)?(bidirectional|twoway)",
    "heat_loss": "heatloss",
    "insulation.thickness": "insulation(thickness)?",
    "insulation.conductivity": "(insulation)?conductivity",
    "wall_thickness": "wall(thickness)?",
    **{
        key: key.replace("_", "")
        for key in ("buried", "depth", "drained", "emissivity", "rise", "k", "gate_valve", "group")
    },
    **{f"fittings.{name}": f"{name.replace('_', '')}s?" for name in FITTINGS if name != "gate_valve"},
    "limits.min_velocity": "minvelocity",
    "limits.max_velocity": "maxvelocity",
    "limits.alarm_again_after": "alarmagainafter",
    "limits.alarm_every_crossing": "(alarm)?everycrossing",
}


def _with_tag_columns(columns: dict[str, str]) -> dict[str, str]:
    """Adds the titles that join a measured quantity to a key of its tag, such as "Pressure tag" and "Temp unit"."""
    extended = dict(columns)
    for quantity, (key, words) in product(_MEASURED, _OF_A_TAG.items()):
        path = f"{quantity}.{key}"
        joined = f"({columns[quantity]})({words})"
        extended[path] = f"{columns[path]}|{joined}" if path in columns else joined
    return extended


STREAM_COLUMNS = _with_tag_columns(
    _COMMON
    | {
        "id": "id|stream(id|name)?|name|building",
        "node": "node",
        "role": "role|type|kind",
        "primary": "primary|centralplant",
        "phase": "phase",
        "to_header": "toheader",
        "to_node": "tonode",
        "feed.tag": "feed(tag)?",
        "flow.tag": "tag|meter|flowmeter",
        "flow.unit": "unit|units",
        "flow.max": "max|range|meterrange",
        "flow.accuracy": "(flow)?accuracy",
        "flow.bidirectional": "(flow)?(bidirectional|twoway)",
        "flow.totaliser": "(flow)?totali[sz]er",
        "flow.rollover": "(flow)?rollover",
        "flow.read_every": "readevery",
        "flow.per_interval": "perinterval",
        "flow.factor": "(flow)?factor",
        "flow.meter": "meter(type|kind)|compensation",
        "flow.design.pressure": "design(pressure|press)",
        "flow.design.temperature": "design(temperature|temp)",
        "flow.measures": "measures",
        "flow.at": "at|condensatetemp(erature)?",
        "flow.flash": "flash",
        "flow.per_mass": "permass",
        "flow.position.tag": "(valve)?position(tag)?",
        "flow.position.unit": "(valve)?positionunits?",
        "flow.cv": "cv",
        "flow.characteristic": "characteristic",
        "flow.rangeability": "rangeability",
        "flow.xt": "xt",
        "flow.base": "(flow)?base(load)?",
        "flow.per_degree": "(flow)?(perdegree|slope)",
        "flow.below": "(flow)?below",
        "flow.velocity": "(end)?velocity",
        "flow.hole": "hole",
        "min_pressure": "minpressure",
        "min_flow": "minflow",
        "flow.envelope": "envelope",
        "flow.infiltration": "infiltration",
        "limits.min_superheat": "minsuperheat",
    }
    | {name: _WORDS.get(name, name.replace("_", "")) for name in _MEASURED}
)


@dataclass(frozen=True)
class Meaning:
    """What a column holds: a key of the site file, in a unit if its title names one."""

    key: str
    """With a dot where it lies inside another."""
    unit: str | None


def meaning_of(title: str, known: dict[str, str]) -> Meaning | None:
    """What a title means among the `known` columns, or `None`. A unit may stand in brackets, or end the title.

    >>> [meaning_of(title, SEGMENT_COLUMNS) for title in ("Length [ft]", "inner_diameter_mm")]
    [Meaning(key='length', unit='ft'), Meaning(key='inner_diameter', unit='mm')]
    """
    name, unit = without_unit(title)
    if unit and re.sub(r"\W", "", name).lower() == "id" and "inner_diameter" in known:
        return Meaning("inner_diameter", unit)
    words = [word for word in re.split(r"[\s_,.-]+", name) if word]
    for length in range(len(words), 0, -1):
        word = "".join(words[:length]).casefold()
        rest = "/".join(words[length:])
        key = next((key for key, pattern in known.items() if re.fullmatch(pattern, word)), None)
        if key and (not rest or (unit is None and is_unit(rest))):
            return Meaning(key, {"dn": "DN", "nps": "in"}.get(word) or rest or unit)
    return None


def is_unit(text: str) -> bool:
    return is_unit_of(text, *Kind)
