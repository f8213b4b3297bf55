"""The made-up campus and batch plant, from their raw exports, against the flows that those were made from."""

import shutil
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

import monitor
from tests.support.plants import ROOT
from tests.support.stores import assert_as_balance
from tests.support.true_plants import batch_plant, campus
from tests.support.true_plants.common import TruePlant

NOISE = 0.015
"""Five times the meters' repeatability, which covers the worst hour of some thousands."""
TOTAL = 0.002
"""Of a period's steam. Noise has averaged out, and only rounding and the use of hourly means are left."""


class Case(NamedTuple):
    truth: TruePlant
    tables: dict[str, pd.DataFrame]

    @property
    def site(self):
        return ROOT / "config" / self.truth.folder / "site.yaml"

    def stream(self, name):
        """Its rows of `flows`, with the true flow beside them."""
        rows = self.tables["flows"].query("stream == @name").drop_duplicates("time").set_index("time")
        return rows.reindex(self.truth.flows.index).assign(true=self.truth.flows[name])

    def header(self, name):
        return self.tables["balance"].query("header == @name").set_index("time").reindex(self.truth.flows.index)

    def segment(self, name):
        return self.tables["segments"].query("segment == @name").set_index("time").reindex(self.truth.flows.index)


def balanced(truth):
    return Case(truth, monitor.compute_balance(ROOT / "config" / truth.folder / "site.yaml"))


@pytest.fixture(scope="module")
def college():
    return balanced(campus.build())


@pytest.fixture(scope="module")
def works():
    return balanced(batch_plant.build())


@pytest.fixture(params=["college", "works"])
def either(request):
    return request.getfixturevalue(request.param)


def between(rows, start, end):
    return rows[(rows.index >= start) & (rows.index < end)]


def assert_follows_the_truth(rows, basis, step=0.0):
    """`step` is the t/h that the last digit of a reading stands for."""
    np.testing.assert_allclose(rows["flow_t_h"], rows["true"], rtol=NOISE, atol=step)
    assert rows["flow_t_h"].sum() == pytest.approx(rows["true"].sum(), rel=TOTAL)
    assert set(rows["basis"]) == {basis}


def test_the_shipped_exports_are_the_generators(either):
    for name, text in either.truth.exports.items():
        assert either.site.with_name(name).read_text(encoding="utf-8") == text


@pytest.mark.parametrize("name", ["PLANT", "SCIENCE", "GYM", "PRV", "MUSEUM"])
def test_the_campus_meters(college, name):
    assert_follows_the_truth(college.stream(name)[:-1], "measured")


@pytest.mark.parametrize(("name", "gap"), [("LIBRARY", campus.LIBRARY_GAP), ("HOSPITAL", campus.HOSPITAL_GAP)])
def test_a_counter_keeps_its_total_across_a_gap(college, name, gap):
    rows = college.stream(name)[:-1]
    spread = between(rows, gap[0] - pd.Timedelta("1h"), gap[1])
    assert set(spread["basis"]) == {"estimated"}
    assert spread["flow_t_h"].sum() == pytest.approx(spread["true"].sum(), rel=TOTAL)
    assert_follows_the_truth(rows.drop(spread.index), "measured")


def test_hand_readings_give_each_months_steam(college):
    rows = college.stream("DORM")
    assert set(rows["basis"]) == {"estimated"}
    assert rows["flow_t_h"].notna().all()
    for start, end in zip(campus.HAND_READINGS[:-1], campus.HAND_READINGS[1:], strict=True):
        month = between(rows, start, end)
        assert month["flow_t_h"].sum() == pytest.approx(month["true"].sum(), rel=TOTAL)


def test_the_laboratory_and_its_pipe_begin_on_their_date(college):
    rows = college.stream("LAB")
    is_open = rows.index >= campus.LAB_OPENS
    assert_follows_the_truth(rows[is_open], "measured")
    assert set(rows["flow_t_h"][~is_open]) == {0}
    assert (college.segment("B4")["flag"] == "closed").tolist() == (~is_open).tolist()


def test_the_campus_loss_and_its_unmetered_chapel(college):
    mains = between(college.header("MAINS"), *campus.HAND_READINGS[[0, -1]])
    assert mains["mass_imbalance_t_h"].sum() == pytest.approx(college.truth.loss[mains.index].sum(), rel=0.01)
    quad = college.header("QUAD")[:-1]
    chapel = college.truth.flows["CHAPEL"][:-1]
    assert quad["mass_imbalance_t_h"].isna().all()
    assert quad["remainder_t_h"].sum() == pytest.approx(chapel.sum(), rel=TOTAL)
    assert college.segment("Q2")["flow_t_h"][:-1].sum() == pytest.approx(chapel.sum(), rel=TOTAL)


@pytest.mark.parametrize("name", ["BOILER", "CIP", "DRYER", "BLANCHER"])
def test_the_batch_plants_meters(works, name):
    assert_follows_the_truth(works.stream(name), "measured", step=0.003)


def test_a_batch_counter_from_its_first_whole_hour(works):
    assert_follows_the_truth(works.stream("RETORT")[1:], "measured")


def test_a_difference_of_two_meters_and_a_valve(works):
    assert_follows_the_truth(works.stream("PEELER"), "measured", step=0.008)  # NOISE of the blancher's flow.
    assert_follows_the_truth(works.stream("HOT_WATER"), "calculated")


def test_the_stopped_dryer_is_not_scaled_up(works):
    assert between(works.stream("DRYER"), *batch_plant.DRYER_STOP)["flow_t_h"].max() < 0.003
    assert "FT230" not in set(works.tables["corrections"]["tag"])


def test_the_batch_plant_is_shut_down_on_sundays(works):
    main = works.header("MAIN")
    is_sunday = main.index.day_of_week == 6
    is_hot = works.truth.loss > 0
    assert set(main["state"][is_sunday]) == {"shut_down"}
    assert set(main["state"][is_hot]) == {"running"}
    assert main["mass_imbalance_pct"][is_sunday].isna().all()
    assert set(works.segment("P1")["flag"][is_sunday]) == {"shut_down"}


def test_the_batch_plants_loss(works):
    assert works.header("MAIN")["mass_imbalance_t_h"].sum() == pytest.approx(works.truth.loss.sum(), rel=0.02)


def test_the_service_ends_as_balance(cli, either, tmp_path):
    site = shutil.copytree(either.site.parent, tmp_path / "site") / "site.yaml"
    end = either.truth.flows.index[-1] + pd.Timedelta("1h")
    for until in (end - pd.Timedelta("15D"), end):
        cli("run", site, "--store", tmp_path / "store", "--once", "--until", until.isoformat())
    assert_as_balance(site, tmp_path / "store")


def test_check_has_no_complaint(cli, either):
    assert cli("check", either.site).err == ""


def test_the_model_condenses_what_the_pipes_do(cli, either, tmp_path):
    cli("simulate", either.site, "--out", tmp_path)
    headers = pd.read_csv(tmp_path / "headers.csv")
    first = headers[headers["header"] == headers["header"][0]]
    condensed = either.truth.loss[either.truth.loss > 0] - either.truth.leak
    assert first["condensate_t_h"].sum() == pytest.approx(condensed.sum(), rel=0.03)


def findings(cli, case, folder):
    cli("diagnose", case.site, "--out", folder)
    return pd.read_csv(folder / "findings.csv")


def test_the_batch_plants_only_finding_is_its_leak(cli, works, tmp_path):
    (leak,) = findings(cli, works, tmp_path).to_dict("records")
    assert "steadily loses" in leak["finding"]
    assert abs(leak["size"] - works.truth.leak) < leak["uncertainty"]


def test_the_diagnosis_blames_no_campus_meter_and_names_the_users_that_it_cannot_see(cli, college, tmp_path):
    found = findings(cli, college, tmp_path)
    assert not {"meter_error", "failed_meter", "sensor_error"} & set(found["kind"])
    assert (found["finding"] + found["action"]).str.contains("DORM|CHAPEL").all()


def test_the_diagnosis_sizes_the_batch_plants_leak_and_blames_no_meter(cli, works, tmp_path):
    found = findings(cli, works, tmp_path)
    assert not {"meter_error", "failed_meter", "sensor_error"} & set(found["kind"])
    steady = found["size"][found["finding"].str.contains("steadily loses")]
    assert steady.tolist() == pytest.approx([works.truth.leak], rel=0.1)
