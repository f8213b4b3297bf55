import asyncio
from itertools import count

import pytest
from asyncua import ua

from connectors.opcua.history import MAX_EMPTY_PAGES
from monitor.common.errors import InputError, SourceError
from tests.support.opcua_server import data_value, make_certificate
from tests.support.sources import HOUR, T0, Polls, by_hour, fill_opcua, opened, pairs, secret_file

ONE = {"A": by_hour(1.5)}


def read(section, tags=("A",)):
    return pairs(opened(section).samples(tags, T0, T0 + 24 * HOUR))


def page(samples=(), point=None, status="Good"):
    data = ua.HistoryData([data_value(*sample) for sample in samples])
    return [ua.HistoryReadResult(ua.StatusCode(getattr(ua.StatusCodes, status)), point, data)]


def script(opcua, pages):
    """Has the server send these pages. Returns the list of continuation points that get released."""
    pages, released = iter(pages), []

    async def reply(parameters, _):
        if not parameters.ReleaseContinuationPoints:
            return next(pages)
        released.append(parameters.NodesToRead[0].ContinuationPoint)
        return page()

    opcua.reply = reply
    return released


@pytest.fixture(scope="module")
def ours(tmp_path_factory):
    certificate, key = make_certificate(tmp_path_factory.mktemp("client"), "monitor")
    return {"certificate": str(certificate), "private_key": str(key), "security_policy": "Basic256Sha256"}


@pytest.fixture
def secured(opcua, ours):
    return fill_opcua(opcua, ONE) | ours | {"server_certificate": str(opcua.certificate)}


def test_all_samples_behind_a_page_size_arrive_once(opcua):
    samples = {"A": [(T0 + n * 1000, float(n)) for n in range(3600)]}
    assert read(fill_opcua(opcua, samples)) == samples


def test_status_codes(opcua):
    given = [(1.5, "GoodLocalOverride"), "UncertainLastUsableValue", "BadNoCommunication", (2.5, 0x808C0500), None, 7]
    expected = [1.5, "UncertainLastUsableValue", "BadNoCommunication", "BadSensorFailure", "empty", 7]
    assert read(fill_opcua(opcua, {"A": by_hour(*given, "BadBoundNotFound")})) == {"A": by_hour(*expected)}


@pytest.mark.parametrize("repeated", [True, False])
def test_endless_pages_come_to_a_stop_and_the_point_is_released(opcua, repeated):
    serials = count()
    released = script(opcua, (page(ONE["A"], b"%d" % (0 if repeated else n)) for n in serials))
    with pytest.raises(SourceError, match="nothing new"):
        read(opcua.section())
    assert len(released) == 1
    assert next(serials) == (4 if repeated else MAX_EMPTY_PAGES + 2)


def test_one_continuation_point_may_serve_a_whole_read_and_a_page_may_be_empty(opcua):
    samples = by_hour(*(n + 0.5 for n in range(6)))
    script(opcua, [page([], b"p"), *(page([sample], b"p") for sample in samples), page(status="GoodNoData")])
    assert read(opcua.section()) == {"A": samples}


def test_looking_for_the_last_sample_releases_its_point(opcua):
    section = fill_opcua(opcua, ONE)
    released = script(opcua, [page(ONE["A"], b"more")])
    assert opened(section).describe(["A"], T0 + HOUR)["A"].latest == (T0, 1.5)
    assert released == [b"more"]


@pytest.mark.parametrize("status", ["BadNodeIdUnknown", "BadHistoryOperationUnsupported", "BadNoData"])
def test_a_node_without_history_is_left_out(opcua, status):
    script(opcua, [page(status=status), page(ONE["A"])])
    assert read(opcua.section(), ["X", "A"]) == ONE


@pytest.mark.parametrize("status", ["BadContinuationPointInvalid", "BadUserAccessDenied", "BadNodeIdUnknown"])
def test_a_read_that_fails_midway_gives_no_part(opcua, status):
    script(opcua, [page(ONE["A"], b"p"), page(status=status)])
    with pytest.raises(SourceError, match=status):
        read(opcua.section())


def test_an_unknown_node_and_one_without_history_cost_only_themselves_on_open62541(opcua):
    section = fill_opcua(opcua, {"A": by_hour(1.5), "Live": []})
    opcua.answer_as_open62541(without_history=["Live"])
    polls = Polls(section, ["X", "Live", "A"])
    assert polls.at(T0 + HOUR) == ONE
    assert polls.warnings == [
        "Source, tag X: The server has no such node.",
        "Source, tag Live: The server has no history of it (BadHistoryOperationInvalid).",
    ]
    found = opened(section).describe(["X", "Live"], T0 + HOUR)
    assert (found["X"].found, found["Live"].found) == (False, True)


@pytest.mark.parametrize("status", ["BadUserAccessDenied", "BadNoCommunication", "BadInternalError"])
def test_a_node_that_is_refused_costs_only_itself_unless_all_are(opcua, status):
    source = opened(fill_opcua(opcua, {"A": [], "B": []}))
    script(opcua, [page(status=status), page(ONE["A"]), page(status=status), page(status=status)])
    assert pairs(source.samples(["B", "A"], T0, T0 + HOUR)) == ONE
    (warning,) = source.take_warnings()
    assert warning.startswith("Source, tag B:")
    assert status in warning
    with pytest.raises(SourceError, match=status):
        source.samples(["B", "A"], T0, T0 + HOUR)


def test_a_server_in_trouble_fails_the_poll_and_no_meter(opcua):
    script(opcua, [page(ONE["A"]), page(status="BadTooManyOperations")])
    with pytest.raises(SourceError, match="BadTooManyOperations"):
        read(opcua.section(), ["A", "B"])


def test_a_slow_read_is_given_up_on(opcua):
    async def reply(parameters, own):
        await asyncio.sleep(3)
        return await own(parameters)

    section = fill_opcua(opcua, ONE)
    opcua.reply = reply
    with pytest.raises(SourceError, match="took over"):
        read(section | {"timeout": "0.3 s"})
    opcua.reply = None
    assert read(section) == ONE


def test_tags_may_be_whole_node_ids(opcua):
    opcua.put("FI100", ONE["A"], unit="kg/h")
    tags = ["ns=2;s=FI100", "nsu=urn:example:plant;s=FI100", "FI100", "ns=2;i=99999999999", "ns=99999;i=1", "g=x"]
    found = opened({"kind": "opcua", "url": opcua.url}).describe(tags, T0 + HOUR)
    assert [(info.latest, info.unit) for info in found.values() if info.found] == [((T0, 1.5), "kg/h")] * 2
    assert all("source.node_id" in found[tag].remark for tag in tags[2:])


def test_an_unknown_namespace_is_named_with_the_known_ones(opcua):
    with pytest.raises(SourceError, match=r"no namespace urn:other.*urn:example:plant"):
        read(opcua.section(node_id="nsu=urn:other;s={tag}"))


def test_it_can_be_called_from_an_event_loop(opcua):
    async def notebook():
        return read(fill_opcua(opcua, ONE))

    assert asyncio.run(notebook()) == ONE


@pytest.mark.parametrize(
    ("policy", "mode"),
    [("Basic256Sha256", "Sign"), ("Aes128Sha256RsaOaep", "SignAndEncrypt"), ("Aes256Sha256RsaPss", "SignAndEncrypt")],
)
def test_security_policies(secured, policy, mode):
    assert read(secured | {"security_policy": policy, "security_mode": mode}) == ONE


def test_a_server_with_another_certificate_is_refused(secured):
    with pytest.raises(SourceError, match="server_certificate"):
        read(secured | {"server_certificate": secured["certificate"], "timeout": "1 s"})


def test_a_user_name_and_password(opcua, secured, tmp_path, caplog):
    opcua.login = ("me", "ua-right-one")
    section = secured | {"username": "me", "password": secret_file(tmp_path, "ua-wrong-one")}
    with pytest.raises(SourceError, match=r"BadUserAccessDenied.*Check the user name") as caught:
        read(section)
    assert "ua-wrong-one" not in str(caught.value) + caplog.text
    secret_file(tmp_path, "ua-right-one")
    assert read(section) == ONE


def test_an_encrypted_key_and_files_that_are_wrong(secured, tmp_path):
    certificate, key = map(str, make_certificate(tmp_path, "locked", "key-phrase"))
    locked = {"certificate": certificate, "private_key": key}
    phrase = {"private_key_password": secret_file(tmp_path, "key-phrase")}
    assert read(secured | locked | phrase) == ONE
    for change, words in [
        (locked, "private_key_password"),
        ({"certificate": certificate}, "not the key of locked.der"),
        ({"server_certificate": key}, "not a certificate"),
        ({"certificate": str(tmp_path / "absent")}, "cannot be read"),
    ]:
        with pytest.raises(InputError, match=words):
            read(secured | change)
