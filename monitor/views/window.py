"""The stored hours up to one hour, arranged by the names of that hour's site."""

from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from monitor.arrays import Floats, Mask
from monitor.clock import HOUR, Hours
from monitor.network.topology import topology
from monitor.pipeline import Results, best_segments, part_of
from monitor.simulation.results import model_nodes
from monitor.site.channels import channels
from monitor.site.model import Site
from monitor.store.database import Connection
from monitor.store.hours import read_results

_NAMES: dict[str, Callable[[Site], list[Hashable]]] = {
    "balances": lambda site: [*(zone.name for zone in topology(site).zones), None],
    "segments": lambda site: [segment.id for segment in site.segments],
    "streams": lambda site: [(port.stream.id, port.header) for port in topology(site).ports],
    "cleaned": lambda site: list(channels(site)),
    "model_nodes": lambda site: list(model_nodes(site)),
    "model_headers": lambda site: list(site.header_by_id),
}
_NAMES |= {"model_segments": _NAMES["segments"], "model_ports": _NAMES["streams"]}


def _part(results: Results, name: str) -> Any:
    return best_segments(results) if name == "segments" else part_of(results, name)


class Window:
    """`hour` must be stored. Earlier hours may be of other revisions, or not stored at all."""

    def __init__(self, db: Connection, hour: int, length: int) -> None:
        self.hours = Hours(hour + HOUR - length * HOUR, hour + HOUR)
        self.pieces = list(read_results(db, self.hours))
        self.site, self.revision = self.pieces[-1].site, self.pieces[-1].revision.id

    def names(self, part: str) -> list[Hashable]:
        return _NAMES[part](self.site)

    def of(self, part: str, field: str, rows: list[int] | None = None) -> Floats:
        """One array of a part of the results as [row, hour], with NaN where a row did not yet exist."""
        names = self.names(part) if rows is None else [self.names(part)[row] for row in rows]
        found = np.full((len(names), len(self.hours)), np.nan)
        for piece in (piece for piece in self.pieces if not part.startswith("model_") or piece.model):
            theirs = {name: row for row, name in enumerate(_NAMES[part](piece.site))}
            shared = [row for row, name in enumerate(names) if name in theirs]
            values = getattr(_part(piece, part), field)
            found[shared, piece.hours.within(self.hours)] = values[[theirs[names[row]] for row in shared]]
        return found

    def last(self, part: str, field: str) -> Any:
        """The same for the last hour alone."""
        found = _part(self.pieces[-1], part)
        return np.full(len(self.names(part)), np.nan) if found is None else getattr(found, field)[:, -1]

    def since(self, holds: Mask, known: Mask) -> tuple[int, bool]:
        """When what holds in the last hour began, and whether it may be older. An unknown hour does not end it."""
        broken = np.flatnonzero(known & ~holds)
        after = broken[-1] + 1 if len(broken) else 0
        return self.hours.start + int(after + np.argmax(holds[after:])) * HOUR, not len(broken)
