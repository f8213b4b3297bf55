"""The daily diagnoses, each a JSON document under its window."""

import json
from typing import Any

from monitor.clock import Hours
from monitor.store.database import Connection
from monitor.store.packing import compress, decompress


def write_diagnosis(db: Connection, window: Hours, record: dict[str, Any]) -> None:
    data = compress(json.dumps(record, allow_nan=False).encode())
    db.execute("REPLACE INTO diagnoses VALUES (?, ?, ?)", (window.end, window.start, data))


def read_diagnosis(db: Connection, period: Hours) -> dict[str, Any] | None:
    """Of those whose windows meet the period, the one that ends nearest to its end."""
    query = "SELECT record FROM diagnoses WHERE until > ? AND since < ? ORDER BY abs(until - ?) LIMIT 1"
    data = db.one(query, period.start, period.end, period.end)
    return None if data is None else dict(json.loads(decompress(data)))
