"""An hour's advice: on each cold spot and bottleneck, and on the send-out pressure. Nothing acts on it."""

import math
from dataclasses import replace

from monitor.advice import wording
from monitor.advice.moves import LoadShift
from monitor.advice.onset import Contribution, Factor, Onset
from monitor.advice.peaks import PeakAdvice, advise_on_peaks
from monitor.advice.search import NoMove, Offer
from monitor.advice.segments import SegmentAdvice, advise
from monitor.arrays import cut
from monitor.cleaning.checkpoint import Checkpoint
from monitor.clock import HOUR, Hours
from monitor.common.errors import InputError
from monitor.metering.ports import port_states
from monitor.metering.values import Values
from monitor.network.topology import topology
from monitor.now.recent import Recent
from monitor.simulation.model import Case, case_of, simulate
from monitor.site.model import Site
from monitor.studies.dispatch.pressures import LowestPressures, lowest_pressures
from monitor.studies.dispatch.supplies import SupplyGroup, at_pressures, supply_groups
from monitor.units.conversion import T_H
from monitor.units.display import display_units
from monitor.views.plain import Json, number
from monitor.views.window import Window


def advice(today: Site, in_force: Site, window: Window) -> Json:
    """For the window's last hour. `today` gives the units of the sentences."""
    return {
        "supplies": _supplies(window),
        "segments": [_segment(today, each) for each in advise(window.pieces[-1])],
        "peaks": [_peak(today, each) for each in advise_on_peaks(window.pieces[-1])],
    }


def newest_advice(today: Site, recent: Recent) -> Json:
    """The same for the segments that the newest window flags."""
    return {"segments": [_segment(today, each) for each in advise(recent.windows)]}


def _peak(today: Site, found: PeakAdvice) -> Json:
    return {
        "segment": found.segment.id,
        "header": found.segment.header,
        "peak_flow_t_h": number(found.peak_flow, T_H),
        "needed_flow_t_h": number(found.needed_flow, T_H),
        "flow_change_t_h": number(found.needed_flow - found.peak_flow, T_H),
        "sentences": {"flow": wording.peak_sentence(found, display_units(today))},
    }


def _segment(today: Site, found: SegmentAdvice) -> Json:
    units = display_units(today)
    offer = found.offer
    return {
        "segment": found.segment.id,
        "header": found.segment.header,
        "flag": found.flag.name.lower(),
        "flow_t_h": number(found.flow, T_H),
        "needed_flow_t_h": number(found.needed_flow, T_H),
        "flow_change_t_h": number(found.needed_flow - found.flow, T_H),
        "onset": _onset(today, found.onset),
        "move": _move(offer) if isinstance(offer, Offer) else None,
        "no_move": offer.name.lower() if isinstance(offer, NoMove) else None,
        "sentences": {
            "flow": wording.flow_sentence(found, units),
            "move": wording.move_sentence(offer, units),
            "onset": wording.onset_sentence(found.onset, units),
        },
    }


def _move(offer: Offer) -> Json:
    move = offer.move
    outcome = {"velocity_m_s": number(offer.speed), "also_clears": offer.also_clears, "worsens": offer.worsens}
    if isinstance(move, LoadShift):
        return {
            "kind": "shift_load",
            "from": move.lowered.id,
            "to": move.raised.id,
            "amount_t_h": number(move.amount, T_H),
            "proven": move.is_proven,
            **outcome,
        }
    kind = "open_valve" if move.opens else "shut_valve"
    return {"kind": kind, "segment": move.segment.id, "isolates": move.isolates, **outcome}


def _onset(today: Site, onset: Onset) -> Json:
    return {
        "beginning": onset.beginning.name.lower(),
        "hour": today.clock.label(onset.hour),
        "compared_with": None if onset.compared_with is None else today.clock.label(onset.compared_with),
        "velocity_before_m_s": number(onset.speed_before),
        "velocity_after_m_s": number(onset.speed_after),
        "changes": [_change(change) for change in onset.changes],
    }


def _change(change: Contribution) -> Json:
    suffix, unit = ("kg_m3", 1.0) if change.cause is Factor.DENSITY else ("t_h", T_H)
    return {
        "cause": change.cause.name.lower(),
        "subject": change.subject,
        f"before_{suffix}": number(change.before, unit),
        f"after_{suffix}": number(change.after, unit),
        "estimated": change.is_estimated,
    }


def _supplies(window: Window) -> list[Json]:
    """Each supply's advised pressure in the window's hour, or the reason that there is none."""
    site = window.site
    if not _says_what_it_needs(site):
        return []
    try:
        groups = supply_groups(site)
    except InputError:
        return []
    last_hour = Hours(window.hours.end - HOUR, window.hours.end)
    cleaned = replace(cut(window.pieces[-1].cleaned, slice(-1, None)), hours=last_hour)
    values = Values(site, cleaned, Checkpoint.blank(site))
    case = case_of(site, values, port_states(site, values))
    model = simulate(case)
    supplies = []
    case = case.with_demand_of(model)
    for group in groups:
        if case.shut_down[topology(site).zone_of(group.system.headers[0]), 0]:
            continue
        reasons = model.headers.reason[[header.id in group.system.headers for header in site.headers], 0]
        lowest = lowest_pressures(case, group)
        supplies += _advised(case, group, lowest, next(filter(None, reasons), None))
        case = at_pressures(case, group.ports, lowest.pressure)
    return supplies


def _says_what_it_needs(site: Site) -> bool:
    """Whether the site states any least pressure. Without one, even a turbine would be taken to need 20 psig."""
    return bool(site.dispatch or site.regulators or any(stream.min_pressure for stream in site.streams))


def _advised(case: Case, group: SupplyGroup, lowest: LowestPressures, unsolved: str | None) -> list[Json]:
    ports = topology(case.site).ports
    pressures = lowest.pressure[:, 0]
    (limiting,) = lowest.limiting
    reason = (unsolved or "no pressure meets every need") if math.isnan(pressures[0]) else None
    return [
        {
            "stream": ports[port].stream.id,
            "pressure_bara": number(case.boundary.pressure[port, 0], 1e5),
            "advised_bara": number(advised, 1e5),
            "limiting_node": None if reason and unsolved else limiting,
            "reason": reason,
        }
        for port, advised in zip(group.ports, pressures, strict=True)
    ]
