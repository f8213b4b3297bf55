import pytest

from connectors.series import Series
from monitor.common.errors import InputError
from monitor.readings.hourly import hourly_means, span
from tests.support.plants import START, csv_text, document, one_meter, site, tag, wobbling, write_site
from tests.support.stores import assert_as_balance


def flows(counts, minutes=60, **settings):
    """Each hour's flow, or why it has none. The last reading only closes the hour before it."""
    plant = site(one_meter(tag("F", "t", totaliser=True, **settings)))
    samples = {"F": Series.of(((START + n * minutes * 60) * 1000, c) for n, c in enumerate(counts) if c is not None)}
    readings = hourly_means(plant, samples, span(plant, samples))
    return [v if v == v else note for v, note in zip(readings.values[0].round(9), readings.notes[0], strict=True)][:-1]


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
def test_a_reset_is_a_failure_of_its_hour(settings):
    assert flows([99_000, 99_012, 4, 15], **settings) == [12, "counter reset", 11]


def test_a_false_zero_is_no_flow_of_the_whole_count():
    assert flows([700, 712, 0, 735, 746]) == [12, "counter reset", "counter reset", 11]


@pytest.mark.parametrize(
    ("counts", "failed"),
    [([700, 712, 0, 0, 747, 758], 3), ([700, 712, 5000, 735, 746], 2), ([700, 712, 3, 3, 3, 759, 770], 4)],
)
def test_false_readings_fail_until_the_counter_returns(counts, failed):
    assert flows(counts) == [12, *["counter reset"] * failed, 11]


def test_the_return_from_a_long_spell_at_zero_is_no_flow():
    assert flows([*[0] * 20, 900, 911])[-2:] == ["counter reset", 11]


def test_a_two_way_counter_counts_down_and_is_reset():
    assert flows([1000, 990, 995, 0, 10], bidirectional=True) == [-10, 5, "counter reset", 10]


def test_a_gap_is_a_failure_unless_the_hold_spans_it():
    assert flows([0, 10, "Bad", 40, 50]) == [10, "Bad", "Bad", 10]
    assert flows([0, 10, None, 40, 50], cleaning={"hold": "2 h"}) == [10, 15, 15, 10]


def test_a_unit_of_mass_needs_the_word():
    with pytest.raises(InputError, match="add `totaliser: true`"):
        site(one_meter(tag("F", "klb")))


def test_the_service_agrees_with_balance(cli, tmp_path):
    counts = [(99_500 + 12 * n) % 100_000 for n in range(80)]
    counts[60:62] = ["Bad", 0]
    data = document(one_meter(tag("F", "t", totalizer=True)), source={"kind": "files", "path": "*.csv"})
    path = write_site(tmp_path, data)
    for rows in (20, 42, 43, 61, 62, 63, 73, 80):
        (tmp_path / "a.csv").write_text(csv_text({"S": wobbling(13, rows), "F": counts[:rows]}))
        cli("run", path, "--store", tmp_path / "s", "--once")
    assert set(assert_as_balance(path, tmp_path / "s")["balance"]["consumption_t_h"]) == {12}
