"""Takes a source's readings into the store."""

from connectors.protocol import Batch
from monitor.store.database import Database
from monitor.store.recomputation import outdate
from monitor.store.samples import add_samples


def record(database: Database, batch: Batch, origin: int | None) -> None:
    """Store a batch of samples together with the source's bookmark."""
    with database.writing() as db:
        outdate(db, add_samples(db, batch.series))
        db.put("bookmark", batch.bookmark)
        db.put("origin", origin)


def record_poll(database: Database, now: float, origin: int | None) -> None:
    """Note that the source has given all that it had at this moment."""
    with database.writing() as db:
        db.put("polled", now)
        db.put("origin", origin)
