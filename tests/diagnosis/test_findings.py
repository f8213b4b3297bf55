"""Single cases. benchmarks/diagnosis.py measures the shares over many."""

import numpy as np
import pandas as pd
import pytest

from monitor.diagnosis.diagnose import diagnose
from monitor.site_file.loader import parse_site
from monitor.tables.diagnosis import as_record
from tests.support.plants import ROOT, START, csv_text, document, field_data, header, pipe, stream, tag, write_site
from tests.support.refineries import HEADERS, Refinery, as_evidence, blamed, serth_heenan, wandering

HOURS = np.arange(2160)


def findings(evidence, kind=None):
    return [each for each in as_record(diagnose(evidence))["findings"] if kind in (None, each["kind"])]


def hour_of(label):
    return (pd.Timestamp(label).timestamp() - START) / 3600


def largest_consumer(works, name):
    return max((s["id"] for s in works.streams if s["role"] == "consumer" and s["header"] == name), key=works.share.get)


def test_a_span_error_in_each_header_is_named_and_sized():
    works = Refinery(1)
    planted = {"HP00": 0.12, largest_consumer(works, "MP"): -0.15, largest_consumer(works, "LP"): 0.2}
    works.errors |= planted
    found = {each["stream"]: each["size"] / 100 for each in findings(works.evidence(), "meter_error")}
    assert found == pytest.approx(planted, abs=0.05)


@pytest.mark.parametrize("loss", [{}, {"loss": "0 t/h"}])
@pytest.mark.parametrize("seed", range(3))
def test_a_healthy_refinery_has_no_meter_blamed_even_if_it_wrongly_says_that_it_is_tight(seed, loss):
    evidence = Refinery(seed, hard=True).evidence(headers=[header(name, **loss) for name in HEADERS])
    assert findings(evidence, "meter_error") == []


def test_a_loss_that_wanders_is_not_blamed_on_the_plant_that_makes_it_up():
    loss = {name: 3 * wandering(np.random.default_rng(n), (2160,), 24) for n, name in enumerate(HEADERS)}
    assert findings(Refinery(4, more_loss=loss).evidence(), "meter_error") == []


def test_a_noisy_meter_on_a_steady_flow_has_no_span_error():
    works = Refinery(5)
    meter = largest_consumer(works, "LP")
    columns = works.columns()
    columns["LP00"] = columns["LP00"] - works.true[meter] + 10
    columns[meter] = 10 * (1 + 0.08 * works.random.normal(size=2160))
    assert findings(as_evidence(parse_site(works.document()), columns), "meter_error") == []


@pytest.mark.parametrize(
    ("course", "words", "start", "end"),
    [
        (HOURS >= 1000, "has read", 1000, 2160),
        (HOURS < 1000, "until", 0, 1000),
        (np.maximum(HOURS - 700, 0) / 1459, "drifted", 700, 2160),
    ],
)
def test_an_error_that_begins_ends_or_drifts_is_dated(course, words, start, end):
    works = Refinery(2)
    works.errors[meter := largest_consumer(works, "HP")] = 0.2 * course
    found = findings(works.evidence())
    (fault,) = [each for each in found if each["kind"] == "meter_error"]
    assert (fault["stream"], fault["size"], words in fault["finding"]) == (meter, pytest.approx(20, abs=3), True)
    assert [hour_of(fault[key]) for key in ("start", "end")] == pytest.approx(
        [start, end], abs=150 if words == "drifted" else 12
    )
    assert sum(each["kind"] == "unmetered_flow" for each in found) == 3


def test_the_parts_are_the_planted_ones_and_add_up():
    works = Refinery(3, hard=True, more_loss={"LP": 34.0 * (HOURS >= 1500)})
    record = as_record(diagnose(works.evidence(costs={"price": "30 EUR/t"})))
    parts = {row["part"]: row for row in record["imbalance"] if row["header"] == "LP"}
    planted = {"steady": 38, "changes": 34 * 660 / 2160, "weather": np.mean(np.maximum(14 - works.air, 0)) * 38 / 25}
    for part, flow in planted.items():
        assert abs(parts[part]["flow_t_h"] - flow) < parts[part]["uncertainty_t_h"] < 4
    assert parts.pop("imbalance")["flow_t_h"] == pytest.approx(sum(row["flow_t_h"] for row in parts.values()), abs=1e-4)
    first, step = record["findings"][:2]
    assert first["cost_per_day"] == pytest.approx(first["size"] * 24 * 30)
    assert (step["kind"], hour_of(step["start"]), step["size"]) == ("unmetered_flow", 1500, pytest.approx(34, abs=1))


def test_tracing_that_is_switched_off_is_a_dated_step():
    def tracing(air):
        return (20 + 1.5 * np.maximum(14 - air, 0)) * (HOURS < 1200)

    works = Refinery(6, more_loss={"LP": tracing})
    found = findings(works.evidence())
    (step,) = [each for each in found if hour_of(each["start"])]
    assert (hour_of(step["start"]), step["size"]) == (1200, pytest.approx(-tracing(works.air)[1176:1200].mean(), abs=4))
    assert "meter_error" not in {each["kind"] for each in found}


def test_two_meters_on_one_flow_are_both_named():
    random = np.random.default_rng(1)
    flow = 50 * (1 + 0.15 * wandering(random, (2160,), 24))
    columns = {name: flow * span * (1 + 0.01 * random.normal(size=2160)) for name, span in (("S", 1.15), ("F", 1))}
    site = parse_site(document([stream("in", "supply", tag("S")), stream("out", "consumer", tag("F"))]))
    found = findings(as_evidence(site, columns))
    assert {each["stream"]: each["size"] for each in found} == pytest.approx({"in": 15, "out": -13}, abs=1)
    assert "cannot tell these meters apart" in found[0]["evidence"]


@pytest.mark.parametrize(("hours", "since"), [(1, 0), (24, 0), (400, 150)])
def test_steady_flows_in_tight_headers_name_a_meter_by_closure(hours, since):
    (data, true), random = serth_heenan(), np.random.default_rng(2)
    columns = {name: flow * (1 + 0.025 * random.normal(size=hours)) for name, flow in true.items()}
    columns["F6"][since:] *= 1.2
    found = blamed(diagnose(as_evidence(parse_site(data), columns)))
    assert {name: fault.error for name, fault in found.items()} == pytest.approx({"F6": 0.2}, abs=0.06)
    assert found["F6"].course.hour == pytest.approx(since, abs=2)


def run(cli, folder, data, columns):
    (folder / "a.csv").write_text(csv_text(columns))
    printed = cli("diagnose", write_site(folder, data), folder / "a.csv", "--out", folder).out
    return pd.read_csv(folder / "findings.csv"), printed


def heated(cli, folder, celsius, **covering):
    streams = [
        stream(name, role, tag(name), node=name, temperature=tag(f"T{name}", "degC"))
        for name, role in (("A", "supply"), ("B", "consumer"))
    ]
    flow = 20 + np.sin(np.arange(200))
    data = document(streams, segments=[pipe("1", "A", "B", "1000 m", "400 mm", **covering)], ambient={"air": "0 degC"})
    columns = {"A": flow, "B": flow, "TA": np.full(200, 250), "TB": np.full(200, celsius)}
    return run(cli, folder, data, columns)[0].set_index("kind")


def test_lost_heat_is_told_from_lost_steam(cli, tmp_path):
    """At 10 bara, steam holds 2943.2 kJ/kg at 250 degC and 2875.6 at 220."""
    found = heated(cli, tmp_path, 220, heat_loss="1.6 W/m/K")
    assert found["size"].to_dict() == pytest.approx({"heat_loss": 20 * 0.0676}, rel=0.01)
    assert "The model's pipes account for it" in found["evidence"]["heat_loss"]


def test_a_bad_thermometer_is_told_from_lost_heat(cli, tmp_path):
    found = heated(cli, tmp_path, 200, heat_loss="0.1 W/m/K")
    assert (found["action"]["heat_loss"], found["stream"]["sensor_error"]) == ("Calibrate TB first.", "B")
    assert "which pipes cannot" in heated(cli, tmp_path, 280)["finding"]["sensor_error"]


def test_the_models_condensate_is_not_taken_for_a_leak(cli, tmp_path):
    """3 W/m/K over 1000 m and 179.9 K condense 0.964 t/h at 2014.6 kJ/kg."""
    streams = [stream("A", "supply", tag("A"), node="A"), stream("B", "consumer", tag("B"), node="B")]
    pipes = [pipe("1", "A", "B", "1000 m", "400 mm", heat_loss="3 W/m/K")]
    data = document(streams, segments=pipes, headers=[header(temperature="saturated")], ambient={"air": "0 degC"})
    found, printed = run(cli, tmp_path, data, {"A": 10.964 + np.sin(HOURS[:200]), "B": 10 + np.sin(HOURS[:200])})
    parts = pd.read_csv(tmp_path / "imbalance.csv", index_col="part")["flow_t_h"]
    assert parts[["condensate", "steady"]].tolist() == pytest.approx([0.964, 0], abs=0.005)
    assert found.empty
    assert "Nothing stands out" in printed


def test_with_too_little_data_it_says_so_and_names_stay_text(cli, tmp_path):
    name = "=<b>$x^$</b>"
    data = document(
        [stream("in", "supply", tag("S"), name), stream(name, "consumer", tag("F"), name)], headers=[header(name)]
    )
    found, printed = run(cli, tmp_path, data, {"S": 20 + np.sin(HOURS[:30]), "F": 10 + np.sin(HOURS[:30])})
    assert found["kind"].tolist() == ["unmetered_flow", "too_little_data"]
    assert found["header"][0] == f"'{name}"
    assert "2 of 2 meters cannot be checked" in printed
    report = (tmp_path / "report.html").read_text()
    assert "&lt;b&gt;$x^$" in report
    assert (name in report, "data:image/svg+xml" in report, "http" in report.split("base64")[0]) == (False, True, False)


def test_the_power_plants_two_large_meters_disagree_with_load(cli, tmp_path):
    """A plain line through its hours falls by 12 t/h for each 100 t/h, and is below zero at full load."""
    cli("diagnose", ROOT / "config" / "power_plant.yaml", field_data("power_plant.csv"), "--out", tmp_path)
    found = pd.read_csv(tmp_path / "findings.csv")
    meters = found.query("kind == 'meter_error'").set_index("stream")
    assert set(meters.index) == {"FEED_WATER", "MAIN_STEAM"}
    assert abs(meters["size"]["MAIN_STEAM"] - 13.6) < meters["uncertainty"]["MAIN_STEAM"]
    assert "zero is off" in found["finding"].iloc[2]
