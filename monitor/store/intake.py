"""Takes a source's readings into the store."""

import logging
from dataclasses import replace

from connectors.protocol import Batch, Occasion
from monitor.site.model import Site
from monitor.store.database import Connection, Database
from monitor.store.precedence import Merge, merge_from_historian
from monitor.store.provenance import Provenance
from monitor.store.recomputation import outdate, outdate_from
from monitor.store.unit_changes import in_stored_units
from monitor.store.versions import TagDays

log = logging.getLogger(__name__)


def record(database: Database, site: Site, batch: Batch, origin: int | None) -> None:
    """Store a batch of samples together with the source's bookmark."""
    with database.writing() as db:
        days = TagDays(db)
        provenance = Provenance(db)
        for delivery in batch.deliveries:
            restated = replace(delivery, series=in_stored_units(db, site, delivery.series))
            merge = Merge(restated, provenance, days)
            if merge.run() and merge.overruled and delivery.occasion is Occasion.CHANGED:
                text = "%s: %d of its values are not used, since they have been corrected or dropped."
                log.info(text, delivery.file, merge.overruled)
        for tag, series in () if batch.deliveries else in_stored_units(db, site, batch.series).items():
            if len(series):
                merge_from_historian(days, tag, series)
        outdate(db, days.save())
        db.put("bookmark", batch.bookmark)
        _put_origin(db, origin)


def record_poll(database: Database, now: float, origin: int | None) -> None:
    """Note that the source has given all that it had at this moment."""
    with database.writing() as db:
        db.put("polled", now)
        _put_origin(db, origin)


def _put_origin(db: Connection, origin: int | None) -> None:
    """An earlier start may call for earlier hours, of samples that are stored already."""
    before = db.get("origin")
    if before is not None and (origin is None or origin < before):
        outdate_from(db, before)
    db.put("origin", origin)
