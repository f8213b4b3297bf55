import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

from monitor.diagnosis.reconciliation import reconcile
from tests.support.plants import csv_text, document, header, pipe, stream, tag, write_site
from tests.support.refineries import protocol_hits

TIGHT = [header(loss="0 t/h")]
THREE = [
    stream("in", "supply", tag("S", accuracy="2 %")),
    stream("a", "consumer", tag("A", accuracy="5 %")),
    stream("b", "consumer", tag("B", accuracy="10 %")),
]


@pytest.fixture
def meters(cli, tmp_path):
    def run(data, columns, hour=-1):
        (tmp_path / "a.csv").write_text(csv_text(columns))
        cli("diagnose", write_site(tmp_path, data), tmp_path / "a.csv", "--out", tmp_path)
        table = pd.read_csv(tmp_path / "meters.csv", index_col="stream")
        return table[table["time"] == table["time"].unique()[hour]]

    return run


def test_a_tight_header_shares_its_imbalance_by_variance(meters):
    """The half-widths are 2, 3 and 3 t/h, whose squares sum to 22."""
    table = meters(document(THREE, headers=[header(loss="6 t/h")]), {"S": [100], "A": [60], "B": [30]})
    assert table["measured_t_h"].tolist() == [100, 60, 30]
    assert table["reconciled_t_h"].tolist() == pytest.approx([100 - 4 * 4 / 22, 60 + 4 * 9 / 22, 30 + 4 * 9 / 22])
    assert table["uncertainty_t_h"].tolist() == pytest.approx(np.sqrt([4 - 16 / 22, 9 - 81 / 22, 9 - 81 / 22]))
    assert table["standardised_adjustment"]["in"] == pytest.approx(4 / np.sqrt(22) * 1.96)


def test_with_an_unknown_loss_no_meter_is_checked(meters):
    table = meters(document(THREE), {"S": [100], "A": [60], "B": [30]})
    assert (table["reconciled_t_h"].tolist(), table["uncertainty_t_h"].tolist()) == ([100, 60, 30], [2, 3, 3])
    assert set(table["status"]) == {"unchecked"}


def test_a_filled_in_value_is_no_evidence(meters):
    row = meters(document(THREE, headers=TIGHT), {"S": [90, 100], "A": [60.5, 60], "B": [30, "Bad"]}).loc["b"]
    assert np.isnan(row["measured_t_h"])
    assert (row["reconciled_t_h"], row["uncertainty_t_h"]) == pytest.approx((40, np.sqrt(4 + 9)))
    assert row["status"] == "solved"


def test_an_unmetered_transfer_is_solved_from_the_tight_header_that_it_feeds(meters):
    streams = [
        *THREE[:2],
        THREE[2] | {"header": "L"},
        stream("down", "transfer", "unmetered", to_header="L"),
    ]
    streams.append(stream("leak", "consumer", "unmetered"))
    table = meters(document(streams, headers=[header(), header("L", loss="0 t/h")]), {"S": [100], "A": [60], "B": [30]})
    assert table["reconciled_t_h"]["down"] == pytest.approx(30)
    assert table["status"][["down", "leak"]].tolist() == ["solved", "unknown"]


def test_a_meter_on_a_segment_makes_two_balances_of_one(meters):
    streams = [each | {"node": node} for each, node in zip(THREE, "XXY", strict=True)]
    data = document(streams, headers=TIGHT, segments=[pipe("main", "X", "Y", flow=tag("M", accuracy="2 %"))])
    table = meters(data, {"S": [100], "A": [60], "B": [25], "M": [40]})
    assert table["standardised_adjustment"].abs().idxmax() == "b"
    assert table["reconciled_t_h"]["main"] == pytest.approx(table["reconciled_t_h"]["b"])
    assert table["status"]["b"] == "conflicting"


@pytest.mark.parametrize("seed", range(5))
def test_random_balances_agree_with_a_general_optimiser(seed):
    random = np.random.default_rng(seed)
    equations, measured, sigma = random.normal(size=(4, 9)), random.normal(size=9), random.uniform(0.5, 2, 9)
    measured[:2] = np.nan
    closing = {"type": "eq", "fun": lambda x: equations @ x}
    best = minimize(lambda x: np.nansum(((x - measured) / sigma) ** 2), np.zeros(9), constraints=closing, tol=1e-12)
    found = reconcile(equations, measured[:, np.newaxis], sigma[:, np.newaxis])
    assert (*found.flow[:, 0], found.chi_square[0], found.redundancy[0]) == pytest.approx(
        (*best.x, best.fun, 2), abs=1e-4
    )
    draws = measured[:, np.newaxis] + sigma[:, np.newaxis] * random.normal(size=(9, 20_000))
    scatter = reconcile(equations, draws, np.broadcast_to(sigma[:, np.newaxis], draws.shape)).flow.std(axis=1)
    assert found.sigma[:, 0] == pytest.approx(scatter, rel=0.03)


def test_serth_and_heenans_share_of_hits():
    assert protocol_hits(hours=1, draws=300) == pytest.approx((0.37, 0.10), abs=0.02)
