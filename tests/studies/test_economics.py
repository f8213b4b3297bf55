import pytest

from tests.support.studies import STUDIES, refusal, study, write_study


def test_hot_water_against_renovation_as_published(cli, tmp_path):
    found = study(cli, tmp_path, "economics", STUDIES / "economics.yaml")
    options = found["options"]
    assert options["payback_years"][1] == pytest.approx(4.5, abs=0.05)
    assert options["yearly_saving"][1] == pytest.approx(665_000, rel=0.005)
    assert options["yearly_cost"].tolist() == pytest.approx([2_198_000, 1_533_000], rel=0.001)
    assert options["present_worth"].tolist() == pytest.approx([18_712_000, 13_051_000], rel=0.001)
    assert "pays back in 4.5 years" in found["said"]
    assert "Fuel, MMBtu" in found["report"]


def test_an_option_that_never_pays_has_no_payback_and_its_name_stays_text(cli, tmp_path):
    options = [{"id": "today"}, {"id": "=<b>$a$", "direct_cost": 100, "maintenance": 5}]
    data = {"name": "x", "load": "10 GJ", "fuel_price": "2 EUR/GJ", "years": 4, "discount_rate": "0 %"}
    found = study(cli, tmp_path, "economics", write_study(tmp_path, data | {"options": options}))
    assert found["options"]["total_present_worth"].tolist() == [4 * 20, 100 + 4 * 25]
    assert found["options"]["payback_years"].isna().all()
    assert found["options"]["option"][1] == "'=<b>$a$"
    assert "never pays back" in found["said"]
    assert "<b>$a$" not in found["report"]


def test_every_mistake_is_reported_with_its_line(cli, tmp_path):
    changes = {"load": "275", "fuel_price": "3 USD/t", "yeers": 20}
    message = refusal(cli, tmp_path, "economics", write_study(tmp_path, changes, "economics.yaml"))
    assert "line 3 (load): '275' has no unit" in message
    assert "line 4 (fuel_price): fuel is priced by its heat" in message
    assert "yeers" in message


def test_a_thousands_comma_does_not_cut_a_number_short(cli, tmp_path):
    (tmp_path / "a.yaml").write_text((STUDIES / "economics.yaml").read_text().replace("4940000", "4,940,000"))
    assert "line 13: '940' has no value" in refusal(cli, tmp_path, "economics", tmp_path / "a.yaml")
