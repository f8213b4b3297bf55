"""Seeded random networks, which can be written down in either system of units."""

from dataclasses import dataclass

import numpy as np

from tests.support.plants import document, header, pipe, stream, tag


@dataclass
class RandomNetwork:
    nodes: list
    pipes: list
    """(id, from, to, length in m, bore in m)"""
    streams: list
    """(id, node, role, flows in t/h, pressure in bara, temperature in degC)"""

    @classmethod
    def draw(cls, seed, hours=4):
        random = np.random.default_rng(seed)
        nodes = [f"N{n}" for n in range(random.integers(2, 14))]
        links = [(nodes[random.integers(n)], nodes[n]) for n in range(1, len(nodes))]
        links += [tuple(random.choice(nodes, 2, replace=False).tolist()) for _ in range(random.integers(7))]
        pipes = [
            (
                f"P{n}",
                *link[:: random.choice([1, -1])],
                float(random.integers(1, 9) * 100),
                random.uniform(0.03, 0.6),
            )
            for n, link in enumerate(links)
        ]
        roles = [
            "supply",
            "consumer",
            *random.choice(["supply", "consumer", "consumer"], random.integers(8)).tolist(),
        ]
        load = 10.0 ** random.integers(-1, 2)
        streams = [
            (
                f"S{n}",
                str(random.choice(nodes)),
                role,
                load * random.uniform(1, 9, hours),
                *random.uniform((9, 200), (11, 260)).tolist(),
            )
            for n, role in enumerate(roles)
        ]
        return cls(nodes, pipes, streams)

    def document(self, us=False, measured=True):
        length, bore = (("ft", 0.3048), ("in", 0.0254)) if us else (("m", 1), ("mm", 0.001))
        segments = [
            pipe(id, a, b, f"{metres / length[1]!r} {length[0]}", f"{wide / bore[1]!r} {bore[0]}")
            for id, a, b, metres, wide in self.pipes
        ]
        streams = []
        for id, node, role, _, bara, celsius in self.streams:
            state = {"pressure": f"{bara!r} bara", "temperature": f"{celsius!r} degC"}
            if us:
                psig = (bara - 1.01325) / 0.0689475729316836
                state = {"pressure": f"{psig!r} psig", "temperature": f"{celsius * 1.8 + 32!r} degF"}
            streams.append(stream(id, role, tag(id, "lb/h" if us else "t/h"), node=node, **(state if measured else {})))
        return document(streams, segments=segments, headers=[header()])

    def columns(self, us=False):
        return {id: (flows * (1000 / 0.45359237 if us else 1)).tolist() for id, _, _, flows, _, _ in self.streams}


def large_header(seed, bushiness, rings, segments=130):
    """Each node hangs on one of the `bushiness` nodes before it: 1 gives a single long main."""
    random, count = np.random.default_rng(seed), segments - rings + 1
    links = [(max(0, n - 1 - int(random.integers(min(bushiness, n)))), n) for n in range(1, count)]
    ends = set(range(count)) - {start for start, _ in links}
    links += [(n, min(count - 1, n + 9)) for n in random.choice(count - 9, rings, replace=False).tolist()]
    pipes = [pipe(f"P{n:03}", *[f"N{end}" for end in link][:: random.choice([1, -1])]) for n, link in enumerate(links)]
    users = sorted(ends | set(random.choice(np.arange(1, count), 12).tolist()))
    streams = [stream(f"BUILDING_{n}", "consumer", "0.4 t/h", node=f"N{n}") for n in users]
    return document([stream("PLANT", "supply", tag("S"), node="N0"), *streams], segments=pipes)
