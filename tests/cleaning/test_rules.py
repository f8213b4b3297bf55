import numpy as np
import pandas as pd
import pytest

from tests.support.plants import START, header, one_meter, run, site, stream, tag, wobbling


def corrections(values, flow=None, supply=50, others=None, more=None, **consumer):
    """[(hour, value, rule)] for the tag `F`, and all the tables."""
    plant = site(one_meter(flow, **consumer), **(more or {}))
    tables = run(plant, {"S": wobbling(supply, len(values)), "F": values, **(others or {})})
    return rows_of(tables, "F"), tables


def rows_of(tables, name):
    rows = tables["corrections"].query("tag == @name")
    hours = (rows["time"] - pd.Timestamp(START, unit="s", tz="UTC")) // pd.Timedelta(hours=1)
    values = [None if np.isnan(value) else pytest.approx(value) for value in rows["value"]]
    return list(zip(hours, values, rows["rule"], strict=True))


def filled(hours, value, rule):
    return [(hour, value, rule) for hour in hours]


class TestUnitFlips:
    @pytest.mark.parametrize("flow", [tag("F"), tag("F", max=25), tag("F", "klb/h")])
    def test_a_small_unit_in_a_tag_of_the_large_one(self, flow):
        assert corrections([*wobbling(6, 24), 6100, 6], flow)[0] == [(24, 6.1, "unit_flip")]

    @pytest.mark.parametrize("unit", ["kg/h", "lb/h"])
    def test_a_large_unit_in_a_tag_of_the_small_one(self, unit):
        assert corrections([*wobbling(6000, 24), 6.1, 6000], tag("F", unit))[0] == [(24, 6100, "unit_flip")]

    def test_is_tried_before_the_reading_is_found_impossible(self):
        assert corrections([*wobbling(20, 24), 21_000])[0] == [(24, 21, "unit_flip")]

    def test_a_flip_of_months_is_followed_to_its_end(self):
        found, tables = corrections(wobbling(6, 24) + wobbling(6000, 2000) + wobbling(6, 2))
        assert [rule for _, _, rule in found] == ["unit_flip"] * 2000
        assert tables["balance"]["estimated_pct"].max() == 0

    def test_must_land_within_a_factor_of_two_of_the_median(self):
        assert corrections([*wobbling(6, 24), 13_000], tag("F", max=25))[0] == [(24, 6, "mean_24h")]

    @pytest.mark.parametrize("flow", [tag("F"), tag("F", max=25)])
    @pytest.mark.parametrize("before", [[], wobbling(6, 48)])
    def test_a_restart_after_idling_is_left_alone(self, flow, before):
        assert corrections(before + [0.008] * 24 + wobbling(6, 6), flow)[0] == []

    def test_the_restart_of_a_whole_header_is_left_alone(self):
        values = wobbling(0.03, 800) + wobbling(30, 6)
        assert run(site(one_meter()), {"S": values, "F": values})["corrections"].empty

    def test_a_shutdown_is_left_alone(self):
        assert corrections(wobbling(6, 24) + wobbling(0.006, 30))[0] == []

    def test_a_rise_that_the_header_can_supply_is_real(self):
        assert corrections([*wobbling(0.04, 24), 40], supply=50)[0] == []
        assert corrections([*wobbling(0.04, 24), 40], supply=30)[0] == [(24, 0.04, "unit_flip")]

    def test_no_scaling_up_when_the_feed_has_stopped_too(self):
        feed = {"Q": wobbling(300, 24) + [0.5] * 4}
        assert (
            corrections(wobbling(6000, 24) + wobbling(6, 4), tag("F", "kg/h"), others=feed, feed={"tag": "Q"})[0] == []
        )

    def test_scaling_up_counts_as_estimated_after_a_day(self):
        found, tables = corrections(wobbling(6000, 24) + wobbling(6, 30), tag("F", "kg/h"))
        assert {rule for _, _, rule in found} == {"unit_flip"}
        assert (tables["balance"]["estimated_pct"] > 0).tolist() == [False] * 48 + [True] * 6

    def test_can_be_switched_off_for_a_tag(self):
        flow = tag("F", "kg/h", cleaning={"unit_flips": False})
        assert corrections([*wobbling(6000, 24), 6.1], flow)[0] == []


class TestFailures:
    @pytest.mark.parametrize(
        ("reading", "flow", "reason"),
        [
            ("I/O Timeout", tag("F"), "I/O Timeout"),
            (None, tag("F"), "no reading"),
            (-3.0, tag("F"), "negative"),
            (26.0, tag("F", max=25), "above the instrument's range"),
            (1e30, tag("F"), "physically impossible"),
            (-1e30, tag("F", bidirectional=True), "physically impossible"),
            (-26.0, tag("F", max=25, bidirectional=True), "above the instrument's range"),
        ],
    )
    def test_a_flow_that_cannot_be(self, reading, flow, reason):
        found, tables = corrections([*wobbling(20, 24), reading, 20], flow)
        assert found == [(24, 20, "mean_24h")]
        assert tables["corrections"]["reason"].tolist() == [reason]

    def test_an_idle_flow_below_zero_is_zero_and_counts_as_good(self):
        assert corrections([10, -0.1, "Bad", -0.11])[0] == [(1, 0, "zero"), *filled([2, 3], 5, "mean_24h")]

    def test_the_range_is_max_or_else_the_largest_good_value_of_30_days(self):
        assert corrections([10, -0.5], tag("F", max=100))[0] == [(1, 0, "zero")]
        assert corrections([45, *wobbling(10, 719), -0.4])[0] == [(720, 0, "zero")]
        assert corrections([45, *wobbling(10, 720), -0.4])[0] == [(721, 10, "mean_24h")]

    def test_a_two_way_meter_may_read_below_zero(self):
        assert corrections([5, -5, -0.01], tag("F", bidirectional=True))[0] == []

    def test_vacuum_and_frost_are_real_but_not_what_lies_below_them(self):
        streams = one_meter(pressure=tag("P", "barg"), temperature=tag("T", "degC"))
        plant = site(streams, ambient={"air": tag("A", "degC")})
        columns = {
            "S": [1, 2, 3],
            "F": [1, 2, 3],
            "P": [-0.9, -1.1, 2000],
            "T": [200, -5, 2100],
            "A": [-30, -31, -32],
        }
        assert run(plant, columns)["corrections"][["tag", "value", "reason"]].to_numpy().tolist() == [
            ["P", -0.9, "below vacuum"],
            ["T", 200, "negative"],
            ["P", -0.9, "physically impossible"],
            ["T", 200, "physically impossible"],
        ]


class TestFrozen:
    def test_five_identical_hours_are_good(self):
        assert corrections(wobbling(20, 24) + [23.0] * 5 + [20])[0] == []

    def test_six_are_a_failure_from_the_second(self):
        values = [22.0, *wobbling(20, 22), 22.0] + [22.0] * 5 + [20]
        assert corrections(values)[0] == filled(range(24, 29), (20 * 22 + 44) / 24, "mean_24h")

    @pytest.mark.parametrize("idle", [0.0, 0.1])
    def test_weeks_at_rest_are_good(self, idle):
        assert corrections(wobbling(20, 24) + [idle] * 1500)[0] == []

    def test_a_steady_temperature_is_good(self):
        _, tables = corrections(wobbling(20, 12), others={"T": [250.0] * 12}, temperature=tag("T", "degC"))
        assert tables["corrections"].empty

    def test_the_length_is_settable_for_the_site_and_again_for_a_tag(self):
        values, site_wide = [9.0, 9.0, 9.0], {"cleaning": {"frozen_after": "3 h"}}
        assert corrections(values, more=site_wide)[0] == filled([1, 2], 9, "mean_24h")
        assert corrections(values, tag("F", cleaning={"frozen_after": "4 h"}), more=site_wide)[0] == []


class TestFilling:
    def test_a_failure_of_24_hours_takes_the_mean_of_the_day_before(self):
        values = wobbling(40, 10) + wobbling(20, 24) + ["Bad"] * 24 + [30]
        assert corrections(values)[0] == filled(range(34, 58), 20, "mean_24h")

    def test_a_longer_one_is_held_from_its_first_hour(self):
        assert corrections(wobbling(20, 24) + ["Bad"] * 25)[0] == filled(range(24, 49), 20, "held")

    def test_with_a_feed_it_follows_the_feed_except_where_that_has_failed_too(self):
        feed = [999.0, "Bad", *wobbling(100, 24), *[150.0] * 24, "Bad"]
        values = ["Bad", 20.0, *wobbling(20, 24)] + ["Bad"] * 25
        found, _ = corrections(values, others={"Q": feed}, feed={"tag": "Q"})
        assert found[1:] == [*filled(range(26, 50), 30, "feed_ratio"), (50, 20, "held")]

    def test_the_feed_ratio_is_of_the_30_days_before_the_failure_however_long_it_lasts(self):
        values = wobbling(40, 100) + wobbling(20, 720) + ["Bad"] * 3000
        found, _ = corrections(values, others={"Q": [100.0] * len(values)}, feed={"tag": "Q"})
        assert found == filled(range(820, 3820), 20, "feed_ratio")

    def test_before_any_good_value_a_state_is_nominal_and_a_flow_unknown(self):
        streams = one_meter(pressure=tag("P", "psia"), temperature=tag("T", "degF"))
        tables = run(site(streams), {"S": [5, 6], "F": ["Bad", 4], "P": ["Bad", 140], "T": [None, 480]})
        assert rows_of(tables, "F") == [(0, None, "missing")]
        assert rows_of(tables, "P") == [(0, 145.037738, "nominal")]
        assert rows_of(tables, "T") == [(0, 482, "nominal")]
        assert tables["balance"].loc[0, "reason"] == "the flow of out (F) is unknown"
        assert tables["balance"].loc[0].filter(regex="_h$|_pct$").isna().all()

    def test_the_temperature_of_water_has_no_nominal_value(self):
        spray = stream("spray", "supply", "1 t/h", phase="water", temperature=tag("T", "degC"))
        tables = run(site([*one_meter(), spray]), {"S": [5], "F": [4], "T": ["Bad"]})
        row = tables["balance"].loc[0]
        assert rows_of(tables, "T") == [(0, None, "missing")]
        assert (row["mass_imbalance_t_h"], np.isnan(row["heat_imbalance_gj_h"])) == (2, True)

    def test_hours_with_no_data_at_all_are_not_corrected_but_lengthen_a_failure(self):
        gap = [None] * 24
        tables = run(site(one_meter()), {"S": [*wobbling(50, 24), *gap, 50], "F": [*wobbling(20, 24), *gap, "Bad"]})
        assert rows_of(tables, "F") + rows_of(tables, "S") == [(48, 20, "held")]
        assert tables["balance"]["reason"][24:48].tolist() == ["no data from the source"] * 24
        assert tables["daily"]["hours"].tolist() == [24, 0, 1]

    def test_out_of_service_is_zero_whatever_the_meter_says(self):
        period = [{"from": "2025-01-06 01:00", "to": "2025-01-06 04:00"}]
        found, tables = corrections([20, "Bad", 7, 0, 21], out_of_service=period)
        assert found == filled([1, 2], 0, "out_of_service")
        assert tables["balance"]["consumption_t_h"].tolist() == [20, 0, 0, 0, 21]
        assert tables["balance"]["estimated_pct"].max() == 0

    def test_a_thermometer_that_never_worked_leaves_a_saturated_header_saturated(self):
        streams = [stream("in", "supply", tag("S"), pressure="1 MPaa", temperature=tag("T", "degC"))]
        tables = run(site(streams, headers=[header(pressure="2 MPaa", temperature="saturated")]), {"S": [1]})
        assert tables["balance"]["heat_supply_gj_h"][0] == pytest.approx(2.7771, abs=1e-4)
