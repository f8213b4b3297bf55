"""Writes a table in a form drawn at random, and reads it back."""

import csv
import io
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import openpyxl
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.exports import read

ZONE = ZoneInfo("Europe/Berlin")
TAGS = ["FI100", "PI 200.PV", "Température"]
STARTS = [
    datetime(2025, 3, 29, 20, tzinfo=UTC),
    datetime(2025, 10, 25, 20, tzinfo=UTC),
    datetime(2025, 7, 13, tzinfo=UTC),
]
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%y", "%b %d, %Y", "%Y/%m/%d"]
CLOCKS = ["%H:%M", "%H:%M:%S", "%I:%M:%S %p", "%H:%M:%S.0000000"]


def stamp_writer(random):
    """A function from an instant to its one or two cells."""
    date, clock = random.choice(DATES), random.choice(CLOCKS)
    return random.choice(
        [
            lambda t: [t.astimezone(ZONE).strftime(f"{date} {clock}")],
            lambda t: [t.astimezone(ZONE).strftime(f"{date} {clock}")],
            lambda t: [t.astimezone(ZONE).strftime(date), t.astimezone(ZONE).strftime(clock)],
            lambda t: [t.astimezone(ZONE).isoformat()],
            lambda t: [int(t.timestamp())],
            lambda t: [(t.astimezone(ZONE).replace(tzinfo=None) - datetime(1899, 12, 30)) / timedelta(1)],
        ]
    )


def lay_out(random, table, stamps):
    """The rows of titles and the rows of data."""
    spelt = {tag: random.choice([tag, tag.lower(), f" {tag} "]) for tag in TAGS}
    times = ["Date", "Time"][-len(stamps(STARTS[0])) :]
    instants = sorted({time for samples in table.values() for time in samples})
    layout = random.choice(["wide", "long", "paired"])
    if layout == "long":
        rows = [[spelt[tag], *stamps(t), table[tag][t], "Good"] for t in instants for tag in TAGS if t in table[tag]]
        return [["Tag", *times, "Value", "Quality"]], rows
    if layout == "paired":
        blank = [None] * (len(times) + 1)
        columns = [[[*stamps(t), v] for t, v in table[tag].items()] for tag in TAGS]
        rows = [
            [cell for c in columns for cell in (c[n] if n < len(c) else blank)] for n in range(max(map(len, columns)))
        ]
        return [[f"{spelt[tag].strip()} {word}" for tag in TAGS for word in (*times, "ValueY")]], rows
    titles = [[*times, *spelt.values()]]
    titles += [[*[None] * len(times), "t/h", "barg", "°C"]] * random.randrange(2)
    titles[:0] = [[*[None] * len(times), "Steam", "Steam", "Steam"]] * random.randrange(2)
    rows = [[*stamps(t), *(table[tag].get(t) for tag in TAGS)] for t in instants]
    rows.insert(
        random.randrange(1, len(rows) + 1), random.choice([[], ["Average", *[None] * (len(times) - 1), 1, 2, 3]])
    )
    return titles, rows


def as_text(random, rows):
    delimiter = random.choice(",;\t")
    marks = random.choice([str.maketrans("", "", ","), {}, str.maketrans(".,", ",."), str.maketrans(".,", ", ")])
    cell = lambda c: (f"{c:,.2f}" if c < 40_000 else repr(c)).translate(marks) if isinstance(c, float) else c  # noqa: E731
    text, width = io.StringIO(), max(map(len, rows)) * random.randrange(2)
    quoting, ending = random.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]), random.choice(["\n", "\r\n", "\r"])
    writer = csv.writer(text, delimiter=delimiter, lineterminator=ending, quoting=quoting)
    writer.writerows([*map(cell, row), *[None] * (width - len(row))] for row in rows)
    return text.getvalue().encode(random.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


def as_workbook(random, rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


@settings(max_examples=400)
@given(st.randoms(use_true_random=True))
def test_a_table_in_any_form_reads_back_the_same(tmp_path_factory, random):
    start, step = random.choice(STARTS), timedelta(minutes=random.choice([20, 60]))
    instants = [start + n * step for n in range(30)]
    value = lambda: "I/O Timeout" if random.random() < 0.05 else round(random.uniform(-5, 3000), 2)  # noqa: E731
    table = {tag: {time: value() for time in instants[: random.randint(24, 30)]} for tag in TAGS}

    titles, rows = lay_out(random, table, stamp_writer(random))
    heading = random.choice([[], [["Steam report"], []], [["Exported", "2025-11-01 08:00"], ["Site", "Works"], []]])
    margin = [None] * random.choice([0, 0, 2])
    rows = [[*margin, *row] if row else row for row in (*heading, *titles, *rows)]
    content = random.choice([as_text, as_text, as_text, as_workbook])(random, rows)

    found = read(tmp_path_factory.mktemp("form"), content, tags=TAGS, zone=ZONE)
    assert found == {tag: [(t.timestamp() * 1000, v) for t, v in samples.items()] for tag, samples in table.items()}, (
        rows[:6]
    )
