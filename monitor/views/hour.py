"""All that is shown of one hour: the overview, the network's values, and the instruments."""

import numpy as np

from monitor.balance.ports import min_superheat
from monitor.balance.segments import Flag, velocity_limits
from monitor.cleaning.result import Rule
from monitor.clock import HOUR
from monitor.network.topology import topology
from monitor.simulation.results import model_nodes
from monitor.site.channels import channels
from monitor.site.model import Site
from monitor.summaries.tallies import SUBSTITUTES, Episodes
from monitor.units.conversion import GJ_H, T_H, ZERO_CELSIUS
from monitor.views.attention import needing_attention
from monitor.views.plain import Json, number, numbers
from monitor.views.window import Window

WEEK = 168
LOOK_BACK = 720
"""Hours. How far back the start of a trouble is looked for."""
_MOST_EPISODES = 500

BALANCE_FIGURES = {
    "supply_t_h": ("supply", T_H),
    "consumption_t_h": ("consumption", T_H),
    "mass_imbalance_t_h": ("mass_imbalance", T_H),
    "mass_imbalance_pct": ("mass_ratio", 0.01),
    "heat_imbalance_gj_h": ("heat_imbalance", GJ_H),
    "estimated_pct": ("estimated_ratio", 0.01),
}

MODEL_FIGURES = {
    "pressure_drop_kpa": ("pressure_drop", 1e3),
    "heat_loss_kw": ("heat_loss", 1e3),
    "condensate_t_h": ("condensate", T_H),
}


def overview(today: Site, in_force: Site, window: Window) -> Json:
    series = {name: window.of("balances", field)[:, -WEEK:] / unit for name, (field, unit) in BALANCE_FIGURES.items()}
    reasons, inflow = window.last("balances", "reason"), window.last("streams", "inflow")
    zones, ports = topology(in_force).zones, topology(window.site).ports

    def balance(row: int) -> Json:
        trend = {
            name: numbers(series[name][row]) for name in ("mass_imbalance_t_h", "mass_imbalance_pct", "estimated_pct")
        }
        now = {name: number(values[row, -1]) for name, values in series.items()}
        inside = [n for n, port in enumerate(ports) if row == len(zones) or port.header in zones[row].headers]
        filled = inflow[inside][window.last("streams", "estimated")[inside]]
        now |= {"supply_estimated": bool((filled > 0).any()), "consumption_estimated": bool((filled <= 0).any())}
        return now | {
            "reason": reasons[row],
            "week": {"start": today.clock.label(window.hours.end - WEEK * HOUR), **trend},
        }

    return {
        "headers": [
            {"header": zone.name, "members": zone.headers, "max_imbalance_pct": number(zone.max_imbalance, 0.01)}
            | {"is_metered": zone.is_metered, "model": _model_totals(window, zone.headers)}
            | balance(row)
            for row, zone in enumerate(zones)
        ],
        "site": balance(len(zones)),
        "attention": [item.as_json(today) for item in needing_attention(today, in_force, window)],
    }


def _model_totals(window: Window, headers: tuple[str, ...]) -> Json | None:
    rows = [n for n, header in enumerate(window.site.headers) if header.id in headers]
    heat_loss, condensate, reasons = (
        window.last("model_headers", name)[rows] for name in ("heat_loss", "condensate", "reason")
    )
    reason = next((why for why in reasons if isinstance(why, str)), None)
    if reason is None and np.isnan(heat_loss).all():
        return None
    return {
        "heat_loss_kw": number(heat_loss.sum(), 1e3),
        "condensate_t_h": number(condensate.sum(), T_H),
        "reason": reason,
    }


def network(today: Site, in_force: Site, window: Window) -> Json:
    shape, estimated = topology(window.site), window.last("balances", "estimated_ratio")
    flow, velocity, flag = (window.last("segments", name) for name in ("flow", "velocity", "flag"))
    lowest, highest = velocity_limits(window.site)
    muted = {segment.id for segment in today.segments if segment.mute}
    modelled = {key: window.last("model_segments", field) / unit for key, (field, unit) in MODEL_FIGURES.items()}
    segments = [
        {
            "segment": segment.id,
            "header": segment.header,
            "from": segment.from_node,
            "to": segment.to_node,
            "flow_t_h": number(flow[n], T_H),
            "velocity_m_s": number(velocity[n]),
            "flag": Flag(flag[n]).name.lower(),
            "muted": segment.id in muted,
            "estimated_pct": number(estimated[shape.zone_of(segment.header)], 0.01),
            "min_velocity_m_s": number(lowest[n]),
            "max_velocity_m_s": number(highest[n]),
        }
        | {key: number(values[n]) for key, values in modelled.items()}
        for n, segment in enumerate(window.site.segments)
    ]
    return {
        "modelled": window.site.has_heat_loss,
        "segments": segments,
        "streams": _streams(today, window),
        "nodes": _nodes(window),
    }


def _nodes(window: Window) -> list[Json]:
    pressure, temperature, superheat = (
        window.last("model_nodes", name) for name in ("pressure", "temperature", "superheat")
    )
    return [
        {"node": node, "header": window.site.header_of_node[node], "pressure_bara": number(pressure[n], 1e5)}
        | {"temperature_c": number(temperature[n] - ZERO_CELSIUS), "superheat_k": number(superheat[n])}
        for node, n in model_nodes(window.site).items()
        if window.site.has_heat_loss
    ]


def _streams(today: Site, window: Window) -> list[Json]:
    fields = ("inflow", "pressure", "temperature", "superheat", "estimated", "low_superheat")
    inflow, pressure, temperature, superheat, estimated, low = (window.last("streams", name) for name in fields)
    modelled, margin = window.last("model_ports", "inflow"), window.last("model_ports", "margin")
    muted = {stream.id for stream in today.streams if stream.mute}
    return [
        {
            "stream": port.stream.id,
            "header": port.header,
            "inflow_t_h": number(inflow[n], T_H),
            "estimated": bool(estimated[n]),
            "pressure_bara": number(pressure[n], 1e5),
            "temperature_c": number(temperature[n] - ZERO_CELSIUS),
            "superheat_k": number(superheat[n]),
            "min_superheat_k": number(min_superheat(window.site, port)),
            "low_superheat": bool(low[n]),
            "muted": port.stream.id in muted,
            "model_inflow_t_h": number(modelled[n], T_H),
            "superheat_margin_k": number(margin[n]),
        }
        for n, port in enumerate(topology(window.site).ports)
    ]


def quality(today: Site, in_force: Site, window: Window) -> Json:
    cleaned, clock = window.pieces[-1].cleaned, today.clock
    rule, failing = window.of("cleaned", "rule"), window.of("cleaned", "estimated")
    rows = np.arange(len(cleaned.tags))
    reasons = cleaned.reasons(rows, np.full(len(rows), len(cleaned.hours) - 1))
    tags = []
    for n, channel in enumerate(channels(window.site).values()):
        now, stream = Rule(int(rule[n, -1])), channel.uses[0].stream
        since = window.since(failing[n] == 1, rule[n] < Rule.NO_SOURCE) if failing[n, -1] else None
        tags.append(
            {"tag": channel.name, "measures": channel.measures, "unit": channel.unit.name, "header": channel.header_id}
            | {"stream": stream and stream.id, "raw": cleaned.notes[n, -1] or number(cleaned.raw[n, -1])}
            | {"value": number(cleaned.value[n, -1]), "rule": now.name.lower(), "failing": bool(failing[n, -1])}
            | {"reason": reasons[n] or None, "stand_in": SUBSTITUTES.get(now)}
            | {"since": since and clock.label(since[0]), "since_or_earlier": bool(since and since[1])}
            | {"failed_hours_in_week": int(np.nansum(failing[n, -WEEK:]))}
        )
    episodes = Episodes()
    for piece in window.pieces:
        episodes.add(piece.cleaned)
    recent = [e for e in episodes.in_order() if e.hours.end > window.hours.end - WEEK * HOUR][-_MOST_EPISODES:]
    corrections = [
        {"tag": e.tag, "start": clock.label(e.hours.start), "hours": len(e.hours), "rule": e.rule.name.lower()}
        | {"reason": e.reason, "stand_in": SUBSTITUTES[e.rule]}
        for e in reversed(recent)
    ]
    return {"tags": tags, "corrections": corrections}
