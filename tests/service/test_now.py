"""The sliding window in the service."""

import pytest

from monitor import compute_balance
from monitor.store import recomputation
from monitor.store.hours import read_results, stored_hours
from tests.support.minutes import MinutePlant, batches, counted, speed, two_meters
from tests.support.plants import tag

VELOCITY = "steam_now_segment_velocity_meters_per_second"


def test_the_metrics_are_those_of_the_last_five_samples(tmp_path):
    with MinutePlant(tmp_path) as plant:
        plant.log(128)
        plant.log(3, [40, 30, 185])
        plant.log(2, [20, 20, 185])
        found = plant.now_metrics()
        assert found == {
            "steam_now_timestamp_seconds": [plant.start + 133 * 60],
            "steam_now_mass_imbalance_tonnes_per_hour": [pytest.approx(6)],
            "steam_now_mass_imbalance_ratio": [pytest.approx(6 / 32)],
            "steam_now_estimated_ratio": [0],
            "steam_now_header_shut_down": [0],
            "steam_now_segment_velocity_meters_per_second": [pytest.approx(speed(32, 185), rel=1e-3)],
            "steam_now_segment_cold_spot": [0],
            "steam_now_segment_bottleneck": [1],
            "steam_now_stream_superheat_kelvin": [pytest.approx(185 - 179.886, abs=0.01)],
            "steam_now_stream_low_superheat": [1],
        }
        assert list(plant.metrics()["steam_mass_imbalance_tonnes_per_hour"].values()) == [pytest.approx(1)]


@pytest.mark.parametrize(("poll", "last_live_minute"), [({}, 145), ({"poll": "10 min"}, 154)])
def test_they_are_withdrawn_after_three_windows_and_a_poll(tmp_path, poll, last_live_minute):
    with MinutePlant(tmp_path, source=poll) as plant:
        plant.log(130)  # The newest sample is stamped 129.
        plant.poll(last_live_minute / 60)
        assert VELOCITY in plant.now_metrics()
        plant.now += 1  # No poll is needed to withdraw them.
        assert plant.now_metrics() == {"steam_now_timestamp_seconds": [plant.start + 130 * 60]}
        assert plant.get("/api/v1/now").json()["stale"]
        assert plant.status()["window"]["stale"]
        plant.stop()
        plant.poll(50)
        assert plant.now_metrics() == {"steam_now_timestamp_seconds": [plant.start + 130 * 60]}


def test_they_are_withdrawn_when_the_source_only_repeats_itself(tmp_path):
    with MinutePlant(tmp_path) as plant:
        plant.log(180)
        plant.log(310, [12, 11, 250])
        assert plant.status()["stale_reason"] == "values_repeat"
        assert list(plant.now_metrics()) == ["steam_now_timestamp_seconds"]


def test_they_do_not_wait_for_the_first_hour(tmp_path):
    with MinutePlant(tmp_path) as plant:
        plant.log(7)
        assert plant.now_metrics()[VELOCITY] == [pytest.approx(speed(10), rel=1e-3)]


@pytest.mark.parametrize(("step", "seconds"), [(1, 300), (10, 600), (15, 900)])
def test_the_route_gives_the_window_its_age_and_the_last_hours(tmp_path, step, seconds):
    with MinutePlant(tmp_path) as plant:
        plant.log(150, step=step)
        plant.log(30, [20, 18, 250], step=step)
        plant.now += 40
        now = plant.get("/api/v1/now").json()
        assert (now["stale"], now["age_seconds"], now["window_seconds"]) == (False, 40, seconds)
        assert now["end"] == "2025-01-06T04:00:00+01:00"
        (header,) = now["headers"]
        assert header["mass_imbalance_pct"] == 10
        each_hour = 3600 // seconds
        supply = [None] * 3 * each_hour + [10] * each_hour + [10.125] * each_hour
        assert header["recent"]["supply_t_h"] == supply + [10.25] * (each_hour // 2) + [20] * (each_hour // 2)
        assert header["recent"]["start"] == "2025-01-05T22:00:00+01:00"
        assert now["segments"][0]["velocity_m_s"] == pytest.approx(speed(20), rel=1e-3)
        for query, field in [("segment&id=P", "flow_t_h"), ("stream&id=supply", "flow_t_h"), ("tag&id=S", "value")]:
            assert plant.get(f"/api/v1/now/history?kind={query}").json()[field] == header["recent"]["supply_t_h"]
        assert plant.get("/api/v1/now/history?kind=segment&id=Q").status_code == 404
        assert plant.get("/api/v1/now/history?kind=pipe&id=P").status_code == 400


@pytest.mark.parametrize(("keys", "step", "why"), [({"now": False}, 1, "`now: false`"), ({}, 60, "finer than an hour")])
def test_without_windows_the_route_says_why(tmp_path, keys, step, why):
    with MinutePlant(tmp_path, **keys) as plant:
        plant.log(180, step=step)
        assert plant.now_metrics() == {}
        assert plant.status()["window"] is None
        assert why in plant.get("/api/v1/now").json()["error"]


def test_a_counter_and_a_rate_cover_the_same_minutes(tmp_path):
    flows = batches(3)
    with MinutePlant(tmp_path, two_meters(supply=tag("S", "t", totaliser=True))) as plant:
        rows = [plant.row(n / 60, [count, flows[n], 250]) for n, count in enumerate(counted(flows)[:143])]
        plant.append("a.csv", "".join(rows), 143 / 60)
        plant.poll(143 / 60)
        found = plant.now_metrics()
        assert found["steam_now_mass_imbalance_tonnes_per_hour"] == [pytest.approx(0, abs=1e-6)]
        assert found[VELOCITY] == [pytest.approx(speed((2 * 30 + 3 * 6.02) / 5), rel=1e-3)]


@pytest.mark.parametrize("stamp", ["start", "end"])
@pytest.mark.parametrize("is_counter", [False, True])
def test_the_service_stores_the_hours_and_peaks_of_balance(tmp_path, stamp, is_counter):
    flows = [flow * (1 + n * 7 % 11 / 100) for n, flow in enumerate(batches(4))]
    supply = counted(flows) if is_counter else flows
    streams = two_meters(supply=tag("S", "t", totaliser=True) if is_counter else None)
    with MinutePlant(tmp_path, streams, source={"stamp": stamp}) as plant:
        for first in range(1, 222, 13):
            rows = [
                plant.row(n / 60, [supply[n], "Bad" if 70 < n < 110 else flows[n], 250])
                for n in range(first, first + 13)
            ]
            plant.append("a.csv", "".join(rows), (first + 13) / 60)
            plant.poll((first + 13) / 60)
        with plant.monitor.database.reading() as db:
            (stored,) = read_results(db, stored_hours(db))
            segments = stored.segments
    expected = compute_balance(plant.site)["segments"][:3]
    assert segments.peak_velocity[0] == pytest.approx(expected["peak_velocity_m_s"].tolist(), abs=1e-6)
    assert segments.velocity[0] == pytest.approx(expected["velocity_m_s"].tolist(), abs=1e-6)


def test_samples_of_the_running_hour_recompute_no_stored_hour(tmp_path, monkeypatch):
    with MinutePlant(tmp_path) as plant:
        plant.log(125)
        monkeypatch.delattr(recomputation, "compute_in_pieces")
        plant.log(1)
        assert plant.errors() == ""
        assert not recomputation.is_behind(plant.monitor.database)


@pytest.mark.parametrize("stamp", ["start", "end"])
@pytest.mark.parametrize(("form", "per_t_h"), [(tag("S"), 1), (tag("S", "t", per_interval=True), 1 / 60)])
def test_a_unit_flip_is_repaired_early_in_the_hour(tmp_path, stamp, form, per_t_h):
    with MinutePlant(tmp_path, two_meters(supply=form), source={"stamp": stamp}) as plant:
        plant.log(60, [10 * per_t_h, 9, 250])
        plant.log(60 + (stamp == "end"), [11 * per_t_h, 10, 250])
        plant.log(8, [12_000 * per_t_h, 11, 250])
        assert plant.now_metrics()[VELOCITY] == [pytest.approx(speed(12), rel=1e-3)]


def test_a_counter_that_is_stored_on_change_flows_on_between_its_counts(tmp_path):
    with MinutePlant(tmp_path, two_meters(supply=tag("S", "t", totaliser=True, on_change=True))) as plant:
        counts = {n: 100 + n // 12 for n in range(0, 133, 12)}  # A tonne each twelve minutes, and the last at 132.
        for minutes, flow in [(range(142), 5), (range(142, 165), 0)]:
            rows = [plant.row(n / 60, [counts.get(n, ""), 4 + n / 1000, 250]) for n in minutes]
            plant.append("a.csv", "".join(rows), minutes.stop / 60)
            plant.poll(minutes.stop / 60)
            assert plant.now_metrics()[VELOCITY] == [pytest.approx(speed(flow), rel=1e-3)]


def test_a_sample_that_comes_at_the_start_of_its_step_grows_old(tmp_path):
    with MinutePlant(tmp_path) as plant:
        plant.log(120, step=15)
        plant.append("a.csv", plant.row(2, [12, 11, 250]), 2)
        plant.poll(2)
        plant.poll(2 + 10 / 60)
        assert plant.status()["window"]["age_seconds"] == 600


def test_a_meter_that_is_read_by_hand_blanks_nothing(tmp_path):
    streams = two_meters(user=tag("U", "t", totaliser=True, read_every="7 d"))
    with MinutePlant(tmp_path, streams) as plant:
        plant.append("a.csv", plant.row(-24 * 9, ["", 0, ""]) + plant.row(-24 * 2, ["", 9 * 168, ""]), 0)
        plant.log(70, [10, "", 250])
        found = plant.now_metrics()
        assert found["steam_now_mass_imbalance_tonnes_per_hour"] == [pytest.approx(1)]
        assert found["steam_now_estimated_ratio"] == [pytest.approx(9 / 19)]
