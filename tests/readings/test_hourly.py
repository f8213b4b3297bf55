import numpy as np
import pytest

from connectors.series import Series
from monitor.readings.hourly import hourly_means, span
from tests.support.plants import START, hourly, one_meter, site, tag, wobbling

NAN = np.nan


def means(minutes_and_values, flow=None, others=0, **more):
    """The hourly values and notes of `F`, beside another tag with so many hours of readings."""
    plant = site(one_meter(flow), **more)
    samples = {"F": Series.of((START * 1000 + minute * 60_000, value) for minute, value in minutes_and_values)}
    samples |= hourly({"S": wobbling(50, others)})
    readings = hourly_means(plant, samples, span(plant, samples))
    return readings.values[0].tolist(), readings.notes[0].tolist(), readings


def expect(values):
    return pytest.approx(values, nan_ok=True)


def test_samples_are_weighted_by_time_and_not_by_number():
    assert means([(0, 10), (50, 40), (52, 40), (54, 40), (56, 40), (58, 40)])[0] == [15]


def test_an_hour_in_two_units_fails_and_an_ordinary_restart_does_not():
    values, notes, _ = means([(0, 6), (30, 6100), (60, 0), (90, 6), (120, 0.1), (150, 6)])
    assert (values, notes[0]) == (expect([NAN, 3, 3.05]), "unit changed within the hour")


def test_a_sample_holds_into_the_next_hour():
    assert means([(0, 10), (45, 20), (75, 40)])[0] == [12.5, 35]


def test_an_hour_needs_half_its_time_covered_by_good_samples():
    values, notes, _ = means([(0, 10), (30, "Bad"), (60, 10), (89, "I/O Timeout")])
    assert (values, notes) == (expect([10, NAN]), [None, "I/O Timeout"])


def test_a_sample_holds_for_an_hour_at_most_unless_the_site_says_otherwise():
    assert means([(0, 7)], others=4)[0] == expect([7, NAN, NAN, NAN])
    assert means([(0, 7)], others=4, cleaning={"hold": "3 h"})[0] == expect([7, 7, 7, NAN])
    assert means([(0, 7)], tag("F", cleaning={"hold": "2 h"}), others=4)[0] == expect([7, 7, NAN, NAN])


def test_a_tag_stored_on_change_holds_while_the_source_has_any_data():
    plant = site(one_meter(tag("F", on_change=True)))
    samples = hourly({"F": [7], "S": [1, 2, None, 4]})
    readings = hourly_means(plant, samples, span(plant, samples))
    assert readings.values[0].tolist() == expect([7, 7, NAN, 7])
    assert readings.present.tolist() == [True, True, False, True]


def test_samples_stamped_at_their_end_give_the_same_hours():
    source = {"kind": "files", "path": "x", "stamp": "end"}
    for step in (60, 10):
        values = list(enumerate(range(180 // step)))
        at_start = means([(n * step, value) for n, value in values])
        at_end = means([((n + 1) * step, value) for n, value in values], source=source)
        assert (at_end[0], at_end[2].hours) == (at_start[0], at_start[2].hours)


def test_hours_begin_on_the_sites_clock():
    values, _, readings = means([(30, 10), (60, 20), (90, 5)], timezone="Asia/Kolkata")
    assert (values, readings.hours.start) == ([15, 5], START + 1800)


@pytest.mark.parametrize("wild", [1e30, -9999, 20_000])
def test_a_wild_sample_is_kept_out_of_the_mean(wild):
    assert means([(0, 20), (20, wild), (21, 20), (60, wild), (90, wild)])[0] == [20, wild]


def test_the_mean_of_a_frozen_signal_is_identical_from_hour_to_hour():
    minutes = np.random.default_rng(1).integers(1, 9, 100).cumsum() - 1
    assert set(means([(0, 49.421), *((int(minute), 49.421) for minute in minutes)])[0]) == {49.421}
