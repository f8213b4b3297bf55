import random

import fluids
import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st
from iapws import IAPWS97

from monitor.pipeline import compute_in_pieces
from monitor.readings.context import in_memory
from monitor.readings.hourly import span
from monitor.site_file.loader import parse_site
from tests.support.networks import RandomNetwork
from tests.support.plants import hourly, run

networks = st.integers(0, 10**6).map(RandomNetwork.draw)
STEAM = IAPWS97(P=1, T=523.15)


def solve(network):
    """Flows in kg/s as [pipe, hour], and the matrix that sums them into each node."""
    plant, samples = parse_site(network.document(measured=False)), hourly(network.columns())
    (results,) = compute_in_pieces(plant, in_memory(samples), span(plant, samples))
    into = np.array([[(node == b) - (node == a) for _, a, b, _, _ in network.pipes] for node in network.nodes])
    return results.segments.flow, into


@given(networks)
def test_every_node_closes(network):
    flow, into = solve(network)
    totals = {role: sum(s[3] for s in network.streams if s[2] == role) for role in ("supply", "consumer")}
    net = into @ flow * 3.6
    for _, node, role, flows, _, _ in network.streams:
        net[network.nodes.index(node)] += flows if role == "supply" else -flows * totals["supply"] / totals["consumer"]
    np.testing.assert_allclose(net, 0, atol=1e-9)


def drop_by_fluids(flow, length, bore):
    reynolds = 4 * abs(flow) / (np.pi * bore * STEAM.mu)
    turbulent = fluids.friction.Clamond(max(reynolds, 4000), 0.045e-3 / bore) * max(reynolds, 4000)
    f_times_re = np.interp(reynolds, [2000, 4000], [64, turbulent])
    return f_times_re * 2 * STEAM.mu * length * flow / (np.pi * STEAM.rho * bore**4)


@given(networks)
def test_pressure_drops_sum_to_zero_round_every_ring(network):
    """Then, and only then, there are node pressures whose differences are the drops."""
    flow, into = solve(network)
    drops = np.array(
        [[drop_by_fluids(m, *pipe[3:]) for m in row] for pipe, row in zip(network.pipes, flow, strict=True)]
    )
    pressures = np.linalg.lstsq(into.T, drops)[0]
    np.testing.assert_allclose(into.T @ pressures, drops, atol=1e-8 * np.abs(drops).max())


def assert_same_tables(one, other):
    for name, key in (("balance", ["time"]), ("daily", ["date"]), ("segments", ["time", "segment"])):
        left, right = (tables[name].sort_values(key, ignore_index=True) for tables in (one, other))
        pd.testing.assert_frame_equal(left, right, atol=2e-6, rtol=1e-9)


@settings(max_examples=40)
@given(networks, st.integers(0, 1000))
def test_the_order_of_the_sites_lists_changes_nothing(network, seed):
    shuffled = network.document()
    for name in ("segments", "streams"):
        random.Random(seed).shuffle(shuffled[name])
    columns = network.columns()
    assert_same_tables(run(parse_site(network.document()), columns), run(parse_site(shuffled), columns))


@settings(max_examples=40)
@given(networks)
def test_the_sites_units_change_nothing(network):
    metric, us = (run(parse_site(network.document(us)), network.columns(us)) for us in (False, True))
    assert_same_tables(metric, us)
