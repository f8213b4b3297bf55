"""The versions of the site file, and which of them governs which hours."""

import hashlib
import json
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from monitor.balance.headers import Balances
from monitor.balance.segments import SegmentFlows
from monitor.cleaning.result import Cleaned
from monitor.clock import EVER, Hours
from monitor.network.topology import topology
from monitor.pipeline import Streams
from monitor.simulation.results import ModelHeaders, ModelNodes, ModelPorts, ModelSegments, model_nodes
from monitor.site.channels import channels
from monitor.site.model import Site
from monitor.site_file.loader import parse_site
from monitor.store.database import Connection
from monitor.store.packing import Layout, layout_of


@dataclass(frozen=True)
class Revision:
    id: int
    site: Site
    layouts: dict[str, Layout]
    """For each blob column of the `hours` table."""


def _layouts(site: Site) -> dict[str, Layout]:
    shape = topology(site)
    modelled = {  # In single precision, which is finer than the model.
        "model_segments": layout_of(ModelSegments, [segment.id for segment in site.segments], "<f4"),
        "model_nodes": layout_of(ModelNodes, list(model_nodes(site)), "<f4"),
        "model_ports": layout_of(ModelPorts, [port.stream.id for port in shape.ports], "<f4"),
        "model_headers": layout_of(ModelHeaders, list(site.header_by_id), "<f4"),
    }
    return (modelled if site.has_heat_loss else {}) | {
        "balances": layout_of(Balances, [*(zone.name for zone in shape.zones), ""]),
        "segments": layout_of(SegmentFlows, [segment.id for segment in site.segments]),
        "streams": layout_of(Streams, [port.stream.id for port in shape.ports]),
        "cleaned": layout_of(Cleaned, list(channels(site))),
    }


def register(db: Connection, site: Site) -> int:
    """The number of this revision of the site, which is added if it is new."""
    document, layouts = json.dumps(site.document, sort_keys=True), json.dumps(_layouts(site))
    digest = hashlib.sha256(f"{document}{layouts}".encode()).hexdigest()
    db.execute("INSERT OR IGNORE INTO revisions VALUES (NULL, ?, ?, ?)", (digest, document, layouts))
    return int(db.one("SELECT id FROM revisions WHERE digest = ?", digest))


def load_revision(db: Connection, number: int) -> Revision:
    return _parsed(*db.execute("SELECT id, document, layout FROM revisions WHERE id = ?", (number,)).fetchone())


@lru_cache(maxsize=8)
def _parsed(number: int, document: str, layouts: str) -> Revision:
    return Revision(number, parse_site(json.loads(document), f"site revision {number}"), json.loads(layouts))


def revision_at(db: Connection, hour: int) -> int | None:
    number: int | None = db.one("SELECT revision FROM reigns WHERE start <= ? ORDER BY start DESC LIMIT 1", hour)
    return number


def assign(db: Connection, number: int, hours: Hours) -> None:
    """Let a revision govern some hours. `Hours(-EVER, EVER)` is all of them."""
    afterwards = revision_at(db, hours.end)
    db.execute("DELETE FROM reigns WHERE start BETWEEN ? AND ?", (hours.start, hours.end))
    if revision_at(db, hours.start) != number:
        db.execute("INSERT INTO reigns VALUES (?, ?)", (hours.start, number))
    if afterwards not in (None, number) and hours.end < EVER:
        db.execute("INSERT INTO reigns VALUES (?, ?)", (hours.end, afterwards))


def validity_periods(db: Connection, hours: Hours) -> list[tuple[Revision, Hours]]:
    """The hours, cut where the revision that governs them changes."""
    starts = [*db.execute("SELECT start, revision FROM reigns ORDER BY start"), (EVER, 0)]
    cut = [(n, Hours(start, end) & hours) for (start, n), (end, _) in pairwise(starts)]
    return [(load_revision(db, number), part) for number, part in cut if len(part)]
