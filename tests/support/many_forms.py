"""A site with every form of flow, and random readings with the faults that each form has."""

import numpy as np

from tests.support.plants import document, header, pipe, stream, tag

_DESIGN = {"pressure": "11 barg", "temperature": "240 degC"}
_CHANGE = "2025-01-12 07:00"
CHANGE_HOUR = 6 * 24 + 7
_FORMS = {
    "dryer": tag("DRYER", "kg/h", max=9000),
    "logged": tag("LOGGED", "gal", totaliser=True, measures="condensate", flash=True),
    "batch": tag("BATCH", "t", totaliser=True),
    "by hand": tag("HAND", "GJ", totaliser=True, read_every="3 d", at="80 degC"),
    "amounts": tag("AMOUNT", "kg", per_interval=True),
    "split": {"split_range": [tag("LOW", max=2), tag("HIGH", max=20)]},
    "difference": {"sum": [tag("MAIN")], "minus": [tag("SUB")]},
    "dated": [{"to": _CHANGE, **tag("DATED", "kg/h")}, {"from": _CHANGE, **tag("DATED", factor=1.1)}],
}
SITE = document(
    [
        stream("boiler", "supply", tag("S", meter="orifice", design=_DESIGN), node="A", pressure=tag("P", "barg")),
        *(stream(name, "consumer", flow, node="B") for name, flow in _FORMS.items()),
        stream("valve", "transfer", {"position": tag("Z", "%"), "cv": 100}, node="C", to_header="L"),
        stream("prv", "transfer", "unmetered", header="L", to_header="LL"),
        stream("last", "consumer", tag("LAST"), header="LL"),
    ],
    headers=[header(), header("L", "4 barg", "saturated"), header("LL", "1 barg", "saturated")],
    segments=[pipe("1", "A", "B"), pipe("2", "B", "C", out_of_service=[{"from": "2025-01-09", "to": "2025-01-09"}])],
)


def columns_of_many_forms(seed, rows, per_hour=1):
    """A row for each step. The plant is shut down for a while, and its dryer stops or flips now and then."""
    random = np.random.default_rng(seed)
    step = np.arange(rows)

    def period(longest=40):
        start = int(random.integers(rows))
        return slice(start, start + int(random.choice([1, 2, 7, 26, longest])) * per_hour)

    running = np.ones(rows)
    running[period()] = 0

    def load(level):
        return running * level * random.uniform(0.8, 1.2, rows)

    dryer, logged, hand, amount, dated = load(6), load(3), load(2), load(1), load(4)
    batch = load(5) * (step % 12 < 5)
    split = load(1) * random.choice([1, 5], rows)
    dryer[period()] /= 1000
    supply = dryer + logged + hand + amount + dated + batch + split + load(6)
    dryer[period()] /= 1000
    counted = np.cumsum(batch) / per_hour
    values = {
        "S": supply,
        "P": 9 * running,
        "DRYER": 1000 * dryer,
        "LOGGED": 50_000 + 250 * np.cumsum(logged) / per_hour,
        "BATCH": counted - counted[step - (step + 4) % 12],
        "HAND": np.where(step % (72 * per_hour) == 5, 2.5 * np.cumsum(hand) / per_hour, np.nan),
        "AMOUNT": 1000 * amount / per_hour,
        "LOW": np.minimum(split, 2),
        "HIGH": split,
        "MAIN": load(10),
        "SUB": load(7),
        "DATED": dated * np.where(step < CHANGE_HOUR * per_hour, 1000, 1),
        "Z": load(40),
        "LAST": load(2),
    }
    values["BATCH"][:8] = 0
    values["SUB"][period()] *= 2
    values["LOGGED"][period().start :] += random.choice([0, 1e6, -40_000])
    columns = {
        name: [None if np.isnan(value) else value for value in each.round(3).tolist()] for name, each in values.items()
    }
    for _ in range(12):
        column = columns[random.choice([*columns, "LOGGED", "LOGGED", "BATCH"])]
        rows_hit = step[period(90)].tolist()
        fault = random.choice(["Bad", "empty", "zero", "stuck", "outage"])
        first = column[rows_hit[0]]
        for row in rows_hit:
            column[row] = {"Bad": "Bad", "zero": 0.0, "stuck": first}.get(fault)
            for other in columns.values() if fault == "outage" else ():
                other[row] = None
    return columns
