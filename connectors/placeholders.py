"""Holds back the rows that a table was filled with ahead of their time, such as zeros for the rest of the week.

A historian does not say when a row was written. But one that is there before its time is no reading, and if it is
unchanged when its time has come, and no tag has anything newer, the plant has said nothing.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from connectors.series import Series


@dataclass
class Placeholders:
    """What has been seen ahead of its time."""

    values: dict[str, float | str | None] = field(default_factory=dict)
    """The one value of each tag's rows; `None` where they vary, as a forecast's do."""
    until: int = 0
    """The time of the last such row, in milliseconds since 1970 UTC."""

    def learn(self, ahead: Mapping[str, Series]) -> None:
        """Notes samples whose time has not yet come."""
        for tag, series in ahead.items():
            if distinct := {value for _, value in series.pairs()}:
                self.values[tag] = distinct.pop() if len(distinct) == 1 else None
                self.until = max(self.until, int(series.times[-1]))

    def split(self, found: Mapping[str, Series], known_to: int) -> tuple[dict[str, Series], dict[str, Series]]:
        """The samples up to the last that is news, and the rest, which only a later one can prove to be readings.

        `known_to` is the time of the last news so far.
        """
        varying = sum(value is None for value in self.values.values())
        if 2 * varying >= len(self.values):  # Those are real readings, ahead of a clock that is wrong.
            return dict(found), {}
        cut = 1 + max([known_to, *(self._last_news(tag, series) for tag, series in found.items())])
        given = {tag: series[series.times < cut] for tag, series in found.items()}
        held = {tag: series[series.times >= cut] for tag, series in found.items()}
        return _not_empty(given), _not_empty(held)

    def _last_news(self, tag: str, series: Series) -> int:
        if tag in self.values:
            value = self.values[tag]
            is_news = series.times > self.until
            if value is not None:
                is_news |= (series.all_notes() if isinstance(value, str) else series.values) != value
            series = series[is_news]
        return int(series.times[-1]) if len(series) else 0


def _not_empty(samples: Mapping[str, Series]) -> dict[str, Series]:
    return {tag: series for tag, series in samples.items() if len(series)}
