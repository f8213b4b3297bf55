"""What alarms and when, as the `alarms` table tells it. Hours are counted from the first reading."""

import math

import pandas as pd
import pytest

from monitor.alarms.log import AlarmLog
from monitor.alarms.standing import standing_conditions
from monitor.alarms.turbines import turbine_feeders
from monitor.common.errors import InputError
from monitor.pipeline import compute_in_pieces
from monitor.readings.context import in_memory
from monitor.readings.hourly import span
from tests.support.minutes import PIPE, batches, sampled, speed, two_meters
from tests.support.plants import HOUR, START, header, hourly, pipe, site, stream, tables_of, tag

DAY = 24
PER_M_S = 1 / speed(1)
"""t/h at 1 m/s in the pipe."""


def alive(values):
    """No two hours alike, so that no meter is taken for frozen."""
    return [value and value * (1 + n % 2 * 1e-4) for n, value in enumerate(values)]


def pieces(plant, samples):
    return list(compute_in_pieces(plant, in_memory(samples), span(plant, samples)))


def rows(plant, samples):
    """(start, end, kind, subject, cause), with the times in hours."""
    table = tables_of(plant, pieces(plant, samples))["alarms"]

    def hour(time):
        return None if pd.isna(time) else (time.timestamp() - START) / HOUR

    return [(hour(row.start), hour(row.end), row.kind, row.subject, row.cause) for row in table.itertuples()]


def at_speeds(speeds, segments=PIPE, streams=None, **keys):
    flows = alive([value * PER_M_S for value in speeds])
    plant = site(streams or two_meters(pressure=tag("PT", "MPaa")), segments=segments, **keys)
    return rows(plant, hourly({"S": flows, "U": flows, "PT": alive([1] * len(flows))}))


def night(slow, hours=4):
    return [10] * (DAY - hours - 4) + [slow] * hours + [10] * 4


def test_a_cold_spot_needs_three_hours_and_ends_after_three():
    assert at_speeds([10] * 5 + [4] * 2 + [10] * 5) == []
    assert at_speeds([10] * 5 + [4] * 3 + [10] * 5) == [(8, 11, "cold_spot", "P", "first")]


def test_a_user_that_trips_in_the_middle_of_an_hour_is_raised_within_three():
    assert at_speeds([12] * 5 + [6] + [0] * 4) == [(8, None, "cold_spot", "P", "first")]


def test_a_speed_that_hovers_at_the_limit_is_one_alarm():
    hovering = [10] + [4.9] * 3 + ([5.1] * 5 + [4.9] * 3) * 4 + [10] * 3
    assert at_speeds(hovering, limits={"alarm_every_crossing": True}) == [(4, 39, "cold_spot", "P", "first")]


@pytest.mark.parametrize(("quiet_days", "alarms"), [(6, 1), (7, 2)])
def test_a_crossing_is_news_after_seven_days_without_one(quiet_days, alarms):
    assert len(at_speeds(night(4) * 10 + [10] * DAY * quiet_days + night(4))) == alarms


def test_the_seven_days_can_be_set():
    assert len(at_speeds(night(4) * 3, limits={"alarm_again_after": "12 h"})) == 3


def test_a_standing_cold_spot_alarms_again_when_its_speed_has_halved_however_slowly():
    found = at_speeds([value for slow in (4, 3.5, 3, 2.5, 2.1, 1.9, 1.8) for value in night(slow)])
    assert [(start // DAY, cause) for start, *_, cause in found] == [(0, "first"), (5, "worse")]


def test_an_old_upset_does_not_hide_a_new_one_behind_slow_nights():
    found = at_speeds(night(1) + night(4) * 10 + night(1))
    assert [(start // DAY, cause) for start, *_, cause in found] == [(0, "first"), (11, "worse")]


def test_a_user_that_stays_down_is_not_hidden_by_its_usual_pauses():
    """The pauses last 8 h. Of two stops of 30 h, the first is news at its sixteenth hour, and the second is none."""
    stop = [0.5] * 30 + [10] * 18
    found = at_speeds(night(0.5, hours=8) * 3 + stop + stop)
    assert [(start, cause) for start, *_, cause in found] == [(14, "first"), (3 * DAY + 16, "longer")]


def test_a_vent_that_sticks_open_again_alarms_again_until_that_is_a_habit():
    supply = alive(([10] * 20 + [14] * 4) * 4)
    found = rows(site(two_meters(), segments=PIPE), hourly({"S": supply, "U": alive([10] * 4 * DAY)}))
    assert [(start, kind, cause) for start, _, kind, _, cause in found] == [
        (22, "high_imbalance", "first"),
        (46, "high_imbalance", "again"),
    ]


def test_hours_on_standby_alarm_but_do_not_hide_a_later_trip():
    streams = [*two_meters(pressure=tag("PT", "MPaa")), stream("other", "consumer", tag("V"), node="A")]
    user = alive([8] * 24 + [0] * 4 + [8] * 24 + [0] * 4)
    other = alive([20] * 24 + [0] * 4 + [20] * 28)
    supply = [sum(flows) for flows in zip(user, other, strict=True)]
    found = rows(site(streams, segments=PIPE), hourly({"S": supply, "U": user, "V": other, "PT": alive([1] * 56)}))
    assert found == [(26, 29, "cold_spot", "P", "first"), (54, None, "cold_spot", "P", "first")]


def test_pipes_that_cross_together_are_one_alarm_also_if_one_is_only_just_beyond():
    segments = [pipe("P", "A", "M"), pipe("Q", "M", "B", bore="300 mm")]
    assert at_speeds([20] * 4 + [4] * 4, segments) == [(6, None, "cold_spot", "P,Q", "first")]


TURBINE = [two_meters()[0], stream("user", "consumer", tag("U"), node="B", limits={"min_superheat": "20 K"})]


@pytest.mark.parametrize(
    ("keys", "alarms"),
    [
        ({}, 1),
        ({"streams": TURBINE}, 3),
        ({"streams": TURBINE, "segments": [pipe("P", "A", "B", limits={"alarm_every_crossing": False})]}, 1),
        ({"segments": [pipe("P", "A", "B", limits={"alarm_every_crossing": True})]}, 3),
        ({"limits": {"alarm_every_crossing": True}}, 3),
        ({"segments": [pipe("P", "A", "B", mute=True)]}, 0),
    ],
)
def test_which_pipes_alarm_at_every_crossing(keys, alarms):
    assert len(at_speeds(night(4) * 3, **keys)) == alarms


def test_the_way_from_the_supply_feeds_a_turbine_but_no_branch_does_nor_one_of_two_boilers_leads():
    turbine = stream("tg", "transfer", tag("T"), node="C", to_header="L", to_temperature="180 degC")
    segments = [pipe("MAIN", "A", "M"), pipe("BRANCH", "M", "B"), pipe("INLET", "C", "M")]
    plant = site([*two_meters(), turbine], segments=segments, headers=[header(), header("L", "0.3 MPaa")])
    assert turbine_feeders(plant) == {"MAIN", "INLET"}
    standby = stream("standby", "supply", tag("S2"), node="D")
    segments.append(pipe("LEAD", "D", "M"))
    plant = site([*two_meters(), standby, turbine], segments=segments, headers=[header(), header("L", "0.3 MPaa")])
    assert turbine_feeders(plant) == {"INLET"}


def test_standing_conditions_are_ranked_by_harm_and_stay_between_their_occurrences():
    segments = [pipe("SHORT", "A", "M", length="10 m"), pipe("LONG", "M", "B", length="900 m")]
    plant = site(two_meters(), segments=segments)
    flows = alive([value * PER_M_S for value in night(4) * 3])
    log = AlarmLog(plant)
    for results in pieces(plant, hourly({"S": flows, "U": flows})):
        log.add(results)
    found = [(each.point.key.subject, each.hours, each.occurrences) for each in standing_conditions(log.annunciator)]
    assert found == [("LONG", 12, 3), ("SHORT", 12, 3)]


def test_the_alarms_do_not_depend_on_the_pieces():
    plant = site(two_meters(), segments=PIPE)
    flows = alive([PER_M_S * (18 + 17 * math.sin(n / 5) * n / 400) for n in range(400)])
    samples = hourly({"S": flows, "U": flows})
    whole = span(plant, samples)
    logs = [AlarmLog(plant), AlarmLog(plant)]
    for log, size in zip(logs, (400, 37), strict=True):
        for part in whole.split(size):
            log.add(*compute_in_pieces(plant, in_memory(samples), part, whole))
    assert logs[0].alarms() == logs[1].alarms()
    assert {alarm.kind for alarm in logs[0].alarms()} == {"cold_spot", "bottleneck"}


def test_a_vent_that_opens_is_news_on_a_header_whose_imbalance_already_stands():
    used = alive([100 + 40 * math.sin(n * math.pi / 12) for n in range(100)])
    supplied = [flow + 20 + 12 * (n >= 80) for n, flow in enumerate(used)]
    found = rows(site(two_meters()), hourly({"S": supplied, "U": used}))
    assert found == [(2, None, "high_imbalance", "H", "first"), (82, None, "high_imbalance", "H", "worse")]


@pytest.mark.parametrize(("failed", "hours", "alarms"), [("U", 8, 0), ("U", 12, 1), ("T", 3, 1)])
def test_a_meter_that_is_soon_back_is_no_alarm_unless_it_watches_a_turbine(failed, hours, alarms):
    turbine = stream("user", "consumer", tag("U"), temperature=tag("T", "degC"), limits={"min_superheat": "20 K"})
    columns = {"S": alive([20] * 60), "U": alive([19] * 60), "T": alive([250] * 60)}
    columns[failed][30 : 30 + hours] = ["Bad"] * hours
    found = rows(site([two_meters()[0], turbine]), hourly(columns))
    assert [row[2:4] for row in found] == [("failing_meter", failed)] * alarms


def with_pressures(bars, start=START, supply=None, **keys):
    """The header's nominal pressure is 10 barg. Nothing flows while it has none."""
    streams = two_meters(pressure=tag("PT", "barg"), **(supply or {}))
    flows = alive([20 * (bar > 1) for bar in bars])
    plant = site(streams, headers=[header(pressure="10 barg", **keys)])
    return rows(plant, hourly({"S": flows, "U": flows, "PT": alive(bars)}, start))


@pytest.mark.parametrize(
    ("bars", "limits", "expected"),
    [
        ([9, 9, 11, 11], {}, []),
        ([8, 10], {}, []),
        ([8, 8], {}, [(5, 7, "low_pressure", "H", "first")]),
        ([5], {}, [(4, 6, "low_pressure", "H", "first")]),
        ([12, 12], {}, [(5, 7, "high_pressure", "H", "first")]),
        ([9, 9], {"min_pressure": "9.5 barg"}, [(5, 7, "low_pressure", "H", "first")]),
        ([12, 12], {"max_pressure": "13 barg"}, []),
    ],
)
def test_a_headers_pressure(bars, limits, expected):
    assert with_pressures([10] * 3 + bars + [10] * 3, limits=limits) == expected


def test_every_unplanned_shutdown_alarms_and_nothing_else_does():
    found = with_pressures(([10] * 20 + [0] * 4) * 2 + [10])
    assert found == [(21, 25, "shut_down", "H", "first"), (45, 49, "shut_down", "H", "again")]


def test_a_header_with_no_gauge_that_is_idle_by_habit_becomes_a_standing_condition():
    flows = alive([20, 20, 20, 20, 0, 0] * 8)
    assert [start for start, *_ in rows(site(two_meters()), hourly({"S": flows, "U": flows}))] == [5, 11, 17]


def test_a_header_that_was_never_seen_running_has_not_tripped():
    assert with_pressures([0] * 5 + [10] * 5) == []


WEEKEND = [10] * (4 * DAY + 18) + [4] + [0] * (2 * DAY + 10) + [4] + [10] * 10
"""The readings begin on a Monday, so this is from Friday 18:00 to Monday 06:00."""


@pytest.mark.parametrize(
    "keys",
    [
        {"planned_shutdowns": [{"from": "Fri 18:00", "to": "Monday 06:00"}]},
        {"planned_shutdowns": [{"from": "18:00", "to": "06:00"}, {"from": "Sat", "to": "Sun"}]},
        {"planned_shutdowns": [{"from": "2025-01-10 18:00", "to": "2025-01-13 06:00"}]},
        {"supply": {"out_of_service": [{"from": "2025-01-10 19:00", "to": "2025-01-13 05:00"}]}},
    ],
)
def test_a_planned_shutdown_is_no_alarm(keys):
    assert with_pressures(WEEKEND, **keys) == []


def test_a_shutdown_that_outlasts_its_plan_alarms():
    found = with_pressures(WEEKEND, planned_shutdowns=[{"from": "Fri 18:00", "to": "Sat"}])
    assert found[0][:3] == (6 * DAY + 2, 7 * DAY + 6, "shut_down")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"planned_shutdowns": [{"from": "Fry 18:00", "to": "Mon"}]}, "'Fry 18:00' is not a time of the week"),
        ({"planned_shutdowns": [{"from": "Fri 18:00", "to": "06:00"}]}, "only one end names a day"),
        ({"planned_shutdowns": [{"from": "2025-02-01", "to": "2025-01-01"}]}, "ends before it starts"),
        ({"limits": {"max_pressure": "5 barg"}}, "not below the header's `max_pressure`"),
    ],
)
def test_mistakes_in_the_settings_are_explained(keys, words):
    with pytest.raises(InputError, match=words):
        site(two_meters(), headers=[header(**keys)])


def test_a_bottleneck_that_recurs_in_short_peaks_alarms_but_one_peak_does_not():
    plant = site(two_meters(), segments=PIPE)
    flows = batches(6)
    assert rows(plant, sampled({"S": flows, "U": flows})) == [(3, None, "bottleneck", "P", "first")]
    once = batches(1) + batches(5, high=7)
    assert rows(plant, sampled({"S": once, "U": once})) == []


@pytest.mark.parametrize(
    ("step", "dip", "alarms"), [(60, [182] * 10, 1), (60, [20], 0), (300, [182] * 2, 1), (300, [20], 0)]
)
def test_minutes_of_wet_steam_alarm_but_a_spike_does_not(step, dip, alarms):
    """Saturation is at 180 degC."""
    usual = [200 + n % 7 / 10 for n in range(90 * 60 // step)]
    celsius = usual + dip + usual
    flows = [10 + n / 1000 for n in range(len(celsius))]
    plant = site(two_meters(temperature=tag("T", "degC")))
    found = rows(plant, sampled({"S": flows, "U": flows, "T": celsius}, step))
    assert [kind for _, _, kind, *_ in found] == ["low_superheat"] * alarms
