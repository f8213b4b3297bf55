"""The alarms of a period: conditions that are told together are one."""

from dataclasses import dataclass

from monitor.alarms.annunciator import Annunciator, Return
from monitor.alarms.rules import SEVERITIES, Key
from monitor.alarms.tracker import Annunciation, News
from monitor.clock import ALWAYS, HOUR, Hours
from monitor.results import Results
from monitor.site.model import Site


@dataclass(frozen=True, kw_only=True)
class Alarm:
    """One time that an operator is told something."""

    start: int
    """The end of the hour that completes its on-delay."""
    end: int | None
    """When the last of its members returned to normal; `None` if one has not."""
    kind: str
    severity: str
    header: str
    subjects: tuple[str, ...]
    cause: News


class AlarmLog:
    """Collects the alarms that start in `period`. It should be given the results before that too."""

    def __init__(self, site: Site, period: Hours = ALWAYS) -> None:
        self.annunciator = Annunciator(site)
        self._period = period
        self._groups: list[list[Annunciation]] = []
        self._latest: dict[tuple[str, str], list[Annunciation]] = {}
        self._returned: dict[tuple[Key, int], int] = {}

    def add(self, results: Results) -> None:
        """Takes the next piece of the history."""
        for event in self.annunciator.add(results):
            if isinstance(event, Return):
                self._returned[event.key, event.occurrence] = event.time
                continue
            alike = event.point.key.rule.kind, event.point.key.header
            group = self._latest.get(alike)
            if group is None or not _belongs_to(event, group):
                group = []
                self._latest[alike] = group
                self._groups.append(group)
            group.append(event)

    def alarms(self) -> list[Alarm]:
        """The earliest first."""
        period = self._period
        found = [self._alarm(group) for group in self._groups if period.start < group[0].time <= period.end]
        return sorted(found, key=lambda alarm: (alarm.start, alarm.header, alarm.kind))

    def _alarm(self, group: list[Annunciation]) -> Alarm:
        first = group[0]
        ends = [self._returned.get((member.point.key, member.occurrence)) for member in group]
        return Alarm(
            start=first.time,
            end=None if None in ends else max(filter(None, ends)),
            kind=first.point.key.rule.kind,
            severity=min((member.point.severity for member in group), key=SEVERITIES.index),
            header=first.point.key.header,
            subjects=tuple(sorted({member.point.key.subject for member in group})),
            cause=min((member.cause for member in group), key=list(News).index),
        )


def _belongs_to(told: Annunciation, group: list[Annunciation]) -> bool:
    """Of pipes that cross together, those just beyond their limit take an hour longer than those far beyond it."""
    start = group[0].time
    is_member = any(member.point.key == told.point.key for member in group)
    return told.time == start or (told.time - start <= HOUR and told.crossed < start and not is_member)
