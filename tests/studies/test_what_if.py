import math
from datetime import UTC, datetime

import pytest
from iapws import IAPWS97

from monitor.site_file.loader import parse_site
from tests.support.model import model_tables
from tests.support.plants import csv_text, document, header, pipe, stream, tag, wobbling, write_site
from tests.support.studies import OAK_RIDGE, STUDIES, refusal, study, write_study

SEGMENTS = [pipe("main", "A", "B", "500 m"), pipe("spur", "B", "C", "500 m", "100 mm")]
STREAMS = [
    stream("chp", "supply", tag("S"), node="A", primary=True, min_flow="4 t/h"),
    stream("boiler", "supply", tag("W"), node="A"),
    stream("crude", "consumer", tag("F"), node="B"),
    stream("turbine", "consumer", tag("G"), node="C"),
]
WORKS = document(STREAMS, segments=SEGMENTS, ambient={"air": tag("T", "degC")}, costs={"price": "30 EUR/t"})
WORKS["headers"] = [header(pipes={"heat_loss": "0.3 W/m/K"})]
COLUMNS = {name: wobbling(level, 48) for name, level in {"W": 4, "F": 8, "G": 2}.items()}
COLUMNS |= {"S": wobbling(6, 48), "T": wobbling(-10, 24) + wobbling(10, 24)}
LAST_OF_WINTER = int(datetime(2025, 2, 28, tzinfo=UTC).timestamp())


def arguments(folder, scenarios, site=WORKS, columns=COLUMNS, **more):
    (folder / "a.csv").write_text(csv_text(columns, LAST_OF_WINTER))
    file = write_study(folder, {"scenarios": [{"id": name} | keys for name, keys in scenarios.items()]} | more)
    return "what-if", write_site(folder, site), file, folder / "a.csv", "--workers", 1


def test_the_central_plant_makes_up_the_difference_in_any_combination(cli, tmp_path):
    new = {"streams": [stream("new", "consumer", "1.5 t/h", node="B")]}
    scenarios = {"nothing": {}, "A": {"shift": {"boiler": "-1 t/h"}}, "B": {"scale": {"crude": "50 %"}}}
    scenarios |= {"C": {"add": new}, "D": {"remove": ["boiler"]}, "E": {"streams": {"crude": {"flow": "9 t/h"}}}}
    found = study(cli, tmp_path, *arguments(tmp_path, scenarios, combinations=["A+B", "A + B + C"]))
    summary = found["summary"].set_index("scenario")
    expected = {"nothing": 0, "A": 1, "B": -4, "C": 1.5, "D": 4, "E": 1, "A+B": -3, "A+B+C": -1.5}
    assert summary["supply_change_t_h"].to_dict() == pytest.approx(expected, abs=1e-5)
    assert summary.loc["nothing"].filter(like="change").tolist() == pytest.approx([0] * 7, abs=0.01)
    assert summary["below_minimum_hours_change"].to_dict() == dict.fromkeys(expected, 0) | {"B": 48, "A+B": 48}
    assert summary["supply_cost_change"][["A", "B"]].tolist() == pytest.approx([30 * 8760, -2 * 30 * 8760], rel=1e-4)


def test_insulation_warms_a_consumer_by_season_as_one_pipe_does(cli, tmp_path):
    scenarios = {"A": {"segments": {"main": {"heat_loss": "0.1 W/m/K"}}}, "B": {"warmer": "20 K"}}
    found = study(cli, tmp_path, *arguments(tmp_path, scenarios))
    rows = found["consumers"].set_index(["scenario", "stream", "season"]).sort_index()

    def celsius(heat_loss, air):
        return air + (250 - air) * math.exp(-500 * heat_loss / (10 / 3.6 * 1000 * IAPWS97(P=1, T=520).cp))

    for season, air in (("Dec-Feb", -10), ("Mar-May", 10)):
        row = rows.loc["A", "crude", season]
        assert row["temperature_c"] - row["today_temperature_c"] == pytest.approx(
            celsius(0.1, air) - celsius(0.3, air), 0.01
        )
    assert rows.loc["A", "crude", "coldest hour"]["time"].startswith("2025-02-28")
    warmer, spring = rows.loc["B", "crude", "Dec-Feb"], rows.loc["B", "crude", "Mar-May"]
    assert warmer["temperature_c"] == pytest.approx(spring["today_temperature_c"], abs=0.01)
    warmer_by, heat_capacity = celsius(0.1, 0) - celsius(0.3, 0), IAPWS97(P=1, T=520).cp
    kept, lost_again = 10 / 3.6 * heat_capacity * warmer_by, 0.5 * 0.3 * warmer_by  # The warmer spur loses more.
    assert found["summary"]["heat_loss_change_kw"][0] == pytest.approx(lost_again - kept, rel=0.01)


def test_a_patched_site_gives_what_simulate_gives_for_it(cli, tmp_path):
    tie, changes = (
        pipe("tie", "A", "C", "900 m", "150 mm", heat_loss="0.05 W/m/K"),
        {"spur": {"size": "DN80", "heat_loss": "0.05 W/m/K"}},
    )
    scenarios = {"A": {"add": {"segments": [tie]}, "segments": changes, "streams": {"chp": {"pressure": "9 bara"}}}}
    found = study(cli, tmp_path, *arguments(tmp_path, scenarios))
    spur = {key: value for key, value in SEGMENTS[1].items() if key != "inner_diameter"} | changes["spur"]
    rebuilt = WORKS | {
        "segments": [SEGMENTS[0], spur, tie],
        "streams": [STREAMS[0] | {"pressure": "9 bara"}, *STREAMS[1:]],
    }
    nodes, segments, _, _ = model_tables(parse_site(rebuilt), COLUMNS)
    rows = found["consumers"].set_index(["stream", "season"]).sort_index().loc["turbine"]
    assert rows.loc["coldest hour", "temperature_c"] == pytest.approx(nodes.loc["C", "temperature_c"].min(), abs=1e-3)
    assert rows.loc["lowest pressure", "pressure_bara"] == pytest.approx(
        nodes.loc["C", "pressure_bara"].min(), abs=1e-4
    )
    cold = (segments["flag"] == "cold_spot").groupby("segment", observed=True).sum().to_dict()
    assert found["segments"].set_index("segment")["cold_spot_hours"].to_dict() == cold
    assert found["segments"]["today_cold_spot_hours"].isna().tolist() == [False, False, True]


def test_a_scenario_that_cannot_be_solved_says_why_and_has_no_figures(cli, tmp_path):
    found = study(cli, tmp_path, *arguments(tmp_path, {"A": {"segments": {"spur": {"inner_diameter": "20 mm"}}}}))
    assert "no result in 48 hours that have one today: segment spur cannot carry the load" in found["said"]
    assert found["summary"].filter(like="change").isna().all(axis=None)


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        ({"segments": {"mian": {"closed": True}}}, "line 4 (scenarios[A].segments.mian): 'mian' is not among"),
        ({"segments": {"main": {"length": "5"}}}, "scenario A, line 5 (segments[main].length): '5' has no unit"),
        ({"segments": {"spur": {"closed": True}}}, "nothing feeds the part of H that holds C"),
        ({"scale": {"chp": "50 %"}}, "chp makes up its header's difference"),
        ({"streams": {"crude": {"flow": tag("X")}}}, "the site does not read the tag 'X'"),
        ({"remove": ["nobody"]}, "'nobody' is not among the site's streams or segments or regulators"),
        ({"id": "B"}, "there is no scenario 'A'"),
    ],
)
def test_a_mistake_is_reported_once_at_the_scenarios_own_line(cli, tmp_path, scenario, message):
    given = arguments(tmp_path, {"A": scenario, "Z": {}}, combinations=["A+Z"])
    assert refusal(cli, tmp_path, *given).count(message) == 1


def test_the_example_runs(cli, tmp_path):
    given = OAK_RIDGE / "site_weather.yaml", STUDIES / "what_if.yaml", "--to", "2023-01-02", "--workers", 1
    summary = study(cli, tmp_path, "what-if", *given)["summary"].set_index("scenario")["supply_change_t_h"]
    assert summary["A"] < 0 < summary["B"]
    assert summary["A+B"] == pytest.approx(summary["A"] + summary["B"], abs=0.01)


def two_headers(*more, pipes_on=("H", "L")):
    streams = [
        STREAMS[0],
        stream("down", "transfer", tag("D"), to_header="L"),
        stream("tanks", "consumer", tag("F"), "L"),
    ]
    streams = [dict(each) for each in (*streams, *more)]
    streams[0].pop("node")
    if "H" in pipes_on:
        streams[0]["node"], streams[1]["node"] = "A", "B"
    if "L" in pipes_on:
        streams[1]["to_node"] = "X"
        streams[2:] = [each | {"node": "Y"} for each in streams[2:]]
    segments = [each for each in (SEGMENTS[0], pipe("low", "X", "Y", header="L")) if each["header"] in pipes_on]
    return document(streams, segments=segments, headers=[header(), header("L", "5 bara", "200 degC")])


@pytest.mark.parametrize("pipes_on", ["HL", "H", "L"])
@pytest.mark.parametrize("local", [0, 2])
def test_a_let_down_passes_a_change_up_to_the_central_plant_but_never_runs_backwards(cli, tmp_path, pipes_on, local):
    drum = [stream("a drum", "supply", f"{local} t/h", "L", pressure="5 bara")] * bool(local)
    columns = {"S": wobbling(6, 4), "D": wobbling(6, 4), "F": [flow + local for flow in wobbling(6, 4)]}
    new = stream("new", "supply", "10 t/h", "L", **({"node": "Y"} if "L" in pipes_on else {}))
    scenarios = {"A": {"shift": {"tanks": "2 t/h"}}, "B": {"add": {"streams": [new]}}}
    found = study(cli, tmp_path, *arguments(tmp_path, scenarios, two_headers(*drum, pipes_on=pipes_on), columns))
    assert found["summary"]["supply_change_t_h"].tolist() == pytest.approx([2, -6], abs=1e-4)
    assert "surplus is vented" in found["said"]


def test_scenarios_apply_in_order_and_doubtful_ones_are_warned_of(cli, tmp_path):
    scenarios = {"half": {"scale": {"crude": "50 %"}}, "fix": {"streams": {"crude": {"flow": "12 t/h"}}}}
    scenarios["off"] = {"streams": {"crude": {"out_of_service": [{"from": "2025-03-01"}]}}}
    scenarios |= {"same": {"headers": {"H": {"pipes": {"heat_loss": "1 W/m/K"}}}}}
    scenarios |= {"tie": {"add": {"segments": [pipe("tie", "A", "C")]}}}
    site = WORKS | {"headers": [header()], "segments": [each | {"heat_loss": "0.1 W/m/K"} for each in SEGMENTS]}
    found = study(cli, tmp_path, *arguments(tmp_path, scenarios, site, combinations=["half+fix", "fix+half"]))
    changes = found["summary"].set_index("scenario")["supply_change_t_h"]
    assert changes[["half+fix", "fix+half", "off"]].tolist() == pytest.approx([4, -2, -4], abs=1e-4)
    assert "same changes nothing" in found["said"]
    assert "In tie, tie has no `heat_loss` or `insulation`" in found["said"]
