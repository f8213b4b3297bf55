"""The page of a site with minute data, in Chromium."""

import socket

import pytest
from playwright.sync_api import expect

from monitor.service.web.app import build_app
from monitor.service.web.server import serving
from tests.service.test_page import browser, page  # noqa: F401
from tests.support.minutes import MinutePlant


@pytest.fixture
def plant(tmp_path):
    with MinutePlant(tmp_path) as plant:
        plant.log(5)
        listener = plant.enter_context(socket.create_server(("127.0.0.1", 0)))
        plant.enter_context(serving(build_app(plant.monitor), listener))
        plant.address = f"http://127.0.0.1:{listener.getsockname()[1]}"
        yield plant


@pytest.fixture
def shown(page):  # noqa: F811
    return page


def refresh(shown):
    shown.evaluate("dispatchEvent(new Event('hashchange'))")


def test_the_cards_lead_with_the_window_and_fall_back_on_the_hour(shown, plant):
    shown.goto(plant.address)
    expect(shown.locator(".card .figure").first).to_have_text("10.0 t/h")
    plant.log(125)
    plant.log(5, [40, 38, 185])
    plant.now += 20
    refresh(shown)
    expect(shown.locator(".period")).to_have_text("Now. The 5 min to 03:15, 20 s ago")
    expect(shown.locator(".card .figure")).to_have_text(["40.0 t/h", "38.0 t/h", "2.0 t/h", "5.0 %"])
    expect(shown.locator(".flagged")).to_contain_text("Low superheat: supply 5 K")
    expect(shown.locator(".flagged")).to_contain_text("Too fast: P")
    expect(shown.locator(".hourly")).to_contain_text("Hour 02:00–03:00: supply 10.1 t/h")
    expect(shown.locator(".card figcaption b")).to_have_text("Each 5 min, t/h")

    plant.log(5, [12, 11, 250])
    refresh(shown)
    expect(shown.locator(".card .figure").first).to_have_text("12.0 t/h")
    expect(shown.locator(".flagged")).to_have_count(0)

    plant.now += 20 * 60
    refresh(shown)
    expect(shown.locator(".period")).to_contain_text("No current values. The last minutes ended 20 min ago.")
    expect(shown.locator(".card .figure").first).to_have_text("10.1 t/h")


def test_the_diagram_and_the_charts_follow_the_window(shown, plant):
    plant.log(125)
    plant.log(5, [20, 19, 250])
    shown.goto(f"{plant.address}/#view=diagram")
    expect(shown.locator(".pipe.bottleneck .value")).to_have_text("▲ 41.2")
    expect(shown.locator(".period")).to_contain_text("Now.")
    shown.locator("a.box.supply").click()
    expect(shown.locator("dialog")).to_contain_text("Each 5 min, up to Mon 6 Jan, 03:15")
    shown.get_by_role("link", name="24 h").click()
    expect(shown.locator("dialog")).to_contain_text("Up to Mon 6 Jan, 02:00–03:00")

    shown.goto(f"{plant.address}/#view=diagram&hour=2025-01-06T01:00")
    expect(shown.locator(".pipe.ok .value")).to_have_text("21")
    expect(shown.locator(".period")).to_have_count(0)


def test_a_new_window_under_an_open_history_leaves_no_link_to_it(shown, plant):
    plant.log(125)
    shown.goto(f"{plant.address}/#view=diagram&kind=segment&id=P")
    expect(shown.locator("dialog#history")).to_be_visible()
    plant.log(5, [20, 19, 250])
    refresh(shown)
    expect(shown.locator(".pipe.bottleneck")).to_have_count(1)
    expect(shown.locator(".diagram nav a").first).to_have_attribute("href", "#view=diagram&header=H")


def test_without_the_service_the_window_is_not_called_current(shown, plant):
    plant.log(125)
    shown.goto(plant.address)
    expect(shown.locator(".period")).to_contain_text("0 s ago")
    shown.route("**/api/**", lambda route: route.abort())
    refresh(shown)
    expect(shown.locator(".period")).to_contain_text("no longer current")
