import re

import pytest

from deploy.grafana.generator.files import FOLDER, dashboard_files
from deploy.grafana.generator.style import UNKNOWN
from tests.support.alerting import shipped
from tests.support.grafana import dashboards

each_dashboard = pytest.mark.parametrize("board", dashboards().values(), ids=list(dashboards()))


def test_the_files_are_what_the_generator_gives():
    committed = {path.name: path.read_text(encoding="utf-8") for path in FOLDER.iterdir()}
    assert committed == dashboard_files(), "run `python -m deploy.grafana.generator`"


@each_dashboard
def test_every_query_goes_to_a_provisioned_data_source_and_keeps_to_the_chosen_site(board):
    sources = shipped("grafana/provisioning/datasources/steam.yml")["datasources"]
    provisioned = [{"type": source["type"], "uid": source["uid"]} for source in sources]
    assert [variable["name"] for variable in board["templating"]["list"]] == ["site", "header"]
    assert all(variable["datasource"] in provisioned for variable in board["templating"]["list"])
    for panel in board["panels"]:
        assert panel["datasource"] in provisioned
        for target in panel["targets"]:
            assert target["datasource"] == panel["datasource"]
            text = target.get("expr") or target["query"]
            selectors = len(re.findall(r"\bsteam_\w+|\bALERTS\b", text))
            assert text.count("${site:regex}") == selectors > 0, panel["title"]


@each_dashboard
def test_what_is_unknown_cannot_look_healthy(board):
    for panel in board["panels"]:
        defaults = panel["fieldConfig"]["defaults"]
        assert defaults["noValue"], panel["title"]
        if panel["type"] == "stat":
            assert defaults["thresholds"]["steps"][0]["color"] == UNKNOWN
        for target in panel["targets"]:
            if "query" in target:
                assert re.search(r'"(heat_)?known" = ', target["query"]), panel["title"]
            else:
                assert target["instant"] == (panel["type"] != "timeseries"), panel["title"]


@each_dashboard
def test_no_panel_holds_a_limit(board):
    for panel in board["panels"]:
        steps = panel["fieldConfig"]["defaults"].get("thresholds", {}).get("steps", [])
        assert {step["value"] for step in steps} <= {None, 0, 1}
        assert not any(re.search(r"[<>]=? *(bool *)?\d", target.get("expr", "")) for target in panel["targets"])


@each_dashboard
def test_panels_fill_their_rows_without_overlapping(board):
    places = [panel["gridPos"] for panel in board["panels"]]
    cells = [(p["x"] + x, p["y"] + y) for p in places for x in range(p["w"]) for y in range(p["h"])]
    assert sorted(cells) == [(x, y) for x in range(24) for y in range(max(y for _, y in cells) + 1)]
    assert len({panel["id"] for panel in board["panels"]}) == len(places)
