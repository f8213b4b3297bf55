import sys
import types
from urllib.parse import parse_qs, urlsplit

import httpx
import pytest

from monitor.common.errors import InputError, SourceError
from tests.support.certificates import Authority
from tests.support.pi_server import LOST_ARCHIVE, Hour, Pi
from tests.support.plants import START, document, one_meter, write_site
from tests.support.sources import HOUR, T0, Polls, by_hour, opened, pairs, secret_file

NO_GOOD_DATA = "[-11059] No Good Data For Calculation"


def read(source, tags="A", hours=2):
    return pairs(source.samples(list(tags), T0, T0 + hours * HOUR))


def summaries(pi):
    return [parse_qs(urlsplit(url).query) for url in pi.requests if "summary" in url]


@pytest.fixture
def filled(pi):
    pi.put_all({"A": [1, 2], "B": [3, 4]}, START)
    return pi


@pytest.mark.parametrize(
    ("hour", "expected"),
    [
        ("Pt Created", "Pt Created"),
        ("I/O Timeout", "I/O Timeout"),
        (Hour({"Name": "Shutdown", "Value": 254}), "Shutdown"),
        (Hour(5.0, more={"Good": False}), "Bad"),
        (Hour("Calc Failed", more={"Good": False}), "Calc Failed"),
        (Hour({"Errors": [NO_GOOD_DATA]}, 0, {"Good": False}), NO_GOOD_DATA),
        (Hour(None, 0, {"Good": False, "Errors": [{"FieldName": "Value", "Message": [NO_GOOD_DATA]}]}), NO_GOOD_DATA),
        (Hour({"Errors": ["Calculation failed for 'Offline.PV'."]}, 0), "Calculation failed for 'Offline.PV'."),
        (Hour(5.0, more={"Questionable": True}), "Questionable"),
        (Hour(5.0, more={"Substituted": True}), 5.0),
        (Hour(5.0, 49.9), "only 49 % good"),
        (Hour(5.0, 50), 5.0),
        (Hour("NaN"), "nan"),
    ],
)
def test_what_an_hour_may_hold(pi, hour, expected):
    pi.put("A", [hour, 2], START)
    assert read(opened(pi.section())) == {"A": by_hour(expected, 2)}


def test_the_least_percent_good_is_settable(pi):
    pi.put("A", [Hour(1.0, 89), Hour(2.0, 90)], START)
    assert read(opened(pi.section(min_good="90 %"))) == {"A": by_hour("only 89 % good", 2)}


def test_only_whole_hours_of_the_sites_clock_are_read(pi):
    pi.put("A", [1, 2, 3], START + 1800)
    source = opened(pi.section(), timezone="Asia/Kolkata")
    cuts = [T0 + minutes * 60_000 for minutes in (35, 80, 100, 209)]
    found = [pairs(source.samples(["A"], *cuts[n : n + 2])) for n in range(3)]
    assert found == [{}, {"A": [(T0 + HOUR // 2, 1)]}, {"A": [(T0 + 3 * HOUR // 2, 2)]}]


def test_many_tags_share_requests_that_stay_short(pi):
    columns = {f"Unit {n}/蒸汽.PV": [n, n + 1] for n in range(300)}
    pi.put_all(columns, START)
    source = opened(pi.section())
    assert read(source, columns) == {tag: by_hour(*values) for tag, values in columns.items()}
    assert len(pi.requests) < 30
    pi.requests.clear()
    read(source, columns)
    assert len(pi.requests) == len(summaries(pi))


@pytest.mark.parametrize("limit", [7, 45])
def test_requests_keep_to_the_servers_item_limit(pi, limit):
    pi.max_items = limit
    pi.put_all(dict.fromkeys("ABC", range(10)), START)
    with pytest.raises(SourceError, match="maximum"):
        read(opened(pi.section()), "ABC", 30)
    pi.requests.clear()
    assert read(opened(pi.section(max_items=limit)), "ABC", 10) == dict.fromkeys("ABC", by_hour(*range(10)))
    assert len(summaries(pi)) == {7: 3 * 3 + 1, 45: 2}[limit]


def test_an_empty_an_unknown_and_a_digital_point_leave_the_others_alone(filled):
    filled.put("E", unit="klb/h")
    filled.put("D", kind="Digital")
    source = opened(filled.section())
    assert read(source, "EAXD") == {"A": by_hour(1, 2), "E": by_hour("Pt Created", "Pt Created")}
    assert source.take_warnings() == [
        "Source, tag X: PI has no such point.",
        "Source, tag D: A Digital point cannot be averaged.",
    ]
    found = source.describe(list("EXD"), T0)
    assert (found["E"].found, found["E"].unit, found["X"].found) == (True, "klb/h", False)
    assert "not found" in found["X"].remark
    assert "Digital" in found["D"].remark
    filled.put("X", [8], START)
    assert read(source, "X", 1) == {"X": by_hour(8)}


def test_a_tag_may_be_a_whole_path_or_in_another_case(filled):
    tags = [r"\\pisrv\a", "a", "A", "no connection"]
    assert read(opened(filled.section()), tags) == dict.fromkeys(tags[:3], by_hour(1, 2))


@pytest.mark.parametrize("renamed", [False, True])
def test_a_stale_web_id_is_looked_up_again(filled, renamed):
    source = opened(filled.section())
    read(source, "AB")
    old = filled.points.pop("a")
    if renamed:
        old.name, filled.points["old"] = "Old", old
    filled.put("A", [7, 8], START)
    assert read(source, "AB") == {"A": by_hour(7, 8), "B": by_hour(3, 4)}
    filled.delete("A")
    assert read(source, "AB") == {"B": by_hour(3, 4)}


@pytest.mark.parametrize("known", [False, True])
@pytest.mark.parametrize(
    ("switch", "value", "words"),
    [
        ("down", True, "cannot be reached"),
        ("status", 500, "answered 500"),
        ("status", 302, "answered 302"),
        ("failing", {"B"}, "PINET"),
        ("broken_off", True, "broke off"),
        ("body", b"<html>Sign in</html>", "did not answer as"),
        ("body", b'{"Items": [3]}', "did not answer as"),
        ("body", b'{"Items": [{"WebId"', "did not answer as"),
    ],
)
def test_a_failure_of_the_server_is_no_failure_of_a_meter_and_passes(filled, known, switch, value, words):
    source, normal = opened(filled.section()), getattr(filled, switch)
    if known:
        read(source, "AB")
    setattr(filled, switch, value)
    with pytest.raises(SourceError, match=words):
        read(source, "AB")
    setattr(filled, switch, normal)
    assert read(source, "AB") == {"A": by_hour(1, 2), "B": by_hour(3, 4)}


def test_an_archive_that_is_lost_midway_is_no_failed_sample(filled):
    filled.put("A", [Hour({"Errors": [LOST_ARCHIVE]}, more={"Good": False})], START)
    with pytest.raises(SourceError, match="could not read A"):
        read(opened(filled.section()), "AB")


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"Errors": [{"FieldName": "Value", "Message": ["Something else."]}]}, "Something else"),
        ({"Timestamp": "2025-01-06T00:17:00Z"}, "not the start of an hour"),
        ({"Timestamp": "soon"}, "no time stamp"),
    ],
)
def test_an_hour_that_could_not_be_read_is_left_out_and_reported(filled, more, words):
    filled.put("A", [Hour(1.0, more=more)], START)
    source = opened(filled.section())
    assert read(source, "AB") == {"A": [(T0 + HOUR, 2)], "B": by_hour(3, 4)}
    (warning,) = source.take_warnings()
    assert "tag A" in warning
    assert words in warning


@pytest.mark.parametrize(("switch", "words"), [("denied", "No Read Access"), ("refused", "409")])
def test_a_point_that_is_refused_costs_only_itself_and_is_made_good_later(pi, switch, words):
    columns = {tag: [n + offset for n in range(60)] for offset, tag in enumerate("ABCDEFG")}
    pi.put_all(columns, START)
    polls = Polls(pi.section(lookback="0 h"), columns)
    polls.at(T0 + 10 * HOUR)
    setattr(pi, switch, {"C"})
    for hour in (30, 50):
        found = polls.at(T0 + hour * HOUR)
        assert {tag: len(samples) for tag, samples in found.items()} == dict.fromkeys(columns, hour) | {"C": 10}
        (warning,) = polls.warnings
        assert warning.startswith("Source, tag C:")
        assert words in warning
    setattr(pi, switch, set())
    assert polls.at(T0 + 51 * HOUR, restart=True) == {tag: by_hour(*values[:51]) for tag, values in columns.items()}
    assert polls.warnings == []


def test_a_user_who_may_read_no_point_fails_the_poll(filled):
    filled.denied = {"A", "B"}
    with pytest.raises(SourceError, match="No Read Access"):
        Polls(filled.section(), "AB").at(T0 + 2 * HOUR)


def test_another_archive_that_is_out_of_reach_costs_only_its_tags(filled):
    polls = Polls(filled.section(), ["A", r"\\OTHER\B"])
    assert polls.at(T0 + 2 * HOUR) == {"A": by_hour(1, 2)}
    assert "PINET" in polls.warnings[0]


@pytest.mark.parametrize(("switch", "value"), [("hanging", True), ("dripping", "headers"), ("dripping", "body")])
def test_a_request_has_a_deadline(filled, switch, value):
    setattr(filled, switch, value)
    with pytest.raises(SourceError, match="took over"):
        read(opened(filled.section(timeout="0.2 s")))


@pytest.mark.parametrize(("header", "wait", "requests"), [(120, 120, 1), (None, None, 1), (0, 0, 3)])
def test_a_rate_limit_is_passed_on_unless_it_lifts_at_once(filled, header, wait, requests):
    filled.allowance, filled.retry_after = 0, header
    with pytest.raises(SourceError, match="429") as caught:
        read(opened(filled.section()))
    assert (caught.value.retry_after, len(filled.requests)) == (wait, requests)


def test_a_password_is_never_quoted_and_can_be_rotated(filled, tmp_path):
    filled.require_password("PLANT\\me", "rïght-one")
    source = opened(filled.section(username="PLANT\\me", password=secret_file(tmp_path, "wrong-one")))
    with pytest.raises(SourceError, match=r"401.*Basic \*\*\*\. Check the user"):
        read(source)
    secret_file(tmp_path, "rïght-one")
    assert read(source) == {"A": by_hour(1, 2)}


def test_a_bearer_token(filled, monkeypatch):
    filled.authorization = "Bearer good-token"
    source = opened(filled.section(token={"env": "PI_TOKEN"}))
    with pytest.raises(InputError, match="PI_TOKEN is empty or not set"):
        read(source)
    monkeypatch.setenv("PI_TOKEN", 'stale"token')
    with pytest.raises(SourceError, match=r"Bearer \*\*\*"):
        read(source)
    monkeypatch.setenv("PI_TOKEN", "good-token")
    assert read(source) == {"A": by_hour(1, 2)}


def test_kerberos_is_left_to_its_library(filled, monkeypatch):
    class Negotiate(httpx.Auth):
        def auth_flow(self, request):
            if (yield request).status_code == 401:
                request.headers["Authorization"] = "Negotiate ticket"
                yield request

    monkeypatch.setitem(sys.modules, "httpx_gssapi", types.SimpleNamespace(HTTPSPNEGOAuth=Negotiate))
    filled.authorization = "Negotiate ticket"
    assert read(opened(filled.section(kerberos=True))) == {"A": by_hour(1, 2)}


@pytest.mark.parametrize("host", ["127.0.0.1", "other.invalid"])
def test_tls_is_verified(tmp_path, host):
    with Pi(Authority(tmp_path, host).server_context()).started() as pi:
        pi.put("A", [1, 2], START)
        trusting = opened(pi.section(ca_file="ca.pem"), tmp_path)
        for source in [opened(pi.section()), *([] if host == "127.0.0.1" else [trusting])]:
            with pytest.raises(SourceError, match=r"CERTIFICATE_VERIFY_FAILED.*ca_file"):
                read(source)
        assert not pi.requests
        assert host != "127.0.0.1" or read(trusting) == {"A": by_hour(1, 2)}


def test_check_shows_a_clash_with_the_points_own_unit(pi, cli, tmp_path):
    pi.put("S", unit="klb/h")
    outcome = cli("check", write_site(tmp_path, document(one_meter(), source=pi.section())), status=2)
    assert "tag S: the source gives it in klb/h" in outcome.err
    assert "does not have F" in outcome.err
