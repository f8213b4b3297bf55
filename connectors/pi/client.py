"""Requests to a PI Web API."""

import json
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

import httpx

from connectors.access import Secret, authorization, quoted, tls_context, tls_remedy
from connectors.damage import RefusedError
from connectors.extras import needing
from monitor.common.errors import SourceError
from monitor.common.timeouts import Deadline, retry_after, within

Arguments = Sequence[tuple[str, str]]

_LONGEST_URL = 2000
"""An IIS proxy allows a query of 2,048 bytes unless it is told otherwise."""
_SHORT_WAIT_SECONDS = 2.0
"""A `Retry-After` up to this long is waited out within the poll. PI counts its rate limit by the second."""
_RETRIES = 2
"""After such a wait. This project's own judgement."""
_ABOUT_THE_REQUEST = (400, 403, 404, 409, 410, 502)
"""The statuses that one point can cause: it is gone, it may not be read, or its archive does not answer."""
_REMEDIES = {
    401: "Check the user name and password, the token, or the Kerberos ticket.",
    403: "Give this user the right to read.",
    404: "Check that `url` ends in /piwebapi.",
}


@dataclass(frozen=True)
class PiServer:
    """Where a PI Web API is, and how to sign in to it."""

    url: str
    username: str | None = None
    password: Secret | None = None
    token: Secret | None = None
    kerberos: bool = False
    ca_file: Path | None = None
    timeout: float = 30.0


class PiClient:
    """Only ever sends GET, and follows no redirection."""

    def __init__(self, server: PiServer) -> None:
        self._server = server
        self._url = server.url.rstrip("/")
        self._negotiation = _kerberos() if server.kerberos else None
        self._idle: list[httpx.Client] = []
        self.name = f"PI at {self._url}"

    def get(self, route: str, arguments: Arguments) -> Any:
        """The JSON of a reply that arrived whole."""
        url = self._address(route, arguments)
        for _ in range(_RETRIES):
            try:
                return self._get(url)
            except SourceError as error:
                if error.retry_after is None or error.retry_after > _SHORT_WAIT_SECONDS:
                    raise
                time.sleep(error.retry_after)
        return self._get(url)

    def chunked(self, route: str, fixed: Arguments, key: str, values: Sequence[str], most: int) -> Iterator[list[str]]:
        """The values of a repeated argument, in groups of `most` or fewer that keep the URL short enough."""
        room = _LONGEST_URL - len(self._address(route, fixed))
        group: list[str] = []
        used = 0
        for value in values:
            length = 1 + len(urlencode([(key, value)], quote_via=quote))
            if group and (used + length > room or len(group) == most):
                yield group
                group = []
                used = 0
            group.append(value)
            used += length
        if group:
            yield group

    def close(self) -> None:
        while self._idle:
            self._idle.pop().close()

    def _address(self, route: str, arguments: Arguments) -> str:
        return f"{self._url}/{route}?{urlencode(arguments, quote_via=quote)}"

    def _get(self, url: str) -> Any:
        server = self._server
        headers = authorization(server.username, server.password, server.token, "Bearer")
        client = self._idle.pop() if self._idle else self._new_client()
        return within(server.timeout, self.name, lambda deadline: self._exchange(client, url, headers, deadline))

    def _new_client(self) -> httpx.Client:
        return httpx.Client(
            auth=self._negotiation,
            verify=tls_context(self._server.ca_file),
            timeout=self._server.timeout,
            headers={"Accept": "application/json", "Cache-Control": "no-cache"},
            trust_env=False,
        )

    def _exchange(self, client: httpx.Client, url: str, headers: dict[str, str], deadline: Deadline) -> Any:
        """One request and its reply. The connection is kept for the next only after a success."""
        try:
            parts = []
            with client.stream("GET", url, headers=headers) as response:
                for part in response.iter_bytes():
                    parts.append(part)
                    deadline.check()
            reply = self._reply(response, b"".join(parts))
            deadline.check()
        except (httpx.HTTPError, httpx.InvalidURL, OSError) as error:
            client.close()
            words = quoted(error) or type(error).__name__
            raise SourceError(f"{self.name} cannot be reached: {words}{tls_remedy(words)}") from None
        except BaseException:
            client.close()
            raise
        self._idle.append(client)
        return reply

    def _reply(self, response: httpx.Response, body: bytes) -> Any:
        try:
            reply = json.loads(body)
        except (ValueError, RecursionError):
            reply = None
        status = response.status_code
        if not response.is_success:
            cause = errors_in(reply) or response.reason_phrase
            kind = RefusedError if status in _ABOUT_THE_REQUEST else SourceError
            message = f"{self.name} answered {status}: {cause.rstrip('.')}. {_REMEDIES.get(status, '')}".strip()
            raise kind(message, retry_after(response.headers.get("Retry-After")))
        if not isinstance(reply, dict):
            raise SourceError(f"{self._url} did not answer as a PI Web API does. Check the address.")
        if reply.get("WebException"):
            raise RefusedError(f"{self.name} broke off its answer: {errors_in(reply)}")
        return reply


def errors_in(item: Any) -> str:
    """The text of the errors in a reply or a part of one, in any of the forms that PI gives them."""
    return quoted(" ".join(_texts(item))) if isinstance(item, dict) else ""


def _texts(item: Any) -> Iterator[str]:
    if isinstance(item, str):
        yield item
    elif isinstance(item, list):
        for part in item:
            yield from _texts(part)
    elif isinstance(item, dict):
        for key in ("Errors", "Message", "Exception", "WebException"):
            yield from _texts(item.get(key))


def _kerberos() -> httpx.Auth:
    with needing("kerberos"):
        from httpx_gssapi import HTTPSPNEGOAuth  # type: ignore[import-not-found,import-untyped,unused-ignore]
    negotiation: httpx.Auth = HTTPSPNEGOAuth()
    return negotiation
