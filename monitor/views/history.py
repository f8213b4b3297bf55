"""One header's, segment's, stream's or tag's hours."""

from collections.abc import Callable

import numpy as np

from monitor.arrays import Floats
from monitor.balance.segments import Flag, velocity_limits
from monitor.cleaning.result import Rule
from monitor.common.errors import suggest
from monitor.diagnosis.circuit import reconciled_hours
from monitor.network.topology import topology
from monitor.site.channels import channels
from monitor.units.conversion import T_H, ZERO_CELSIUS
from monitor.views.hour import BALANCE_FIGURES, MODEL_FIGURES
from monitor.views.plain import Json, number, numbers
from monitor.views.window import Window


class UnknownNameError(LookupError):
    pass


def _row(kind: str, name: str, names: list[str]) -> int:
    if name not in names:
        raise UnknownNameError(f"There is no {kind} '{name}' in that hour. {suggest(name, names)}")
    return names.index(name)


def _header(window: Window, name: str) -> Json:
    zones = topology(window.site).zones
    joined = next((zone.name for zone in zones if name in zone.headers), name)
    row = _row("header", joined, [zone.name for zone in zones])
    return {
        key: numbers(window.of("balances", field, [row])[0], unit) for key, (field, unit) in BALANCE_FIGURES.items()
    }


def _segment(window: Window, name: str) -> Json:
    row = _row("segment", name, [segment.id for segment in window.site.segments])
    segment, (lowest, highest) = window.site.segments[row], velocity_limits(window.site)
    flow, velocity, flag = (window.of("segments", field, [row])[0] for field in ("flow", "velocity", "flag"))
    zone = topology(window.site).zone_of(segment.header)
    return {
        "header": segment.header,
        "from": segment.from_node,
        "to": segment.to_node,
        "length_m": number(segment.length),
        "inner_diameter_mm": number(segment.inner_diameter, 1e-3),
        "min_velocity_m_s": number(lowest[row]),
        "max_velocity_m_s": number(highest[row]),
        "flow_t_h": numbers(flow, T_H),
        "velocity_m_s": numbers(velocity),
        "flag": [Flag(code).name.lower() for code in np.nan_to_num(flag, nan=Flag.UNKNOWN).astype(int).tolist()],
        "estimated_pct": numbers(window.of("balances", "estimated_ratio", [zone])[0], 0.01),
    } | {
        key: numbers(window.of("model_segments", field, [row])[0], unit) for key, (field, unit) in MODEL_FIGURES.items()
    }


def _stream(window: Window, name: str) -> Json:
    ports = topology(window.site).ports
    row = _row("stream", name, [port.stream.id for port in ports])
    fields = ("inflow", "pressure", "temperature", "superheat", "estimated")
    inflow, pressure, temperature, superheat, estimated = (window.of("streams", field, [row])[0] for field in fields)
    own = [c for c in channels(window.site).values() if any(use.stream and use.stream.id == name for use in c.uses)]
    return {
        "header": ports[row].header,
        "role": ports[row].stream.role,
        "flow_t_h": numbers(inflow if ports[row].inward else -inflow, T_H),
        "estimated": (estimated == 1).tolist(),
        "reconciled_t_h": numbers(_reconciled(window, name), T_H),
        "pressure_bara": numbers(pressure, 1e5),
        "temperature_c": numbers(temperature - ZERO_CELSIUS),
        "superheat_k": numbers(superheat),
        "superheat_margin_k": numbers(window.of("model_ports", "margin", [row])[0]),
        "tags": [
            {"tag": channel.name} | _tag(window, channel.name)
            for channel in sorted(own, key=lambda c: c.measures != "flow")
        ],
    }


def _reconciled(window: Window, name: str) -> Floats:
    """Only where other meters have a say in it."""
    found = np.full(len(window.hours), np.nan)
    for piece in window.pieces:
        for row in (row for row, stream in enumerate(piece.site.streams) if stream.id == name):
            measured, reconciled = reconciled_hours(piece)
            has_say = np.isnan(measured[row]) | np.isfinite(reconciled.bias[row])
            found[piece.hours.within(window.hours)] = np.where(has_say, reconciled.flow[row], np.nan)
    return found


def _tag(window: Window, name: str) -> Json:
    row, channel = _row("tag", name, list(channels(window.site))), channels(window.site).get(name)
    assert channel
    raw, value, rule = (window.of("cleaned", field, [row])[0] for field in ("raw", "value", "rule"))
    reasons = np.full(len(window.hours), None, dtype=object)
    for piece in (piece for piece in window.pieces if name in piece.cleaned.tags):
        theirs = piece.cleaned.tags.index(name)
        hours = np.flatnonzero(piece.cleaned.corrected[theirs])
        reasons[piece.hours.within(window.hours)][hours] = piece.cleaned.reasons(np.full(len(hours), theirs), hours)
    return {
        "header": channel.header_id,
        "measures": channel.measures,
        "unit": channel.unit.name,
        "raw": numbers(raw),
        "value": numbers(value),
        "rule": [Rule(code).name.lower() for code in np.nan_to_num(rule, nan=Rule.NO_SOURCE).astype(int).tolist()],
        "reason": reasons.tolist(),
    }


HISTORIES: dict[str, Callable[[Window, str], Json]] = {
    "header": _header,
    "segment": _segment,
    "stream": _stream,
    "tag": _tag,
}
