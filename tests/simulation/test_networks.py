import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from iapws import IAPWS97

from monitor.common.errors import InputError
from monitor.network.topology import topology
from monitor.physics.steam_table import Saturation
from monitor.simulation.result import model_nodes
from monitor.site_file.loader import parse_site
from tests.support.model import holder, model_tables, solve
from tests.support.networks import RandomNetwork
from tests.support.plants import header, pipe, run, site, stream, tag


def random_site(seed):
    network, draw = RandomNetwork.draw(seed), random.Random(seed)
    data = network.document() | {"ambient": {"air": "-5 degC", "ground": "8 degC", "wind": "3 m/s"}}
    heights = {node: draw.uniform(0, 20) * (seed % 2) for node in network.nodes}
    total = sum(max(flows) for flows in network.columns().values())
    for segment, (_, start, end, _, bore) in zip(data["segments"], network.pipes, strict=True):
        segment |= draw.choice(
            [{}, {"heat_loss": "0.8 W/m/K"}, {"insulation": "60 mm"}, {"insulation": "9 mm", "buried": True}]
        )
        segment |= {
            "rise": f"{heights[end] - heights[start]} m",
            "inner_diameter": f"{0.12 + bore + 0.04 * total**0.5} m",
            "k": draw.choice([0, 5]),
        }
    data["streams"] += [
        holder(draw.choice(network.nodes), "9.99 bara", f"holder{n}") for n in range(draw.choice([0, 1, 1, 2]))
    ]
    data["streams"].append(stream("leak", "consumer", {"hole": "5 mm"}, node=draw.choice(network.nodes)))
    return data, network.columns()


@settings(max_examples=150)
@given(st.integers(0, 10**6))
def test_mass_and_energy_close_at_every_node(seed):
    data, columns = random_site(seed)
    plant = parse_site(data)
    results = solve(plant, columns)
    model, rows = results.model, model_nodes(plant)
    assert all(reason is None or "does not cover" in reason for reason in model.headers.reason.ravel())
    h, mass, heat = model.nodes.enthalpy, np.zeros_like(model.nodes.pressure), np.zeros_like(model.nodes.pressure)
    for n, port in enumerate(topology(plant).ports):
        inflow, node = model.ports.inflow[n], rows[port.node]
        mass[node] += inflow
        heat[node] += inflow * np.where(inflow > 0, results.case.boundary.enthalpy[n], h[node])
    largest = np.abs(model.ports.inflow).max(axis=0)
    for n, segment in enumerate(plant.segments):
        ends, flow, drained = (
            (rows[segment.from_node], rows[segment.to_node]),
            model.segments.flow[n],
            model.segments.drained[n],
        )
        taken = flow + drained / 2, drained / 2 - flow
        water = Saturation(model.nodes.pressure[list(ends)].mean(axis=0))["liquid_enthalpy"]
        brought = sum(np.maximum(t, 0) * h[end] for t, end in zip(taken, ends, strict=True))
        left = brought - model.segments.heat_loss[n] - drained * water
        passes = np.minimum(*taken) < -1e-9
        assert np.nan_to_num(np.abs(left * ~passes) / (largest * 3e6)).max() < 1e-6
        for t, end in zip(taken, ends, strict=True):
            mass[end] -= t
            heat[end] += np.where(t > 0, -t * h[end], left * passes * (t < 0))
    solved = ~np.isnan(largest)
    assert (np.abs(mass / largest)[:, solved] < 1e-6).all()
    assert (np.abs(heat / (largest * 3e6))[:, solved] < 1e-6).all()


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_the_order_of_the_lists_and_the_way_a_pipe_is_drawn_change_nothing(seed):
    data, columns = random_site(seed)
    before = solve(parse_site(data), columns).model.nodes
    for segment in data["segments"][::2]:
        segment |= {"from": segment["to"], "to": segment["from"], "rise": f"{-float(segment['rise'][:-2])} m"}
    after = solve(parse_site(data | {name: data[name][::-1] for name in ("segments", "streams")}), columns).model.nodes
    np.testing.assert_allclose(after.pressure, before.pressure, rtol=1e-7)
    np.testing.assert_allclose(after.temperature, before.temperature, atol=1e-3)


def test_steam_mixes_by_enthalpy_and_spray_water_cools_it():
    streams = [
        holder(temperature="350 degC"),
        stream("cool", "supply", "2 kg/s", node="B", temperature="200 degC"),
        stream("spray", "supply", "0.1 kg/s", node="B", temperature="100 degC", phase="water"),
        stream("out", "consumer", "3.1 kg/s", node="B"),
    ]
    nodes, *_ = model_tables(site(streams, segments=[pipe("1", "A", "B", "1 m")]))
    parts = [flow * IAPWS97(P=1, T=celsius + 273.15).h for flow, celsius in ((1, 350), (2, 200), (0.1, 100))]
    assert nodes["enthalpy_kj_kg"]["B"] == pytest.approx(sum(parts) / 3.1)


def regulated(inlet, *more):
    streams = [holder(pressure=tag("P", "bara")), stream("out", "consumer", "0.2 kg/s", "L", node="D"), *more]
    return model_tables(
        site(
            streams,
            headers=[header(), header("L", "4 bara", "saturated")],
            segments=[pipe("1", "A", "B", "1 m"), pipe("2", "C", "D", "1 m", header="L")],
            regulators=[{"id": "PRV", "from": "B", "to": "C", "setpoint": "4 bara", "min_drop": "0.5 bar"}],
        ),
        {"P": inlet},
    )


def test_a_regulator_holds_or_stands_wide_open_and_keeps_the_enthalpy():
    nodes, *_ = regulated([10, 4.2])
    assert nodes["pressure_bara"]["C"].tolist() == pytest.approx([4, 3.7], abs=1e-4)
    assert nodes["enthalpy_kj_kg"]["D"].tolist() == pytest.approx(nodes["enthalpy_kj_kg"]["A"].tolist())


def test_a_regulator_shuts_against_a_higher_pressure():
    nodes, segments, *_ = regulated([10, 3], holder("D", "4.5 bara", "second", "L"))
    assert segments["flow_t_h"].abs().max() < 1e-6
    assert (nodes["pressure_bara"]["C"].tolist(), nodes["pressure_bara"]["B"].tolist()) == ([4.5, 4.5], [10, 3])


def test_a_surplus_behind_a_regulator_names_it():
    *_, headers = regulated([10], stream("more", "supply", "1 kg/s", "L", node="D"))
    assert set(headers["reason"]) == {"steam would have to flow backwards through regulator PRV"}


LINE = [pipe("main", "A", "B", heat_loss="3 W/m/K"), pipe("thin", "B", "C", "300 m", "50 mm"), pipe("last", "C", "D")]
METERED = [stream("in", "supply", tag("S"), node="A", primary=True), stream("out", "consumer", tag("F"), node="D")]
COLD = {"ambient": {"air": "0 degC"}, "headers": [header(temperature="saturated")]}


def test_measured_demand_is_scaled_to_supply_less_condensate():
    _, segments, streams, _ = model_tables(site(METERED, segments=LINE, **COLD), {"S": [0.6], "F": [0.3]})
    assert streams["flow_t_h"].tolist() == pytest.approx([0.6, 0.6 - segments["drained_t_h"].sum()], abs=2e-6)
    assert segments["drained_t_h"]["main"] > 0.09


def test_an_hour_that_cannot_be_solved_names_its_pipe_and_the_others_go_on():
    nodes, segments, _, headers = model_tables(
        site(METERED, segments=LINE, **COLD), {"S": [0.6, 9, 0.01, 0.5], "F": [1, 2, 1, 2]}
    )
    assert headers["reason"].fillna("").tolist() == [
        "",
        "segment thin cannot carry the load, once the consumers are scaled far up to the supply",
        "the supply from in does not cover the transfers and condensate of H",
        "",
    ]
    assert nodes["pressure_bara"]["D"].isna().tolist() == [False, True, True, False]
    assert segments["flag"]["main"].tolist()[1] == "unknown"


def test_zero_flow_everywhere_in_a_ring():
    pipes = [pipe("1", "A", "B"), pipe("2", "B", "C"), pipe("3", "C", "A")]
    nodes, segments, *_ = model_tables(site([holder(), stream("out", "consumer", "0 t/h", node="C")], segments=pipes))
    assert (set(nodes["pressure_bara"]), set(nodes["temperature_c"].round(1)), set(segments["flow_t_h"])) == (
        {10},
        {250},
        {0},
    )


def test_a_valves_tag_closes_a_segment_in_the_model_and_in_the_balance():
    pipes = [
        pipe("1", "A", "D"),
        pipe("2", "A", "D", valve={"tag": "V"}),
        pipe("3", "D", "E", valve={"tag": "W", "open": 100}),
    ]
    plant = site([*METERED, stream("far", "consumer", tag("G"), node="E")], segments=pipes)
    columns = {"S": [10, 9, 10, 9, 10], "F": [9, 8, 9, 8, 9], "G": [0, 0, 0, 0, 1]}
    columns |= {"V": ["Bad", "OPEN", "Closed", "Bad", 0], "W": [100, 100, 0, 0, 0]}
    _, modelled, _, headers = model_tables(plant, columns)
    for table in (modelled, run(plant, columns)["segments"].set_index("segment")):
        assert table["flag"]["2"].tolist() == ["unknown", "ok", "closed", "closed", "closed"]
        assert table["flow_t_h"]["1"].tolist()[1:4] == pytest.approx([4.5, 10, 9])
    assert headers["reason"].dropna().tolist() == [
        "the valve of segment 2 is unknown",
        "nothing feeds node E, where far draws steam",
    ]


def test_another_supply_holds_the_pressure_while_the_central_plant_is_down():
    streams = [
        METERED[0] | {"pressure": tag("P", "bara")},
        stream("other", "supply", tag("O"), node="D", pressure="9 bara"),
        METERED[1],
    ]
    nodes, *_ = model_tables(
        site(streams, segments=[pipe("1", "A", "D", "1 m")]), {"S": [5, 0], "O": [1, 6], "F": [6, 5], "P": [11, 1]}
    )
    assert nodes["pressure_bara"]["A"].tolist() == [11, 9]


def test_flags_for_a_steep_pressure_drop_and_for_little_superheat():
    streams = [holder(temperature="200 degC"), stream("out", "consumer", "0.2 kg/s", node="B")]
    plant = site(
        streams, segments=[pipe("1", "A", "B", "50 m", "50 mm", heat_loss="0.7 W/m/K")], ambient={"air": "0 degC"}
    )
    nodes, segments, streams, _ = model_tables(plant)
    row = segments.loc["1"]
    assert (row["velocity_m_s"] < 30, row["pressure_drop_kpa"] / 50 > 0.3, row["flag"]) == (True, True, "bottleneck")
    assert nodes["flag"].tolist() == ["ok", "low_superheat"]
    assert streams["superheat_margin_k"]["out"] == pytest.approx(nodes["superheat_k"]["B"] - 10, abs=2e-6)


@pytest.mark.parametrize(
    ("segment", "words"),
    [
        ({"heat_loss": "1 W/m/K"}, "loses heat to the air, whose temperature"),
        ({"heat_loss": "1 W/m/K", "insulation": "50 mm"}, "both `heat_loss` and `insulation`"),
        ({"fittings": {"elbow90": 1}}, "Did you mean 'elbow_90'"),
        ({"rise": "101 m"}, "more than its length"),
        ({"rise": "3 m"}, "rises round the ring .* are out by 3.00 m"),
        ({"insulation": {"thicknes": "5 mm"}}, "Did you mean 'thickness'"),
    ],
)
def test_mistakes_in_the_models_keys(segment, words):
    with pytest.raises(InputError, match=words):
        site(METERED, segments=[pipe("1", "A", "D", **segment), pipe("2", "A", "D")])


@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_each_of_several_regulators_ends_up_holding_open_or_shut(seed):
    draw, (data, columns), (low, _) = random.Random(seed), random_site(2 * seed), random_site(2 * seed + 2)
    upstream = sorted({segment[end] for segment in data["segments"] for end in ("from", "to")})
    pipes = [
        s | {"id": f"L{s['id']}", "header": "L", "from": f"L{s['from']}", "to": f"L{s['to']}"} for s in low["segments"]
    ]
    downstream = sorted({segment[end] for segment in pipes for end in ("from", "to")})
    data |= {"headers": [header(), header("L", "8 bara", "saturated")], "segments": data["segments"] + pipes}
    data["streams"] = [s for s in data["streams"] if "flow" in s] + [holder("N0", "10 bara")]
    data["streams"] += [
        stream(node, "consumer", f"{draw.choice([0, 0.1, 2])} t/h", "L", node=node) for node in downstream
    ]
    data["regulators"] = [
        {"id": f"R{n}", "from": draw.choice(upstream), "to": draw.choice(downstream), "min_drop": "0.5 bar"}
        | {"setpoint": draw.choice(["8 bara", "8 bara", "7.99 bara", "9.9 bara"])}
        for n in range(draw.randint(1, 4))
    ]
    plant = parse_site(data)
    model, rows = solve(plant, columns).model, model_nodes(plant)
    assert set(model.headers.reason.ravel()) == {None}
    pressure = model.nodes.pressure
    gaps = [
        pressure[rows[v.to_node]] - np.minimum(v.setpoint, pressure[rows[v.from_node]] - 5e4) for v in plant.regulators
    ]
    assert np.min(gaps, axis=0) == pytest.approx(0, abs=0.1)  # None is below its aim, and one at least is feeding.
