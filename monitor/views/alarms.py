"""Alarms, standing conditions and the journal, as the page and the API show them."""

from collections.abc import Sequence

from monitor.alarms import rules
from monitor.alarms.board import AlarmState, AlarmStatus, Board
from monitor.alarms.journal import JournalEntry
from monitor.alarms.rules import Key
from monitor.alarms.signal import Band
from monitor.alarms.tracker import Tracker
from monitor.site.model import Site
from monitor.units.display import PERCENT, by_suffix, display_units, show
from monitor.views.plain import Json

_DETAILS = {
    rules.SHUT_DOWN: "It has lost its steam outside any planned time. Its other alarms are held back.",
    rules.LOW_SUPERHEAT: "Down to {value} above saturation, against a limit of {limit}.",
    rules.HIGH_PRESSURE: "{value}, above {limit}.",
    rules.LOW_PRESSURE: "Down to {value}, below {limit}.",
    rules.LOW_MARGIN: "{value} above saturation by the model, against a limit of {limit}.",
    rules.COLD_SPOT: "{value}, below {limit}.",
    rules.COLD_ON_STANDBY: "{value}, below {limit}, while its header is on standby.",
    rules.BOTTLENECK: "{value}, above {limit}.",
    rules.PEAKS: "Short peaks of {value}, above {limit}. The hourly mean does not show them.",
    rules.STEAM_MISSING: "{value} of supply is unaccounted for, against a limit of {limit}.",
    rules.STEAM_IN_EXCESS: "More is consumed than supplied: {value} of supply, against a limit of {limit}.",
    rules.HIGH_HEAT_LOSS: "{value} by the model, against a limit of {limit}.",
    rules.HIGH_CONDENSATE: "{value} by the model, against a limit of {limit}.",
    rules.NO_BALANCE: "A flow is unknown, or no flow meter works.",
    rules.MOSTLY_ESTIMATED: "{value} is filled in for failing meters, so alarms that rest on flows are held back.",
    rules.FAILING_METER: "It had no good reading.",
    rules.FAILING_AT_TURBINE: "It had no good reading, so wet steam at its turbine would go unseen.",
    rules.METERS_DISAGREE: "Its flow was below zero by more than their accuracy explains.",
}


def _amount(site: Site, key: Key, value: float) -> str | None:
    if key.rule.quantity is None:
        return None
    _, unit = by_suffix(display_units(site))[key.rule.quantity.in_tables.name]
    return show(abs(value) if unit is PERCENT else value, unit)


def describe(site: Site, tracker: Tracker) -> str:
    """Its last hour beyond the limit, and what has become of it since."""
    key = tracker.point.key
    detail = _DETAILS[key.rule].format(value=_amount(site, key, tracker.value), limit=_amount(site, key, tracker.limit))
    if key.rule is rules.BOTTLENECK and tracker.value <= tracker.limit:
        detail = f"The pressure drop is too steep, by the model, at {_amount(site, key, tracker.value)}."
    if tracker.band >= Band.BEYOND or key.rule.is_intermittent:
        return detail
    present = "Unknown now." if tracker.band == Band.UNKNOWN else "Within its limit again, but not yet for long."
    return f"{present} Before: {detail[0].lower()}{detail[1:]}"


def subject_of(key: Key) -> Json:
    """As the history route takes it."""
    about = key.rule.about
    return {"kind": about, "id": key.subject} | ({"header": key.header} if about == "stream" else {})


def alarm_json(site: Site, status: AlarmStatus) -> Json:
    """Its state, and what names it to the routes that answer it."""
    told = status.tracker.annunciation
    return status.tracker.point.key._asdict() | {
        "state": status.state,
        "raised": told and site.clock.label(told.time),
        "recovered": status.tracker.band == Band.NORMAL and not status.tracker.point.key.rule.is_intermittent,
        "cause": told and told.cause,
        "answer": status.answer and entry_json(site, status.answer),
    }


def entry_json(site: Site, entry: JournalEntry) -> Json:
    return {
        "time": site.clock.label(entry.time),
        "operator": entry.operator,
        "action": entry.action,
        "kind": entry.key.rule.kind,
        "header": entry.key.header,
        "subject": entry.key.subject,
        "title": entry.key.title,
        "until": entry.until and site.clock.label(entry.until),
        "note": entry.note,
    }


def alarm_lists(site: Site, board: Board, journal: Sequence[JournalEntry]) -> Json:
    """The journal is shown newest first."""
    statuses = board.statuses.values()
    return {
        "active": [_listed(site, each) for each in statuses if each.tracker.annunciation],
        "shelved": [_listed(site, each) for each in statuses if each.state is AlarmState.SHELVED],
        "standing": [_listed(site, each) for each in board.standing],
        "journal": [entry_json(site, entry) for entry in reversed(journal)],
    }


def _listed(site: Site, status: AlarmStatus) -> Json:
    tracker = status.tracker
    key = tracker.point.key
    since = tracker.standing_since or tracker.crossed
    return {
        "kind": key.rule.kind,
        "severity": tracker.point.severity,
        "header": key.header,
        "subject": subject_of(key),
        "title": key.title,
        "at_turbine": tracker.point.at_turbine,
        "is_active": tracker.is_active,
        "since": since and site.clock.label(since),
        "hours": tracker.hours,
        "occurrences": tracker.occurrences,
        "worst": _amount(site, key, tracker.worst_value),
        "limit": _amount(site, key, tracker.limit),
        "alarm": alarm_json(site, status),
    }
