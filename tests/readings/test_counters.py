"""Counters, through the whole pipeline. Expected values are the rises, worked out by hand."""

import numpy as np
import pandas as pd
import pytest

import monitor
from connectors.series import Series
from monitor.common.errors import InputError
from monitor.pipeline import compute_in_pieces
from monitor.readings.context import in_memory
from monitor.readings.hourly import span
from tests.support.plants import (
    START,
    csv_text,
    document,
    field_data,
    one_meter,
    run,
    site,
    stream,
    tables_of,
    tag,
    wobbling,
    write_site,
)
from tests.support.stores import assert_as_balance


def counter(**settings):
    return tag("F", "t", totaliser=True, **settings)


def hours_of(counts, minutes=60, meter=None, source=None, **settings):
    """A row for each hour of a counter on a header that has nothing to hold it against."""
    streams = [stream("in", "supply", "unmetered"), stream("out", "consumer", meter or counter(**settings))]
    plant = site(streams, **({"source": source} if source else {}))
    samples = {"F": Series.of(((START + n * minutes * 60) * 1000, c) for n, c in enumerate(counts) if c is not None)}
    return rows_of(tables_of(plant, compute_in_pieces(plant, in_memory(samples), span(plant, samples))))


def rows_of(tables):
    corrections = tables["corrections"].query("tag == 'F'")[["time", "rule", "reason"]]
    flows = tables["flows"].query("stream == 'out'")[["time", "flow_t_h", "basis"]]
    return flows.merge(corrections, on="time", how="left").fillna({"rule": ""})


def flows(counts, minutes=60, **settings):
    """Each hour's flow, or why it has failed. The last reading only closes the hour before it."""
    rows = hours_of(counts, minutes, **settings)[:-1]
    failed = rows["rule"].isin(["mean_24h", "held", "missing"])
    return rows["flow_t_h"].astype(object).where(~failed, rows["reason"]).tolist()


def test_the_flow_is_the_rise_in_each_hour():
    assert flows([100, 110, 125, 125]) == [10, 15, 0]
    assert flows([0, 4, 12, 18], minutes=40) == [8, 10]


@pytest.mark.parametrize(
    ("counts", "settings"),
    [([99_980, 99_992, 3], {}), ([65_516, 65_528, 3], {}), ([4980, 4992, 3], {"rollover": 5000})],
)
def test_a_roll_over_loses_nothing(counts, settings):
    assert flows(counts, **settings) == [12, 11]


@pytest.mark.parametrize("settings", [{}, {"rollover": 100_000}, {"rollover": 100_000, "max": 50}])
def test_a_lone_reset_is_a_failure_of_its_hour(settings):
    assert flows([99_000, 99_012, 4, 15], **settings) == [12, "counter reset", 11]


@pytest.mark.parametrize("false", [[0], [0, 0], [5000], [3, 3, 3], ["Bad"], [None, None], [712, 712, 712]], ids=str)
def test_the_rise_across_false_missing_or_stuck_readings_is_kept(false):
    end = 712 + 12 * (len(false) + 1)
    rows = hours_of([700, 712, *false, end, end + 11])
    assert rows["flow_t_h"].tolist() == [12, *[12] * (len(false) + 1), 11, 11]
    assert rows["rule"].tolist() == ["", *["spread"] * (len(false) + 1), "", "awaited"]
    assert set(rows["basis"][rows["rule"] != ""]) == {"estimated"}


@pytest.mark.parametrize("settings", [{}, {"max": 60}])
def test_a_leap_fails_with_or_without_a_range(settings):
    found = flows([7100, 7131, 7162, 9789, 9820, 9851], **settings)
    assert found[:2] == found[3:] == [31, 31]
    assert found[2] in ("a leap that no flow explains", "above the instrument's range")


def test_the_return_from_a_long_time_at_zero_is_no_flow():
    assert flows([*[0] * 20, 900, 911, 922])[-3:] == ["a leap that no flow explains", 11, 11]


@pytest.mark.parametrize(("supply", "rule"), [(100, "mean_24h"), (108, "")])
def test_a_small_leap_stands_only_if_the_supply_rose_with_it(supply, rule):
    rises = [2] * 30 + [10] + [2] * 8
    columns = {"F": np.cumsum([0, *rises]).tolist(), "S": wobbling(100, 40), "R": wobbling(98, 40)}
    columns["S"][30] += supply - 100
    plant = site([*one_meter(counter()), stream("rest", "consumer", tag("R"))])
    assert rows_of(run(plant, columns))["rule"][30] == rule


def test_a_swap_during_a_gap_is_not_spread():
    plant = site(one_meter(counter()))
    rows = rows_of(run(plant, {"F": [0, 10, 20, None, None, 50_000, 50_010], "S": wobbling(11, 7)}))
    assert rows["flow_t_h"].tolist() == [10] * 7
    assert set(rows["reason"][2:5]) == {"counter leap"}


def test_a_two_way_counter_counts_down_and_is_reset():
    assert flows([1000, 990, 995, 0, 10], bidirectional=True) == [-10, 5, "counter reset", 10]


def test_a_gap_is_spread_in_proportion_to_the_other_good_consumers():
    others = [stream("a", "consumer", tag("A")), stream("b", "consumer", tag("B"))]
    columns = {"F": [0, 5, None, None, None, 25, 30], "A": [1, 1, 2, 3, 4, 1, 2], "B": ["Bad"] * 7}
    rows = rows_of(run(site([*one_meter(counter()), *others]), columns | {"S": wobbling(20, 7)}))
    assert rows["flow_t_h"].tolist() == pytest.approx([5, 2, 4, 6, 8, 5, 5])


def test_a_unit_flip_next_door_does_not_draw_the_rise_into_its_hour():
    columns = {"F": [0, None, None, None, 20, 25], "A": [4, 4.2, 4000, 3.8, 4, 4.1], "S": wobbling(10, 6)}
    rows = rows_of(run(site([*one_meter(counter()), stream("a", "consumer", tag("A"))]), columns))
    assert rows["flow_t_h"][:4].tolist() == pytest.approx([5, 5.25, 5, 4.75])


def test_nothing_is_spread_into_hours_out_of_service():
    off = [{"from": "2025-01-06 01:00", "to": "2025-01-06 03:00"}]
    rows = rows_of(run(site(one_meter(counter(), out_of_service=off)), {"F": [0, None, None, None, 20], "S": [9] * 5}))
    assert rows["flow_t_h"][:4].tolist() == [10, 0, 0, 10]


def test_the_total_is_kept_through_an_outage_of_the_whole_source():
    tables = run(site(one_meter(counter())), {"F": [0, 10, None, None, 46, 56], "S": [11, 12, None, None, 11, 12]})
    assert rows_of(tables)["flow_t_h"][:5].tolist() == [10, 12, 12, 12, 10]
    assert tables["balance"]["reason"][2:4].tolist() == ["no data from the source"] * 2


def test_a_gap_in_which_the_counter_fell_is_a_failure():
    rows = rows_of(run(site(one_meter(counter())), {"F": [100, 110, None, None, 15, 25], "S": wobbling(11, 6)}))
    assert rows["rule"][:5].tolist() == ["", *["mean_24h"] * 3, ""]
    assert set(rows["reason"][1:4]) == {"counter reset"}


def test_batch_resets_do_not_fail_and_a_sample_on_the_way_down_is_no_flow():
    batch = [0, 0, 5, 9, 12, 12, 12, 7]
    rows = hours_of(batch * 4 + [0])
    assert rows["flow_t_h"].sum() == 48
    assert set(rows["rule"][:-1]) == {""}


def test_batches_that_take_one_sample_are_no_false_readings():
    totals = [5.0, 5.2, 4.9, 5.3, 5.3]
    rows = hours_of([count for total in totals for count in (0, 0, total, total, total)] + [0])
    assert rows["flow_t_h"].sum() == pytest.approx(sum(totals))


@pytest.mark.parametrize("first", [0, 10], ids=["just before the sample", "just after it"])
def test_a_daily_reset_under_load_loses_no_hour(first):
    rows = hours_of([first + 10 * (hour % 24) for hour in range(73)])
    assert set(rows["flow_t_h"]) == {10}
    assert rows["rule"][:-1].value_counts().to_dict() == {"": 69, "reset": 3}


def test_a_gap_in_a_counter_that_is_reset_regularly_is_unknown():
    counts = [0, 0, 5, 9, 12, 12] * 4
    counts[9:15] = [None] * 6
    streams = one_meter(counter())
    rows = rows_of(run(site(streams), {"F": counts, "S": wobbling(5, 24)}))
    assert set(rows["rule"][8:15]) == {"mean_24h"}


@pytest.mark.parametrize("stamp", ["start", "end"])
def test_the_edge_of_an_export_puts_no_counter_on_the_list_to_check(cli, tmp_path, stamp):
    source = {"kind": "files", "path": "a.csv", "stamp": stamp}
    (tmp_path / "a.csv").write_text(csv_text({"S": wobbling(13, 9), "F": [12 * n for n in range(9)]}))
    out = cli("balance", write_site(tmp_path, document(one_meter(counter()), source=source)), "--out", tmp_path / "o")
    assert "Instruments to check" not in out.out
    assert set(pd.read_csv(tmp_path / "o" / "balance.csv")["consumption_t_h"]) == {12}


@pytest.mark.parametrize("between", ["empty", "repeated"])
def test_a_hand_reading_is_awaited_until_it_is_overdue_by_half(between):
    readings = {0: 100, 48: 196, 96: 340}
    counts = [readings.get(hour) for hour in range(200)]
    if between == "repeated":
        counts = pd.Series(counts).ffill().tolist()
    tables = run(site(one_meter(counter(read_every="2 d"))), {"F": counts, "S": wobbling(4, 200)})
    rows = rows_of(tables)
    assert rows["flow_t_h"].tolist() == [2] * 48 + [3] * 152
    assert rows["rule"].tolist() == ["spread"] * 96 + ["awaited"] * 72 + ["held"] * 32
    assert rows["reason"].iloc[-1] == "the reading is overdue"


def test_hand_readings_between_the_hours_sum_exactly():
    plant = site(one_meter(counter(read_every="1 d")))
    readings = [(9.5, 100.0), (33.25, 150.0), (58.0, 230.0)]
    samples = {
        "F": Series.of((round((START + hour * 3600) * 1000), count) for hour, count in readings),
        "S": Series.of(((START + hour * 3600) * 1000, 5.0 + hour % 2) for hour in range(60)),
    }
    rows = rows_of(tables_of(plant, compute_in_pieces(plant, in_memory(samples), span(plant, samples))))
    flow = rows["flow_t_h"]
    assert (set(rows["rule"][:9]), flow[:9].count()) == ({"awaited"}, 0)
    assert flow[9] / 2 + flow[10:58].sum() == pytest.approx(130, abs=1e-4)


def test_a_site_that_is_only_read_by_hand_has_a_balance():
    by_hand = {"totaliser": True, "read_every": "1 d"}
    plant = site(
        [stream("in", "supply", tag("S", "t", **by_hand)), stream("out", "consumer", tag("F", "t", **by_hand))]
    )
    balance = run(plant, {"S": [0, *[None] * 23, 240], "F": [0, *[None] * 23, 216]})["balance"]
    assert set(balance["mass_imbalance_t_h"]) == {1}
    assert (set(balance["estimated_pct"]), set(balance["measured_pct"])) == ({100}, {0})


def test_amounts_per_interval_are_added_up_and_a_missing_row_does_not_dilute_them():
    amounts = tag("F", "kg", per_interval=True)
    values = [7700, 7800, 7700, 7800, 8000, None, 8000, 8000]
    assert hours_of(values, 15, amounts)["flow_t_h"].tolist() == [31, 32]
    ends = {"kind": "files", "path": "a.csv", "stamp": "end"}
    assert hours_of([None, *values], 15, amounts, ends)["flow_t_h"].tolist() == [31, 32]


def test_daily_amounts_are_spread():
    columns = {"F": [48, *[None] * 23, 72, *[None] * 23], "S": wobbling(4, 48)}
    rows = rows_of(run(site(one_meter(tag("F", "t", per_interval=True))), columns))
    assert rows["flow_t_h"].tolist() == [2] * 24 + [3] * 24
    assert set(rows["basis"]) == {"estimated"}


def test_a_unit_of_mass_needs_the_word():
    with pytest.raises(InputError, match=r"add `totaliser: true`.*`per_interval: true`"):
        site(one_meter(tag("F", "klb")))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_real_digesters_counter_comes_to_its_rises(tmp_path):
    """Its rises sum to 12,170.5 over seven months, in which it is reset for each batch."""
    path = field_data("digester_counter.csv")
    meter = tag("steam_batch_total", "t", totaliser=True)
    site_file = write_site(tmp_path, document([stream("in", "supply", "unmetered"), stream("out", "consumer", meter)]))
    flow = monitor.compute_balance(site_file, path)["flows"].query("stream == 'out'")
    assert flow["flow_t_h"].sum() == pytest.approx(12_170.5, rel=0.01)
    assert (flow["basis"] != "measured").sum() < 10


def test_the_service_agrees_with_balance(cli, tmp_path):
    counts = [(99_500 + 12 * n) % 100_000 for n in range(80)]
    counts[60:62] = ["Bad", 0]
    data = document(one_meter(tag("F", "t", totalizer=True)), source={"kind": "files", "path": "*.csv"})
    path = write_site(tmp_path, data)
    for rows in (20, 42, 43, 61, 62, 63, 73, 80):
        (tmp_path / "a.csv").write_text(csv_text({"S": wobbling(13, rows), "F": counts[:rows]}))
        cli("run", path, "--store", tmp_path / "s", "--once")
    assert set(assert_as_balance(path, tmp_path / "s")["balance"]["consumption_t_h"]) == {12}


def test_a_hand_reading_that_comes_a_month_late_revises_its_month(cli, tmp_path):
    month = 31 * 24
    streams = [*one_meter(counter(read_every="31 d")), stream("a", "consumer", tag("A"))]
    path = write_site(tmp_path, document(streams, source={"kind": "files", "path": "*.csv"}))
    load = (10 + 5 * np.sin(np.arange(3 * month) / 50)).round(3)
    (tmp_path / "logged.csv").write_text(csv_text({"S": load * 1.5, "A": load}))
    (tmp_path / "hand 1.csv").write_text(csv_text({"F": [0, 2 * month]}, step=month * 3600))
    cli("run", path, "--store", tmp_path / "s", "--once")
    before = rows_of(assert_as_balance(path, tmp_path / "s"))
    (tmp_path / "hand 2.csv").write_text(csv_text({"F": [5 * month]}, START + 2 * month * 3600))
    cli("run", path, "--store", tmp_path / "s", "--once")
    after = rows_of(assert_as_balance(path, tmp_path / "s"))
    assert before["flow_t_h"][month : 2 * month].sum() == pytest.approx(2 * month)
    assert after["flow_t_h"][month : 2 * month].sum() == pytest.approx(3 * month)
    assert (before["rule"].iloc[-1], after["rule"].iloc[-1]) == ("held", "awaited")


def read_by_hand(*readings):
    """Every two days, with a day after the last reading."""
    counts = [None] * (48 * len(readings) - 24)
    counts[::48] = readings
    return {"F": counts, "S": wobbling(4, len(counts))}


@pytest.mark.parametrize(("last", "reason"), [(29_200, "counter leap"), (129, "counter reset")])
def test_a_mistyped_last_reading_is_not_carried_forward(last, reason):
    rows = rows_of(run(site(one_meter(counter(read_every="2 d"))), read_by_hand(100, 196, last)))
    assert set(rows["reason"][48:96]) == {reason}
    assert rows["flow_t_h"][96:].tolist() == [2] * 24


def test_a_mistyped_reading_between_two_others_is_left_out_with_a_warning(tmp_path):
    (tmp_path / "a.csv").write_text(csv_text(read_by_hand(100, 196, 2920, 388, 484)))
    path = write_site(tmp_path, document(one_meter(counter(read_every="2 d"))))
    with pytest.warns(UserWarning, match="F reads 2920 on 2025-01-10"):
        assert set(rows_of(monitor.compute_balance(path, tmp_path / "a.csv"))["flow_t_h"]) == {2}


@pytest.mark.parametrize(
    ("meter", "values", "words"),
    [
        (counter(), [0, 0, 9, 8, 9, 7, 8, 0] * 5, "write `per_interval: true`"),
        (tag("F", "t", per_interval=True), [0, 1, 2, 3, 4, 5, 6, 7] * 5, "write `totaliser: true`"),
    ],
)
def test_check_tells_counts_from_amounts(cli, tmp_path, meter, values, words):
    (tmp_path / "a.csv").write_text(csv_text({"S": wobbling(9, 40), "F": values}))
    assert words in cli("check", write_site(tmp_path, document(one_meter(meter))), tmp_path / "a.csv").err
