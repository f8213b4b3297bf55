import json

import jsonschema
import pytest
import yaml

from monitor.site_file.loader import load_site
from tests.support.plants import (
    EXAMPLE,
    ROOT,
    csv_text,
    document,
    field_data,
    header,
    one_meter,
    pipe,
    stream,
    tag,
    wobbling,
    write_site,
)


def test_a_draft_of_the_example_guesses_its_headers_roles_and_units(cli, tmp_path):
    cli("init", EXAMPLE / "data.csv", "--out", tmp_path / "site.yaml")
    assert "line 4 (timezone): this is still to be filled in" in cli("check", tmp_path / "site.yaml", status=2).err
    assert "this file exists" in cli("init", EXAMPLE / "data.csv", "--out", tmp_path / "site.yaml", status=2).err
    (tmp_path / "draft.yaml").write_text(cli("init", EXAMPLE / "data.csv", "--timezone", "Europe/Bratislava").out)
    assert cli("check", tmp_path / "draft.yaml").err == ""

    def facts(path):
        return {
            (s.flow.tag, s.flow.unit.name, s.role, s.header[0], s.pressure.unit.name) for s in load_site(path).streams
        }

    assert facts(tmp_path / "draft.yaml") == facts(EXAMPLE / "site.yaml")
    assert "#   FI920: usually" in (tmp_path / "draft.yaml").read_text()


def test_a_draft_in_us_units_with_words_for_names_and_a_counter(cli, tmp_path):
    columns = {
        "Boiler: Flow": wobbling(40, 30),
        "Boiler: Pressure": wobbling(150, 30),
        "Boiler: Temp": wobbling(367, 30),
    }
    columns |= {"no # flow": [1000 + 35.0 * n for n in range(30)], "Outside air": wobbling(41, 30)}
    (tmp_path / "a.csv").write_text(csv_text(columns))
    cli("init", tmp_path / "a.csv", "--timezone", "UTC", "--out", tmp_path / "site.yaml")
    site = load_site(tmp_path / "site.yaml")
    assert (site.units, site.headers[0].temperature, site.ambient.air.unit.name) == ("us", "saturated", "degF")
    assert [(s.id, s.role, s.flow.totaliser) for s in site.streams] == [
        ("Boiler", "supply", False),
        ("no # flow", "consumer", True),
    ]


@pytest.mark.parametrize("name", ["power_plant.csv", "campus_steam.csv", "four_header_rows.csv"])
def test_a_draft_of_a_real_export_is_yaml_that_says_what_to_fill_in(cli, name):
    assert yaml.safe_load(cli("init", field_data(name)).out)["headers"][0]["pressure"] == "FILL IN"


def test_init_names_its_own_option_for_an_ambiguous_export(cli, tmp_path):
    (tmp_path / "a.csv").write_text("time,FI1\n01/02/2025 00:00,1\n")
    assert "Set --date-order to" in cli("init", tmp_path / "a.csv", status=2).err
    assert "date_order: day_first" in cli("init", tmp_path / "a.csv", "--date-order", "day_first").out


def test_check_shows_how_a_file_was_understood(cli, tmp_path):
    (tmp_path / "a.csv").write_text(
        "Tag;Time;Value\nS;13/01/2025 00:00;9,5\nS;13/01/2025 00:30;9,5\nS;13/01/2025 01:00;Bad\n"
    )
    outcome = cli("check", write_site(tmp_path, document(one_meter())), tmp_path / "a.csv")
    for words in (
        "Layout: long",
        "taken as UTC; dates with the day first",
        "to 2025-01-13T01:00:00+00:00",
        "Step: 30 min",
    ):
        assert words in outcome.out
    rows = [line.split()[:4] for line in outcome.out.splitlines()[-2:]]
    assert rows == [["F", "NO", "0", "%"], ["S", "yes", "50", "%"]]


@pytest.mark.parametrize(
    ("consumer", "readings", "words"),
    [
        ({"pressure": tag("X", "barg")}, wobbling(5.0, 30), "looks absolute"),
        ({"pressure": tag("X", "bara")}, wobbling(4.0, 30), "looks like a gauge pressure"),
        ({"pressure": tag("X", "barg")}, wobbling(58, 30), "far from its header's 4.0 barg"),
        ({"temperature": tag("X", "degC")}, wobbling(305, 30), "better in degF"),
        ({"flow": tag("X")}, wobbling(9000, 30), "900 times its header's supply"),
        ({"flow": tag("X", max=20)}, wobbling(9000, 30), "above its `max` of 20"),
        ({"flow": tag("X")}, [9.0 * n for n in range(30)], "If it is a counter"),
        ({"role": "supply"}, [], "Header H has no consumer"),
        ({"flow": tag("S")}, [], "both have the flow S"),
    ],
)
def test_check_warns_of_likely_mistakes(cli, tmp_path, consumer, readings, words):
    supply, sound = one_meter()
    data = document([supply, sound | consumer], headers=[header(pressure="4 barg", temperature="saturated")])
    (tmp_path / "a.csv").write_text(csv_text({"S": wobbling(10, 30), "F": wobbling(9, 30), "X": readings or [1] * 30}))
    assert words in cli("check", write_site(tmp_path, data), tmp_path / "a.csv").err


def test_check_warns_of_a_segment_that_leads_nowhere(cli, tmp_path):
    streams = [stream("in", "supply", "1 t/h", node="A"), stream("out", "consumer", "1 t/h", node="TANK_1")]
    data = document(streams, segments=[pipe("1", "A", "TANK_1"), pipe("2", "A", "TANK1")])
    assert "node TANK1, where nothing else is. Is it 'TANK_1'?" in cli("check", write_site(tmp_path, data)).err


def test_export_does_not_overwrite_the_readings(cli, tmp_path):
    (tmp_path / "a.csv").write_text(text := csv_text({"S": [9], "F": [8]}))
    path = write_site(tmp_path, document(one_meter(), source={"kind": "files", "path": "a.csv"}))
    cli("run", path, "--store", tmp_path / "s", "--once")
    assert (
        "reads this file" in cli("export", path, "--store", tmp_path / "s", "--out", tmp_path / "a.csv", status=2).err
    )
    assert (tmp_path / "a.csv").read_text() == text


def test_check_warns_of_a_header_with_no_supply(cli, tmp_path):
    assert "H has no supply" in cli("check", write_site(tmp_path, document([stream("a", "consumer", "1 t/h")]))).err


@pytest.mark.parametrize("title", ["F [kg/h]", "F (barg)"])
def test_a_unit_in_the_file_that_differs_from_the_sites_is_an_error(cli, tmp_path, title):
    (tmp_path / "a.csv").write_text(csv_text({"S (T/hr)": [1], title: [1]}))
    failed = cli(
        "balance", write_site(tmp_path, document(one_meter())), tmp_path / "a.csv", "--out", tmp_path, status=2
    )
    assert failed.err.count("error:") == 1
    assert "tag F: the source gives it in" in failed.err


def test_the_published_schema_is_current_and_tells_good_sites_from_bad(cli):
    published = (ROOT / "config" / "site.schema.json").read_text()
    assert cli("schema").out == published
    validator = jsonschema.Draft202012Validator(json.loads(published))
    validator.check_schema(validator.schema)
    for path in (*(ROOT / "config").glob("*.yaml"), *(ROOT / "config").glob("*/site*.yaml")):
        as_json = json.dumps(yaml.safe_load(path.read_text()), default=str)  # To an editor, a date is text.
        validator.validate(json.loads(as_json))
    validator.validate(document("meters.csv", segments={"file": "a.xlsx", "sheet": "Pipes"}))
    for wrong in ({"role": "user"}, {"flow": {"tag": "F"}}, {"lenght": "1 m"}):
        assert not validator.is_valid(document([one_meter()[0] | wrong]))


@pytest.mark.parametrize("name", ["flows.csv", "segments.csv"])
def test_balance_does_not_overwrite_its_own_input(cli, tmp_path, name):
    (tmp_path / name).write_text(text := csv_text({"S": [9], "F": [8]}))
    path = write_site(tmp_path, document(one_meter()))
    assert "reads this file" in cli("balance", path, tmp_path / name, "--out", tmp_path, status=2).err
    assert (tmp_path / name).read_text() == text
