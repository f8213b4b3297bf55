"""An OPC UA server's history as a source of readings."""

import re
from collections.abc import Mapping, Sequence

from asyncua import ua
from asyncua.ua.attribute_ids import AttributeIds
from asyncua.ua.uaerrors._base import UaError, UaStatusCodeError

from connectors.damage import RefusedError
from connectors.historian import Historian, Pacing
from connectors.opcua.history import (
    UNKNOWN_NODE,
    AccessDeniedError,
    NoHistoryError,
    read_last,
    read_period,
    status_name,
)
from connectors.opcua.session import OpcUaServer, Session, in_session
from connectors.protocol import TagInfo
from connectors.series import Series

_NODE_ID = re.compile(r"(?:ns=(?P<index>\d{1,5});|nsu=(?P<uri>[^;]+);)?(?P<identifier>s=.+|i=\d{1,10}|[gb]=[^;]+)")
_MALFORMED = "not a node id; set `source.node_id`, such as ns=2;s={tag}"


class OpcUaSource(Historian):
    """Reads raw history, one node at a time."""

    def __init__(self, server: OpcUaServer, node_id: str, pacing: Pacing) -> None:
        """`node_id` is a node's id with `{tag}` in the place of the tag, such as `ns=2;s={tag}`."""
        super().__init__(repr(("opcua", server.url, node_id)), pacing)
        self._server = server
        self._node_id = node_id

    def samples(self, tags: Sequence[str], start: int, end: int) -> Mapping[str, Series]:
        async def read(session: Session) -> dict[str, Series]:
            nodes, refused = await self._nodes(session, tags)
            found = {}
            for tag in tags:
                if tag not in nodes:
                    self._damage.add(refused.get(tag, f"This is {_MALFORMED}."), tag)
                    continue
                try:
                    found[tag] = await read_period(session, nodes[tag], start, end)
                except NoHistoryError as error:
                    self._damage.add(f"The server has no history of it ({error}).", tag)
                except RefusedError as error:
                    if isinstance(error, AccessDeniedError) and await _is_unknown(session, nodes[tag]):
                        self._damage.add("The server has no such node.", tag)
                    else:
                        refused[tag] = str(error)
            self._leave_out(refused, tags)
            return {tag: series for tag, series in found.items() if len(series)}

        return in_session(self._server, read)

    def describe(self, tags: Sequence[str], before: int) -> dict[str, TagInfo]:
        async def read(session: Session) -> dict[str, TagInfo]:
            nodes, refused = await self._nodes(session, tags)
            found = {tag: TagInfo(False, remark=refused.get(tag, _MALFORMED)) for tag in tags}
            return found | {tag: await _info(session, node, before) for tag, node in nodes.items()}

        return in_session(self._server, read)

    def close(self) -> None:
        """Each call has its own session."""

    async def _nodes(self, session: Session, tags: Sequence[str]) -> tuple[dict[str, ua.NodeId], dict[str, str]]:
        """The node of each tag that makes a node id, and a reason for each whose namespace the server lacks.

        A namespace's index may change when the server restarts, so it is looked up in each session.
        """
        ids = {tag: match for tag in tags if (match := _NODE_ID.fullmatch(self._node_id.replace("{tag}", tag)))}
        by_uri = any(match["uri"] for match in ids.values())
        namespaces = await session.ask(session.client.get_namespace_array()) if by_uri else []
        nodes = {}
        refused = {}
        for tag, match in ids.items():
            uri = match["uri"]
            if uri and uri not in namespaces:
                refused[tag] = f"{self._server.name} has no namespace {uri}. It has {', '.join(namespaces)}."
                continue
            namespace = namespaces.index(uri) if uri else int(match["index"] or 0)
            if (node := _node(namespace, match["identifier"])) is not None:
                nodes[tag] = node
        return nodes, refused


def _node(namespace: int, identifier: str) -> ua.NodeId | None:
    if namespace >= 2**16 or (identifier.startswith("i=") and int(identifier[2:]) >= 2**32):
        return None
    try:
        return ua.NodeId.from_string(f"ns={namespace};{identifier}")
    except UaError:
        return None


async def _is_unknown(session: Session, node: ua.NodeId) -> bool:
    """The history of an unknown node does not tell: asyncua gives an empty one, and open62541 denies access."""
    (attribute,) = await session.ask(session.client.uaclient.read_attributes([node], AttributeIds.NodeClass))
    return status_name(attribute.StatusCode) in UNKNOWN_NODE


async def _info(session: Session, node: ua.NodeId, before: int) -> TagInfo:
    latest = None
    remark = ""
    try:
        if last := await read_last(session, node, before):
            latest = last.pairs()[0]
    except NoHistoryError as error:
        remark = f"no history: {error}"
    except RefusedError as error:
        remark = str(error)
    if latest is None and await _is_unknown(session, node):
        return TagInfo(False, remark=f"the server has no node {node.to_string()}")
    return TagInfo(found=True, latest=latest, unit=await session.ask(_unit(session, node)), remark=remark)


async def _unit(session: Session, node: ua.NodeId) -> str | None:
    try:
        units = await (await session.client.get_node(node).get_child("0:EngineeringUnits")).read_value()
    except UaStatusCodeError:  # Only analogue items have one.
        return None
    return (units.DisplayName.Text or None) if isinstance(units, ua.EUInformation) else None
