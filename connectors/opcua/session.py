"""A session with an OPC UA server, for as long as one piece of work takes."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar

from asyncua.client.client import Client

from connectors.access import Secret, quoted
from connectors.opcua.security import Security, secure
from monitor.common.errors import InputError, SourceError
from monitor.common.timeouts import too_slow

T = TypeVar("T")

_WATCHDOG_SECONDS = 86_400.0
"""Turns asyncua's watchdog off in effect. It would take a server that is busy with a long read for a dead one."""
_DISCONNECT_SECONDS = 2.0
"""How long a session is given to close in good order. This project's own judgement."""
_SIGN_IN_REMEDY = "Check the user name and password."
_TRUST_REMEDY = "Check that `server_certificate` is this server's, and that the server trusts `certificate`."
_POLICY_REMEDY = "Check that the server offers this `security_policy` and `security_mode`."

logging.getLogger("asyncua").setLevel(logging.CRITICAL)  # It logs, with a traceback, what it also raises.


@dataclass(frozen=True)
class OpcUaServer:
    """Where an OPC UA server is, and how to sign in to it."""

    url: str
    username: str | None = None
    password: Secret | None = None
    security: Security | None = None
    timeout: float = 30.0

    @property
    def name(self) -> str:
        return f"OPC UA at {self.url}"


class Session:
    """One connection to a server, on which every request has a timeout."""

    def __init__(self, server: OpcUaServer) -> None:
        self.server = server
        self.client = Client(server.url, server.timeout, watchdog_intervall=_WATCHDOG_SECONDS)
        self.client.name = self.client.description = "steam-balance"
        # A server has few sessions to give, and keeps one whose link broke for this long.
        self.client.session_timeout = round(max(60, 2 * server.timeout) * 1000)

    async def ask(self, request: Awaitable[T]) -> T:
        """The answer to one request, or a `SourceError`."""
        try:
            return await asyncio.wait_for(request, self.server.timeout)
        except InputError:
            raise
        except Exception as error:  # For a broken link or a garbled reply, asyncua raises all kinds.
            if isinstance(error, TimeoutError) or isinstance(error.__cause__, TimeoutError):
                raise too_slow(self.server.name, self.server.timeout) from None
            raise SourceError(f"{self.server.name} failed: {quoted(error) or type(error).__name__}") from None

    async def open(self) -> None:
        server = self.server
        if server.username and server.password:
            self.client.set_user(server.username)
            self.client.set_password(server.password.reveal())
        if server.security:
            await self.ask(secure(self.client, server.security))
        try:
            await self.ask(self.client.connect())
        except SourceError as error:
            raise SourceError(f"{str(error).rstrip('.')}. {self._remedy(str(error))}".strip()) from None

    async def close(self) -> None:
        with suppress(Exception):
            await asyncio.wait_for(self.client.disconnect(), min(_DISCONNECT_SECONDS, self.server.timeout))
        self.client.disconnect_socket()

    def _remedy(self, failure: str) -> str:
        """What to check after a failed connection. A server that cannot decrypt may just stay silent, or hang up."""
        if any(word in failure for word in ("BadUserAccessDenied", "BadIdentityToken")):
            return _SIGN_IN_REMEDY
        if any(word in failure for word in ("No matching endpoints", "BadSecurityPolicy", "BadSecurityMode")):
            return _POLICY_REMEDY
        return f"{_TRUST_REMEDY} {_POLICY_REMEDY}" if self.server.security and "Errno" not in failure else ""


def in_session(server: OpcUaServer, work: Callable[[Session], Awaitable[T]]) -> T:
    """Runs the work in a session of its own, so that none has to be kept alive between polls."""

    async def run() -> T:
        session = Session(server)
        try:
            await session.open()
            return await work(session)
        finally:
            await session.close()

    if not _in_event_loop():
        return asyncio.run(run())
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(asyncio.run, run()).result()


def _in_event_loop() -> bool:
    """Whether this thread runs an event loop, as a notebook does. A second loop then needs its own thread."""
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        return False
    return True
