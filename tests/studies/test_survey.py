import math

import pandas as pd
import pytest

from tests.support.studies import BTU, STUDIES, refusal, study, write_study

BTU_H_FT = BTU / 3600 / 0.3048
PUBLISHED = {  # ORNL/TM-8927, tables A.1 to A.3: Btu/h/ft, and Btu/h/ft/degF.
    1: (506, 0.52, "wet or worn insulation"),
    3: (375, 0.23, "wet or worn insulation"),
    4: (650, math.nan, "water or steam leak"),
    5: (400, 0.27, "wet or worn insulation"),
    6: (417, 0.27, "wet or worn insulation"),
    7: (119, 0.03, "dry insulation"),
    10: (698, math.nan, "water or steam leak"),
}


def test_the_oak_ridge_survey_as_published(cli, tmp_path):
    found = study(cli, tmp_path, "survey", STUDIES / "survey.yaml")
    rows = found["survey"].set_index("location")
    for location, (loss, conductivity, verdict) in PUBLISHED.items():
        row = rows.loc[location]
        assert row["loss_w_m"] / BTU_H_FT == pytest.approx(loss, rel=0.04)
        assert row["conductivity_w_m_k"] / BTU_H_FT / 1.8 == pytest.approx(conductivity, rel=0.12, nan_ok=True)
        assert (row["verdict"], row["ill_conditioned"]) == (verdict, "no")
    assert rows.loc[9, ["verdict", "ill_conditioned"]].tolist() == ["water or steam leak", "yes"]
    assert "warning: Location 9 is ill-conditioned" in found["said"]


def test_a_known_pipe_is_recovered_from_a_metric_workbook(cli, tmp_path):
    def celsius(side, loss=300, depth=1.5, probe=0.2, soil=1.2):
        return 10 + loss * math.log((side**2 + (probe + depth) ** 2) / (side**2 + (probe - depth) ** 2)) / (
            4 * math.pi * soil
        )

    table = {
        "Place": ["north", "cold", "one"],
        "At 1,5 m (°C)": [celsius(1.5), 9, None],
        "Over pipe (°C)": [celsius(0), 8, 20],
    }
    pd.DataFrame(table).to_excel(tmp_path / "ground.xlsx", startrow=2, index=False)
    changes = {"units": "metric", "probe_depth": "0.2 m", "ground": "10 degC", "soil_conductivity": "1.2 W/m/K"}
    found = study(cli, tmp_path, "survey", write_study(tmp_path, changes, "survey.yaml"), tmp_path / "ground.xlsx")
    assert found["survey"].loc[0, ["loss_w_m", "depth_m"]].tolist() == pytest.approx([300, 1.5], rel=1e-5)
    assert found["survey"]["verdict"].tolist()[1:] == ["unknown", "unknown"]
    assert "Location cold: no buried pipe would give these readings" in found["said"]


def test_a_table_without_temperatures_says_how_to_title_them(cli, tmp_path):
    (tmp_path / "a.csv").write_text("Location,Over pipe,At 2 ft\n1,124,110\n")
    assert "`At 2 ft (degF)`" in refusal(cli, tmp_path, "survey", STUDIES / "survey.yaml", tmp_path / "a.csv")
