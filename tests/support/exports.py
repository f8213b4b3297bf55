"""Reads made-up exports."""

from datetime import UTC, datetime

from connectors.files.options import ReadOptions
from connectors.files.source import FileSource, merged


def utc(text):
    return round(datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp() * 1000)


def exports_of(folder, content, tags=("A", "B"), name="data.csv", **options):
    if content is not None:
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return FileSource(folder, [name], ReadOptions(**options)).exports(tags)


def read(folder, content, **options):
    """{tag: [(milliseconds, number or text)]}"""
    return {tag: series.pairs() for tag, series in merged(exports_of(folder, content, **options)).items()}
