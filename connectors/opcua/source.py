"""An OPC UA server's history as a source of readings."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress

from asyncua import ua
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.uaerrors._base import UaError, UaStatusCodeError

from connectors.historian import Historian, Pacing
from connectors.opcua.history import UNKNOWN_NODE, NoHistoryError, read_last, read_period, status_name
from connectors.opcua.session import OpcUaServer, Session, in_session
from connectors.protocol import TagInfo
from connectors.series import Series
from monitor.common.errors import SourceError

_NODE_ID = re.compile(r"(?:ns=(?P<index>\d{1,5});|nsu=(?P<uri>[^;]+);)?(?P<identifier>s=.+|i=\d{1,10}|[gb]=[^;]+)")


class OpcUaSource(Historian):
    """Reads raw history, one node at a time."""

    def __init__(self, server: OpcUaServer, node_id: str, pacing: Pacing) -> None:
        """`node_id` is a node's id with `{tag}` in the place of the tag, such as `ns=2;s={tag}`."""
        super().__init__(repr(("opcua", server.url, node_id)), pacing)
        self._server = server
        self._node_id = node_id

    def samples(self, tags: Sequence[str], start: int, end: int) -> Mapping[str, Series]:
        async def read(session: Session) -> dict[str, Series]:
            found = {}
            for tag, node in (await self._nodes(session, tags)).items():
                with suppress(NoHistoryError):
                    if series := await read_period(session, node, start, end):
                        found[tag] = series
            return found

        return in_session(self._server, read)

    def describe(self, tags: Sequence[str], before: int) -> dict[str, TagInfo]:
        async def read(session: Session) -> dict[str, TagInfo]:
            return {tag: await _info(session, node, before) for tag, node in (await self._nodes(session, tags)).items()}

        found = in_session(self._server, read)
        malformed = TagInfo(False, remark="not a node id; set `source.node_id`, such as ns=2;s={tag}")
        return {tag: found.get(tag, malformed) for tag in tags}

    def close(self) -> None:
        """Each call has its own session."""

    async def _nodes(self, session: Session, tags: Sequence[str]) -> dict[str, ua.NodeId]:
        """The node of each tag that makes a node id. A namespace's index may change when the server restarts."""
        ids = {tag: match for tag in tags if (match := _NODE_ID.fullmatch(self._node_id.replace("{tag}", tag)))}
        uris = {match["uri"] for match in ids.values() if match["uri"]}
        namespaces = await session.ask(session.client.get_namespace_array()) if uris else []
        if unknown := sorted(uris - set(namespaces)):
            raise SourceError(f"{self._server.name} has no namespace {unknown[0]}. It has {', '.join(namespaces)}.")
        nodes = {}
        for tag, match in ids.items():
            namespace = namespaces.index(match["uri"]) if match["uri"] else int(match["index"] or 0)
            if (node := _node(namespace, match["identifier"])) is not None:
                nodes[tag] = node
        return nodes


def _node(namespace: int, identifier: str) -> ua.NodeId | None:
    if namespace >= 2**16 or (identifier.startswith("i=") and int(identifier[2:]) >= 2**32):
        return None
    try:
        return ua.NodeId.from_string(f"ns={namespace};{identifier}")
    except UaError:
        return None


async def _info(session: Session, node: ua.NodeId, before: int) -> TagInfo:
    """Some servers give an empty history for a node that does not exist, so the node itself is asked for too."""
    (attribute,) = await session.ask(session.client.uaclient.read_attributes([node], AttributeIds.NodeClass))
    status = status_name(attribute.StatusCode)
    latest = None
    remark = ""
    try:
        if last := await read_last(session, node, before):
            latest = last.pairs()[0]
    except NoHistoryError as error:
        remark = f"no history: {error}"
    if status in UNKNOWN_NODE and latest is None:
        return TagInfo(False, remark=f"{node.to_string()}: {status}")
    return TagInfo(found=True, latest=latest, unit=await session.ask(_unit(session, node)), remark=remark)


async def _unit(session: Session, node: ua.NodeId) -> str | None:
    try:
        units = await (await session.client.get_node(node).get_child("0:EngineeringUnits")).read_value()
    except UaStatusCodeError:  # Only analogue items have one.
        return None
    return (units.DisplayName.Text or None) if isinstance(units, ua.EUInformation) else None
