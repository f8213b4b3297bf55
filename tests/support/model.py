"""Runs the model on small sites."""

import pyarrow as pa

from monitor.clock import Hours
from monitor.pipeline import Modelling, compute_in_pieces
from monitor.readings.context import in_memory
from monitor.readings.hourly import span
from monitor.tables.catalogue import MODEL_TABLES, build_tables
from monitor.tables.columns import decoded
from tests.support.plants import HOUR, START, hourly


def solve(plant, columns=None):
    samples = hourly(columns or {})
    hours = span(plant, samples) if columns else Hours(START, START + HOUR)
    (results,) = compute_in_pieces(plant, in_memory(samples), hours, modelling=Modelling.ALWAYS)
    return results


def model_tables(plant, columns=None):
    """nodes, segments, streams and headers, each indexed by its name."""
    tables = build_tables(MODEL_TABLES, plant, [solve(plant, columns)])
    frames = [pa.concat_tables([decoded(table)]).to_pandas() for _, table in tables]
    return [frame.set_index(key) for frame, key in zip(frames, ("node", "segment", "stream", "header"), strict=True)]


def holder(node="A", pressure="1 MPaa", id="plant", header="H", **more):
    return {"id": id, "header": header, "node": node, "role": "supply", "pressure": pressure, **more}
