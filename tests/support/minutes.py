"""One pipe between a supply and a user, with samples finer than an hour."""

import math

from iapws import IAPWS97

from connectors.series import Series
from tests.support.live import Plant
from tests.support.plants import START, document, pipe, stream, tag, write_site

PIPE = [pipe("P", "A", "B")]


def speed(flow_t_h, celsius=250):
    """m/s in the pipe of 200 mm, at the header's 1 MPa."""
    return flow_t_h / 3.6 * IAPWS97(P=1, T=celsius + 273.15).v / (math.pi * 0.1**2)


def two_meters(supply=None, user=None, **at_supply):
    return [
        stream("supply", "supply", supply or tag("S"), node="A", **at_supply),
        stream("user", "consumer", user or tag("U"), node="B"),
    ]


def batches(hours, high=30.0, low=6.0):
    """t/h in each minute: high from 20 to 30 minutes past. The low flow drifts, so that no hour repeats another."""
    return [high if 20 <= minute % 60 < 30 else low + minute // 60 % 7 / 100 for minute in range(60 * hours)]


def counted(flows, step=60):
    """The readings of a counter in tonnes, from before the first flow to after the last."""
    readings = [1000.0]
    for flow in flows:
        readings.append(readings[-1] + flow * step / 3600)
    return readings


def sampled(columns, step=60, start=START):
    """Samples from lists of values: a number, a historian's text, or None for no sample."""
    return {
        name: Series.of(((start + n * step) * 1000, value) for n, value in enumerate(values) if value is not None)
        for name, values in columns.items()
    }


class MinutePlant(Plant):
    """Its file has a row for each minute: the supply's flow, the user's, and the supply's temperature."""

    def __init__(self, folder, streams=None, **keys):
        super().__init__(folder)
        streams = streams or two_meters(temperature=tag("T", "degC"))
        source = {"kind": "files", "path": "in"} | keys.pop("source", {})
        write_site(folder, document(streams, segments=PIPE, timezone="Europe/Warsaw", source=source, **keys))
        self.write("a.csv", "time,S,U,T\n", 0)
        self.minute = 0

    def log(self, minutes, values=None, step=1):
        """Adds rows, and polls when the last has stood for its step."""
        moments = range(self.minute, self.minute + minutes, step)
        rows = [self.row(n / 60, values or [10 + n // 60 / 8, 9 + n // 60 / 8, 250]) for n in moments]
        self.minute += minutes
        self.append("a.csv", "".join(rows), self.minute / 60)
        self.poll(self.minute / 60)

    def now_metrics(self):
        return {name: list(series.values()) for name, series in self.metrics().items() if name.startswith("steam_now_")}
