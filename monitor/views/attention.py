"""What needs attention in an hour, the gravest first."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from monitor.arrays import Mask
from monitor.balance.ports import min_superheat
from monitor.balance.segments import Flag, velocity_limits
from monitor.cleaning.result import Rule
from monitor.network.topology import topology
from monitor.site.channels import Measures, channels
from monitor.site.model import Site
from monitor.summaries.tallies import SUBSTITUTES
from monitor.units.display import PERCENT, display_units, show
from monitor.views.plain import Json
from monitor.views.window import Window

_SEVERITIES = ("critical", "warning", "notice")
_PLURALS = {
    "low_superheat": "streams with little superheat",
    "low_margin": "streams with little superheat, by the model",
    "cold_spot": "cold spots",
    "no_balance": "",
    "bottleneck": "bottlenecks",
    "high_imbalance": "",
    "high_loss": "",
    "failing_meter": "failing instruments",
    "no_model": "",
}
"""The kinds in their order of rank, with the words for a group of them."""
_MOST_LISTED_APART = 3


@dataclass
class Item:
    kind: str
    severity: str
    header: str
    subject: tuple[str, str]
    """Its kind and id, as the history route takes them."""
    title: str
    detail: str
    since: tuple[int, bool]
    badness: float = 0.0
    members: list["Item"] = field(default_factory=list)

    def rank(self) -> tuple[int, int, float]:
        return _SEVERITIES.index(self.severity), list(_PLURALS).index(self.kind), -self.badness

    def as_json(self, site: Site) -> Json:
        return {
            "kind": self.kind,
            "severity": self.severity,
            "header": self.header,
            "subject": {"kind": self.subject[0], "id": self.subject[1]},
            "title": self.title,
            "detail": self.detail,
            "since": site.clock.label(self.since[0]),
            "since_or_earlier": self.since[1],
            "members": [member.as_json(site) for member in self.members],
        }


def needing_attention(today: Site, in_force: Site, window: Window) -> list[Item]:
    """`today` gives the units and the mutes, and `in_force` the headers' limits."""
    finder = _Finder(today, in_force, window)
    items = [
        *finder.headers(),
        *finder.segments(),
        *finder.streams(),
        *finder.margins(),
        *finder.model_headers(),
        *finder.tags(),
    ]

    def alike(item: Item) -> tuple[str, str, str]:
        return item.kind, item.header, item.severity

    groups = (sorted(group, key=Item.rank) for _, group in groupby(sorted(items, key=alike), key=alike))
    return sorted((item for group in groups for item in _gathered(group)), key=Item.rank)


def _gathered(group: list[Item]) -> list[Item]:
    """Many of a kind on one header take one line, so that they cannot bury the rest."""
    if len(group) <= _MOST_LISTED_APART:
        return group
    worst, newest = group[0], max(item.since for item in group)
    title, detail = f"{len(group)} {_PLURALS[worst.kind]}", f"The worst is {worst.subject[1]}: {worst.detail}"
    return [Item(worst.kind, worst.severity, worst.header, worst.subject, title, detail, newest, worst.badness, group)]


class _Finder:
    def __init__(self, today: Site, in_force: Site, window: Window) -> None:
        self._today, self._window, self._units = today, window, display_units(today)
        self._zones = topology(in_force).zones
        shares = zip(self._zones, window.last("balances", "estimated_ratio"), strict=False)
        self._doubtful = {name for z, share in shares if share > z.max_estimated for name in (z.name, *z.headers)}

    def _held_back(self, item: Item) -> Item:
        if item.header in self._doubtful:
            item.severity, item.detail = "notice", f"{item.detail} Doubtful: most of this header's flow is estimated."
        return item

    def headers(self) -> Iterator[Item]:
        window, flow = self._window, self._units.flow
        share, supply = window.of("balances", "unexplained_ratio"), window.of("balances", "supply")
        for n, zone in enumerate(self._zones):
            subject = "header", zone.name
            if np.isnan(supply[n, -1]) and zone.is_metered:
                since = window.since(np.isnan(supply[n]) & self._stored(), self._stored())
                reason = window.last("balances", "reason")[n]
                yield Item("no_balance", "warning", zone.name, subject, "No balance", f"{_sentence(reason)}.", since)
            elif abs(share[n, -1]) > zone.max_imbalance:
                way = "unaccounted for" if share[n, -1] > 0 else "more consumed than supplied"
                size = abs(share[n, -1])
                detail = (
                    f"{show(size * supply[n, -1], flow)} {way}: {show(size, PERCENT)} of supply, "
                    f"against a limit of {show(zone.max_imbalance, PERCENT, 0)}."
                )
                since = window.since(np.abs(share[n]) > zone.max_imbalance, ~np.isnan(share[n]))
                yield self._held_back(
                    Item("high_imbalance", "warning", zone.name, subject, "High imbalance", detail, since, size)
                )

    def _stored(self) -> Mask:
        return self._window.hours.starts >= self._window.pieces[0].hours.start

    def segments(self) -> Iterator[Item]:
        window, unit = self._window, self._units.velocity
        flags, speed = window.of("segments", "flag"), np.abs(window.last("segments", "velocity"))
        lowest, highest = velocity_limits(window.site)
        muted = {segment.id for segment in self._today.segments if segment.mute}
        for n, segment in enumerate(window.site.segments):
            if flags[n, -1] not in (Flag.COLD_SPOT, Flag.BOTTLENECK) or segment.id in muted:
                continue
            cold = flags[n, -1] == Flag.COLD_SPOT
            limit = f"below {show(lowest[n], unit, 0)}" if cold else f"above {show(highest[n], unit, 0)}"
            item = Item(
                "cold_spot" if cold else "bottleneck",
                "warning",
                segment.header,
                ("segment", segment.id),
                f"{'Cold spot' if cold else 'Bottleneck'} in {segment.id}",
                f"{show(speed[n], unit)}, {limit}. It joins {segment.from_node} and {segment.to_node}.",
                window.since(flags[n] == flags[n, -1], flags[n] < Flag.UNKNOWN),
                -speed[n] if cold else speed[n],
            )
            yield self._held_back(item)

    def streams(self) -> Iterator[Item]:
        window, unit = self._window, self._units.temperature_difference
        low, superheat = window.of("streams", "low_superheat") == 1, window.of("streams", "superheat")
        muted = {stream.id for stream in self._today.streams if stream.mute}
        for n, port in enumerate(topology(window.site).ports):
            if low[n, -1] and (name := port.stream.id) not in muted:
                limit = show(min_superheat(window.site, port), unit, 0)
                detail = f"{show(superheat[n, -1], unit)} above saturation, against a limit of {limit}."
                since, title = window.since(low[n], ~np.isnan(superheat[n])), f"Little superheat at {name}"
                yield Item(
                    "low_superheat", "critical", port.header, ("stream", name), title, detail, since, -superheat[n, -1]
                )

    def margins(self) -> Iterator[Item]:
        """Where a thermometer says the same, it has said enough."""
        window, margin = self._window, self._window.of("model_ports", "margin")
        measured_low, muted = window.last("streams", "low_superheat"), {s.id for s in self._today.streams if s.mute}
        for n, port in enumerate(topology(window.site).ports):
            if margin[n, -1] < 0 and not measured_low[n] and (name := port.stream.id) not in muted:
                short = show(-margin[n, -1], self._units.temperature_difference)
                detail = f"By the model, it is {short} short of its limit."
                since, title = window.since(margin[n] < 0, ~np.isnan(margin[n])), f"Little superheat likely at {name}"
                yield self._held_back(
                    Item("low_margin", "warning", port.header, ("stream", name), title, detail, since, -margin[n, -1])
                )

    def model_headers(self) -> Iterator[Item]:
        window, units = self._window, self._units
        totals = {name: window.of("model_headers", name) for name in ("heat_loss", "condensate")}
        for n, header in enumerate(window.site.header_by_id):
            limits, subject = (
                self._today.header_limits(header) if header in self._today.header_by_id else self._today.limits,
                ("header", header),
            )
            if isinstance(reason := window.last("model_headers", "reason")[n], str):
                since = window.since(np.isnan(totals["heat_loss"][n]) & self._stored(), self._stored())
                yield Item(
                    "no_model", "notice", header, subject, "The model has no result", f"{_sentence(reason)}.", since
                )
            for name, limit, unit in (
                ("heat_loss", limits.max_heat_loss, units.power),
                ("condensate", limits.max_condensate, units.flow),
            ):
                if limit is not None and totals[name][n, -1] > limit:
                    detail = (
                        f"{show(totals[name][n, -1], unit, 2)} by the model, against a limit of {show(limit, unit, 2)}."
                    )
                    since = window.since(totals[name][n] > limit, ~np.isnan(totals[name][n]))
                    yield self._held_back(
                        Item("high_loss", "warning", header, subject, f"High {name.replace('_', ' ')}", detail, since)
                    )

    def tags(self) -> Iterator[Item]:
        window, cleaned = self._window, self._window.pieces[-1].cleaned
        rows = np.flatnonzero(cleaned.estimated[:, -1])
        reasons = cleaned.reasons(rows, np.full(len(rows), len(cleaned.hours) - 1))
        failing, rule = (window.of("cleaned", name, rows.tolist()) for name in ("estimated", "rule"))
        for n, row in enumerate(rows.tolist()):
            channel = channels(window.site)[cleaned.tags[row]]
            owner = f" at {stream.id}" if (stream := channel.uses[0].stream) else ""
            since = window.since(failing[n] == 1, rule[n] < Rule.NO_SOURCE)
            stand_in = SUBSTITUTES[Rule(int(rule[n, -1]))]
            yield Item(
                "failing_meter",
                "warning" if channel.measures is Measures.FLOW else "notice",
                channel.header_id,
                ("tag", channel.name),
                f"{channel.name} is failing",
                f"{_sentence(channel.measures)}{owner}: {reasons[n]}. In its place: {stand_in}.",
                since,
                -since[0],
            )


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:]
