"""Seeded flows with known faults, made without any of the product's physics. The benchmark uses them too."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from monitor.clock import HOUR, Hours
from monitor.diagnosis.circuit import circuit_of
from monitor.diagnosis.evidence import Evidence
from monitor.diagnosis.reconciliation import reconcile
from monitor.site_file.loader import parse_site
from tests.support.plants import START, document, field_data, header, stream, tag

HEADERS = {"HP": (18, 93, 0.40, 6), "MP": (20, 101, 0.84, 21), "LP": (27, 125, 0.60, 38)}
"""Meters, supply in t/h, the central plant's share of it, and the loss, after Hanus and others (2020)."""


def wandering(random, shape, memory):
    """Of unit variance, with a memory of so many hours."""
    kept, warm_up = np.exp(-1 / memory), 5 * round(memory)
    shocks = random.normal(size=(*shape[:-1], shape[-1] + warm_up))
    return lfilter([np.sqrt(1 - kept**2)], [1, -kept], shocks)[..., warm_up:]


@dataclass
class Refinery:
    """65 meters, each with 1 % noise and a constant error within its 2 %. The central plant makes up the difference."""

    seed: int
    days: int = 90
    memory: float = 24
    """Of the loads, which wander by 15 %."""
    hard: bool = False
    """Loads are correlated, tracing follows the weather, and each meter's error wanders by 0.5 %."""
    air_is_metered: bool = True
    more_loss: dict = field(default_factory=dict)
    """By header, in t/h; or a function of the air temperature."""

    def __post_init__(self):
        random, hours = np.random.default_rng(self.seed), 24 * self.days
        self.hour = np.arange(hours)
        season = 10 * np.cos(2 * np.pi * (self.hour / 8766 + random.uniform()))
        self.air = 9 + season + 4 * np.sin(2 * np.pi * self.hour / 24) + 4 * wandering(random, (hours,), 72)
        common = (wandering(random, (hours,), 48) - (self.air - self.air.mean()) / self.air.std()) / np.sqrt(2)
        self.true, self.streams, self.share, arriving = {}, [], {}, 0.0
        for (name, (meters, supply, central, loss)), onward in zip(HEADERS.items(), ["MP", "LP", None], strict=True):
            leaving = 0.1 * supply if onward else 0.0
            sizes = [random.lognormal(0, 0.7, count) for count in (3, meters - 4 - bool(onward))]
            totals = supply * (1 - central) - np.mean(arriving), supply - loss - leaving
            means = [*(sizes[0] / sizes[0].sum() * totals[0]), *(sizes[1] / sizes[1].sum() * totals[1])]
            roles = ["supply"] * 3 + ["consumer"] * len(sizes[1]) + ["transfer"] * bool(onward)
            swings = wandering(random, (len(roles), hours), self.memory)
            swings = 0.8 * swings + 0.6 * common if self.hard else swings
            flows = np.reshape(means + [leaving] * bool(onward), (-1, 1)) * (1 + 0.15 * swings)
            tracing = np.maximum(14 - self.air, 0) * loss / 25 * self.hard
            more = self.more_loss.get(name, 0.0)
            lost = loss + tracing + (more(self.air) if callable(more) else more)
            needed = lost - arriving + flows[3:].sum(axis=0) - flows[:3].sum(axis=0)
            for n, (role, flow) in enumerate(zip(["supply", *roles], [needed, *flows], strict=True)):
                meter, more = f"{name}{n:02}", {"to_header": onward} if role == "transfer" else {"primary": n == 0}
                flow_tag = tag(meter, accuracy="2 %", bidirectional=n == 0)
                self.streams.append(stream(meter, role, flow_tag, name, **more))
                self.true[meter], self.share[meter] = flow, flow.mean() / supply
            arriving = flows[-1] if onward else 0.0
        self.errors = {meter: random.uniform(-0.02, 0.02) for meter in self.true}
        self._noise = 0.01 * random.normal(size=(len(self.true), hours))
        self._noise += 0.005 * wandering(random, self._noise.shape, 24) * self.hard
        self.random = random

    def plant_faults(self):
        """In each header, one meter with at least 4 % of its flow is off by 10 to 20 %."""
        large = [[m for m in self.true if m.startswith(name) and self.share[m] >= 0.04] for name in HEADERS]
        faults = {
            str(self.random.choice(each)): self.random.uniform(0.1, 0.2) * self.random.choice([-1, 1]) for each in large
        }
        self.errors |= faults
        return faults

    def columns(self):
        pairs = zip(self.true.items(), self._noise, strict=True)
        return {meter: flow * (1 + self.errors[meter]) * (1 + noise) for (meter, flow), noise in pairs} | {
            "AIR": self.air
        }

    def document(self, **more):
        ambient = {"ambient": {"air": tag("AIR", "degC")}} if self.air_is_metered else {}
        return document(self.streams, **{"headers": [header(name) for name in HEADERS]} | ambient | more)

    def evidence(self, **more):
        return as_evidence(parse_site(self.document(**more)), self.columns())


def as_evidence(site, columns):
    """Straight from readings in t/h, with no cleaning."""
    length = len(next(iter(columns.values())))
    nothing = np.full(length, np.nan)
    flows = [
        columns[f.tag] / 3.6 if f.tag else np.full(length, f.given_as and f.given_as.value, dtype=float)
        for f in circuit_of(site).flows
    ]
    air = columns["AIR"] + 273.15 if site.ambient.air else nothing
    return Evidence(site, Hours(START, START + length * HOUR), np.array(flows), air, nothing)


def serth_heenan():
    """Its site file, with a tight header for each node; and the true flows by meter."""
    table, streams = pd.read_csv(field_data("serth_heenan.csv"), dtype=str), []
    for number, start, end, _ in table.itertuples(index=False):
        role = "supply" if start == "ENV" else "consumer" if end == "ENV" else "transfer"
        more = {"to_header": f"N{end}"} if role == "transfer" else {}
        flow = tag(f"F{number}", accuracy="4.9 %")
        streams.append(stream(f"F{number}", role, flow, f"N{end if start == 'ENV' else start}", **more))
    headers = [header(f"N{n}", loss="0 t/h") for n in range(1, 12)]
    true = {f"F{number}": float(flow) for number, flow in zip(table["stream"], table["true_flow"], strict=True)}
    return document(streams, headers=headers), true


def protocol_hits(hours, draws):
    """The share of draws in which the biased meter has the largest standardised adjustment, and one above 2.782.

    Then the share in which any meter has so large a one with no bias. A window is reconciled by its means.
    """
    (data, true), random = serth_heenan(), np.random.default_rng(0)
    equations, flows = circuit_of(parse_site(data)).equations, np.array([*true.values(), *[0.0] * 11])[:, np.newaxis]
    sigma = np.repeat(0.025 * flows / np.sqrt(hours), draws, axis=1)

    def largest(biased):
        measured = flows + sigma * random.normal(size=sigma.shape)
        if biased is not None:
            measured[biased] += 0.025 * flows[biased] * random.uniform(2, 7, draws) * random.choice([-1, 1], draws)
        sizes = np.abs(reconcile(equations, measured, sigma).standardised[: len(true)])
        return np.where(sizes.max(axis=0) > 2.782, sizes.argmax(axis=0), -1)

    return np.mean([largest(n) == n for n in range(len(true))]), np.mean([largest(None) >= 0 for _ in range(4)])


def blamed(diagnosis):
    """Every meter that is named, with its fault."""
    flows = circuit_of(diagnosis.evidence.site).flows
    return {flows[each.flow].id: each for fault in diagnosis.faults for each in (fault, *fault.rivals)}
