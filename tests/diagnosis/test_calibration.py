"""The plant's temperatures come from the model with a planted conductivity. The tests of the model stand apart."""

import numpy as np
import pandas as pd
import pytest

from monitor.site_file.loader import parse_site
from tests.support.model import model_tables
from tests.support.plants import csv_text, document, header, pipe, stream, tag, write_site

HOURS, USERS = 200, ["B", "C", "D", "E", "F", "G"]


def works(conductivity, east=None):
    def lagging(k):
        return {"insulation": {"thickness": "80 mm", "conductivity": f"{k} W/m/K"}}

    links = ["AB", "BC", "CD", "AE", "EF", "FG"]
    segments = [
        pipe(a + b, a, b, "300 m") | (lagging(east) | {"group": "east"} if east and b > "D" else {}) for a, b in links
    ]
    states = {
        node: {"temperature": tag(f"T{node}", "degC"), "pressure": tag(f"P{node}", "bara")}
        for node in "A" + "".join(USERS)
    }
    streams = [stream(n, "consumer" if n in USERS else "supply", tag(f"F{n}"), node=n, **states[n]) for n in states]
    headers = [header(pressure="20 bara", temperature="330 degC", pipes=lagging(conductivity))]
    return document(streams, segments=segments, headers=headers, ambient={"air": tag("AIR", "degC")})


def readings(truth, seed):
    """Each thermometer has a constant error of 1 K and noise of 1 K, and each flow meter noise of 1 %."""
    random = np.random.default_rng(seed)
    flows = {f"F{node}": random.uniform(3, 6, HOURS) for node in USERS}
    exact = flows | {"FA": sum(flows.values()), "TA": np.full(HOURS, 330.0), "PA": np.full(HOURS, 20.0)}
    exact["AIR"] = random.uniform(-10, 25, HOURS)
    nodes, *_ = model_tables(parse_site(truth), {name: values.tolist() for name, values in exact.items()})
    for node in USERS:
        exact[f"T{node}"] = nodes["temperature_c"][node].to_numpy() + random.normal() + random.normal(size=HOURS)
        exact[f"P{node}"] = nodes["pressure_bara"][node].to_numpy()
    exact["TA"] = exact["TA"] + random.normal() + random.normal(size=HOURS)
    return {name: v * (1 + 0.01 * random.normal(size=HOURS) * name.startswith("F")) for name, v in exact.items()}


def simulate(cli, folder, site, columns):
    (folder / "a.csv").write_text(csv_text(columns))
    printed = cli("simulate", write_site(folder, site), folder / "a.csv", "--out", folder, "--fit").out
    return (
        pd.read_csv(folder / "insulation.csv", index_col="group"),
        pd.read_csv(folder / "sensors.csv", index_col="tag"),
        printed,
    )


@pytest.mark.parametrize("seed", range(3))
def test_the_fit_recovers_a_planted_conductivity(cli, tmp_path, seed):
    fit = simulate(cli, tmp_path, works(0.038), readings(works(0.08), seed))[0].loc["H"]
    assert (fit["given_w_m_k"], fit["fitted_w_m_k"]) == pytest.approx((0.038, 0.08), rel=0.1)
    assert fit["low_w_m_k"] < 0.08 < fit["high_w_m_k"]
    # The steam cools by some 25 K, and the thermometers' constant errors leave 2.2 K of that in doubt.
    assert (fit["high_w_m_k"] - fit["low_w_m_k"]) / 2 == pytest.approx(0.08 * 2.2 / 25, rel=0.5)
    assert fit["error_after_k"] < 2 < 10 < fit["error_before_k"]


def test_groups_are_fitted_apart(cli, tmp_path):
    fits, _, printed = simulate(cli, tmp_path, works(0.038, 0.038), readings(works(0.04, 0.1), 1))
    assert fits["fitted_w_m_k"].to_dict() == pytest.approx({"H": 0.04, "east": 0.1}, rel=0.1)
    assert "east: conductivity 0." in printed


def test_sensors_get_their_verdicts_and_a_wrong_one_does_not_spoil_the_fit(cli, tmp_path):
    columns = readings(works(0.08), 1)
    columns["TB"], columns["PC"] = columns["TB"] * 0.8, columns["PC"] * 1.07
    fits, sensors, printed = simulate(cli, tmp_path, works(0.08), columns)
    assert sensors["verdict"][["TA", "PA", "TB", "PC", "TC"]].tolist() == [
        "input",
        "input",
        "wrong",
        "doubtful",
        "reliable",
    ]
    assert sensors["error_pct"][["TB", "PC"]].tolist() == pytest.approx([25, -6.54], abs=0.6)
    assert "TB: wrong" in printed
    assert fits["fitted_w_m_k"]["H"] == pytest.approx(0.08, rel=0.1)


def test_saturated_steam_shows_no_conductivity(cli, tmp_path):
    columns = readings(works(0.08), 1) | {f"T{node}": np.full(HOURS, 212.0) for node in ["A", *USERS]}
    fits, _, printed = simulate(cli, tmp_path, works(0.038), columns)
    assert np.isnan(fits["fitted_w_m_k"]["H"])
    assert "do not show its conductivity" in printed
