import json
import threading

import pytest

from connectors.historian import Historian, Pacing
from connectors.protocol import Request, TagInfo
from connectors.series import Series
from monitor.common import timeouts
from monitor.common.errors import SourceError
from tests.support.sources import HOUR, T0


class Remembered(Historian):
    """Has a sample for every hour before `heard`. Times in the tests are hours from T0."""

    def __init__(self, identity="one", bookmark=None, heard=10_000):
        super().__init__(identity, Pacing(24 * HOUR, 168 * HOUR))
        self.bookmark, self.heard, self.allowance = bookmark, heard, None
        self.value = lambda tag, hour: 1.0

    def samples(self, tags, start, end):
        if len(self.asked) == self.allowance:
            raise SourceError("too many requests")
        self.asked.append(("".join(tags), (start - T0) / HOUR, (end - T0) / HOUR))
        hours = range(-((T0 - start) // HOUR), min(-((T0 - end) // HOUR), self.heard))
        values = {tag: {T0 + hour * HOUR: self.value(tag, hour) for hour in hours} for tag in tags}
        return {tag: Series.of(pair for pair in values[tag].items() if pair[1] is not None) for tag in tags}

    def describe(self, tags, before):
        return {tag: TagInfo(True, (before - HOUR, 5.0)) for tag in tags}

    def close(self):
        pass

    def poll(self, end, tags="A", start=0):
        self.asked, self.batches = [], []
        for batch in self.read(Request(list(tags), T0 + start * HOUR, T0 + end * HOUR, self.bookmark)):
            self.bookmark = batch.bookmark
            self.batches.append(batch)
        return self.asked


def caught_up(end, **options):
    historian = Remembered(**options)
    historian.poll(end)
    return historian


def test_a_backfill_goes_window_by_window_with_the_sample_from_before_it():
    historian = Remembered()
    assert historian.poll(50, "AB") == [("AB", 0, 24), ("AB", 24, 48), ("AB", 48, 50)]
    assert [batch.series["B"].pairs()[0] for batch in historian.batches[:2]] == [(T0 - HOUR, 5), (T0 + 24 * HOUR, 1)]


def test_a_poll_reads_three_hours_again_and_every_six_hours_a_week():
    historian = caught_up(500)
    assert historian.poll(501) == [("A", 496, 501)]
    assert historian.poll(505) == [("A", 497, 505)]
    assert historian.poll(506)[0] == ("A", 504 - 168, 360)
    assert historian.poll(507) == [("A", 502, 507)]


def test_a_restart_looks_back_but_not_before_the_start():
    assert Remembered(bookmark=caught_up(500).bookmark).poll(500)[0][1] == 499 - 168
    assert Remembered(bookmark=caught_up(50).bookmark).poll(50)[0][1] == 0


def test_a_new_tag_is_backfilled_alone():
    historian = caught_up(50)
    assert historian.poll(51, "AB") == [("B", 0, 24), ("AB", 24, 48), ("AB", 48, 51)]
    assert list(historian.batches[0].series) == ["B"]


def test_a_tag_that_was_dropped_and_comes_back_leaves_no_gap():
    historian = caught_up(50)
    historian.poll(51, "B")
    assert historian.poll(52, "AB")[0] == ("A", 0, 24)


def test_other_data_or_an_earlier_start_are_read_from_the_start():
    assert Remembered("another", caught_up(500).bookmark).poll(500)[0][1] == 0
    assert Remembered(bookmark='{"settings": 1, "files": {}}').poll(500)[0][1] == 0
    assert caught_up(500).poll(500, start=-10)[0][1] == -10


def test_a_start_that_moves_forward_and_back_leaves_no_gap():
    historian = caught_up(50)
    assert historian.poll(900, start=800)[0][1] == 800
    assert historian.poll(901, start=0)[0][1] == 0


def test_all_that_a_silent_historian_may_yet_be_sent_is_asked_for_again():
    historian = caught_up(500, heard=100)
    assert historian.poll(501)[0][1] == 96
    historian.heard = 10_000
    assert historian.poll(502)[0][1] == 96
    assert historian.poll(503) == [("A", 498, 503)]


@pytest.mark.parametrize("restarted", [False, True])
def test_a_backfill_or_look_back_gets_past_a_rate_limit(restarted):
    historian = Remembered(bookmark=caught_up(200).bookmark if restarted else None)
    historian.allowance, hours, failures = 2, set(), 0
    for _ in range(8):
        try:
            historian.poll(210)
        except SourceError:
            failures += 1
        hours |= {hour for _, start, end in historian.asked for hour in range(int(start), int(end))}
    assert 3 <= failures <= 5
    assert hours == set(range(199 - 168 if restarted else 0, 210))


@pytest.mark.parametrize("meanwhile", [99.0, None], ids=["repeats", "is silent"])
def test_a_tag_that_was_not_heard_is_read_again_from_its_last_change_once_it_changes(meanwhile):
    historian = Remembered()
    historian.value = lambda tag, hour: meanwhile if tag == "B" and hour >= 100 else float(hour)
    historian.poll(500, "AB")
    assert historian.poll(501, "AB") == [("AB", 496, 501)]
    historian.value = lambda tag, hour: float(hour)
    assert historian.poll(502, "AB")[:2] == [("AB", 497, 502), ("B", 99, 123)]
    assert historian.asked[-1][2] == 502
    assert historian.poll(503, "AB") == [("AB", 498, 503)]


def furthest(bookmark):
    saved = json.loads(bookmark)
    return (max(saved["newest"], *saved["read_to"].values()) - T0) / HOUR


@pytest.mark.parametrize("restarted", [False, True])
@pytest.mark.parametrize("first_release", [False, True])
def test_a_clock_that_was_months_ahead_for_one_poll_leaves_no_gap(restarted, first_release):
    historian = caught_up(100)
    historian.poll(3000)
    if first_release:
        kept = ("identity", "start", "newest", "read_to")
        historian.bookmark = json.dumps({key: json.loads(historian.bookmark)[key] for key in kept})
    if restarted:
        historian = Remembered(bookmark=historian.bookmark)
    asked = historian.poll(600)
    assert {hour for _, start, end in asked for hour in range(int(start), int(end))} >= set(range(100, 600))
    assert furthest(historian.bookmark) == 600
    assert historian.poll(601) == [("A", 596, 601)]


def test_a_clock_that_is_set_back_some_hours_does_not_start_the_backfill_again():
    historian = caught_up(500)
    asked = historian.poll(495)
    assert (asked[0][1], asked[-1][2]) == (495 - 168, 495)
    assert furthest(historian.bookmark) == 495


def test_real_readings_ahead_of_a_clock_that_is_behind_are_still_read(monkeypatch):
    historian = Remembered()
    historian.value = lambda tag, hour: 0.0 if tag == "C" else float(hour)
    for hour in (10, 20):
        monkeypatch.setattr("connectors.historian.time.time", lambda hour=hour: (T0 + hour * HOUR) / 1000)
        historian.poll(hour, "ABC")
        assert historian.batches[-1].series["A"].pairs()[-1] == (T0 + (hour - 1) * HOUR, hour - 1)


def test_a_bookmark_of_the_first_release_is_gone_on_from():
    saved = json.loads(caught_up(500).bookmark)
    old = json.dumps({key: saved[key] for key in ("identity", "start", "newest", "read_to")})
    historian = Remembered(bookmark=old)
    assert min(start for _, start, _ in historian.poll(501)) == 499 - 168
    assert not any(batch.warnings for batch in historian.batches)


def test_nothing_is_asked_before_the_start_has_come():
    assert Remembered().poll(5, start=10) == []


def test_requests_that_never_end_do_not_pile_up():
    release, started = threading.Event(), []

    def hang(_):
        started.append(threading.current_thread())
        release.wait()

    for _ in range(timeouts.MOST_LEFT_BEHIND):
        with pytest.raises(SourceError, match="took over"):
            timeouts.within(0.01, "The server", hang)
    with pytest.raises(SourceError, match="hanging"):
        timeouts.within(0.01, "The server", hang)
    assert timeouts.within(60, "Another server", lambda _: 1) == 1
    release.set()
    for thread in started:
        thread.join()
    assert timeouts.within(60, "The server", lambda _: 2) == 2
