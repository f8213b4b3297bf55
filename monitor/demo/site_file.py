"""The simulated refinery's site file."""

from typing import Any

import yaml

from monitor.demo.plant import Main, PlantUnit
from monitor.site.pipes import Segment

_DAMAGED = {"thickness": "20 mm", "conductivity": "0.1 W/m/K"}
_SMALL_FLOW = 2.6
"""t/h. Smaller flows are metered in kg/h."""


def in_kilograms(unit: PlantUnit) -> bool:
    """Whether the unit's flow meter reads kg/h, and not t/h."""
    return unit.flow < _SMALL_FLOW


def meter_range(unit: PlantUnit) -> int:
    """The top of the range of the unit's flow meter, in the meter's own unit."""
    return round(unit.flow * 2.5 + 0.5) * (1000 if in_kilograms(unit) else 1)


def site_document(mains: list[Main]) -> dict[str, Any]:
    """The site file's content, as plain data."""
    segments = []
    streams = []
    for main in mains:
        segments += [_segment(main, pipe) for pipe in main.pipes]
        streams += [_stream(main, unit) for unit in main.units]
    return {
        "name": "Simulated refinery",
        "simulated": True,
        "timezone": "Europe/Bratislava",
        "headers": [_header(main) for main in mains],
        "segments": segments,
        "streams": streams,
        "ambient": {"air": {"tag": "TI001", "unit": "degC"}, "wind": {"tag": "SI001", "unit": "m/s"}},
        "costs": {"price": "11 EUR/GJ", "co2": "66 kg/GJ"},
        "dispatch": {
            "supplies": [main.central_plant.id for main in mains if main.level.id == "LPS"],
            "min_pressure": "3.5 barg",
            "fuel_price": "9 EUR/GJ",
        },
        "source": {"kind": "files", "path": "readings/*.csv", "poll": "30 s"},
    }


def _header(main: Main) -> dict[str, Any]:
    return {
        "id": main.id,
        "pressure": f"{main.level.barg} barg",
        "temperature": f"{main.level.celsius} degC",
        "pipes": {"insulation": {"thickness": "100 mm", "conductivity": "0.06 W/m/K"}},
        "limits": {"max_pressure_drop": f"{0.3 + 0.05 * main.level.barg:.1f} kPa/m", "max_condensate": "1 t/h"},
    }


def _segment(main: Main, pipe: Segment) -> dict[str, Any]:
    segment: dict[str, Any] = {
        "id": pipe.id,
        "header": main.id,
        "from": pipe.from_node,
        "to": pipe.to_node,
        "length": f"{pipe.length:g} m",
        "inner_diameter": f"{pipe.inner_diameter * 1000:g} mm",
    }
    is_cold_spot = pipe is main.pipes[-1] and main.level.special_velocity < 5
    if is_cold_spot:
        segment |= {"insulation": _DAMAGED, "group": "damaged"}
    return segment


def _stream(main: Main, unit: PlantUnit) -> dict[str, Any]:
    n = unit.number
    flow = {"tag": f"FI{n}", "unit": "kg/h" if in_kilograms(unit) else "t/h", "max": meter_range(unit)}
    stream: dict[str, Any] = {"id": unit.id, "header": main.id, "node": unit.id, "role": unit.role}
    stream |= {"primary": True} if unit.primary else {}
    stream |= {"to_header": unit.to_header, "to_node": unit.to_node} if unit.to_header else {}
    stream |= {
        "flow": flow | {"accuracy": "2 %"},
        "pressure": {"tag": f"PI{n}", "unit": "barg"},
        "temperature": {"tag": f"TI{n}", "unit": "degC"},
    }
    if unit.id.startswith("TURBINE"):
        stream["to_pressure"] = {"tag": f"PI{n}B", "unit": "barg"}
        stream["to_temperature"] = {"tag": f"TI{n}B", "unit": "degC"}
    return stream | ({"feed": {"tag": f"FQ{n}"}} if unit.has_feed else {})


def site_yaml(document: dict[str, Any]) -> str:
    text = yaml.safe_dump(document, sort_keys=False, default_flow_style=None, width=200)
    return f"# A simulated refinery. None of it is a real plant's.\n{text}"
