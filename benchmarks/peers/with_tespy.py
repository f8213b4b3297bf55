"""Solves a small superheated, insulated network with a ring in TESPy, and prints it with the answer as JSON."""

import json
import math
from importlib.metadata import version

from tespy.components import Merge, Pipe, Sink, Source, Splitter
from tespy.connections import Connection
from tespy.networks import Network

SUPPLY = {"pressure_pa": 20e5, "temperature_k": 593.15}
AIR_K = 268.15
ROUGHNESS_M = 0.045e-3
LOADS_KG_S = {"B": 2.0, "D": 3.0}
PIPES = {  # from, to, length in m, bore in m, loss in W/m/K
    "1": ["S", "A", 600, 0.2, 0.9],
    "2": ["A", "B", 400, 0.15, 0.7],
    "3": ["B", "C", 300, 0.1, 0.6],
    "4": ["A", "C", 900, 0.125, 0.65],
    "5": ["C", "D", 500, 0.15, 0.7],
}


def main() -> None:
    network = Network(iterinfo=False)
    pipes = {name: Pipe(name) for name in PIPES}
    for name, (_, _, length, bore, loss) in PIPES.items():
        pipes[name].set_attr(L=length, D=bore, ks=ROUGHNESS_M, UA=loss * length, Tamb=AIR_K)
    a = Splitter("A")
    b = Splitter("B")
    c = Merge("C")
    links = {
        "S": Connection(Source("S"), "out1", pipes["1"], "in1"),
        "A": Connection(pipes["1"], "out1", a, "in1"),
        "2": Connection(a, "out1", pipes["2"], "in1"),
        "4": Connection(a, "out2", pipes["4"], "in1"),
        "2 end": Connection(pipes["2"], "out1", b, "in1"),
        "B": Connection(b, "out1", Sink("load B"), "in1"),
        "3": Connection(b, "out2", pipes["3"], "in1"),
        "3 end": Connection(pipes["3"], "out1", c, "in1"),
        "4 end": Connection(pipes["4"], "out1", c, "in2"),
        "C": Connection(c, "out1", pipes["5"], "in1"),
        "D": Connection(pipes["5"], "out1", Sink("load D"), "in1"),
    }
    network.add_conns(*links.values())
    for link in links.values():
        link.set_attr(m0=2, p0=19e5, h0=3.0e6)
    links["S"].set_attr(fluid={"water": 1}, p=SUPPLY["pressure_pa"], T=SUPPLY["temperature_k"])
    for node, load in LOADS_KG_S.items():
        links[node].set_attr(m=load)
    network.solve("design")
    assert network.converged
    answer = {
        "nodes": {node: [links[node].p.val_SI, links[node].T.val_SI] for node in "ABCD"},
        "pipes": {name: [pipe.inl[0].m.val_SI, -pipe.Q.val_SI] for name, pipe in pipes.items()},
    }
    for pair in (*answer["nodes"].values(), *answer["pipes"].values()):
        assert all(map(math.isfinite, pair))
    given = {"supply": SUPPLY, "air_k": AIR_K, "loads_kg_s": LOADS_KG_S, "pipes": PIPES}
    print(json.dumps({"solver": f"TESPy {version('tespy')}", "given": given, "answer": answer}))


if __name__ == "__main__":
    main()
