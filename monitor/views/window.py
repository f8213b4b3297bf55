"""The stored hours up to one hour, arranged by the names of that hour's site."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from monitor.arrays import Floats, Mask, matching_rows
from monitor.clock import HOUR, Hours
from monitor.fields import TEXT, Shown, shown_fields
from monitor.results import GROUPS, Results, best_segments
from monitor.site.channels import channels
from monitor.store.database import Connection
from monitor.store.hours import read_results
from monitor.views.plain import Json, field_values


class Since(NamedTuple):
    hour: int
    or_earlier: bool


def _part(results: Results, group: str) -> Any:
    return best_segments(results) if group == "segments" else GROUPS[group].of(results)


class Window:
    """`hour` must be stored. Earlier hours may be of other revisions, or not stored at all."""

    def __init__(self, db: Connection, hour: int, length: int) -> None:
        self.hours = Hours(hour + HOUR - length * HOUR, hour + HOUR)
        stored = list(read_results(db, self.hours))
        self.pieces: Sequence[Results] = stored
        self.site = self.pieces[-1].site
        self.channels = channels(self.site, hour)
        self.revision = stored[-1].revision.id

    def of(self, group: str, field: str, rows: list[int] | None = None) -> Floats:
        """One field of a group of results as [row, hour], with NaN where a row did not yet exist."""
        names = GROUPS[group].row_names(self.site)
        found = np.full((len(names), len(self.hours)), np.nan)
        for piece in self.pieces:
            if (part := _part(piece, group)) is not None:
                our_rows, their_rows = matching_rows(names, GROUPS[group].row_names(piece.site))
                found[our_rows, piece.hours.within(self.hours)] = getattr(part, field)[their_rows]
        return found if rows is None else found[rows]

    def last(self, group: str, field: str) -> Any:
        """The same for the last hour alone."""
        part = _part(self.pieces[-1], group)
        return np.full(len(GROUPS[group].row_names(self.site)), np.nan) if part is None else getattr(part, field)[:, -1]

    def rows(self, group: str) -> list[Json]:
        """For each row, the last hour's values of the fields that the group declares for the API."""
        fields = shown_fields(GROUPS[group].result, Shown.API)
        columns = {field.column: field_values(field, self.last(group, field.attribute)) for field in fields}
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def history(self, group: str, row: int) -> Json:
        """The same fields, but for texts, for one row and every hour."""
        fields = [field for field in shown_fields(GROUPS[group].result, Shown.API) if field.type != TEXT]
        return {field.column: field_values(field, self.of(group, field.attribute, [row])[0]) for field in fields}

    def since(self, holds: Mask, known: Mask) -> Since:
        """When what holds in the last hour began, and whether it may be older. An unknown hour does not end it."""
        broken = np.flatnonzero(known & ~holds)
        after = broken[-1] + 1 if len(broken) else 0
        return Since(self.hours.start + int(after + np.argmax(holds[after:])) * HOUR, or_earlier=not len(broken))
