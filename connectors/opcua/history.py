"""Raw history reads, page by page. asyncua's own loop can stop early without a word."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta

from asyncua import ua

from connectors.damage import RefusedError
from connectors.opcua.session import Session
from connectors.series import Series
from connectors.values import milliseconds, moment, reading
from monitor.common.errors import SourceError

MAX_EMPTY_PAGES = 50
"""A server may send pages with nothing new while it searches, but not for ever. This project's own judgement."""
_MAX_REPEATED_PAGES = 2
"""The same, where the continuation point does not change either."""
UNKNOWN_NODE = ("BadNodeIdUnknown", "BadNodeIdInvalid")
_NO_SAMPLES = ("BadNoData", "BadBoundNotFound")
_NO_HISTORY = (
    *UNKNOWN_NODE,
    "BadHistoryOperationUnsupported",
    "BadHistoryOperationInvalid",
    "BadNotReadable",
    "BadAttributeIdInvalid",
)
"""Statuses that say that a node has no history. open62541 gives BadHistoryOperationInvalid."""
_SERVER_TROUBLE = re.compile(r"Bad(Server|Session|SecureChannel|Shutdown|TooMany|OutOfMemory|Resource|NoContinuation)")
"""The statuses of OPC 10000-4 that are about the server as a whole, even where it gives them for one node."""


class NoHistoryError(RefusedError):
    """The server keeps no history of this node."""


class AccessDeniedError(RefusedError):
    """The user may not read this node's history. open62541 says so of a node that does not exist, too."""


def status_name(status: ua.StatusCode | None) -> str:
    """A status code's name. Its low 16 bits are only flags, such as that a limit was reached (OPC 10000-4)."""
    return "Good" if status is None else str(ua.StatusCode(ua.UInt32(status.value & 0xFFFF0000)).name)


async def read_period(session: Session, node: ua.NodeId, start: int, end: int) -> Series:
    """A node's samples in a period. No page size is given, since some servers take it for a limit on the total."""
    details = _raw_read(moment(start), moment(end), page_size=0)
    return await _read(session, node, details, range(start, end), first_only=False)


async def read_last(session: Session, node: ua.NodeId, before: int) -> Series:
    """A node's last sample before an instant. A period that ends before it starts is read backwards."""
    newest = moment(before) - timedelta(microseconds=1)
    details = _raw_read(newest, moment(0), page_size=1)
    return (await _read(session, node, details, range(before), first_only=True))[-1:]


def _raw_read(start: datetime, end: datetime, page_size: int) -> ua.ReadRawModifiedDetails:
    return ua.ReadRawModifiedDetails(
        IsReadModified=False, StartTime=start, EndTime=end, NumValuesPerNode=ua.UInt32(page_size), ReturnBounds=False
    )


async def _read(
    session: Session, node: ua.NodeId, details: ua.ReadRawModifiedDetails, period: range, first_only: bool
) -> Series:
    """Follows continuation points to the end. Some servers keep one for a whole read, so a repeat is no fault."""
    found: dict[int, float | str] = {}
    seen: set[bytes] = set()
    point = None
    empty_pages = 0
    while True:
        page = await _page(session, node, details, point)
        count = len(found)
        point = page.ContinuationPoint
        found.update(sample for sample in _samples(page) if sample[0] in period)
        if not point:
            return Series.of(found.items())
        if first_only and found:
            await _release(session, node, details, point)
            return Series.of(found.items())
        empty_pages = 0 if len(found) > count else empty_pages + 1
        if empty_pages > (_MAX_REPEATED_PAGES if point in seen else MAX_EMPTY_PAGES):
            await _release(session, node, details, point)
            raise RefusedError(f"{session.server.name} keeps sending pages of {node.to_string()} with nothing new")
        seen.add(point)


async def _page(
    session: Session, node: ua.NodeId, details: ua.ReadRawModifiedDetails, point: bytes | None
) -> ua.HistoryReadResult:
    results = await session.ask(session.client.uaclient.history_read(_parameters(node, details, point)))
    status = status_name(results[0].StatusCode) if len(results) == 1 else "BadUnknownResponse"
    if status in _NO_HISTORY and point is None:
        raise NoHistoryError(status)
    if status == "BadUserAccessDenied" and point is None:
        raise AccessDeniedError(f"{session.server.name} could not read {node.to_string()}: {status}")
    if status.startswith("Bad") and status not in _NO_SAMPLES:
        kind = SourceError if _SERVER_TROUBLE.match(status) else RefusedError
        raise kind(f"{session.server.name} could not read {node.to_string()}: {status}")
    return results[0]


async def _release(session: Session, node: ua.NodeId, details: ua.ReadRawModifiedDetails, point: bytes) -> None:
    """Gives a continuation point back, since a server has only a few for each session."""
    parameters = _parameters(node, details, point)
    parameters.ReleaseContinuationPoints = True
    with suppress(SourceError):
        await session.ask(session.client.uaclient.history_read(parameters))


def _parameters(node: ua.NodeId, details: ua.ReadRawModifiedDetails, point: bytes | None) -> ua.HistoryReadParameters:
    parameters = ua.HistoryReadParameters()
    parameters.HistoryReadDetails = details
    parameters.TimestampsToReturn = ua.TimestampsToReturn.Source
    parameters.ReleaseContinuationPoints = False
    parameters.NodesToRead = [ua.HistoryReadValueId(NodeId=node, ContinuationPoint=point)]
    return parameters


def _samples(page: ua.HistoryReadResult) -> Iterator[tuple[int, float | str]]:
    """A page's samples. One that is bad or uncertain fails under its status, even if it holds a number."""
    for value in getattr(page.HistoryData, "DataValues", None) or []:
        time = value.SourceTimestamp or value.ServerTimestamp
        status = status_name(value.StatusCode)
        if time is not None and status != "BadBoundNotFound":
            number = reading(value.Value.Value if value.Value else None)
            yield milliseconds(time), number if status.startswith("Good") else status
