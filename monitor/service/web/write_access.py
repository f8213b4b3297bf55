"""Who may use the routes that write."""

import hmac
import ipaddress
from enum import StrEnum
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.types import Scope

OPERATOR_TOKEN_VARIABLE = "STEAM_BALANCE_OPERATOR_TOKEN"
_OF_A_PROXY = ("forwarded", "via", "x-forwarded-", "x-real-ip", "x-client-ip", "true-client-ip", "cf-connecting-ip")


class WriteAccess(StrEnum):
    """What a client needs in order to write."""

    OPEN = "open"
    TOKEN = "token"
    NONE = "none"


def write_access(scope: Scope, token: str | None, operator_token: str | None) -> WriteAccess:
    """With no token of either kind, only the service's own machine may write."""
    if operator_token:
        return WriteAccess.TOKEN
    return WriteAccess.OPEN if not token and _is_local(scope) else WriteAccess.NONE


def why_not(scope: Scope, token: str | None, operator_token: str | None) -> str | None:
    """Why a request may not write; `None` if it may."""
    headers = Headers(scope=scope)
    access = write_access(scope, token, operator_token)
    if access is WriteAccess.NONE:
        where = "" if token else ", except directly from its own machine"
        return f"Alarms cannot be answered{where}, until the service is given {OPERATOR_TOKEN_VARIABLE}."
    if operator_token and not hmac.compare_digest(_operator_token(headers), operator_token.encode()):
        return "Answering an alarm takes the operator token."
    # Behind a proxy the origin need not be the host. There the token protects, which no other site has.
    origin = headers.get("origin")
    is_foreign = access is WriteAccess.OPEN and origin not in (None, f"http://{headers.get('host')}")
    if is_foreign or headers.get("sec-fetch-site", "none") not in ("same-origin", "none"):
        return "Another web site may not answer alarms."
    return None


def is_json(scope: Scope) -> bool:
    """A browser sends JSON to another site only if that agrees beforehand, which this service never does."""
    return Headers(scope=scope).get("content-type", "").partition(";")[0].strip().lower() == "application/json"


def _operator_token(headers: Headers) -> bytes:
    """Never a password: a browser sends that by itself, whichever site asks it to."""
    scheme, _, credentials = headers.get("authorization", "").partition(" ")
    bearer = credentials if scheme.lower() == "bearer" else ""
    return headers.get("x-operator-token", bearer).strip().encode("latin-1")


def _is_local(scope: Scope) -> bool:
    """A name that has been rebound to 127.0.0.1 still stands in `Host`. nginx forwards in HTTP/1.0 by default."""
    headers = Headers(scope=scope)
    if scope["http_version"] == "1.0" or any(name.startswith(_OF_A_PROXY) for name in headers):
        return False
    try:
        host = urlsplit(f"//{headers.get('host', '')}").hostname or ""
    except ValueError:
        return False
    client = (scope.get("client") or [""])[0]
    return _is_loopback(client) and (host == "localhost" or _is_loopback(host))


def _is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address.removeprefix("::ffff:")).is_loopback
    except ValueError:
        return False
