"""Advice against hand calculations, and by following it in the plant's data. Steam is at 1 MPa and 250 degC."""

import math

import pytest
from iapws import IAPWS97

from monitor.advice import wording
from monitor.advice.onset import Beginning, Factor
from monitor.advice.search import NoMove
from monitor.advice.segments import advise
from monitor.pipeline import Modelling, compute_in_pieces
from monitor.readings.context import in_memory
from monitor.readings.hourly import span
from monitor.units.conversion import T_H
from monitor.units.display import display_units
from tests.support.live import Plant
from tests.support.minutes import MinutePlant
from tests.support.plants import HOUR, START, document, header, hourly, pipe, run, site, stream, tag, write_site

T_H_PER_M_S = math.pi * 0.2**2 / 4 / IAPWS97(P=1, T=523.15).v * 3.6
"""In a bore of 200 mm: 0.486 t/h for each m/s."""


def supply(name, node, **more):
    return stream(name, "supply", tag(name), node=node) | more


def user(name, node, **more):
    return stream(name, "consumer", tag(name), node=node) | more


def advice_on(plant, columns):
    samples = hourly(columns)
    (results,) = compute_in_pieces(plant, in_memory(samples), span(plant, samples), modelling=Modelling.WHERE_GIVEN)
    return {each.segment.id: each for each in advise(results)}


def last_hour(plant, columns):
    table = run(plant, columns)["segments"]
    return table[table["time"] == table["time"].max()].set_index("segment")


def one_pipe(**more):
    return site([supply("S", "A"), user("U", "B")], segments=[pipe("1", "A", "B")], **more)


def two_ends(east=None, west=None, tie="200 mm"):
    """A supply and a user at either end of a tie."""
    streams = [supply("W", "A", **west or {}), user("UA", "A"), supply("E", "B", **east or {}), user("UB", "B")]
    return site(streams, segments=[pipe("tie", "A", "B", bore=tie)])


def twin_mains(**second):
    pipes = [pipe("1", "A", "B"), pipe("2", "A", "B", valve={"tag": "XV"}) | second]
    return site([supply("S", "A"), user("U", "B")], segments=pipes)


@pytest.mark.parametrize(("flow", "limit"), [(1, 5), (0, 5), (20, 30)])
def test_the_needed_flow_is_that_at_the_limit(flow, limit):
    streams = [supply("S", "A"), user("near", "A"), user("U", "B")]
    plant = site(streams, segments=[pipe("1", "B", "A")])
    found = advice_on(plant, {"S": [flow + 4], "near": [4], "U": [flow]})["1"]
    assert (found.flow / T_H, found.needed_flow / T_H) == pytest.approx((flow, limit * T_H_PER_M_S))
    assert found.offer is NoMove.NOTHING_TO_MOVE


def test_the_sentence_is_in_the_sites_units():
    plant = one_pipe(units="us")
    sentence = wording.flow_sentence(advice_on(plant, {"S": [20], "U": [20]})["1"], display_units(plant))
    assert sentence == "12.0 klb/h less would clear it: at most 32.1 klb/h in all."  # 14.58 of 20 t/h


def test_a_shift_aims_a_tenth_inside_the_limit_and_works_when_followed():
    plant = two_ends()
    offer = advice_on(plant, {"W": [30], "UA": [10], "E": [5], "UB": [25]})["tie"].offer
    amount = offer.move.amount / T_H
    assert (offer.move.lowered.id, offer.move.raised.id, offer.move.is_proven) == ("W", "E", False)
    assert amount == pytest.approx(20 - 27 * T_H_PER_M_S)
    after = last_hour(plant, {"W": [30 - amount], "UA": [10], "E": [5 + amount], "UB": [25]}).loc["tie"]
    assert (after["flag"], after["velocity_m_s"]) == ("ok", pytest.approx(offer.speed, abs=0.001))


def test_a_supply_that_has_stopped_is_not_counted_on():
    plant = two_ends()
    offer = advice_on(plant, {"W": [15, 30], "UA": [10, 10], "E": [15, 0], "UB": [20, 20]})["tie"].offer
    assert (offer.move.raised.id, offer.move.is_proven) == ("E", False)
    sentence = wording.move_sentence(offer, display_units(plant))
    assert sentence.endswith("Check that E can run: it gives no steam at present.")


def test_a_supply_that_has_given_as_much_is_preferred_though_the_flow_must_turn_round():
    offer = advice_on(two_ends(), {"W": [5, 11], "UA": [10, 10], "E": [15, 9], "UB": [10, 10]})["tie"].offer
    assert (offer.move.raised.id, offer.move.is_proven) == ("E", True)
    assert offer.move.amount / T_H == pytest.approx(1 + 5.5 * T_H_PER_M_S)


@pytest.mark.parametrize(
    ("plant", "reason"),
    [
        (two_ends(east={"flow": tag("E", max=8)}), NoMove.NONE_CLEARS),
        (two_ends(west={"min_flow": "27 t/h"}), NoMove.NONE_CLEARS),
    ],
)
def test_a_shift_stays_within_the_meters_range_and_the_least_flow(plant, reason):
    assert advice_on(plant, {"W": [30], "UA": [10], "E": [5], "UB": [25]})["tie"].offer is reason


def test_a_supply_that_is_out_of_service_is_not_started():
    plant = two_ends(east={"out_of_service": [{"from": "2025-01-01"}]})
    assert advice_on(plant, {"W": [30], "UA": [10], "E": [0], "UB": [20]})["tie"].offer is NoMove.NOTHING_TO_MOVE


def test_a_move_that_only_moves_the_trouble_is_not_offered():
    pipes = [pipe("west", "A", "C"), pipe("east", "B", "C")]
    plant = site([supply("W", "A"), supply("E", "B"), user("U", "C")], segments=pipes)
    assert advice_on(plant, {"W": [20], "E": [12], "U": [32]})["west"].offer is NoMove.NEW_FLAGS  # 29.2 t/h fit.
    narrowly = advice_on(plant, {"W": [20], "E": [8.9], "U": [28.9]})["west"].offer
    assert 20 - 30 * T_H_PER_M_S < narrowly.move.amount / T_H < 30 * T_H_PER_M_S - 8.9


def test_opening_a_twin_main_halves_the_velocity():
    offer = advice_on(twin_mains(), {"S": [20], "U": [20], "XV": [0]})["1"].offer
    assert (offer.move.segment.id, offer.move.opens) == ("2", True)
    assert offer.speed == pytest.approx(10 / T_H_PER_M_S)
    assert set(last_hour(twin_mains(), {"S": [20], "U": [20], "XV": [1]})["flag"]) == {"ok"}


def test_shutting_a_twin_main_clears_both_cold_spots():
    found = advice_on(twin_mains(), {"S": [4], "U": [4], "XV": [1]})
    assert found["1"].offer.speed == pytest.approx(4 / T_H_PER_M_S)
    assert (found["1"].offer.move.opens, found["1"].offer.also_clears) == (False, ("2",))
    assert found["2"].offer.move == found["1"].offer.move


@pytest.mark.parametrize("second", [{"closed": True}, {"out_of_service": [{"from": "2025-01-01"}]}])
def test_a_pipe_that_is_out_of_use_is_not_opened(second):
    assert advice_on(twin_mains(**second), {"S": [20], "U": [20], "XV": [0]})["1"].offer is NoMove.NOTHING_TO_MOVE


def test_no_valve_is_opened_into_pipes_whose_flow_is_unknown():
    streams = [supply("S", "A"), user("U", "B"), supply("S2", "C"), user("U2", "D")]
    pipes = [pipe("1", "A", "B"), pipe("tie", "A", "C", valve={"tag": "XV"}), pipe("2", "C", "D", valve={"tag": "XW"})]
    columns = {"S": [20], "U": [20], "S2": [9], "U2": [9], "XV": [0], "XW": ["Bad"]}
    assert advice_on(site(streams, segments=pipes), columns)["1"].offer is NoMove.NOTHING_TO_MOVE


def test_a_leg_is_shut_off_only_if_its_user_is_idle():
    streams = [supply("S", "A"), user("U", "B"), user("far", "C", flow=tag("far", max=10))]
    plant = site(streams, segments=[pipe("1", "A", "B"), pipe("leg", "B", "C", valve={"tag": "XV"})])
    assert advice_on(plant, {"S": [11], "U": [10], "far": [1], "XV": [1]})["leg"].offer is NoMove.NOTHING_TO_MOVE
    offer = advice_on(plant, {"S": [10], "U": [10], "far": [0.01], "XV": [1]})["leg"].offer
    assert (offer.move.opens, offer.move.isolates) == (False, ("far",))


def test_a_shift_between_two_let_downs_is_held_to_the_upper_headers_limits_too():
    def plant(bore):
        streams = [
            supply("S", "P", header="HP"),
            stream("W", "transfer", tag("W"), "HP", node="P", to_header="H", to_node="A"),
            stream("E", "transfer", tag("E"), "HP", node="Q", to_header="H", to_node="B"),
            user("U", "B"),
        ]
        pipes = [pipe("upper", "P", "Q", bore=bore, header="HP"), pipe("tie", "A", "B")]
        return site(streams, segments=pipes, headers=[header("HP", "2 MPaa"), header()])

    columns = {"S": [25], "W": [20], "E": [5], "U": [25]}
    assert advice_on(plant("150 mm"), columns)["tie"].offer.move.raised.id == "E"
    assert advice_on(plant("100 mm"), columns)["tie"].offer is NoMove.NEW_FLAGS


def test_every_move_in_a_ring_with_a_leak_does_what_it_says():
    streams = [supply("W", "A"), supply("E", "C"), user("UB", "B"), user("UD", "D")]
    pipes = [pipe("AB", "A", "B"), pipe("BC", "B", "C", "300 m"), pipe("CD", "C", "D"), pipe("DA", "D", "A", "500 m")]
    plant = site(streams, segments=pipes)
    followed = 0
    for west in range(2, 29, 2):
        columns = {"W": [west], "E": [30 - west], "UB": [15], "UD": [13]}
        for name, found in advice_on(plant, columns).items():
            if isinstance(found.offer, NoMove):
                continue
            move = found.offer.move
            changed = {move.lowered.id: -move.amount / T_H, move.raised.id: move.amount / T_H}
            after = last_hour(plant, {key: [flow + changed.get(key, 0)] for key, (flow,) in columns.items()})
            assert abs(after.loc[name, "velocity_m_s"]) == pytest.approx(found.offer.speed, abs=0.001)
            assert after.loc[name, "flag"] == "ok"
            assert ((after["flag"] == "ok") | (after["flag"] == last_hour(plant, columns)["flag"])).all()
            followed += 1
    assert followed >= 5


def test_behind_a_regulator_the_flow_is_the_models_and_no_move_is_tried():
    streams = [supply("S", "A", header="HP", pressure="2 MPaa"), user("U", "C")]
    plant = site(
        streams,
        headers=[header("HP", "2 MPaa"), header(pipes={"heat_loss": "0 W/m/K"})],
        segments=[pipe("1", "B", "C")],
        regulators=[{"id": "R", "from": "A", "to": "B", "setpoint": "1 MPaa"}],
    )
    found = advice_on(plant, {"S": [8, 1], "U": [8, 1]})["1"]
    throttled = IAPWS97(P=1, h=IAPWS97(P=2, T=523.15).h)
    assert found.needed_flow == pytest.approx(5 * math.pi * 0.01 / throttled.v, rel=0.001)
    assert (found.offer, found.onset.beginning) == (NoMove.NOT_SOLVED, Beginning.UNTRACED)


def branches():
    streams = [supply("S", "A"), user("small", "B"), user("large", "A")]
    return site(streams, segments=[pipe("1", "A", "B")])


def test_the_stream_that_moved_the_pipe_is_named_and_not_the_one_that_changed_most():
    columns = {"S": [55, 55.1, 21], "small": [5, 5.1, 1], "large": [50, 50, 20]}
    onset = advice_on(branches(), columns)["1"].onset
    assert (onset.hour, onset.compared_with) == (START + 2 * HOUR, START + HOUR)
    sentence = wording.onset_sentence(onset, display_units(branches()))
    assert sentence == "It began when small fell from 5.1 t/h to 1.0 t/h."


def test_a_supply_that_trips_is_named():
    onset = advice_on(two_ends(), {"W": [20, 35], "UA": [10, 10], "E": [15, 0], "UB": [25, 25]})["tie"].onset
    assert {change.subject for change in onset.changes} == {"E", "W"}


def test_a_supply_that_held_steady_is_not_named():
    onset = advice_on(two_ends(), {"W": [20, 35], "UA": [10, 10], "E": [15, 15], "UB": [25, 40]})["tie"].onset
    assert {change.subject for change in onset.changes} == {"UB", "W"}


def test_a_valve_a_leak_and_a_fall_of_pressure_are_each_named():
    shut = advice_on(twin_mains(), {"S": [20, 20], "U": [20, 20], "XV": [1, 0]})["1"].onset
    assert [(change.cause, change.subject) for change in shut.changes] == [(Factor.VALVE_SHUT, "2")]
    (leak,) = advice_on(one_pipe(), {"S": [10, 20], "U": [10, 10]})["1"].onset.changes
    assert (leak.cause, leak.after / T_H) == (Factor.IMBALANCE, pytest.approx(10))
    plant = site([supply("S", "A", pressure=tag("P", "MPaa")), user("U", "B")], segments=[pipe("1", "A", "B")])
    (thinner,) = advice_on(plant, {"S": [12, 12], "U": [12, 12], "P": [1, 0.7]})["1"].onset.changes
    assert (thinner.cause, thinner.after) == (Factor.DENSITY, pytest.approx(IAPWS97(P=0.7, T=523.15).rho))


@pytest.mark.parametrize(
    ("flows", "beginning"),
    [
        ([2.5, 2.45, 2.4], Beginning.DRIFT),
        ([1, 1.1, 1], Beginning.UNKNOWN),
        ([9, None, None, None, None, None, 1], Beginning.UNKNOWN),
        ([9, 0, 0, 1], Beginning.START_UP),
    ],
)
def test_no_cause_is_made_up(flows, beginning):
    onset = advice_on(one_pipe(), {"S": flows, "U": flows})["1"].onset
    assert (onset.beginning, onset.changes) == (beginning, ())


def test_the_api_gives_the_figures_and_the_sentences(tmp_path):
    streams = [supply("W", "A"), supply("E", "B"), user("U", "B")]
    with Plant(tmp_path) as plant:
        source = {"kind": "files", "path": "in"}
        write_site(tmp_path, document(streams, segments=[pipe("tie", "A", "B")], source=source))
        plant.write("a.csv", "time,W,E,U\n" + plant.row(-1, [10, 15, 25]) + plant.row(0, [20, 5, 25]), at=2)
        plant.poll(at=2.5)
        (found,) = plant.get("/api/v1/advice").json()["segments"]
    assert found["flow_change_t_h"] == pytest.approx(30 * T_H_PER_M_S - 20, abs=1e-4)
    assert (found["move"]["kind"], found["move"]["proven"], found["no_move"]) == ("shift_load", True, None)
    assert found["sentences"]["move"] == "Shift 6.9 t/h from W to E: this pipe then runs at 27.0 m/s, with no new flag."


def test_the_last_minutes_have_their_own_advice_and_the_hour_keeps_that_on_its_peak(tmp_path):
    with MinutePlant(tmp_path) as plant:
        plant.log(140)
        plant.log(10, [20, 19, 250])
        (found,) = plant.get("/api/v1/now/advice").json()["segments"]
        assert found["flow_change_t_h"] == pytest.approx(30 * T_H_PER_M_S - 20, abs=1e-4)
        assert found["sentences"]["onset"] == "It began when user rose from 9.2 t/h to 19.0 t/h."
        plant.log(40)
        assert plant.get("/api/v1/now/advice").json()["segments"] == []
        hour = plant.get("/api/v1/advice").json()
    assert hour["segments"] == []
    assert [each["sentences"]["flow"] for each in hour["peaks"]] == [
        "5.5 t/h less at the peak would clear it: at most 14.5 t/h in all."
    ]
