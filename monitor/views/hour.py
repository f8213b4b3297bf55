"""All that is shown of one hour: the overview, the network's values, and the instruments."""

from collections.abc import Collection

import numpy as np

from monitor.alarms.board import Board
from monitor.balance.result import Balances
from monitor.balance.segments import velocity_limits
from monitor.cleaning.result import Rule
from monitor.clock import HOUR, Clock
from monitor.fields import Number, Shown, shown_fields
from monitor.metering.ports import min_superheat
from monitor.network.topology import Zone, topology
from monitor.simulation.result import ModelHeaders, model_nodes
from monitor.site.model import Site
from monitor.summaries.tallies import SUBSTITUTES, Episodes
from monitor.views.attention import clearing, needing_attention
from monitor.views.plain import Json, field_values, number
from monitor.views.window import Window

WEEK = 168
LOOK_BACK = 720
"""Hours. How far back the start of a trouble is looked for."""
_MOST_EPISODES = 500

_TREND = ("mass_imbalance_t_h", "mass_imbalance_pct", "estimated_pct")


def overview(today: Site, in_force: Site, window: Window, board: Board) -> Json:
    """Each header's balance with its week, and what needs attention."""
    zones = topology(in_force).balanced
    balances = window.rows("balances")
    trend_fields = [field for field in shown_fields(Balances, Shown.API) if field.column in _TREND]
    trends = {field: window.of("balances", field.attribute)[:, -WEEK:] for field in trend_fields}
    week_start = today.clock.label(window.hours.end - WEEK * HOUR)

    def balance(row: int, headers: Collection[str]) -> Json:
        week = {field.column: field_values(field, values[row]) for field, values in trends.items()}
        return balances[row] | estimated_sides(window, headers) | {"week": {"start": week_start} | week}

    headers = []
    for row, zone in enumerate(zones):
        model = {"model": None if zone in topology(in_force).joined else _model_totals(window, zone.headers)}
        headers.append(about(in_force, zone) | model | balance(row, zone.headers))
    attention = needing_attention(today, in_force, window, board)
    return {
        "headers": headers,
        "site": balance(-1, window.site.header_by_id),
        "attention": [item.as_json(today) for item in attention],
        "clearing": [item.as_json(today) for item in clearing(today, attention, board)],
    }


def about(site: Site, zone: Zone) -> Json:
    """What the site file says of a row of the balance."""
    return {
        "header": zone.name,
        "members": zone.headers,
        "max_imbalance_pct": number(zone.max_imbalance, 0.01),
        "is_metered": zone.is_metered,
        "joined": zone in topology(site).joined,
    }


def estimated_sides(window: Window, headers: Collection[str]) -> Json:
    rows = topology(window.site).crossing(headers)
    inflow = window.last("streams", "inflow")[rows]
    estimated = inflow[window.last("streams", "estimated")[rows]]
    return {"supply_estimated": bool((estimated > 0).any()), "consumption_estimated": bool((estimated <= 0).any())}


def _model_totals(window: Window, headers: tuple[str, ...]) -> Json | None:
    rows = [n for n, header in enumerate(window.site.headers) if header.id in headers]
    reason = next((why for why in window.last("model_headers", "reason")[rows] if isinstance(why, str)), None)
    if reason is None and np.isnan(window.last("model_headers", "heat_loss")[rows]).all():
        return None
    totals = {}
    for field in shown_fields(ModelHeaders, Shown.API):
        if isinstance(field.type, Number):
            total = window.last("model_headers", field.attribute)[rows].sum()
            totals[field.column] = number(total, field.type.in_tables.scale)
    return totals | {"reason": reason}


def network(today: Site, in_force: Site, window: Window) -> Json:
    """The values that the diagrams show."""
    return {
        "modelled": window.site.has_heat_loss,
        "segments": _segments(today, window),
        "streams": _streams(today, window),
        "nodes": _nodes(window) if window.site.has_heat_loss else [],
    }


def _segments(today: Site, window: Window) -> list[Json]:
    estimated = window.last("balances", "estimated_ratio")
    lowest, highest = velocity_limits(window.site)
    muted = {segment.id for segment in today.segments if segment.mute}
    balanced = window.rows("segments")
    modelled = window.rows("model_segments")
    return [
        {
            "segment": segment.id,
            "header": segment.header,
            "from": segment.from_node,
            "to": segment.to_node,
            "muted": segment.id in muted,
            "estimated_pct": number(estimated[topology(window.site).zone_of(segment.header)], 0.01),
            "min_velocity_m_s": number(lowest[row]),
            "max_velocity_m_s": number(highest[row]),
            "estimated": _is_estimated(
                balanced[row]["basis"], estimated[topology(window.site).zone_of(segment.header)]
            ),
            **balanced[row],
            **modelled[row],
        }
        for row, segment in enumerate(window.site.segments)
    ]


def _is_estimated(basis: str | None, share_of_header: float) -> bool:
    """An hour that was stored without a basis goes by its header."""
    return basis == "estimated" if basis else bool(share_of_header > 0)


def _nodes(window: Window) -> list[Json]:
    modelled = window.rows("model_nodes")
    return [
        {"node": node, "header": window.site.header_of_node[node], **modelled[row]}
        for node, row in model_nodes(window.site).items()
    ]


def _streams(today: Site, window: Window) -> list[Json]:
    measured = window.rows("streams")
    modelled = window.rows("model_ports")
    muted = {stream.id for stream in today.streams if stream.mute}
    return [
        {
            "stream": port.stream.id,
            "header": port.header,
            "min_superheat_k": number(min_superheat(window.site, port)),
            "muted": port.stream.id in muted,
            **measured[row],
            **modelled[row],
        }
        for row, port in enumerate(topology(window.site).ports)
    ]


def quality(today: Site, in_force: Site, window: Window) -> Json:
    """Each tag's state, and the week's corrections."""
    return {"tags": _tags(today.clock, window), "corrections": _corrections(today.clock, window)}


def _tags(clock: Clock, window: Window) -> list[Json]:
    cleaned = window.pieces[-1].cleaned
    rules = window.of("cleaned", "rule")
    failing = window.of("cleaned", "failing")
    rows = np.arange(len(cleaned.tags))
    reasons = cleaned.reasons(rows, np.full(len(rows), len(cleaned.hours) - 1))
    tags = []
    for row, channel in enumerate(window.channels.values()):
        rule = Rule(int(rules[row, -1]))
        stream = channel.uses[0].stream
        had_data = np.isfinite(rules[row]) & (rules[row] != Rule.NO_SOURCE)
        since = window.since(failing[row] == 1, had_data) if failing[row, -1] else None
        tags.append(
            {
                "tag": channel.name,
                "measures": channel.measures,
                "unit": channel.unit.name,
                "header": channel.header_id,
                "stream": stream and stream.id,
                "raw": cleaned.notes[row, -1] or number(cleaned.raw[row, -1]),
                "value": number(cleaned.value[row, -1]),
                "rule": rule.name.lower(),
                "failing": bool(failing[row, -1]),
                "estimated": bool(cleaned.estimated[row, -1]),
                "reason": "not in use" if rule is Rule.NOT_IN_USE else reasons[row] or None,
                "substitute": SUBSTITUTES.get(rule),
                "stand_in": SUBSTITUTES.get(rule),  # Its released name.
                "since": since and clock.label(since.hour),
                "since_or_earlier": bool(since and since.or_earlier),
                "failed_hours_in_week": int(np.nansum(failing[row, -WEEK:])),
            }
        )
    return tags


def _corrections(clock: Clock, window: Window) -> list[Json]:
    episodes = Episodes()
    for piece in window.pieces:
        episodes.add(piece.cleaned)
    recent = [episode for episode in episodes.in_order() if episode.hours.end > window.hours.end - WEEK * HOUR]
    return [
        {
            "tag": episode.tag,
            "start": clock.label(episode.hours.start),
            "hours": len(episode.hours),
            "rule": episode.rule.name.lower(),
            "reason": episode.reason,
            "substitute": SUBSTITUTES[episode.rule],
            "stand_in": SUBSTITUTES[episode.rule],  # Its released name.
        }
        for episode in reversed(recent[-_MOST_EPISODES:])
    ]
