"""Who may answer an alarm. The requests go to the application in this process, and over no network."""

import asyncio
import base64
import json

import httpx
import pytest

from monitor.common.errors import InputError
from monitor.service.web.app import build_app
from monitor.service.web.guard import read_operator_token
from tests.support.alarms import COLD_SPOT, PipePlant

READER = "token-that-reads"
OPERATOR = "token-that-answers"
ELSEWHERE = "192.0.2.7"
ROUTE = "/api/v1/alarms/acknowledge"


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    with PipePlant(tmp_path_factory.mktemp("plant")) as plant:
        plant.run_at(4, 4, 4)
        yield plant


def ask(plant, tokens, headers, peer="127.0.0.1", method="POST", route=ROUTE):
    transport = httpx.ASGITransport(build_app(plant.monitor, *tokens), client=(peer, 1234))
    client = httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1:9871")
    body = json.dumps({"operator": "Ada", "alarms": [COLD_SPOT]})
    headers = {"Content-Type": "application/json"} | headers
    return asyncio.run(client.request(method, route, content=body, headers=headers))


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def password(token):
    return {"Authorization": f"Basic {base64.b64encode(f'any:{token}'.encode()).decode()}"}


@pytest.mark.parametrize(
    ("tokens", "headers", "peer", "status"),
    [
        ((), {}, "127.0.0.1", 200),
        ((), {"Host": "[::1]:9871"}, "::1", 200),
        ((), {"Host": "localhost:9871", "Origin": "http://localhost:9871"}, "127.0.0.1", 200),
        ((), {}, ELSEWHERE, 403),
        ((), {"X-Forwarded-For": "127.0.0.1"}, "127.0.0.1", 403),
        ((), {"X-Forwarded-Proto": "https"}, "127.0.0.1", 403),
        ((), {"Forwarded": "for=127.0.0.1"}, "127.0.0.1", 403),
        ((), {"Via": "1.1 proxy"}, "127.0.0.1", 403),
        ((), {"X-Real-IP": ELSEWHERE}, "127.0.0.1", 403),
        ((), {"Host": "rebound.example:9871", "Origin": "http://rebound.example:9871"}, "127.0.0.1", 403),
        ((), {"Host": "127.0.0.1.example"}, "127.0.0.1", 403),
        ((), {"Origin": "http://other.example"}, "127.0.0.1", 403),
        ((), {"Origin": "http://127.0.0.1:3000"}, "127.0.0.1", 403),
        ((), {"Origin": "null"}, "127.0.0.1", 403),
        ((), {"Sec-Fetch-Site": "same-site"}, "127.0.0.1", 403),
        ((), {"Content-Type": "text/plain"}, "127.0.0.1", 415),
        ((READER,), bearer(READER), "127.0.0.1", 403),
        ((READER, OPERATOR), bearer(READER), "127.0.0.1", 403),
        ((READER, OPERATOR), password(OPERATOR), "127.0.0.1", 403),
        ((READER, OPERATOR), bearer(OPERATOR), ELSEWHERE, 200),
        ((READER, OPERATOR), password(READER) | {"X-Operator-Token": OPERATOR, "Via": "1.1 proxy"}, ELSEWHERE, 200),
        ((READER, OPERATOR), bearer(OPERATOR) | {"Sec-Fetch-Site": "cross-site"}, ELSEWHERE, 403),
        ((None, OPERATOR), {}, "127.0.0.1", 403),
        ((None, OPERATOR), bearer(OPERATOR), ELSEWHERE, 200),
    ],
)
def test_who_may_write(plant, tokens, headers, peer, status):
    before = len(plant.monitor.alarms.journal)
    assert ask(plant, tokens, headers, peer).status_code == status
    assert len(plant.monitor.alarms.journal) - before == (status == 200)


def test_no_other_site_is_granted_a_preflight(plant):
    reply = ask(plant, (), {"Origin": "http://other.example"}, method="OPTIONS")
    assert reply.status_code == 405
    assert "access-control-allow-origin" not in reply.headers


@pytest.mark.parametrize(
    ("tokens", "headers", "answering"),
    [((), {}, "none"), ((None, OPERATOR), {}, "token"), ((READER, OPERATOR), bearer(READER), "token")],
)
def test_a_proxy_reads_as_before(plant, tokens, headers, answering):
    forwarded = headers | {"Host": "steam.example", "X-Forwarded-For": ELSEWHERE}
    assert ask(plant, tokens, forwarded, method="GET", route="/metrics").status_code == 200
    assert ask(plant, tokens, forwarded, method="GET", route="/api/v1/status").json()["answering"] == answering


def test_the_two_tokens_must_differ(monkeypatch):
    monkeypatch.setenv("STEAM_BALANCE_OPERATOR_TOKEN", READER)
    with pytest.raises(InputError, match="a value of its own"):
        read_operator_token(None, READER)
