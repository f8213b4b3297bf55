"""The user's own query as a source of readings."""

import time
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import chain

from connectors.damage import read_isolating
from connectors.historian import HOUR_MS, Historian, Pacing, chunked
from connectors.protocol import TagInfo
from connectors.series import Series
from connectors.sql.client import Query, SqlClient
from connectors.sql.rows import Qualities, Row, rows_by_tag
from connectors.sql.times import RowClock, forget_nights
from connectors.values import moment

_TAGS_PER_QUERY = 500
"""Oracle allows 1,000 in a list, and SQL Server 2,100 parameters."""
_SEARCHED_DAYS = 400
"""How far back a tag's last row is looked for: over a year, for seasonal meters. This project's own judgement."""
_LONGEST_STEP_MS = 16 * 24 * HOUR_MS
"""The longest period in one query of that search. This project's own judgement."""
_HOURS_AROUND_CHANGE = 2
"""The repeated hour, and one to spare."""


class SqlSource(Historian):
    """Runs the query for each period and group of tags."""

    def __init__(self, client: SqlClient, query: Query, pacing: Pacing) -> None:
        super().__init__(repr((*client.identity, query.text.split(), query.zone.key, query.good_quality)), pacing)
        self._client = client
        self._query = query
        self._qualities = Qualities(query.good_quality)

    def samples(self, tags: Sequence[str], start: int, end: int) -> Mapping[str, Series]:
        period = range(start, end)
        rows, refused = read_isolating(tags, partial(self._rows, period=period))
        self._leave_out(refused, tags)
        return self._series(rows, period)

    def describe(self, tags: Sequence[str], before: int) -> dict[str, TagInfo]:
        """The query can only be asked for a period, so ever earlier ones are tried."""
        found: dict[str, TagInfo] = {}
        end = before
        step = 2 * HOUR_MS
        while (rest := [tag for tag in tags if tag not in found]) and before - end < _SEARCHED_DAYS * 24 * HOUR_MS:
            period = range(end - step, end)
            rows, refused = read_isolating(rest, partial(self._rows, period=period))
            if end == before:  # A refusal of old data alone does not show that the query is at fault.
                self._leave_out(refused, tags)
            found |= {tag: TagInfo(False, remark=reason) for tag, reason in refused.items()}
            for tag, series in self._series(rows, period).items():
                unit = str(rows[tag][-1].get("unit") or "").strip() or None
                found[tag] = TagInfo(True, series[-1:].pairs()[0], unit)
            end -= step
            step = min(4 * step, _LONGEST_STEP_MS)
        return {tag: found.get(tag, TagInfo(False, remark=f"no rows in {_SEARCHED_DAYS} days")) for tag in tags}

    def close(self) -> None:
        """No connection is kept open."""

    def _needs_context(self, now: int) -> bool:
        """Around a change of the clock, the order of the rows tells which hour each belongs to."""
        moments = (moment(now + hours * HOUR_MS) for hours in (-_HOURS_AROUND_CHANGE, _HOURS_AROUND_CHANGE))
        return len({each.astimezone(self._query.zone).utcoffset() for each in moments}) > 1

    def _rows(self, tags: Sequence[str], period: range) -> dict[str, list[Row]]:
        takes_list = self._query.takes_list
        groups = chunked(tags, _TAGS_PER_QUERY if takes_list else 1)
        by_tag: dict[str, list[Row]] = {}
        for group, result in zip(groups, self._client.select(groups, period), strict=True):
            by_tag |= rows_by_tag(result, group, needs_tag=takes_list)
        return by_tag

    def _series(self, by_tag: Mapping[str, Sequence[Row]], period: range) -> dict[str, Series]:
        """The samples of each tag that has some in the period."""
        if warning := self._qualities.learn(list(chain.from_iterable(by_tag.values()))):
            self._damage.add(warning)
        now = self._poll.now if self._poll else round(time.time() * 1000)
        memory = self._poll.progress.kept if self._poll else {}
        clock = RowClock(self._query.zone, period, now, memory)
        found = {}
        for tag, rows in by_tag.items():
            samples = clock.samples(tag, [(row["time"], self._qualities.value(row)) for row in rows])
            if series := Series.of(samples).between(period.start, period.stop):
                found[tag] = series
        forget_nights(memory, before=now - self._pacing.lookback)
        for tag, warning in clock.warnings:
            self._damage.add(warning, tag)
        return found
