import json
import shutil

import pandas as pd
import pytest

from tests.support.model import holder, model_tables
from tests.support.plants import ROOT, pipe, site, stream

OAK_RIDGE, PSI, KLB = ROOT / "config" / "oak_ridge", 0.0689475729, 0.45359237


def simulated(cli, path, folder):
    cli("simulate", path, "--out", folder)
    return [pd.read_csv(folder / f"{name}s.csv", index_col=name) for name in ("node", "segment", "stream")]


@pytest.mark.parametrize(
    ("case", "load", "condensate", "lowest"),
    [("insulated", 123.988, 5.054, 230.70), ("existing", 129.188, 14.009, 225.89)],
)
def test_oak_ridge(cli, tmp_path, case, load, condensate, lowest):
    """Against table B.2 of ORNL/TM-8927, with the two misprints corrected that config/oak_ridge/README.md names."""
    nodes, segments, streams = simulated(cli, OAK_RIDGE / f"site_{case}.yaml", tmp_path)
    psig = (nodes["pressure_bara"] - 1.01325) / PSI
    published = pd.read_csv(OAK_RIDGE / "published_pressures.csv", index_col="node")[f"{case}_psig"]
    assert (psig[published.index] - published).abs().max() < 1
    assert psig[nodes["header"] == "HIGH"].min() == pytest.approx(lowest, abs=1)
    assert segments["condensate_t_h"].sum() / KLB == pytest.approx(condensate, rel=0.05)
    assert streams["flow_t_h"].drop(["PH250", "PH125"]).sum() / KLB == pytest.approx(load, abs=0.01)


def test_the_fitted_example_of_ten_risers(cli, tmp_path):
    """A regression test: the bores and fittings were chosen to give these figures of Salimian Rizi and others."""
    path, found = shutil.copytree(ROOT / "config" / "building", tmp_path / "building") / "site.yaml", []
    for velocity in (10, 30):
        path.write_text(path.read_text().replace("{velocity: 10 m/s}", f"{{velocity: {velocity} m/s}}"))
        nodes, _, streams = simulated(cli, path, tmp_path)
        found.append(
            (streams["flow_t_h"]["REGULATOR"] / 3.6, nodes["pressure_bara"]["INLET"] - nodes["pressure_bara"]["R10"])
        )
    (slow, small_drop), (fast, large_drop) = found
    # The paper's second flow is three times its first, although its own 6.9 kPa lowers the ends' density by 4 %.
    assert (round(slow, 3), fast) == (0.017, pytest.approx(0.051 * 0.96, rel=0.03))
    assert 7 < large_drop / small_drop < 9


def test_a_superheated_ring_agrees_with_tespy():
    """`make compare` writes the file again."""
    record = json.loads((ROOT / "tests" / "data" / "tespy.json").read_text())
    given, answer = record["given"], record["answer"]
    supply = holder("S", f"{given['supply']['pressure_pa']} Paa", temperature=f"{given['supply']['temperature_k']} K")
    loads = [stream(node, "consumer", f"{flow} kg/s", node=node) for node, flow in given["loads_kg_s"].items()]
    pipes = [
        pipe(n, a, b, f"{length} m", f"{bore} m", heat_loss=f"{loss} W/m/K")
        for n, (a, b, length, bore, loss) in given["pipes"].items()
    ]
    nodes, segments, _, _ = model_tables(site([supply, *loads], segments=pipes, ambient={"air": f"{given['air_k']} K"}))
    for node, (pascal, kelvin) in answer["nodes"].items():
        assert 20 - nodes["pressure_bara"][node] == pytest.approx(20 - pascal / 1e5, rel=0.003)
        assert nodes["temperature_c"][node] == pytest.approx(kelvin - 273.15, abs=0.05)
    for name, (flow, watts) in answer["pipes"].items():
        found = segments["flow_t_h"][name] / 3.6, segments["heat_loss_kw"][name] * 1000
        assert found == pytest.approx((flow, watts), rel=0.001)
