"""Solves Oak Ridge's hydraulics in pandapipes, hour by hour, with Numba and steam as a real gas.

Arguments: the folder of the site, a file with an air temperature in degC on each line, and how many of those hours to
take. Prints the seconds for each hour, and the pressures in psig at the design case, as JSON.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
import pandapipes as pp
import pandas as pd
from CoolProp.CoolProp import PropsSI
from pandapipes.properties.fluids import Fluid, FluidPropertyConstant, FluidPropertyLinear

PSI = 0.0689476  # bar
KLB_H = 0.125998  # kg/s
STEAM_K = 470.0
REGULATORS = ("PRV501", "PRV502", "PRV507", "PRV536", "PRV526", "PRV125")


def steam() -> Fluid:
    """A compressibility that is linear in pressure, and gives saturated steam's density at 125 and 250 psig."""
    normal = 101325 * 0.018015 / (8.314462 * 273.15)
    bars = [125 * PSI + 1.01325, 250 * PSI + 1.01325]
    z = [normal * p / 1.01325 * 273.15 / STEAM_K / PropsSI("D", "P", p * 1e5, "Q", 1, "Water") for p in bars]
    slope = (z[1] - z[0]) / (bars[1] - bars[0])
    constants = {"density": normal, "viscosity": 1.55e-5, "heat_capacity": 2800, "molar_mass": 18.015}
    properties = {
        name: FluidPropertyConstant(value) for name, value in (constants | {"der_compressibility": slope}).items()
    }
    return Fluid("steam", "gas", compressibility=FluidPropertyLinear(slope, z[0] - slope * bars[0]), **properties)


def main() -> None:
    folder = Path(sys.argv[1])
    air = np.loadtxt(sys.argv[2])
    hours = int(sys.argv[3])
    pipes = pd.read_csv(folder / "pipes_existing.csv")
    loads = pd.read_csv(folder / "streams_existing.csv")[2:]  # The first two are the supplies.
    net = pp.create_empty_network(fluid=steam())
    headers = {}
    for _, row in pipes.iterrows():
        headers[row["from"]] = row["header"]
        headers[row["to"]] = row["header"]
    at = {node: pp.create_junction(net, (250 if h == "HIGH" else 125) * PSI, STEAM_K) for node, h in headers.items()}
    for _, start, end, bore, length, roughness, *_ in pipes.itertuples(index=False):
        sizes = {"length_km": length * 0.3048e-3, "inner_diameter_mm": bore * 25.4, "k_mm": roughness * 25.4}
        pp.create_pipe_from_parameters(net, at[start], at[end], **sizes)
    for node, psig in (("PH250", 250), ("PH125", 125)):
        pp.create_ext_grid(net, at[node], psig * PSI, STEAM_K)
    for name in REGULATORS:
        pp.create_pressure_control(net, at[f"{name}S"], at[f"{name}D"], at[f"{name}D"], 125 * PSI)
    pp.create_sinks(net, [at[node] for node in loads["node"]], 0.0)

    def solve(celsius: float) -> None:
        cold = max(65 - (celsius * 1.8 + 32), 0)
        flows = loads["base (klb/h)"] + loads["per degree (klb/h/degF)"] * cold
        net.sink["mdot_kg_per_s"] = flows.clip(lower=0).to_numpy() * KLB_H
        pp.pipeflow(net, friction_model="colebrook", use_numba=True, iter=100, max_iter_colebrook=100)

    solve(-15.0)  # This also compiles.
    pressures = {node: net.res_junction["p_bar"][index] / PSI for node, index in at.items()}
    start = time.perf_counter()
    for celsius in air[np.linspace(0, len(air) - 1, hours).astype(int)]:
        solve(celsius)
    print(json.dumps({"seconds": (time.perf_counter() - start) / hours, "psig": pressures}))


if __name__ == "__main__":
    main()
