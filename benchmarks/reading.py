"""Reading long-format rows against their number, and a clean wide file against pandas."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv as arrow_csv
from common import END, Report, process, refinery, timed

from connectors.files.options import ReadOptions
from connectors.files.reader import read_file

TAGS = [f"FI{n:03}" for n in range(250)]
READ = (
    "import sys, pathlib; from connectors.files import options, reader;"
    "(found,) = reader.read_file(pathlib.Path(sys.argv[1]), [f'FI{n:03}' for n in range(250)], options.ReadOptions());"
    "assert sum(map(len, found.series.values())) == int(sys.argv[2])"
)


def long_file(path: Path, rows: int) -> Path:
    """Write an export in long format, with a row for each tag and minute."""
    minutes = pd.to_datetime(END - 60 * np.arange(rows // len(TAGS))[::-1], unit="s").strftime("%d/%m/%Y %H:%M:%S")
    row = np.arange(rows)
    columns = {
        "Tag": pa.array(TAGS).take(row % len(TAGS)),
        "Time": pa.array(minutes).take(row // len(TAGS)),
        "Value": np.random.default_rng(1).uniform(0, 100, rows).round(3),
        "Quality": pa.array(["Good", "Bad"]).take((row % 1009 == 0).astype(int)),
    }
    arrow_csv.write_csv(pa.table(columns), path, arrow_csv.WriteOptions(quoting_style="none"))
    return path


def main() -> None:
    report = Report()
    with tempfile.TemporaryDirectory() as scratch:
        small, large = (process("-c", READ, long_file(Path(scratch) / "a.csv", n), n) for n in (10**6, 10**7))
        report.figure("ten million long rows, s", large.seconds)
        report.figure("  in times one million", large.seconds / small.seconds, at_most=10)
        report.figure("  peak memory, MB", large.megabytes)
        report.figure("  in times one million", large.megabytes / small.megabytes, at_most=10)
        refinery(Path(scratch))
        path = next(Path(scratch).glob("readings/*"))
        tags = list(pd.read_csv(path, nrows=0).columns[1:])
        ours = min(timed(lambda: read_file(path, tags, ReadOptions())) for _ in range(7))
        theirs = min(timed(lambda: pd.read_csv(path, parse_dates=["time"], low_memory=False)) for _ in range(7))
        report.figure("a clean refinery-year, s", ours)
        report.figure("  in times pandas.read_csv", ours / theirs)
    report.finish()


if __name__ == "__main__":
    main()
