"""Troubles that could pass for the span error of a sound meter, or for a leak."""

import numpy as np
import pandas as pd
import pytest

from monitor.diagnosis.diagnose import diagnose
from monitor.site_file.loader import parse_site
from monitor.tables.diagnosis import as_record
from tests.support.model import solve
from tests.support.plants import START, csv_text, document, header, pipe, stream, tag, write_site
from tests.support.refineries import as_evidence, wandering

HOURS = np.arange(2160)


def findings(seed=1, read=lambda columns: {}, spray=0.0, by_pass=0.0, losses=({}, {})):
    """HP loses 1 t/h and LP 3. `read` gives the readings that are wrong."""
    random = np.random.default_rng(seed)
    means = {"H1": 25, "H2": 15, "L1": 18, "L2": 12, "L3": 6, "turbine": 15}
    true = {name: mean * (1 + 0.15 * wandering(random, (2160,), 30)) for name, mean in means.items()}
    true["tie"] = 4 * wandering(random, (2160,), 40)
    true["valve"] = (true["L1"] + true["L2"] + true["L3"] + 3 - true["turbine"] - true["tie"] - by_pass) / (1 + spray)
    true["plant"] = true["H1"] + true["H2"] + true["turbine"] + true["valve"] + by_pass + 1
    columns = {name: flow * (1 + 0.005 * random.normal(size=2160)) for name, flow in true.items()}
    streams = [stream("plant", "supply", tag("plant"), "HP", primary=True)]
    streams += [stream(name, "consumer", tag(name), f"{name[0]}P") for name in means if name != "turbine"]
    streams += [stream(name, "transfer", tag(name), "HP", to_header="LP") for name in ("turbine", "valve")]
    streams.append(stream("tie", "supply", tag("tie", bidirectional=True), "LP"))
    site = parse_site(document(streams, headers=[header("HP", **losses[0]), header("LP", "5 bara", **losses[1])]))
    found = pd.DataFrame(as_record(diagnose(as_evidence(site, columns | read(columns))))["findings"])
    for name in ("start", "end"):
        found[name] = (pd.to_datetime(found[name]).map(pd.Timestamp.timestamp) - START) / 3600
    return found


def of_meters(found):
    return found.query("kind == 'meter_error'").sort_values("start")[["stream", "size", "start", "end"]].values.tolist()


def loses_its_three_tonnes(found):
    return found.query("header == 'LP' and stream.isna()")["size"].tolist() == [pytest.approx(3, abs=0.7)]


@pytest.mark.parametrize("seed", range(2))
def test_a_reversed_sign_is_named_and_no_other_meter(seed):
    found = findings(seed, lambda columns: {"tie": -columns["tie"]})
    assert of_meters(found) == [["tie", pytest.approx(-200, abs=10), 0, 2160]]
    assert loses_its_three_tonnes(found)


@pytest.mark.parametrize("seed", range(2))
def test_spray_on_a_let_down_is_a_flow_in_step_with_it(seed):
    found = findings(seed, spray=0.12)
    assert of_meters(found) == []
    assert found.query("stream == 'valve'")["size"].tolist() == [pytest.approx(-0.12 * 24 / 1.12, rel=0.2)]
    assert loses_its_three_tonnes(found)


@pytest.mark.parametrize("spells", [[(-10, 720, 1440), (-25, 1440, 2160)], [(20, 720, 1440)], [(-30, 2088, 2160)]])
def test_errors_that_come_and_go_are_dated(spells):
    error = sum(size / 100 * ((start <= HOURS) & (end > HOURS)) for size, start, end in spells)
    found = findings(read=lambda columns: {"L1": columns["L1"] * (1 + error)})
    assert of_meters(found) == [["L1", *(pytest.approx(value, abs=3) for value in spell)] for spell in spells]
    assert loses_its_three_tonnes(found)


def test_a_meter_that_drops_to_zero_is_no_leak():
    found = findings(read=lambda columns: {"L2": columns["L2"] * (HOURS < 1000)})
    assert of_meters(found) == [["L2", -100, 1000, 2160]]
    assert loses_its_three_tonnes(found)


def test_a_meter_that_has_long_failed_is_named_and_its_good_days_are_used():
    found = findings(read=lambda columns: {"L1": np.where(HOURS < 700, columns["L1"], np.nan)})
    assert found.query("kind == 'failed_meter'")[["stream", "start"]].values.tolist() == [["L1", 700]]
    assert loses_its_three_tonnes(found)


def test_an_opened_by_pass_is_blamed_on_no_meter():
    found = findings(by_pass=4.0 * (HOURS >= 1000), losses=({"loss": "1 t/h"}, {"loss": "3 t/h"}))
    assert found.set_index("header")["size"].to_dict() == pytest.approx({"HP": 4, "LP": -4}, abs=0.3)
    assert found["action"].str.contains("by-pass").all()


@pytest.mark.parametrize(("wrong", "words"), [("PA", "Check PA, from which the model starts"), ("PC", "Calibrate PC")])
def test_a_gauge_is_singled_out_only_if_it_errs_alone(cli, tmp_path, wrong, words):
    roles = {"A": "supply", "B": "consumer", "C": "consumer", "D": "consumer"}
    streams = [stream(n, role, tag(n), node=n, pressure=tag(f"P{n}", "bara")) for n, role in roles.items()]
    data = document(streams, segments=[pipe(n, "A", n, heat_loss="0 W/m/K") for n in "BCD"])
    swing = np.sin(HOURS[:200])
    columns = {n: (5 + swing) * (3 if n == "A" else 1) for n in roles} | {f"P{n}": 10 + swing / 100 for n in roles}
    assert np.nanmin(solve(parse_site(data), columns).model.nodes.pressure) > 9.9e5
    (tmp_path / "a.csv").write_text(csv_text(columns | {wrong: 1.15 * columns[wrong]}))
    cli("diagnose", write_site(tmp_path, data), tmp_path / "a.csv", "--out", tmp_path)
    (action,) = pd.read_csv(tmp_path / "findings.csv").query("kind == 'sensor_error'")["action"]
    assert action.startswith(words)
