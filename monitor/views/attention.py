"""What needs attention in an hour, the gravest first."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from monitor.alarms import rules
from monitor.alarms.board import AlarmStatus, Board
from monitor.alarms.conditions import failure_rule, failure_severity
from monitor.alarms.rules import SEVERITIES, AlarmRule, Key
from monitor.alarms.signal import Band
from monitor.balance.headers import mostly_filled, shut_down_headers
from monitor.balance.result import Flag, HeaderState
from monitor.balance.segments import velocity_limits
from monitor.cleaning.result import Rule
from monitor.metering.ports import min_superheat
from monitor.network.topology import topology
from monitor.site.model import Site
from monitor.summaries.tallies import SUBSTITUTES
from monitor.units.display import PERCENT, display_units, show
from monitor.views.alarms import alarm_json, describe, subject_of
from monitor.views.plain import Json
from monitor.views.window import Since, Window

_PLURALS = {
    "low_superheat": "streams with low superheat",
    "low_pressure": "",
    "high_pressure": "",
    "low_margin": "streams with low superheat, by the model",
    "cold_spot": "cold spots",
    "no_balance": "",
    "mostly_estimated": "",
    "bottleneck": "bottlenecks",
    "high_imbalance": "",
    "high_loss": "",
    "failing_meter": "failing instruments",
    "no_model": "",
    "shut_down": "",
}
"""The kinds in their order of rank, with the words for a group of them."""
_MOST_LISTED_APART = 3


class Subject(NamedTuple):
    """As the history route takes it."""

    kind: str
    id: str
    header: str | None = None
    """For a stream, which may meet several."""


@dataclass(kw_only=True)
class Condition:
    """Something that an operator should know of."""

    kind: str
    severity: str = "warning"
    header: str
    subject: Subject
    title: str
    detail: str
    since: Since
    badness: float = 0.0
    """Orders the conditions of one kind."""
    members: list["Condition"] = field(default_factory=list)
    rule: AlarmRule | None = None
    """That by which it alarms, if it can."""
    status: AlarmStatus | None = None

    @property
    def key(self) -> Key | None:
        return Key(self.rule.name, self.header, self.subject.id) if self.rule else None

    @property
    def state(self) -> str:
        return self.status.state if self.status else ""

    def rank(self) -> tuple[int, int, float]:
        return SEVERITIES.index(self.severity), list(_PLURALS).index(self.kind), -np.nan_to_num(self.badness)

    def as_json(self, site: Site) -> Json:
        return {
            "kind": self.kind,
            "severity": self.severity,
            "header": self.header,
            "subject": {key: value for key, value in self.subject._asdict().items() if value},
            "title": self.title,
            "detail": self.detail,
            "since": site.clock.label(self.since.hour),
            "since_or_earlier": self.since.or_earlier,
            "members": [member.as_json(site) for member in self.members],
            "state": self.state or None,
            "alarm": alarm_json(site, self.status) if self.status and not self.members else None,
        }


def needing_attention(today: Site, in_force: Site, window: Window, board: Board) -> list[Condition]:
    """What holds now, alarm or not. `today` gives the units and the mutes, and `in_force` the headers' limits."""
    finder = _Finder(today, in_force, window)
    found = [
        *finder.headers(),
        *finder.segments(),
        *finder.streams(),
        *finder.margins(),
        *finder.model_headers(),
        *finder.tags(),
        *finder.calculated_flows(),
    ]
    cold = shut_down_headers(in_force, window.last("balances", "shut_down"))
    found = [condition for condition in found if condition.header not in cold]
    found += finder.shutdowns()
    return _in_lines(_with_alarms(today, found, board))


def clearing(today: Site, attention: list[Condition], board: Board) -> list[Condition]:
    """The alarms that do not hold now, but have not returned to normal: they are in their off-delay, or unknown."""
    listed = {member.key for line in attention for member in line.members or [line]}
    left = [status for key, status in board.statuses.items() if status.tracker.annunciation and key not in listed]
    lines = _in_lines([_of_alarm(today, status) for status in left])
    return [replace(line, title=f"Earlier: {line.title}") for line in lines]


def _with_alarms(today: Site, flagged: list[Condition], board: Board) -> list[Condition]:
    """Gives each flag its alarm's state, and adds what no flag of the hour shows."""
    found = []
    for condition in flagged:
        on_standby = board.statuses.get(Key(rules.COLD_ON_STANDBY.name, condition.header, condition.subject.id))
        if condition.rule is rules.COLD_SPOT and on_standby and on_standby.tracker.crossed is not None:
            condition.rule = rules.COLD_ON_STANDBY
        status = condition.key and board.statuses.get(condition.key)
        found.append(replace(condition, status=status) if status and status.tracker.crossed is not None else condition)
    flags = {condition.key for condition in flagged}
    for key, status in board.statuses.items():
        tracker = status.tracker
        is_beyond = tracker.crossed is not None and tracker.band >= Band.BEYOND
        holds = tracker.is_active if key.rule.is_intermittent else is_beyond
        is_newer = tracker.last_beyond > board.until
        if holds and (key not in flags or is_newer or key.rule is rules.SHUT_DOWN):
            found = [condition for condition in found if condition.key != key]
            found.append(_of_alarm(today, status))
    return found


def _of_alarm(today: Site, status: AlarmStatus) -> Condition:
    tracker = status.tracker
    key = tracker.point.key
    return Condition(
        kind=key.rule.kind,
        severity=tracker.point.severity,
        header=key.header,
        subject=Subject(**subject_of(key)),
        title=key.title,
        detail=describe(today, tracker),
        since=Since(tracker.began or tracker.crossed or 0, or_earlier=False),
        badness=-tracker.value if key.rule.kind in ("cold_spot", "low_superheat") else tracker.value,
        rule=key.rule,
        status=status,
    )


def _in_lines(found: list[Condition]) -> list[Condition]:
    alike = attrgetter("kind", "header", "severity", "state")
    lines = []
    for _, group in groupby(sorted(found, key=alike), key=alike):
        lines += _gathered(sorted(group, key=Condition.rank))
    return sorted(lines, key=Condition.rank)


def _gathered(group: list[Condition]) -> list[Condition]:
    """Many of a kind on one header take one line, so that they cannot bury the rest."""
    if len(group) <= _MOST_LISTED_APART:
        return group
    worst = group[0]
    together = replace(
        worst,
        title=f"{len(group)} {_PLURALS[worst.kind]}",
        detail=f"The worst is {worst.subject.id}: {worst.detail}",
        since=max(condition.since for condition in group),
        members=group,
    )
    return [together]


class _Finder:
    def __init__(self, today: Site, in_force: Site, window: Window) -> None:
        self._today = today
        self._window = window
        self._units = display_units(today)
        self._zones = topology(in_force).balanced
        self._muted_streams = {stream.id for stream in today.streams if stream.mute}
        self._stored = window.hours.starts >= window.pieces[0].hours.start
        self._mostly_filled = mostly_filled(in_force, window.last("balances", "filled_ratio"))

    def _held_back(self, condition: Condition) -> Condition:
        if not self._mostly_filled.get(condition.header):
            return condition
        detail = f"{condition.detail} Uncertain: most of this header's flow is estimated."
        return replace(condition, severity="notice", detail=detail)

    def headers(self) -> Iterator[Condition]:
        window = self._window
        share = window.of("balances", "unexplained_ratio")
        supply = window.of("balances", "supply")
        unbalanced = np.isnan(window.of("balances", "mass_imbalance"))
        for row, zone in enumerate(self._zones):
            if unbalanced[row, -1] and zone.is_metered:
                yield Condition(
                    rule=rules.NO_BALANCE,
                    kind="no_balance",
                    header=zone.name,
                    subject=Subject("header", zone.name),
                    title="No balance",
                    detail=f"{_sentence(window.last('balances', 'reason')[row])}.",
                    since=window.since(unbalanced[row] & self._stored, self._stored),
                )
            elif (size := abs(share[row, -1])) > zone.max_imbalance:
                way = "unaccounted for" if share[row, -1] > 0 else "more consumed than supplied"
                high = Condition(
                    rule=rules.STEAM_MISSING if share[row, -1] > 0 else rules.STEAM_IN_EXCESS,
                    kind="high_imbalance",
                    header=zone.name,
                    subject=Subject("header", zone.name),
                    title="High imbalance",
                    detail=f"{show(size * supply[row, -1], self._units.flow)} {way}: {show(size, PERCENT)} of supply, "
                    f"against a limit of {show(zone.max_imbalance, PERCENT, 0)}.",
                    since=window.since(np.abs(share[row]) > zone.max_imbalance, ~np.isnan(share[row])),
                    badness=size,
                )
                yield self._held_back(high)

    def shutdowns(self) -> Iterator[Condition]:
        state = self._window.of("balances", "state")
        for row, zone in enumerate(topology(self._window.site).zones):
            if state[row, -1] == HeaderState.SHUT_DOWN:
                yield Condition(
                    rule=rules.SHUT_DOWN,
                    kind="shut_down",
                    severity="notice",
                    header=zone.name,
                    subject=Subject("header", zone.name),
                    title=f"{zone.name} is shut down",
                    detail="It has no steam, so its other alarms are held back.",
                    since=self._window.since(
                        state[row] == HeaderState.SHUT_DOWN, np.isin(state[row], list(HeaderState))
                    ),
                )

    def calculated_flows(self) -> Iterator[Condition]:
        window = self._window
        for row, port in enumerate(topology(window.site).ports):
            if (reason := window.last("streams", "reason")[row]) and port.upstream is None:
                failed = window.of("streams", "failed", [row])[0]
                yield Condition(
                    rule=rules.METERS_DISAGREE,
                    kind="failing_meter",
                    header=port.header,
                    subject=Subject("stream", port.stream.id, port.header),
                    title=f"The meters of {port.stream.id} disagree",
                    detail=f"Its flow is {reason}. Check {', '.join(port.flow.tags)}.",
                    since=window.since(failed == 1, np.isfinite(failed)),
                )

    def segments(self) -> Iterator[Condition]:
        window = self._window
        unit = self._units.velocity
        flags = window.of("segments", "flag")
        speed = np.abs(window.last("segments", "velocity"))
        lowest, highest = velocity_limits(window.site)
        muted = {segment.id for segment in self._today.segments if segment.mute}
        for row, segment in enumerate(window.site.segments):
            if flags[row, -1] not in (Flag.COLD_SPOT, Flag.BOTTLENECK) or segment.id in muted:
                continue
            cold = flags[row, -1] == Flag.COLD_SPOT
            limit = f"below {show(lowest[row], unit, 0)}" if cold else f"above {show(highest[row], unit, 0)}"
            if not cold and speed[row] <= highest[row]:
                limit = "but by the model its pressure drop is too steep"
            flagged = Condition(
                rule=rules.COLD_SPOT if cold else rules.BOTTLENECK,
                kind="cold_spot" if cold else "bottleneck",
                header=segment.header,
                subject=Subject("segment", segment.id),
                title=f"{'Cold spot' if cold else 'Bottleneck'} in {segment.id}",
                detail=f"{show(speed[row], unit)}, {limit}. It joins {segment.from_node} and {segment.to_node}.",
                since=window.since(
                    flags[row] == flags[row, -1], np.isfinite(flags[row]) & (flags[row] != Flag.UNKNOWN)
                ),
                badness=-speed[row] if cold else speed[row],
            )
            yield self._held_back(flagged)

    def streams(self) -> Iterator[Condition]:
        window = self._window
        unit = self._units.temperature_difference
        low = window.of("streams", "low_superheat") == 1
        superheat = window.of("streams", "superheat")
        for row, port in enumerate(topology(window.site).ports):
            if low[row, -1] and port.stream.id not in self._muted_streams:
                limit = show(min_superheat(window.site, port), unit, 0)
                yield Condition(
                    rule=rules.LOW_SUPERHEAT,
                    kind="low_superheat",
                    severity="critical",
                    header=port.header,
                    subject=Subject("stream", port.stream.id, port.header),
                    title=f"Low superheat at {port.stream.id}",
                    detail=f"{show(superheat[row, -1], unit)} above saturation, against a limit of {limit}.",
                    since=window.since(low[row], ~np.isnan(superheat[row])),
                    badness=-superheat[row, -1],
                )

    def margins(self) -> Iterator[Condition]:
        """Low superheat by the model, unless a thermometer already shows it."""
        window = self._window
        margin = window.of("model_ports", "margin")
        measured_low = window.last("streams", "low_superheat")
        for row, port in enumerate(topology(window.site).ports):
            if margin[row, -1] < 0 and not measured_low[row] and port.stream.id not in self._muted_streams:
                short = show(-margin[row, -1], self._units.temperature_difference)
                likely = Condition(
                    rule=rules.LOW_MARGIN,
                    kind="low_margin",
                    header=port.header,
                    subject=Subject("stream", port.stream.id, port.header),
                    title=f"Low superheat likely at {port.stream.id}",
                    detail=f"By the model, it is {short} short of its limit.",
                    since=window.since(margin[row] < 0, ~np.isnan(margin[row])),
                    badness=-margin[row, -1],
                )
                yield self._held_back(likely)

    def model_headers(self) -> Iterator[Condition]:
        window = self._window
        today = self._today
        heat_loss = window.of("model_headers", "heat_loss")
        condensate = window.of("model_headers", "condensate")
        for row, header in enumerate(window.site.header_by_id):
            if isinstance(reason := window.last("model_headers", "reason")[row], str):
                yield Condition(
                    kind="no_model",
                    severity="notice",
                    header=header,
                    subject=Subject("header", header),
                    title="The model has no result",
                    detail=f"{_sentence(reason)}.",
                    since=window.since(np.isnan(heat_loss[row]) & self._stored, self._stored),
                )
            limits = today.header_limits(header) if header in today.header_by_id else today.limits
            for rule, total, limit, unit in (
                (rules.HIGH_HEAT_LOSS, heat_loss[row], limits.max_heat_loss, self._units.power),
                (rules.HIGH_CONDENSATE, condensate[row], limits.max_condensate, self._units.flow),
            ):
                if limit is not None and total[-1] > limit:
                    high = Condition(
                        rule=rule,
                        kind="high_loss",
                        header=header,
                        subject=Subject("header", header),
                        title=rule.title,
                        detail=f"{show(total[-1], unit, 2)} by the model, against a limit of {show(limit, unit, 2)}.",
                        since=window.since(total > limit, ~np.isnan(total)),
                    )
                    yield self._held_back(high)

    def tags(self) -> Iterator[Condition]:
        window = self._window
        cleaned = window.pieces[-1].cleaned
        rows = np.flatnonzero(cleaned.failing[:, -1])
        reasons = cleaned.reasons(rows, np.full(len(rows), len(cleaned.hours) - 1))
        failing = window.of("cleaned", "failing")
        rule = window.of("cleaned", "rule")
        for row, reason in zip(rows.tolist(), reasons, strict=True):
            channel = window.channels[cleaned.tags[row]]
            owner = f" at {stream.id}" if (stream := channel.uses[0].stream) else ""
            since = window.since(failing[row] == 1, np.isfinite(rule[row]) & (rule[row] != Rule.NO_SOURCE))
            substitute = SUBSTITUTES[Rule(int(rule[row, -1]))]
            yield Condition(
                rule=failure_rule(window.site, channel),
                kind="failing_meter",
                severity=failure_severity(window.site, channel),
                header=channel.header_id,
                subject=Subject("tag", channel.name),
                title=f"{channel.name} is failing",
                detail=f"{_sentence(channel.measures)}{owner}: {reason}. In its place: {substitute}.",
                since=since,
                badness=-since.hour,
            )


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:]
