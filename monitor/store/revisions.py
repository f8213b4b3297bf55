"""The versions of the site file, and which of them governs which hours."""

import hashlib
import json
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from monitor.clock import EVER, Hours
from monitor.results import GROUPS
from monitor.site.model import Site
from monitor.site_file.loader import parse_site
from monitor.store.database import Connection, DamagedError
from monitor.store.packing import Layout, layout_of


@dataclass(frozen=True)
class Revision:
    """A site file, with the fields and rows that the release which registered it stored for each hour."""

    id: int
    site: Site
    layouts: dict[str, Layout]
    """For each blob column of the `hours` table."""


def _layouts(site: Site) -> dict[str, Layout]:
    """The model's results are kept in single precision, which is finer than the model."""
    return {
        name: layout_of(group.result, group.row_names(site), "<f4" if group.is_modelled else "<f8")
        for name, group in GROUPS.items()
        if site.has_heat_loss or not group.is_modelled
    }


def register(db: Connection, site: Site) -> int:
    """The number of this revision of the site, which is added if it is new."""
    document = json.dumps(site.document, sort_keys=True)
    layouts = json.dumps(_layouts(site))
    digest = _digest(document, layouts)
    db.execute("INSERT OR IGNORE INTO revisions VALUES (NULL, ?, ?, ?)", (digest, document, layouts))
    return int(db.one("SELECT id FROM revisions WHERE digest = ?", digest))


def _digest(document: str, layouts: str) -> str:
    return hashlib.sha256(f"{document}{layouts}".encode()).hexdigest()


def up_to_date(db: Connection, revision: Revision) -> Revision:
    """The same site file with this release's fields and rows."""
    if revision.layouts == _layouts(revision.site):
        return revision
    return load_revision(db, register(db, revision.site))


def load_revision(db: Connection, number: int) -> Revision:
    query = "SELECT id, digest, document, layout FROM revisions WHERE id = ?"
    return _parsed(*db.execute(query, (number,)).fetchone())


@lru_cache(maxsize=8)
def _parsed(number: int, digest: str, document: str, layouts: str) -> Revision:
    if digest != _digest(document, layouts):
        raise DamagedError(f"revision {number} of the site file does not match its checksum")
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
    periods = []
    for (start, number), (end, _) in pairwise(starts):
        if len(period := Hours(start, end) & hours):
            periods.append((load_revision(db, number), period))
    return periods
