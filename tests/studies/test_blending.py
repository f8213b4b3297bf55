import pytest

from tests.support.plants import csv_text, field_data
from tests.support.studies import STUDIES, refusal, study, write_study


def test_the_worked_example_as_published(cli, tmp_path):
    savings = study(cli, tmp_path, "blending", STUDIES / "blending.yaml")["blending"]
    assert savings["saving_pct"].round().tolist() == [36, 70]
    assert savings["design_energy_mwh"][0] == pytest.approx(200 * 0.7457 * 8.76, rel=1e-4)


def test_omaha_agrees_with_a_sum_by_hand(cli, tmp_path):
    weather = field_data("weather_omaha.csv")
    savings = study(cli, tmp_path, "blending", STUDIES / "blending_omaha.yaml", weather)["blending"]
    column = weather.read_text().splitlines()[0].split(",").index("dry_bulb_c")
    air = [32 + 1.8 * float(line.split(",")[column]) for line in weather.read_text().splitlines()[1:]]
    loads = [0.05 + 0.9 * min((degrees - 30) / 70, 1) for degrees in air if degrees > 52]
    by_hand = [sum(1 - max(q * q, least) ** 1.5 * (1 - 0.9 * q) for q in loads) / len(loads) for least in (1, 0.4)]
    assert (savings["saving_pct"] / 100).tolist() == pytest.approx(by_hand)


def test_a_measured_load_counts_the_hours_in_which_the_pump_runs(cli, tmp_path):
    (tmp_path / "a.csv").write_text(csv_text({"tons": [400, 0, "Bad", 800, 1e6]}))
    changes = {"load": None, "measured": {"tag": "tons", "design": 1000}, "price": "0.1 USD/kWh"}
    found = study(cli, tmp_path, "blending", write_study(tmp_path, changes, "blending.yaml"), tmp_path / "a.csv")
    row = found["blending"].iloc[0]
    assert (row["hours"], row["saving_pct"]) == (2, pytest.approx((36 + 72) / 2))
    assert row["money"] == pytest.approx(0.1 * 200 * 0.7457 * (0.36 + 0.72), rel=1e-4)
    assert "2 readings of tons are failed or implausible" in found["said"]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"district_pressure": "20 psi"}, "the district's 20.0 psi will not drive water through a building loop"),
        ({"building_supply": "40 degF"}, "no blend of them gives it"),
        ({"load": None}, "Give one of `load`, `weather` and `measured`"),
        ({"load": None, "measured": {"tag": "tons", "design": 1}}, "it needs readings of 'tons'"),
    ],
)
def test_it_refuses_with_the_reason(cli, tmp_path, changes, cause):
    assert cause in refusal(cli, tmp_path, "blending", write_study(tmp_path, changes, "blending.yaml"))
