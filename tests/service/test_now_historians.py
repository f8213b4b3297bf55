"""The sliding window from each kind of historian, and what it costs the server."""

from datetime import datetime
from urllib.parse import parse_qs, urlsplit

import pandas as pd
import pytest

from connectors.historian import Historian
from monitor.store.hours import read_results, stored_hours
from tests.support import sources
from tests.support.influx import Influx
from tests.support.live import Plant
from tests.support.minutes import PIPE, batches, counted, sampled, speed, two_meters
from tests.support.pi_server import Pi
from tests.support.plants import HOUR, START, document, tag, write_site

FLOWS = batches(4)


@pytest.fixture
def pi():
    with Pi().started() as server:
        yield server


def fill_pi(pi, columns):
    for name, values in columns.items():
        pi.put_minutes(name, values, START)
    return pi.section()


@pytest.fixture(params=["sql", "odbc", "influxdb", "opcua", "pi"])
def section(request, tmp_path):
    columns = {"S": FLOWS, "U": [flow - 1 for flow in FLOWS]}
    samples = sources.pairs(sampled(columns))
    if request.param == "pi":
        yield fill_pi(request.getfixturevalue("pi"), columns)
    elif request.param == "influxdb":
        (tmp_path / "influx").mkdir()
        with Influx(tmp_path / "influx").started() as server:
            yield sources.fill_influx(server, samples)
    elif request.param == "opcua":
        from tests.support.opcua_server import OpcUa

        with OpcUa(tmp_path).started() as server:
            yield sources.fill_opcua(server, samples)
    else:
        yield sources.fill_sqlite(samples, tmp_path, request.param)


def watching(folder, section, streams=None, **keys):
    plant = Plant(folder)
    source = {"start": "2025-01-06"} | section
    write_site(folder, document(streams or two_meters(), segments=PIPE, source=source, **keys))
    return plant


def velocity(plant):
    return list(plant.metrics().get("steam_now_segment_velocity_meters_per_second", {}).values())


def stored_segments(plant):
    with plant.monitor.database.reading() as db:
        (results,) = read_results(db, stored_hours(db))
        return results.segments


def test_each_minutes_poll_follows_the_plant(section, tmp_path):
    with watching(tmp_path, section) as plant:
        for minute in range(198, 207):
            plant.poll((minute - 0.5) / 60 if section["kind"] != "pi" else minute / 60)
            assert velocity(plant) == [pytest.approx(speed(sum(FLOWS[minute - 5 : minute]) / 5), rel=1e-3)]
        assert plant.monitor.poll == 60
        assert plant.warnings() + plant.errors() == ""
        assert stored_segments(plant).peak_velocity[0] == pytest.approx([speed(30)] * 3, rel=1e-3)


@pytest.mark.parametrize(("source", "keys", "poll"), [({"poll": "5 min"}, {}, 300), ({}, {"now": False}, 300)])
def test_the_pace_stays_where_the_site_says_so(tmp_path, source, keys, poll):
    section = sources.fill_sqlite(sources.pairs(sampled({"S": FLOWS, "U": FLOWS})), tmp_path, "sql")
    with watching(tmp_path, section | source, **keys) as plant:
        plant.poll(3)
        assert plant.monitor.poll == poll


def test_polling_each_minute_reads_hardly_more_than_every_five(tmp_path, monkeypatch):
    section = sources.fill_sqlite(sources.pairs(sampled({"S": FLOWS, "U": FLOWS})), tmp_path, "sql")
    asked = []
    with watching(tmp_path, section) as plant:
        plant.poll(3.25)
        source = plant.monitor._poller._source
        assert isinstance(source, Historian)
        samples = source.samples
        monkeypatch.setattr(
            source, "samples", lambda tags, start, end: asked.append(end - start) or samples(tags, start, end)
        )
        for minute in range(1, 31):
            plant.poll(3.25 + minute / 60)
    every_five_minutes = 6 * (3 * HOUR + 300) * 1000
    assert sum(asked) < 1.05 * every_five_minutes
    assert sum(span > HOUR * 1000 for span in asked) == 6


def test_a_late_sample_is_found_within_five_minutes(tmp_path):
    section = sources.fill_sqlite(sources.pairs(sampled({"S": FLOWS, "U": FLOWS})), tmp_path, "sql")
    with watching(tmp_path, section) as plant:
        plant.poll(3.25)
        sources.run_sqlite(
            section["url"].removeprefix("sqlite:///"), "UPDATE t SET value = 80 WHERE time LIKE '%02:25:00'"
        )
        for minute in range(1, 6):
            plant.poll(3.25 + minute / 60)
        assert stored_segments(plant).peak_velocity[0, 2] == pytest.approx(speed(40), rel=1e-3)


def minutes_asked(pi):
    queries = [parse_qs(urlsplit(request).query) for request in pi.requests if "summaryDuration=1m" in request]
    spans = [[datetime.fromisoformat(query[key][0]) for key in ("startTime", "endTime")] for query in queries]
    return sum((end - start) / pd.Timedelta(minutes=1) for start, end in spans)


def test_pi_is_asked_for_each_minute_twice_at_most(pi, tmp_path):
    with watching(tmp_path, fill_pi(pi, {"S": FLOWS, "U": FLOWS})) as plant:
        plant.poll(3.25)
        pi.requests.clear()
        for minute in range(1, 31):
            plant.poll(3.25 + minute / 60)
    assert minutes_asked(pi) == 60
    assert sum("summaryDuration=1h" in request for request in pi.requests) == 6


def test_pi_keeps_giving_the_hours_itself(pi, tmp_path):
    section = fill_pi(pi, {"S": FLOWS, "U": FLOWS})
    pi.put("S", [11, 12, 13], START)
    with watching(tmp_path, section) as plant:
        plant.poll(3.5)
        assert stored_segments(plant).flow[0] * 3.6 == pytest.approx([11, 12, 13])


def test_minutes_that_pi_makes_up_are_not_shown(pi, tmp_path):
    section = fill_pi(pi, {"S": FLOWS, "U": FLOWS})
    pi.cut_link(START + 205 * 60)
    with watching(tmp_path, section) as plant:
        plant.poll(225 / 60)
        assert list(plant.metrics()["steam_now_timestamp_seconds"].values()) == [START + 205 * 60]
        assert velocity(plant) == []
        pi.cut_link(None)
        plant.poll(226 / 60)
        assert velocity(plant) == [pytest.approx(speed(6.03), rel=1e-3)]


def test_a_counter_in_pi_is_not_read_beyond_its_snapshot(pi, tmp_path):
    section = fill_pi(pi, {"S": counted(FLOWS), "U": FLOWS})
    streams = two_meters(supply=tag("S", "t", totaliser=True))
    pi.cut_link(START + 208 * 60, ["S"])
    with watching(tmp_path, section, streams) as plant:
        plant.poll(209 / 60)
        assert velocity(plant) == [pytest.approx(speed(30), rel=1e-3)]


def test_a_unit_flip_in_pi_is_repaired_in_the_running_hour(pi, tmp_path):
    flows = [10 + minute // 60 / 8 for minute in range(240)]
    section = fill_pi(pi, {"S": flows[:180] + [1000 * flow for flow in flows[180:]], "U": flows})
    with watching(tmp_path, section, two_meters(supply=tag("S", max=50))) as plant:
        plant.poll(190 / 60)
        assert velocity(plant) == [pytest.approx(speed(10.375), rel=1e-3)]


@pytest.mark.parametrize("durations", [{"1h": HOUR, "1m": 60}, {"1h": HOUR}])
def test_hourly_values_in_pi_have_no_windows_and_are_looked_at_once(pi, tmp_path, durations):
    pi.durations = durations
    pi.put_all({"S": [10, 11, 12, 13], "U": [9, 10, 11, 12]}, START)
    with watching(tmp_path, pi.section()) as plant:
        plant.poll(3)
        pi.requests.clear()
        plant.poll(4)
        assert minutes_asked(pi) == 0
        assert not [name for name in plant.metrics() if name.startswith("steam_now")]
        assert plant.monitor.poll == 300
        assert plant.hours() == 4
        assert plant.errors() == ""
