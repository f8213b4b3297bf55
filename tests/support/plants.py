"""Small sites and their readings."""

import os
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pytest
import yaml

from connectors.series import Series
from monitor.pipeline import compute_in_pieces
from monitor.readings.context import in_memory
from monitor.readings.hourly import span
from monitor.site_file.loader import parse_site
from monitor.tables.catalogue import BALANCE_TABLES, build_tables
from monitor.tables.columns import decoded

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "config" / "example"
START = int(datetime(2025, 1, 6, tzinfo=UTC).timestamp())
HOUR = 3600


def unavailable(reason):
    """Skips the test, except under .ci/run, where everything must run."""
    (pytest.fail if os.environ.get("STEAM_TESTS_STRICT") else pytest.skip)(reason)


def field_data(name):
    path = Path(os.environ.get("STEAM_FIELD_DATA", ROOT.parent / "shared" / "field-data")) / name
    if not path.is_file():
        unavailable(f"{name} is not in the folder that STEAM_FIELD_DATA names (see docs/development.md)")
    return path


def tag(name, unit="t/h", **more):
    return {"tag": name, "unit": unit, **more}


def stream(id, role, flow, header="H", **more):
    return {"id": id, "header": header, "role": role, "flow": flow, **more}


def pipe(id, start, end, length="100 m", bore="200 mm", header="H", **more):
    return {
        "id": id,
        "header": header,
        "from": start,
        "to": end,
        "length": length,
        "inner_diameter": bore,
        **more,
    }


def header(id="H", pressure="1 MPaa", temperature="250 degC", **more):
    return {"id": id, "pressure": pressure, "temperature": temperature, **more}


def document(streams, **more):
    return {"name": "Test", "timezone": "UTC", "headers": [header()], "streams": streams, **more}


def site(streams, **more):
    return parse_site(document(streams, **more))


def one_meter(flow=None, **consumer):
    """A sound supply meter `S`, and a consumer whose meter `F` is the one under test."""
    return [stream("in", "supply", tag("S")), stream("out", "consumer", flow or tag("F"), **consumer)]


def wobbling(level, hours):
    """Never identical from one hour to the next, and with a mean of `level` over any even number of hours."""
    return [level * (1.01 if n % 2 else 0.99) for n in range(hours)]


def hourly(columns, start=START):
    """Samples from lists of hourly values: a number, a historian's text, or None for no sample."""
    return {
        name: Series.of(((start + n * HOUR) * 1000, value) for n, value in enumerate(values) if value is not None)
        for name, values in columns.items()
    }


def tables_of(plant, pieces):
    found = {}
    for name, table in build_tables(BALANCE_TABLES, plant, pieces):
        found.setdefault(name, []).append(decoded(table))
    return {name: pa.concat_tables(parts).to_pandas() for name, parts in found.items()}


def run(plant, columns, start=START):
    """The pipeline's tables for hourly values."""
    samples = hourly(columns, start)
    return tables_of(plant, compute_in_pieces(plant, in_memory(samples), span(plant, samples)))


def write_site(folder, data):
    path = folder / "site.yaml"
    path.write_text(yaml.safe_dump(data, sort_keys=False), encoding="utf-8")
    return path


def csv_text(columns, start=START, step=HOUR):
    hours = len(next(iter(columns.values())))
    times = [datetime.fromtimestamp(start + n * step, UTC).isoformat() for n in range(hours)]
    return pd.DataFrame({"time": times, **columns}, dtype=object).to_csv(index=False, lineterminator="\n")
