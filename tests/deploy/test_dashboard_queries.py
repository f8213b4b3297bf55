"""Sites that share one Prometheus and one InfluxDB: the demo, one with awkward names, a stale one, two with minutes."""

import time
from contextlib import ExitStack
from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import httpx
import pandas as pd
import pytest
import yaml

from monitor.clock import Hours
from monitor.demo.historian import SimulatedHistorian
from tests.support.alerting import WITH_TOKEN, prometheus, prometheus_holding, query
from tests.support.grafana import Viewer, dashboards, panel, shown_tables
from tests.support.influx import Influx
from tests.support.plants import HOUR, csv_text, document, header, pipe, stream, tag, wobbling, write_site
from tests.support.processes import service, wait_for
from tests.support.stores import stored_tables

ZONE = ZoneInfo("Europe/Bratislava")
START, END = (int(datetime(2025, 10, day, tzinfo=ZONE).timestamp()) for day in (11, 29))  # The 26th has 25 hours.
DEMO, STALE = "Simulated refinery", "Stale"
AWKWARD = 'O\'Neil "east" (a|b) \\d/.* $site'
MINUTES, LATE = "Minutes", "Late minutes"
AGO = 5 * 60
READINGS = {
    "A+B /1": ([20, 21, 20, 21], [20, 21, 20, 21]),
    "leaking": (wobbling(20, 4), wobbling(10, 4)),
    "guessed": ([30, 31, 30, "Bad"], [20, 21, 20, 21]),
    "blind": (wobbling(20, 4), ["Bad"] * 4),
    "shut": ([0] * 4, [0] * 4),
}
TARGETS = [
    pytest.param(target, id=f"{uid}: {each['title']}: {target['refId']}")
    for uid, board in dashboards().items()
    for each in board["panels"]
    for target in each["targets"]
]

pytestmark = pytest.mark.xdist_group("dashboards")


def small_site(folder, name, end):
    folder.mkdir()
    streams, columns = [], {}
    for n, (id, readings) in enumerate(READINGS.items()):
        for role, node, values in zip(("supply", "consumer"), "AB", readings, strict=True):
            streams.append(stream(f"{role}{n}", role, tag(f"{node}{n}"), id, node=f"{node}{n}"))
            columns[f"{node}{n}"] = values
    pipes = [pipe(f"P{n}", f"A{n}", f"B{n}", header=id, mute=id == "shut") for n, id in enumerate(READINGS)]
    (folder / "a.csv").write_text(csv_text(columns, end - 4 * HOUR))
    data = document(streams, name=name, headers=[header(id) for id in READINGS], segments=pipes)
    return write_site(folder, data | {"source": {"kind": "files", "path": "*.csv"}})


def minute_site(folder, name, end):
    """Three quiet hours. In the last ten minutes, `wet` gets wet and fast, `trips` stops and `starts` starts."""
    folder.mkdir()
    count = 190
    quiet = [10 + minute // 60 / 8 for minute in range(count - 10)]
    flows = {
        "wet": [*quiet, *[20] * 10],
        "trips": [*quiet, *[0] * 10],
        "starts": [0] * len(quiet) + [10] * 10,
        "partly": [*quiet, *[10] * 10],
    }
    columns = {"T": [250] * len(quiet) + [182] * 10}
    streams = [stream("rest", "consumer", "unmetered", "partly", node="B-partly")]
    for id, values in flows.items():
        columns |= {f"S-{id}": values, f"U-{id}": [0.95 * value for value in values]}
        thermometer = {"temperature": tag("T", "degC")} if id == "wet" else {}
        streams.append(stream(f"in-{id}", "supply", tag(f"S-{id}"), id, node=f"A-{id}", **thermometer))
        streams.append(stream(f"out-{id}", "consumer", tag(f"U-{id}"), id, node=f"B-{id}"))
    pipes = [pipe(f"P-{id}", f"A-{id}", f"B-{id}", header=id) for id in flows]
    (folder / "a.csv").write_text(csv_text(columns, end - 3 * HOUR, step=60))
    data = document(streams, name=name, headers=[header(id) for id in flows], segments=pipes)
    return write_site(folder, data | {"source": {"kind": "files", "path": "*.csv"}})


def settled(server):
    """A moment at which all was in place."""
    moment = time.time() - 1
    conditions = [
        "count(steam_influxdb_backlog_seconds == 0 and on (site) steam_collector_success{collector='influxdb'}) == 5",
        "count(count by (site) (steam_balance_timestamp_seconds)) == 5",
        f"ALERTS{{site='{DEMO}',alertname='SteamColdSpot',alertstate='firing'}}",
        "ALERTS{header='leaking',alertname='SteamHighImbalance',alertstate='firing'}",
    ]
    return all(query(server, condition, time=moment) for condition in conditions) and moment


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("dashboards")


@pytest.fixture(scope="module")
def viewer(folder):
    influx = Influx(folder / "influx")
    clocks = {
        SimulatedHistorian(folder / "demo", Hours(START, END)).site_path: END,
        small_site(folder / "awkward", AWKWARD, END): END,
        small_site(folder / "stale", STALE, END - 24 * HOUR): END,
        minute_site(folder / "minutes", MINUTES, END): END + 10 * 60,
        minute_site(folder / "late", LATE, END): END + 50 * 60,
    }
    with ExitStack() as stack:
        stack.enter_context(influx.started())
        influx.rows("CREATE DATABASE steam")
        monitors = []
        for site, clock in clocks.items():
            until = datetime.fromtimestamp(clock, ZONE).isoformat()
            write_site(
                site.parent, yaml.safe_load(site.read_text()) | {"influxdb": {"url": influx.url, "database": "steam"}}
            )
            run = ("run", site, "--store", site.parent / "store", "--until", until)
            monitors.append(stack.enter_context(service(folder, *run, env=WITH_TOKEN)))
        with prometheus(folder / "prometheus", monitors) as scraping:
            moment = wait_for(lambda: settled(scraping), "the data and the alerts", pause=0.2)
            series = query(scraping, '{__name__=~".+"}', time=moment)
        now = int(moment)
        server = stack.enter_context(prometheus_holding(folder / "held", series, [now - AGO, now - 60, now]))
        yield Viewer(server, influx, now, START, END, ZONE.key, DEMO)


@pytest.mark.parametrize("target", TARGETS)
def test_every_panels_query_gives_rows_of_the_demo_and_takes_names_as_text(viewer, target):
    has_no_use_in_the_demo = "steam_remainder" in target.get("expr", "")
    assert replace(viewer, site=MINUTES if has_no_use_in_the_demo else DEMO).rows(target)
    for row in replace(viewer, site=AWKWARD, header=["A+B /1", "blind"]).rows(target):
        assert row.get("site", AWKWARD) == AWKWARD
        assert row.get("header", "blind") in ("A+B /1", "blind")
    assert not replace(viewer, site=".*").rows(target)


@pytest.mark.parametrize("uid", dashboards())
def test_the_variables_offer_every_site_and_its_headers(viewer, uid):
    site, headers = dashboards()[uid]["templating"]["list"]
    assert viewer.options(site) == {DEMO, AWKWARD, STALE, MINUTES, LATE}
    assert viewer.options(headers) == {"HPS", "MPS", "LPS"}
    assert replace(viewer, site=AWKWARD).options(headers) == set(READINGS)
    assert replace(viewer, site=STALE).options(headers) == set(READINGS)


def test_each_header_shows_its_state(viewer):
    assert replace(viewer, site=AWKWARD).words(panel("steam-control-room", "Headers")) == {
        "A+B /1": "Balanced",
        "leaking": "HIGH IMBALANCE",
        "guessed": "MOSTLY ESTIMATED",
        "blind": "NO BALANCE",
        "shut": "SHUT DOWN",
    }
    shown = [replace(viewer, site=site).words(panel("steam-control-room", "Data")) for site in (AWKWARD, DEMO, STALE)]
    assert shown == [{None: "Live"}, {None: "SIMULATED"}, {None: "STALE"}]


def control_room(viewer, site, title, header=None):
    """The values of a tile or a chart."""
    panels = dashboards()["steam-control-room"]["panels"]
    ((target,),) = (each["targets"] for each in panels if each["title"] == title and each["type"] != "table")
    return [row["value"] for row in replace(viewer, site=site, header=header).rows(target)]


def test_the_control_room_leads_with_the_last_minutes_and_else_says_that_it_shows_the_hour(viewer):
    tile = panel("steam-control-room", "Values of")
    shown = [replace(viewer, site=site).words(tile)[None] for site in (MINUTES, DEMO, LATE)]
    assert shown == ["Last minutes", "Last hour", "LAST HOUR: MINUTES ARE LATE"]
    for title in ("Low superheat", "Bottlenecks"):
        assert [control_room(viewer, site, title) for site in (MINUTES, LATE)] == [[1], [0]]
    assert control_room(viewer, MINUTES, "Age of the data") == [viewer.now - (END + 10 * 60)]
    assert control_room(viewer, LATE, "Age of the data") == [50 * 60]
    boiling = 179.886  # IAPWS-IF97, table 36, at 1 MPa
    for site, celsius in ((MINUTES, 182), (LATE, 250)):
        least = control_room(viewer, site, "${header}: least superheat", "wet")
        assert least == [pytest.approx(celsius - boiling, abs=0.001)]


def test_a_trip_shows_at_once_and_the_hour_does_not_fill_in_for_it(viewer):
    minutes = replace(viewer, site=MINUTES)
    assert minutes.words(panel("steam-control-room", "Headers")) == {
        "wet": "Balanced",
        "trips": "SHUT DOWN",
        "starts": "Started up",
        "partly": "Not fully metered",
    }
    titles = ("Imbalance at present", "Balance of the newest hour")
    present, hour = shown_tables([(minutes, panel("steam-control-room", title)) for title in titles])
    assert {row["Header"]: (row["State"], row["Of supply"]) for row in present} == {
        "wet": ("Running", "5.0%"),
        "trips": ("SHUT DOWN", "unknown"),
        "starts": ("Running", "5.0%"),
        "partly": ("Running", "unknown"),
    }
    hour = {row["Header"]: (row["Unmetered and lost"], row["Measured"]) for row in hour}
    assert hour["wet"] == ("-", "100.0%")
    assert hour["partly"] == ("0.513 t/h", "97.5%")  # 5 % of 10.25 t/h: 2.5 % of supply plus consumption.


def test_counts_leave_out_muted_segments_and_own_up_to_unknown_ones(viewer):
    tiles = {each["title"]: each for each in dashboards()["steam-control-room"]["panels"] if each["type"] == "stat"}

    def count(title, header):
        return [row["value"] for row in replace(viewer, site=AWKWARD, header=header).rows(tiles[title]["targets"][0])]

    assert (count("Cold spots", "shut"), count("Cold spots", "blind")) == ([0], [])
    assert (count("Segments of unknown flow", "blind"), count("Segments of unknown flow", "leaking")) == ([1], [0])


def test_a_stale_site_shows_no_present_value(viewer):
    stale, panels = replace(viewer, site=STALE), dashboards()["steam-control-room"]["panels"]
    live = [each for each in panels if each["datasource"]["type"] == "prometheus" and each["title"] != "Alerts"]
    assert [each["title"] for each in live if any(map(stale.rows, each["targets"]))] == [
        "Data",
        "Age of the data",
        "Shown as of",
        "Headers",
    ]
    assert set(stale.words(panel("steam-control-room", "Headers")).values()) == {"STALE"}


def live_panels(kind):
    panels = [each for board in dashboards().values() for each in board["panels"] if each["type"] == kind]
    return [each for each in panels if each["datasource"]["type"] == "prometheus"]


def test_a_past_moment_cannot_pass_for_now(viewer):
    """Prometheus holds the same samples for that moment as for now."""
    past = replace(viewer, now=viewer.now - AGO)
    assert query(viewer.prometheus, "steam_supply_tonnes_per_hour", time=past.now)
    assert {each["title"] for each in live_panels("stat") if past.rows(each["targets"][0])} == {"Data", "Shown as of"}
    assert past.words(panel("steam-control-room", "Data")) == {None: "PAST, NOT LIVE"}
    (as_of,) = past.rows(panel("steam-control-room", "Shown as of")["targets"][0])
    assert as_of["value"] == past.now * 1000
    for (row,) in shown_tables([(past, table) for table in live_panels("table")]):
        assert set(row.values()) == {"PAST, NOT LIVE", "unknown"}


def test_a_browsers_clock_may_be_a_minute_behind(viewer):
    behind = replace(viewer, site=AWKWARD, now=viewer.now - 60)
    assert behind.words(panel("steam-control-room", "Data")) == {None: "Live"}


def test_tables_show_their_columns_and_no_cell_the_text_of_an_empty_table(viewer):
    tables = [each for board in dashboards().values() for each in board["panels"] if each["type"] == "table"]
    for table, rows in zip(tables, shown_tables([(viewer, table) for table in tables]), strict=True):
        overrides = table["fieldConfig"]["overrides"]
        titles = {each["matcher"]["options"] for each in overrides if each["matcher"]["id"] == "byName"}
        titles.discard("Unmetered and lost")  # The demo has no remainder, and a column with no value is left out.
        assert rows, table["title"]
        for row in rows:
            assert titles <= set(row), table["title"]
            assert table["fieldConfig"]["defaults"]["noValue"] not in row.values(), table["title"]


def test_alerts_and_balances_as_an_operator_reads_them(viewer):
    small = replace(viewer, site=AWKWARD, header="leaking")
    alerts, (balance,) = shown_tables(
        [
            (replace(viewer, site=AWKWARD), panel("steam-control-room", "Alerts")),
            (small, panel("steam-control-room", "Balance of the newest hour")),
        ]
    )
    assert {"Alertname": "SteamHighImbalance", "Header": "leaking", "Where": "-", "Severity": "Warning"} in alerts
    supply, consumption = (values[-1] for values in READINGS["leaking"])
    assert list(balance.items())[:4] == [
        ("Header", "leaking"),
        ("Supply", f"{supply:.1f} t/h"),
        ("Consumption", f"{consumption:.1f} t/h"),
        ("Imbalance", f"{supply - consumption:.1f} t/h"),
    ]


def test_days_are_those_of_the_export_across_a_change_of_the_clocks(viewer, folder):
    expected = stored_tables(folder / "demo/site.yaml", folder / "demo/store")["daily"].query("header == 'LPS'")
    assert expected["hours"].max() == 25

    def days(title):
        found = pd.DataFrame(replace(viewer, header="LPS").rows(panel("steam-energy", title)["targets"][0]))
        starts = [datetime.fromtimestamp(start, ZONE).strftime("%F %R") for start in found["time"]]
        assert starts == [f"{date} 00:00" for date in expected["date"]]
        return found

    for title, column, ours in (
        ("Days in ${__timezone}", "Hours", "hours"),
        ("Days in ${__timezone}", "Supply", "supply_t"),
        ("Days in ${__timezone}", "Of supply", "mass_imbalance_pct"),
        ("${header}: daily imbalance", "Imbalance", "mass_imbalance_t"),
        ("${header}: daily imbalance, of supply", "Imbalance", "mass_imbalance_pct"),
        ("${header}: daily heat imbalance", "Imbalance", "heat_imbalance_gj"),
    ):
        assert days(title)[column].tolist() == pytest.approx(expected[ours].tolist())


def test_a_header_with_no_supply_has_no_share_and_one_with_no_balance_no_trend(viewer):
    def rows(uid, title, header):
        return replace(viewer, site=AWKWARD, header=header).rows(panel(uid, f"${{header}}: {title}")["targets"][0])

    for chart in (("steam-control-room", "imbalance"), ("steam-energy", "daily imbalance, of supply")):
        assert rows(*chart, "A+B /1")
        assert rows(*chart, "shut") == rows(*chart, "blind") == []


def test_influxdb_refuses_grafanas_name_for_utc_and_takes_the_one_that_the_manual_gives(viewer):
    (target,) = panel("steam-energy", "Whole site: daily imbalance")["targets"]
    assert {row["time"] % (24 * HOUR) for row in replace(viewer, timezone="Atlantic/Reykjavik").rows(target)} == {0}
    with pytest.raises(httpx.HTTPStatusError, match="400"):
        replace(viewer, timezone="utc").rows(target)
