"""What every request passes through: the token, the limits, and the headers that keep the page to itself."""

import base64
import hmac
import os
from pathlib import Path

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from connectors.access import Secret

TOKEN_VARIABLE = "STEAM_BALANCE_TOKEN"
LONGEST_ADDRESS = 2048
_OPEN_ROUTES = ("/healthz", "/readyz")
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; object-src 'none'; form-action 'self'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}


def read_token(file: Path | None) -> str | None:
    if file is None and not os.environ.get(TOKEN_VARIABLE):
        return None
    return Secret(TOKEN_VARIABLE, file).reveal()


def refusal(status: int, message: str, headers: dict[str, str] | None = None) -> Response:
    return JSONResponse({"error": message}, status, headers)


class Guard:
    def __init__(self, app: ASGIApp, token: str | None) -> None:
        self._app = app
        self._token = token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        await (self._refusal(scope) or self._app)(scope, receive, with_headers)

    def _refusal(self, scope: Scope) -> Response | None:
        if len(scope["path"]) + len(scope["query_string"]) > LONGEST_ADDRESS:
            return refusal(414, f"The address is over {LONGEST_ADDRESS} characters.")
        if self._token and scope["path"] not in _OPEN_ROUTES:
            offered = _offered(Headers(scope=scope).get("authorization", ""))
            if not hmac.compare_digest(offered, self._token.encode()):
                challenge = {"WWW-Authenticate": 'Basic realm="Steam balance monitor", charset="UTF-8"'}
                return refusal(401, "Send the token as a bearer token, or as the password of any user.", challenge)
        if scope["method"] not in ("GET", "HEAD"):
            return refusal(405, "The service is read-only.", {"Allow": "GET, HEAD"})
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
