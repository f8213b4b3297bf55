"""Random readings with every kind of fault, and a site to go with them."""

import numpy as np

from tests.support.plants import document, pipe, stream, tag

SITE = document(
    [
        stream("boiler", "supply", tag("S"), node="A", temperature=tag("T", "degC"), primary=True),
        stream(
            "crude",
            "consumer",
            tag("F"),
            node="B",
            feed={"tag": "Q"},
            pressure=tag("P", "barg", on_change=True),
        ),
        stream("tanks", "consumer", tag("K", "kg/h", max=20_000), node="C"),
    ],
    segments=[pipe("1", "A", "B"), pipe("2", "A", "C", "300 m"), pipe("3", "B", "C", bore="100 mm")],
    timezone="Europe/Berlin",
)
_LEVELS = {"S": 30.0, "F": 18.0, "K": 6000.0, "Q": 400.0, "T": 250.0, "P": 9.0}


def faulty_columns(seed, hours, longest=60):
    """Hourly values. Faults favour the lengths at which a rule changes its mind."""
    random = np.random.default_rng(seed)
    columns = {name: (level * random.uniform(0.9, 1.1, hours)).round(3).tolist() for name, level in _LEVELS.items()}
    for _ in range(min(hours // 12, 60)):
        values = columns[random.choice(["S", "F", "F", "K", "K", "Q", "T", "P"])]
        start = int(random.integers(hours))
        spell = range(start, min(hours, start + int(random.choice([1, 2, 5, 6, 7, 23, 24, 25, 26, longest]))))
        kind, first = (
            random.choice(["text", "empty", "frozen", "up", "down", "idle", "negative", "gap"]),
            values[start],
        )
        for hour in spell:
            number = values[hour] if isinstance(values[hour], float) else 1.0
            faults = {
                "text": "Bad",
                "frozen": first,
                "up": number * 1000,
                "down": number / 1000,
                "negative": -number,
            }
            values[hour] = round(float(random.normal(0, 0.01)), 3) if kind == "idle" else faults.get(kind)
            for other in columns.values() if kind == "gap" else ():
                other[hour] = None
    return columns


def deliveries(columns, seed, count):
    """(readings, first row, last row): some out of turn, and some at first with other values."""
    random, rows = np.random.default_rng(seed), len(columns["S"])
    edges = [0, *sorted(random.choice(np.arange(1, rows), count - 1, replace=False).tolist()), rows]
    provisional = {name: [v if v is None else 7.0 for v in values] for name, values in columns.items()}
    timed = []
    for n in range(count):
        fate = random.choice(["on time", "late", "revised"], p=[0.6, 0.2, 0.2])
        timed.append((n + (fate != "on time") * random.uniform(1, count), columns, edges[n], edges[n + 1]))
        if fate == "revised":
            timed.append((n, provisional, edges[n], edges[n + 1]))
    return [delivery[1:] for delivery in sorted(timed, key=lambda delivery: delivery[0])]
