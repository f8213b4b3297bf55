"""The page, in Chromium."""

import os
import re

import pandas as pd
import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.networks import large_header
from tests.support.plants import HOUR, START, csv_text, document, header, pipe, stream, tag, wobbling, write_site
from tests.support.processes import program, service, wait_for

MARKUP = "<img src=x onerror=alert(1)>"
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program("chromium", "chromium"), args=quiet)


@pytest.fixture
def page(browser):
    """It fails the test if a script throws, or anything is asked of another host."""
    context = browser.new_context(viewport={"width": 1920, "height": 1080}, timezone_id="Asia/Tokyo")
    page, trouble = context.new_page(), []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("dialog", lambda dialog: trouble.append(dialog.message))
    page.on("request", lambda request: "//127.0.0.1:" in request.url or trouble.append(request.url))
    page.clock.install()
    yield page
    context.close()
    assert trouble == []


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    with service(tmp_path_factory.mktemp("demo"), "demo") as running:
        yield running


def small_site(folder, **more):
    streams = [stream("in", "supply", tag("S"), node="A"), stream(MARKUP, "consumer", tag("F"), node="B")]
    source = {"kind": "files", "path": "*.csv", "poll": "0.1 s"}
    return write_site(folder, document(streams, segments=[pipe(MARKUP, "A", "B")], source=source) | more)


def test_the_overview_says_what_is_wrong_and_where(page, demo):
    page.goto(demo.address)
    expect(page.locator(".state")).to_contain_text("(HPS)")
    expect(page.locator("[data-header=HPS] h2")).to_contain_text("▼ 1 cold spot")
    expect(page.locator("#simulated")).to_be_visible()
    expect(page.locator(".card")).to_have_count(3)
    expect(page.locator(".card .trace")).to_have_count(6)  # Supply and consumption.
    expect(page.locator("[data-header=HPS] .figure").nth(1)).to_contain_text("≈")
    expect(page.locator(".line", has_text="FI107 is failing")).to_contain_text(re.compile(r"4[12] h"))


@pytest.mark.parametrize(
    ("unit", "supply", "use", "figures", "box"),
    [
        ("kg/h", 1240, 1203, ["1,240 kg/h", "1,203 kg/h", "37 kg/h", "3.0 %"], "1,203 kg/h"),
        ("t/h", 0.04, 0.0362, ["0.04 t/h", "0.036 t/h", "0.004 t/h", "9.5 %"], "0.036 t/h"),
    ],
)
def test_small_flows_are_not_rounded_away(page, tmp_path, unit, supply, use, figures, box):
    streams = [stream("in", "supply", tag("S", unit), node="A"), stream("out", "consumer", tag("F", unit), node="B")]
    site = small_site(tmp_path, streams=streams)
    (tmp_path / "a.csv").write_text(csv_text({"S": [supply] * 3, "F": [use] * 3}))
    with service(tmp_path, "run", site, "--store", tmp_path / "s", "--until", "2025-01-06 03:10") as running:
        running.wait_for_hour(START + 3 * HOUR)
        page.goto(running.address)
        expect(page.locator(".card .figure")).to_have_text(figures)
        page.get_by_role("link", name="H", exact=True).click()
        expect(page.locator(".frame")).to_contain_text(box)


def test_a_bottleneck_has_its_advice_in_the_list_and_in_its_history(page, tmp_path):
    site = small_site(tmp_path)
    (tmp_path / "a.csv").write_text(csv_text({"S": [10, 10.1, 20, 20.1, 20], "F": [10, 10.1, 20, 20.1, 20]}))
    with service(tmp_path, "run", site, "--store", tmp_path / "s", "--until", "2025-01-06 05:10") as running:
        running.wait_for_hour(START + 5 * HOUR)
        page.goto(running.address)
        expect(page.locator("li > .remedy")).to_contain_text("5.5 t/h less would clear it")
        page.locator("a.line", has_text="Bottleneck").click()
        expect(page.locator("dialog .remedy")).to_contain_text(f"It began when {MARKUP} rose from 10.0 t/h to 20.0")


def test_the_advised_pressure_and_the_findings_are_shown(page, demo):
    page.goto(demo.address)
    expect(page.locator(".advice")).to_contain_text(re.compile(r"CHP_LP.*would do [34]\.\d barg.*Advice only"))
    wait_for(lambda: demo.client.get("/api/v1/findings").json()["diagnosis"], "the diagnosis")
    page.get_by_role("link", name="Findings").click()
    expect(page.locator("tr", has_text="LPS steadily loses")).to_contain_text("EUR a day")


def test_a_pipe_opens_its_history_and_a_tag_shows_raw_against_cleaned(page, demo):
    page.goto(demo.address)
    page.get_by_role("link", name="LPS", exact=True).click()
    expect(page.locator("a.pipe")).to_have_count(54)
    page.locator("a.pipe.bottleneck", has_text="LP-54").locator(".value").click()
    expect(page.locator("dialog")).to_contain_text("L26 to TANK_FARM_LP")
    page.keyboard.press("Escape")
    page.get_by_role("link", name="Heat loss").click()
    expect(page.locator(".legend")).to_contain_text("kW, by the model")
    expect(page.locator("a.pipe", has_text="LP-01").locator(".value")).to_have_text(re.compile(r"^\d+$"))
    page.get_by_role("link", name="Data quality").click()
    page.locator("tr", has_text="1000 times too large").get_by_role("link").click()
    expect(page.locator("dialog .trace.raw")).to_have_attribute("d", re.compile(r"(M[^M]+z){9}"))
    expect(page.locator("dialog")).to_contain_text("1000 times too large (9 h)")


def test_last_months_daily_imbalance_takes_two_clicks(page, demo):
    page.goto(demo.address)
    page.get_by_role("link", name="Downloads").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Workbook").first.click()
    dates = pd.read_excel(download.value.path(), "Days")["Date"]
    last_month = pd.Timestamp.now("Europe/Bratislava").tz_localize(None).to_period("M") - 1
    assert dates.dt.day.unique().tolist() == list(range(1, last_month.days_in_month + 1))
    assert set(dates.dt.to_period("M")) == {last_month}


def test_it_follows_the_sites_units_and_clock_and_names_stay_text(page, tmp_path):
    site = small_site(tmp_path, name=MARKUP, units="us", timezone="America/Chicago")
    (tmp_path / "a.csv").write_text(csv_text({"S": [1, 2, 0.45359237], "F": [None, 2, MARKUP]}))
    with service(tmp_path, "run", site, "--store", tmp_path / "s", "--until", "2025-01-05 21:10") as running:
        running.wait_for_hour(START + 3 * HOUR)
        page.goto(running.address)
        expect(page.locator("h1")).to_have_text(MARKUP)
        expect(page.locator(".state")).to_contain_text("Sun 5 Jan, 20:00–21:00")
        expect(page.locator(".card .figure").first).to_have_text("1.0 klb/h")
        expect(page.locator(".line", has_text="F is failing")).to_contain_text(MARKUP)
        expect(page.locator(".line", has_text="Cold spot")).to_contain_text("Uncertain")

        page.get_by_label("An hour earlier").click()
        expect(page.locator(".state")).to_contain_text("19:00–20:00Past hour")
        page.locator("#hour").fill("2025-01-05T18:00")
        expect(page.locator(".card .figure.unknown")).to_have_count(4)
        page.get_by_role("link", name="Diagrams").click()
        expect(page.locator("a.pipe.unknown .value")).to_have_text("?")
        page.locator("a.box").last.click()
        expect(page.locator("dialog h2")).to_contain_text(MARKUP)
        assert page.locator("img").count() == 0


def test_it_refreshes_itself_and_shows_plainly_when_data_are_old_or_the_service_is_lost(page, tmp_path):
    site = small_site(tmp_path)
    (tmp_path / "a.csv").write_text(csv_text({"S": [10], "F": [10]}))
    with service(tmp_path, "run", site, "--store", tmp_path / "s", "--until", "2025-01-06 05:10") as running:
        running.wait_for_hour(START + HOUR)
        page.goto(running.address)
        expect(page.locator(".state.stale")).to_contain_text("No data for 4 h")
        expect(page.locator(".figure").first).to_have_css("text-decoration-line", "line-through")
        (tmp_path / "b.csv").write_text(csv_text({"S": wobbling(10, 5), "F": wobbling(10, 5)}))
        running.wait_for_hour(START + 5 * HOUR)
        page.clock.fast_forward(5000)
        expect(page.locator(".state.normal")).to_contain_text("All normal")
        (tmp_path / "c.csv").write_text("time,S [psig]\n2025-01-06 04:00,1\n")
        wait_for(lambda: running.metrics()["steam_collector_success"][("source",)] == 0, "the refusal")
        page.clock.fast_forward(5000)
        expect(page.locator(".state.normal")).to_contain_text("No new alarm")
    page.clock.fast_forward(5000)
    expect(page.locator(".state.lost")).to_contain_text("No connection to the monitor")


def test_130_segments_stay_readable_and_their_cold_spots_take_one_line(page, tmp_path):
    data = large_header(1, 4, rings=5) | {"source": {"kind": "files", "path": "a.csv"}, "headers": [header()]}
    data["segments"][129]["mute"] = data["segments"][120]["mute"] = True
    (tmp_path / "a.csv").write_text(csv_text({"S": [21]}))
    with service(
        tmp_path, "run", write_site(tmp_path, data), "--store", tmp_path / "s", "--until", "2025-01-06 01:10"
    ) as up:
        up.wait_for_hour(START + HOUR)
        cold = {key[1] for key, value in up.metrics()["steam_segment_cold_spot"].items() if value} - {"P129", "P120"}
        page.goto(up.address)
        expect(page.locator("summary").first).to_contain_text(f"{len(cold)} cold spots")
        page.get_by_role("link", name="Diagrams").click()
        expect(page.locator("a.pipe")).to_have_count(130)
        expect(page.locator("a.pipe.cold_spot .value", has_text="▼")).to_have_count(len(cold))
        expect(page.locator(".frame svg")).to_have_attribute("width", re.compile(r"\d"))
        assert page.locator(".frame svg").evaluate("picture => picture.getScreenCTM().a") * 11.5 > 9
        page.screenshot(path=tmp_path / "diagram.png")


def test_an_alarm_at_a_turbines_exhaust_opens_the_exhausts_history(page, tmp_path):
    """At 0.5 MPa water boils at 151.8 degC (IAPWS-IF97), and at 4 MPa at 250.4 degC."""
    inlet, exhaust = tag("T1", "degC"), tag("T2", "degC")
    streams = [
        stream("in", "supply", tag("S")),
        stream("TG", "transfer", tag("F"), to_header="L", temperature=inlet, to_temperature=exhaust),
        stream("out", "consumer", tag("U"), header="L"),
    ]
    headers = [header("H", "4 MPaa", "400 degC"), header("L", "0.5 MPaa", "200 degC")]
    site = write_site(tmp_path, document(streams, headers=headers, source={"kind": "files", "path": "*.csv"}))
    flows = dict.fromkeys("SFU", wobbling(20, 4))
    (tmp_path / "a.csv").write_text(csv_text(flows | {"T1": [400] * 4, "T2": [153.8] * 4}))
    with service(tmp_path, "run", site, "--store", tmp_path / "s", "--until", "2025-01-06 04:10") as running:
        running.wait_for_hour(START + 4 * HOUR)
        page.goto(running.address)
        with page.expect_response(re.compile("history")) as at_exhaust:
            page.locator(".line", has_text="Low superheat at TG").click()
        with page.expect_response(lambda response: "header=H" in response.url) as at_inlet:
            page.get_by_text("Show it at H").click()
        assert at_exhaust.value.json()["superheat_k"][-1] == pytest.approx(2.0, abs=0.05)
        assert at_inlet.value.json()["superheat_k"][-1] == pytest.approx(149.6, abs=0.05)


def test_the_hours_that_are_hatched_are_those_that_the_server_calls_estimated(page, tmp_path):
    """A reading that has been scaled up for over a day is estimated, although its rule is still `unit_flip`."""
    streams = [stream("in", "supply", tag("S")), stream("out", "consumer", tag("F", "kg/h"))]
    site = write_site(tmp_path, document(streams, source={"kind": "files", "path": "*.csv"}))
    (tmp_path / "a.csv").write_text(csv_text({"S": wobbling(6, 54), "F": wobbling(6000, 24) + wobbling(6, 30)}))
    with service(tmp_path, "run", site, "--store", tmp_path / "s", "--until", "2025-01-08 06:10") as running:
        running.wait_for_hour(START + 54 * HOUR)
        history = running.client.get("/api/v1/history", params={"kind": "tag", "id": "F"}).json()
        assert history["estimated"][-30:] == [False] * 24 + [True] * 6
        page.goto(f"{running.address}#kind=tag&id=F")
        expect(page.locator("#history .key.hatched")).to_be_visible()


def test_the_banner_says_why_the_data_are_stale_and_lists_the_warnings_as_text(page, tmp_path):
    site = small_site(tmp_path)
    (tmp_path / "a.csv").write_text(csv_text({"S": wobbling(20, 6) + [20] * 30, "F": wobbling(19, 6) + [19] * 30}))
    for name in ("b.csv", "c.csv"):
        (tmp_path / name).write_text(csv_text({MARKUP: [1]}))
    with service(tmp_path, "run", site, "--store", tmp_path / "s", "--until", "2025-01-07 12:10") as running:
        running.wait_for_hour(START + 36 * HOUR)
        page.goto(running.address)
        expect(page.locator(".state.stale")).to_contain_text("Every value of the source only repeats itself")
        page.get_by_text("2 warnings about the readings").click()
        expect(page.locator("#banner li")).to_contain_text(
            f"b.csv: none of the site's tags (F, S) is here; it has {MARKUP}"
        )
        for name in ("b.csv", "c.csv"):
            (tmp_path / name).unlink()
        expect(page.locator(".source-warnings")).to_have_count(0)


def test_an_alarm_is_acknowledged_and_shelved_with_the_operators_token(page, tmp_path):
    (tmp_path / "a.csv").write_text(csv_text({"S": wobbling(1, 4), "F": wobbling(1, 4)}))
    run = ("run", small_site(tmp_path), "--store", tmp_path / "s", "--until", "2025-01-06 04:10")
    with service(tmp_path, *run, env=os.environ | {"STEAM_BALANCE_OPERATOR_TOKEN": "answers"}) as running:
        running.wait_for_hour(START + 4 * HOUR)
        page.goto(running.address)
        expect(page.locator(".state.warning")).to_contain_text("Cold spot")
        page.get_by_role("button", name="Acknowledge").click()
        page.get_by_label("Your name").fill("Ada")
        page.get_by_label("Operator token").fill("wrong")
        page.keyboard.press("Enter")
        expect(page.locator("#answer")).to_contain_text("takes the operator token")
        page.get_by_label("Operator token").fill("answers")
        page.keyboard.press("Enter")
        expect(page.locator(".state.normal")).to_contain_text("1 acknowledged")
        expect(page.locator(".warning")).to_have_count(0)
        page.get_by_role("button", name="Shelve").click()
        page.get_by_label("Reason").fill(MARKUP)
        page.keyboard.press("Enter")
        expect(page.locator(".answer")).to_have_text(f"Shelved by Ada until Mon 6 Jan, 12:10: {MARKUP}")
        page.get_by_role("link", name="Alarms", exact=True).click()
        expect(page.locator(".panel", has_text="Journal").locator("tbody tr")).to_have_count(2)
        page.get_by_role("button", name="Unshelve").first.click()
        page.keyboard.press("Enter")
        expect(page.locator(".state.warning")).to_contain_text("Cold spot")


def test_with_no_token_the_machines_own_browser_answers_but_not_from_a_frame(page, tmp_path):
    (tmp_path / "a.csv").write_text(csv_text({"S": wobbling(1, 4), "F": wobbling(1, 4)}))
    run = ("run", small_site(tmp_path), "--store", tmp_path / "s", "--until", "2025-01-06 04:10")
    with service(tmp_path, *run) as running:
        running.wait_for_hour(START + 4 * HOUR)
        page.goto(f"{running.address}/healthz")
        page.set_content(f'<iframe src="{running.address}"></iframe>')
        expect(page.frame_locator("iframe").locator(".item")).to_have_count(1)
        expect(page.frame_locator("iframe").locator(".answers")).to_have_count(0)
        page.goto(running.address)
        page.get_by_role("button", name="Acknowledge").click()
        page.get_by_label("Your name").fill("Ada")
        page.keyboard.press("Enter")
        expect(page.locator(".state.normal")).to_contain_text("1 acknowledged")
