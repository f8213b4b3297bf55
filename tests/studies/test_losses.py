import numpy as np
import pytest
from iapws import IAPWS97

from tests.support.plants import csv_text, document, header, stream, tag, write_site
from tests.support.studies import BTU, STUDIES, refusal, study, write_study

AIR = np.repeat(np.linspace(-10, 25, 40), 24) + np.tile([0.01, -0.01], 480)
COLD = np.maximum(18 - AIR, 0)
CAMPUS = {"name": "Campus", "site": "site.yaml", "below": "18 degC", "conduction": "0 GJ"}


def test_the_oak_ridge_account_as_published(cli, tmp_path):
    found = study(cli, tmp_path, "losses", STUDIES / "losses.yaml")
    account = found["account"].set_index("item")["heat_gj"] / BTU  # In 1e9 Btu.
    assert account["used"] == pytest.approx(410, abs=0.5)
    assert account[["conduction", "leaks"]].tolist() == pytest.approx([100, 158], rel=0.03)
    blown = 0.0165 * np.pi / 4 / 16**2 * 264.7**0.97 * 3600 * (1201.7 - 28.1)  # Btu/h through a failed trap.
    assert account["traps"] == pytest.approx(8760 * (294 * 1000 + 6 * blown) / 1e9, rel=0.005)
    assert "an efficiency of 57 %" in found["said"]


def campus(folder):
    streams = [stream("plant", "supply", tag("S")), stream("hall", "consumer", tag("H"))]
    streams.append(stream("shed", "consumer", "unmetered"))
    write_site(folder, document(streams, ambient={"air": tag("T", "degC")}))
    wobble = np.tile([1.01, 0.99], 480)
    hall = ((1 + 0.2 * COLD) * wobble).tolist()
    hall[100:200] = ["Bad"] * 100
    (folder / "a.csv").write_text(csv_text({"S": 2 * (1 + 0.2 * COLD) * wobble, "H": hall, "T": AIR}))
    return folder / "a.csv"


def test_loads_are_fitted_to_meters_and_shared_out_by_size(cli, tmp_path):
    data = campus(tmp_path)
    found = study(cli, tmp_path, "losses", write_study(tmp_path, CAMPUS | {"sizes": {"hall": 800, "shed": 200}}), data)
    loads = found["loads"].set_index("stream")
    assert loads[["base_t_h", "per_degree_t_h_k"]].to_numpy() == pytest.approx(np.array([[1, 0.2], [0.25, 0.05]]), 1e-3)
    assert loads["source"].tolist() == ["meter", "share"]
    account = found["account"].set_index("item")
    sent = 8760 * 2 * (1 + 0.2 * COLD).mean() * (IAPWS97(P=1, T=523.15).h - IAPWS97(P=0.1, T=288.71).h) / 1000
    assert account.loc["send out", "heat_gj"] == pytest.approx(sent, rel=1e-3)
    assert account.loc[["used", "leaks"], "share_pct"].tolist() == pytest.approx([62.5, 37.5], abs=0.05)
    assert "take all of it to be like these 960 hours" in found["said"]


def test_what_cannot_be_known_is_asked_for(cli, tmp_path):
    data = campus(tmp_path)
    assert "the unmetered shed has no size" in refusal(cli, tmp_path, "losses", write_study(tmp_path, CAMPUS), data)
    message = refusal(cli, tmp_path, "losses", write_study(tmp_path, {"name": "x", "send_out": "5 GJ"}))
    assert "`delivered` is not known" in message
    assert "`conduction` is not known" in message


def test_a_turbines_work_is_no_leak(cli, tmp_path):
    turbine = stream("turbine", "transfer", "5 t/h", to_header="L", to_temperature="160 degC")
    streams = [stream("plant", "supply", "5 t/h"), turbine, stream("hall", "consumer", "5 t/h", "L")]
    write_site(tmp_path, document(streams, headers=[header(), header("L", "3 bara", "160 degC")]))
    account = study(cli, tmp_path, "losses", write_study(tmp_path, CAMPUS))["account"].set_index("item")
    assert account.loc[["used", "leaks"], "share_pct"].tolist() == pytest.approx([100, 0], abs=1e-6)
