"""PI with its link to the plant down. It goes on giving flat averages, 100 % good."""

import pytest

from connectors.pi.snapshots import PiSnapshot, snapshot_of
from tests.support.plants import START, csv_text, document, one_meter, stream, tag, wobbling, write_site
from tests.support.sources import HOUR, T0, Polls, by_hour, opened
from tests.support.stores import assert_as_balance, stored_tables

COLUMNS = {"S": wobbling(20, 400), "F": wobbling(12, 400)}


def first(hours):
    return {name: by_hour(*values[:hours]) for name, values in COLUMNS.items()}


@pytest.fixture
def plant(pi):
    pi.put_all(COLUMNS, START)
    return pi


@pytest.mark.parametrize("restart", [False, True])
def test_nothing_carried_forward_is_read_and_the_real_values_follow_when_the_link_returns(plant, restart):
    polls = Polls(plant.section(), COLUMNS)
    polls.at(T0 + 8 * HOUR)
    plant.cut_link(START + 10 * 3600)
    for hour in (11, 12, 300):
        assert polls.at(T0 + hour * HOUR, restart) == first(10)
        (warning,) = polls.warnings
        assert "no new value from the plant since 2025-01-06 09:59 UTC" in warning
    plant.cut_link(START + 200 * 3600)
    assert polls.at(T0 + 301 * HOUR, restart) == first(200)
    plant.cut_link(None)
    assert polls.at(T0 + 302 * HOUR, restart) == first(302)
    assert polls.warnings == []


@pytest.mark.parametrize(("minutes", "hours"), [(29, 10), (30, 11)])
def test_the_last_hour_counts_if_the_plant_was_heard_for_min_good_of_it(plant, minutes, hours):
    plant.cut_link(START + 10 * 3600 + minutes * 60)
    assert Polls(plant.section(), COLUMNS).at(T0 + 20 * HOUR) == first(hours)


def test_a_link_that_was_down_before_the_start(plant):
    plant.cut_link(START + 3600)
    polls = Polls(plant.section(lookback="0 h"), COLUMNS, start=T0 + 24 * HOUR)
    assert polls.at(T0 + 100 * HOUR) == {}
    assert "no new value from the plant" in polls.warnings[0]
    plant.cut_link(None)
    assert polls.at(T0 + 101 * HOUR) == {name: samples[24:] for name, samples in first(101).items()}


def test_one_interface_of_two_is_reported_and_made_good(plant):
    plant.cut_link(START + 10 * 3600, ["F"])
    polls = Polls(plant.section(lookback="0 h"), COLUMNS)
    assert polls.at(T0 + 100 * HOUR)["S"] == first(100)["S"]
    (warning,) = polls.warnings
    assert "no new value of tag F since 2025-01-06 09:59 UTC" in warning
    plant.cut_link(None)
    assert polls.at(T0 + 101 * HOUR) == first(101)


@pytest.mark.parametrize("is_forecast", [False, True])
def test_the_weather_or_a_forecast_does_not_show_that_the_plant_is_heard(plant, is_forecast):
    plant.put("T", wobbling(5, 400), START, future=is_forecast)
    plant.cut_link(START + 10 * 3600, COLUMNS)
    site = {} if is_forecast else {"ambient": {"air": tag("T", "degC")}}
    assert len(Polls(plant.section(), "SFT", **site).at(T0 + 20 * HOUR)["S"]) == 10


@pytest.mark.parametrize(
    ("value", "more"), [(0, {}), (0.4, {"max": 50}), (20, {"on_change": True}), (20, {"totaliser": True, "unit": "t"})]
)
def test_a_plant_at_rest_may_send_nothing(pi, value, more):
    pi.put_all({"S": [value], "F": [0]}, START)
    streams = [stream("boiler", "supply", tag("S") | more), stream("user", "consumer", tag("F"))]
    polls = Polls(pi.section(), "SF", streams=streams)
    assert polls.at(T0 + 30 * HOUR) == {"S": by_hour(*[value] * 30), "F": by_hour(*[0] * 30)}
    (warning,) = polls.warnings
    assert "taken to be at rest" in warning


@pytest.mark.parametrize(("pressure", "hours"), [(0.02, 30), (10.0, 1)])
def test_a_steady_pressure_shows_a_broken_link_only_in_a_line_that_is_not_shut_down(pi, pressure, hours):
    pi.put_all({"S": [0], "F": [0], "P": [pressure]}, START)
    polls = Polls(pi.section(), "SFP", streams=one_meter(pressure=tag("P", "barg")))
    assert len(polls.at(T0 + 30 * HOUR)["F"]) == hours


def test_a_server_that_gives_no_snapshots_is_read_with_a_warning(plant):
    plant.without = "streamsets/end"
    polls = Polls(plant.section(), COLUMNS)
    assert polls.at(T0 + 5 * HOUR) == first(5)
    (warning,) = polls.warnings
    assert "may pass unnoticed" in warning


def test_a_snapshot_comes_alone_or_in_a_list():
    timed = {"Timestamp": "2025-01-06T00:00:00.0000000Z", "Value": 12.3, "Good": True}
    assert snapshot_of({"Value": timed}) == snapshot_of({"Items": [timed]}) == PiSnapshot(T0, 12.3)


def test_check_shows_the_last_real_hour_and_the_reason(plant, cli, tmp_path):
    plant.cut_link(START + 10 * 3600)
    assert opened(plant.section()).describe(["S"], T0 + 300 * HOUR)["S"].latest == first(10)["S"][-1]
    outcome = cli("check", write_site(tmp_path, document(one_meter(), source=plant.section())))
    assert "no new value from the plant since 2025-01-06 09:59" in " ".join(outcome.err.split())


def test_the_service_stores_no_carried_hour_and_then_equals_balance(plant, cli, tmp_path):
    site = write_site(tmp_path, document(one_meter(), source=plant.section(start="2025-01-06")))
    store = tmp_path / "store"
    plant.cut_link(START + 10 * 3600)
    cli("run", site, "--store", store, "--once", "--until", "2025-01-16 00:10")
    during = stored_tables(site, store)
    assert (len(during["balance"]), len(during["corrections"])) == (10, 0)
    outcome = cli("balance", site, "--out", tmp_path / "out", "--from", "2025-01-06", "--to", "2025-01-08")
    assert "no new value from the plant" in " ".join(outcome.err.split())
    plant.cut_link(None)
    cli("run", site, "--store", store, "--once", "--until", "2025-01-17 00:10")
    (tmp_path / "same.csv").write_text(csv_text({name: values[: 11 * 24] for name, values in COLUMNS.items()}))
    assert_as_balance(site, store, tmp_path / "same.csv")
