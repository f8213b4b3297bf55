"""One header's, segment's, stream's or tag's hours."""

from collections.abc import Callable

import numpy as np

from monitor.arrays import Floats
from monitor.balance.segments import velocity_limits
from monitor.cleaning.result import Rule
from monitor.clock import HOUR
from monitor.common.errors import suggest
from monitor.diagnosis.circuit import reconciled_hours
from monitor.flows.form import Basis
from monitor.network.topology import topology
from monitor.site.channels import between_changes, channels, tag_uses
from monitor.units.conversion import T_H
from monitor.units.display import display_units
from monitor.views.plain import Json, number, numbers
from monitor.views.window import Window


class UnknownNameError(LookupError):
    pass


def _row(kind: str, name: str, names: list[str]) -> int:
    if name not in names:
        raise UnknownNameError(f"There is no {kind} '{name}' in that hour. {suggest(name, names)}")
    return names.index(name)


def _header(window: Window, name: str) -> Json:
    zones = topology(window.site).balanced
    joined = next((zone.name for zone in zones if name in zone.headers), name)
    return window.history("balances", _row("header", joined, [zone.name for zone in zones]))


def _segment(window: Window, name: str) -> Json:
    row = _row("segment", name, [segment.id for segment in window.site.segments])
    segment = window.site.segments[row]
    lowest, highest = velocity_limits(window.site)
    zone = topology(window.site).zone_of(segment.header)
    basis = window.of("segments", "basis", [row])[0]
    share = window.of("balances", "estimated_ratio", [zone])[0]
    return {
        "header": segment.header,
        "estimated": np.where(np.isin(basis, list(Basis)), basis == Basis.ESTIMATED, share > 0).tolist(),
        "from": segment.from_node,
        "to": segment.to_node,
        "length_m": number(segment.length),
        "inner_diameter_mm": number(segment.inner_diameter, 1e-3),
        "min_velocity_m_s": number(lowest[row]),
        "max_velocity_m_s": number(highest[row]),
        "estimated_pct": numbers(share, 0.01),
        **window.history("segments", row),
        **window.history("model_segments", row),
    }


def _stream(window: Window, name: str, header: str | None) -> Json:
    """At its port on `header`; by default, on its own header."""
    stream = window.site.streams[_row("stream", name, [stream.id for stream in window.site.streams])]
    headers = [port.header for port in stream.ports]
    if header and header not in headers:
        raise UnknownNameError(f"Stream '{name}' is not on header '{header}'. {suggest(header, headers)}")
    port = stream.ports[headers.index(header or stream.header)]
    row = topology(window.site).row_of[port]
    own = {use.tag.tag for use in tag_uses(window.site) if use.stream is stream}
    flows_first = sorted((window.channels[tag] for tag in sorted(own)), key=lambda channel: not channel.gives_flow)
    return {
        "header": port.header,
        "headers": headers,
        "role": stream.role,
        "worked_out_from": stream.flow.describe(display_units(window.site)),
        "is_plain_reading": stream.flow.is_plain_reading,
        "flow_t_h": numbers(port.sign * window.of("streams", "inflow", [row])[0], T_H),
        "reconciled_t_h": numbers(_reconciled(window, name), T_H),
        "tags": [{"tag": channel.name} | _tag(window, channel.name) for channel in flows_first],
        **window.history("streams", row),
        **window.history("model_ports", row),
    }


def _reconciled(window: Window, name: str) -> Floats:
    """Only where other meters have a say in it, and only for hours."""
    found = np.full(len(window.hours), np.nan)
    for piece in window.pieces if window.hours.step == HOUR else ():
        for row in (row for row, stream in enumerate(piece.site.streams) if stream.id == name):
            measured, reconciled = reconciled_hours(piece)
            has_say = np.isnan(measured[row]) | np.isfinite(reconciled.bias[row])
            found[piece.hours.within(window.hours)] = np.where(has_say, reconciled.flow[row], np.nan)
    return found


def _tag(window: Window, name: str) -> Json:
    row = _row("tag", name, list(channels(window.site)))
    channel = window.channels[name]
    raw, value, rule, estimated = (
        window.of("cleaned", field, [row])[0] for field in ("raw", "value", "rule", "estimated")
    )
    reasons = np.full(len(window.hours), None, dtype=object)
    for piece in (piece for piece in window.pieces if name in piece.cleaned.tags):
        for period in between_changes(piece.site, piece.hours):  # Earlier hours may be in another unit.
            then = channels(piece.site, period.start)[name].tag
            factor, offset = then.conversion_to(channel.tag) or (np.nan, 0.0)
            for values in (raw, value):
                values[period.within(window.hours)] = values[period.within(window.hours)] * factor + offset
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
        "estimated": (estimated == 1).tolist(),
    }


HISTORIES: dict[str, Callable[[Window, str, str | None], Json]] = {
    "header": lambda window, name, _: _header(window, name),
    "segment": lambda window, name, _: _segment(window, name),
    "stream": _stream,
    "tag": lambda window, name, _: _tag(window, name),
}
"""Each takes a name, and the header on which a stream with several is wanted."""
