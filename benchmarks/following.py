"""A poll that finds one new hour in a growing file of minutes: a week long, and a year long."""

import statistics
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv
from common import END, Report, process, timed

from connectors.files.options import ReadOptions
from connectors.files.source import FileSource
from connectors.protocol import Request
from monitor.clock import DAY, HOUR

TAGS = [f"FI{n:03}" for n in range(255)]
POLLS = 15


def append(path: Path, start: int, end: int) -> None:
    times = np.arange(start, end, 60).astype("datetime64[s]")
    values = np.random.default_rng(start).uniform(10, 99, (len(TAGS), len(times))).round(2)
    table = pa.table({"time": np.datetime_as_string(times), **dict(zip(TAGS, values, strict=True))})
    options = arrow_csv.WriteOptions(include_header=not path.exists(), quoting_style="none")
    with path.open("ab") as file:
        arrow_csv.write_csv(table, file, options)


def poll(folder: Path) -> int:
    """Reads on from the bookmark, and returns the number of new samples."""
    saved = folder / "bookmark.json"
    request = Request(TAGS, None, END * 1000, saved.read_text() if saved.exists() else None)
    samples = 0
    for batch in FileSource(folder, ["live.csv"], ReadOptions()).read(request):
        saved.write_text(batch.bookmark or "")
        samples += sum(map(len, batch.series.values()))
    return samples


def measure(folder: Path, days: int) -> tuple[float, float, float]:
    """The file's size in MB, a poll's median time in seconds, and the peak memory in MB of a process that polls."""
    folder.mkdir()
    path = folder / "live.csv"
    for day in range(END - days * DAY, END, DAY):
        append(path, day, day + DAY)
    process(__file__, folder, runs=1)
    seconds = []
    for hour in range(END, END + POLLS * HOUR, HOUR):
        append(path, hour, hour + HOUR)
        seconds.append(timed(lambda: check(poll(folder))))
    append(path, END + POLLS * HOUR, END + (POLLS + 1) * HOUR)
    memory = process(__file__, folder, runs=1)[1]
    assert poll(folder) == 0
    return path.stat().st_size / 1e6, statistics.median(seconds), memory


def check(samples: int) -> None:
    assert samples == 60 * len(TAGS)


def main() -> None:
    report = Report()
    with tempfile.TemporaryDirectory() as scratch:
        _, week_seconds, week_memory = measure(Path(scratch) / "week", 7)
        size, seconds, memory = measure(Path(scratch) / "year", 365)
    report.figure(f"a poll with one new hour on {size:.0f} MB, s", seconds)
    report.figure("  in times a week's file", seconds / week_seconds, at_most=1.5)
    report.figure("  peak memory, MB", memory)
    report.figure("  in times a week's file", memory / week_memory, at_most=1.1)
    report.finish()


if __name__ == "__main__":
    poll(Path(sys.argv[1])) if sys.argv[1:] else main()
