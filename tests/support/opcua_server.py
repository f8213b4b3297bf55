"""asyncua's server on 127.0.0.1, with a history that tests fill."""

import asyncio
import threading
from contextlib import contextmanager
from datetime import UTC, datetime

from asyncua import Server, ua
from asyncua.crypto import cert_gen
from asyncua.crypto.permission_rules import User, UserRole
from asyncua.server.history import HistoryDict
from cryptography import x509
from cryptography.hazmat.primitives import serialization
from cryptography.x509.oid import ExtendedKeyUsageOID

from tests.support.processes import free_port

NAMESPACE = "urn:example:plant"
PAGE = 1000


def make_certificate(folder, name, password=None):
    """The paths of a self-signed certificate in DER, and of its key in PEM."""
    key = cert_gen.generate_private_key()
    names = [x509.UniformResourceIdentifier(f"urn:example:{name}")]
    uses = [ExtendedKeyUsageOID.CLIENT_AUTH, ExtendedKeyUsageOID.SERVER_AUTH]
    certificate = cert_gen.generate_self_signed_app_certificate(key, name, {}, names, uses)
    lock = serialization.BestAvailableEncryption(password.encode()) if password else serialization.NoEncryption()
    paths = folder / f"{name}.der", folder / f"{name}.pem"
    paths[0].write_bytes(certificate.public_bytes(serialization.Encoding.DER))
    paths[1].write_bytes(key.private_bytes(serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, lock))
    return paths


class OpcUa:
    """It offers every security policy, and none. `login` is a (user name, password) to insist on.

    `reply` may be set to a coroutine function that answers history reads in the server's place. It is given the
    request's parameters and the server's own function.
    """

    def __init__(self, folder):
        self.url = f"opc.tcp://127.0.0.1:{free_port()}"
        self.certificate, self._key = make_certificate(folder, "server")
        self.login = self.reply = None
        self._history = HistoryDict(max_history_data_response_size=PAGE)

    def get_user(self, iserver, username=None, password=None, certificate=None):
        return User(role=UserRole.User) if self.login in (None, (username, password)) else None

    def section(self, **more):
        return {"kind": "opcua", "url": self.url, "node_id": f"nsu={NAMESPACE};s={{tag}}", **more}

    def answer_as_open62541(self, without_history=()):
        """Version 1.4 denies access to the history of an unknown node, and calls that of these tags invalid."""

        async def reply(parameters, own):
            (node,) = (each.NodeId for each in parameters.NodesToRead)
            if node not in self._server.iserver.aspace:
                return [ua.HistoryReadResult(ua.StatusCode(ua.StatusCodes.BadUserAccessDenied))]
            if str(node.Identifier).rpartition(".")[2] in without_history:
                return [ua.HistoryReadResult(ua.StatusCode(ua.StatusCodes.BadHistoryOperationInvalid))]
            return await own(parameters)

        self.reply = reply

    def put(self, tag, samples=(), unit=None):
        """A new node with (milliseconds, value) samples. Text is the name of a status, which comes with a number."""
        self._run(self._put(ua.NodeId(tag, self.namespace), samples, unit))

    @contextmanager
    def started(self):
        self._loop = asyncio.new_event_loop()
        thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        thread.start()
        try:
            self._run(self._start())
            yield self
            self._run(self._server.stop())
        finally:
            self._loop.call_soon_threadsafe(self._loop.stop)
            thread.join()
            self._loop.close()

    def _run(self, work):
        return asyncio.run_coroutine_threadsafe(work, self._loop).result(90)

    async def _start(self):
        server = self._server = Server(user_manager=self)
        await server.init()
        await server.set_application_uri("urn:example:server")
        await server.load_certificate(self.certificate)
        await server.load_private_key(self._key)
        server.set_endpoint(self.url)
        manager = server.iserver.history_manager
        manager.set_storage(self._history)
        own = manager.read_history
        manager.read_history = lambda parameters: self.reply(parameters, own) if self.reply else own(parameters)
        self.namespace = await server.register_namespace(NAMESPACE)
        await server.start()

    async def _put(self, node, samples, unit):
        variable = await self._server.nodes.objects.add_variable(node, ua.QualifiedName(node.Identifier, 2), 0.0)
        if unit:
            units = ua.EUInformation(DisplayName=ua.LocalizedText(unit))
            await variable.add_property(ua.NodeId(0, 2), ua.QualifiedName("EngineeringUnits", 0), units)
        await self._history.new_historized_node(node, None, 0)
        for time, value in samples:
            await self._history.save_node_value(node, data_value(time, value))


def data_value(time, value):
    number, status = (99.0, value) if isinstance(value, str) else value if isinstance(value, tuple) else (value, "Good")
    code = ua.StatusCode(getattr(ua.StatusCodes, status) if isinstance(status, str) else status)
    return ua.DataValue(ua.Variant(number), code, SourceTimestamp=datetime.fromtimestamp(time / 1000, UTC))
