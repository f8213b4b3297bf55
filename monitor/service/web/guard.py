"""What every request passes through: the tokens, the limits, and the headers that keep the page to itself."""

import base64
import hmac
import os
from collections.abc import Collection
from pathlib import Path

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from connectors.access import Secret
from monitor.common.errors import bad_input
from monitor.service.web.write_access import OPERATOR_TOKEN_VARIABLE, is_json, why_not, write_access

TOKEN_VARIABLE = "STEAM_BALANCE_TOKEN"
LONGEST_ADDRESS = 2048
_OPEN_ROUTES = ("/healthz", "/readyz")
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; object-src 'none'; form-action 'self'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}


def read_token(file: Path | None, variable: str = TOKEN_VARIABLE) -> str | None:
    if file is None and not os.environ.get(variable):
        return None
    return Secret(variable, file).reveal()


def read_operator_token(file: Path | None, token: str | None) -> str | None:
    """The token for answering alarms. It must not be the `token` that only reads."""
    operator_token = read_token(file, OPERATOR_TOKEN_VARIABLE)
    if operator_token is not None and operator_token == token:
        cause = "the operator token is the same as the one for reading, which wall displays and Prometheus hold"
        raise bad_input(file or "", "", cause, f"Give {OPERATOR_TOKEN_VARIABLE} a value of its own.")
    if operator_token is not None and (not operator_token.isascii() or operator_token != operator_token.strip()):
        cause = "a browser cannot send this operator token"
        raise bad_input(file or "", "", cause, "Use ASCII characters only, with no space at either end.")
    return operator_token


def refusal(status: int, message: str, headers: dict[str, str] | None = None) -> Response:
    return JSONResponse({"error": message}, status, headers)


class Guard:
    def __init__(self, app: ASGIApp, token: str | None, operator_token: str | None, writing: Collection[str]) -> None:
        """`writing` are the paths that take a POST."""
        self._app = app
        self._token = token
        self._operator_token = operator_token
        self._writing = writing

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        scope["write_access"] = write_access(scope, self._token, self._operator_token)
        await (self._refusal(scope) or self._app)(scope, receive, with_headers)

    def _refusal(self, scope: Scope) -> Response | None:
        if len(scope["path"]) + len(scope["query_string"]) > LONGEST_ADDRESS:
            return refusal(414, f"The address is over {LONGEST_ADDRESS} characters.")
        if scope["method"] == "POST" and scope["path"] in self._writing:
            if reason := why_not(scope, self._token, self._operator_token):
                return refusal(403, reason)
            return None if is_json(scope) else refusal(415, "Send the answer as application/json.")
        if self._token and scope["path"] not in _OPEN_ROUTES:
            offered = _offered(Headers(scope=scope).get("authorization", ""))
            accepted = filter(None, (self._token, self._operator_token))
            if not any(hmac.compare_digest(offered, token.encode()) for token in accepted):
                challenge = {"WWW-Authenticate": 'Basic realm="Steam balance monitor", charset="UTF-8"'}
                return refusal(401, "Send the token as a bearer token, or as the password of any user.", challenge)
        if scope["method"] not in ("GET", "HEAD"):
            return refusal(
                405, "Only the routes that answer alarms take a POST. All else is read-only.", {"Allow": "GET, HEAD"}
            )
        return None


def _offered(authorization: str) -> bytes:
    """A browser can only offer a password, so the token serves as one."""
    scheme, _, credentials = authorization.partition(" ")
    if scheme.lower() != "basic":
        return credentials.strip().encode("latin-1") if scheme.lower() == "bearer" else b""
    try:
        return base64.b64decode(credentials).partition(b":")[2]
    except ValueError:
        return b""
