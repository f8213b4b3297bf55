"""Raw history reads, page by page. asyncua's own loop can stop early without a word."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta

from asyncua import ua

from connectors.opcua.session import Session
from connectors.series import Series
from connectors.values import milliseconds, moment, reading
from monitor.common.errors import SourceError

MOST_IDLE_PAGES = 50
"""A server may send an empty page while it searches, but not for ever."""
UNKNOWN_NODE = ("BadNodeIdUnknown", "BadNodeIdInvalid")
_NO_HISTORY = (*UNKNOWN_NODE, "BadHistoryOperationUnsupported", "BadNotReadable", "BadAttributeIdInvalid")
_NO_SAMPLES = ("BadNoData", "BadBoundNotFound")


class NoHistoryError(Exception):
    """The server keeps no history of this node, and asking again will not change that."""


def status_name(status: ua.StatusCode | None) -> str:
    """The low bits only add remarks, such as that a limit was reached."""
    return "Good" if status is None else str(ua.StatusCode(ua.UInt32(status.value & 0xFFFF0000)).name)


async def read_period(session: Session, node: ua.NodeId, start: int, end: int) -> Series:
    """The size of a page is left to the server: given a number, some take it for the most in all."""
    details = ua.ReadRawModifiedDetails(False, moment(start), moment(end), ua.UInt32(0), False)
    return await _read(session, node, details, range(start, end), first_only=False)


async def read_last(session: Session, node: ua.NodeId, before: int) -> Series:
    """A period that ends before it starts is read backwards."""
    newest = moment(before) - timedelta(microseconds=1)
    details = ua.ReadRawModifiedDetails(False, newest, moment(0), ua.UInt32(1), False)
    return (await _read(session, node, details, range(before), first_only=True))[-1:]


async def _read(
    session: Session, node: ua.NodeId, details: ua.ReadRawModifiedDetails, period: range, first_only: bool
) -> Series:
    """Some servers keep one continuation point for a whole read, so a repeated one is a fault only without news."""
    found: dict[int, float | str] = {}
    seen: set[bytes] = set()
    point, idle = None, 0
    while True:
        page = await _page(session, node, details, point)
        count, point = len(found), page.ContinuationPoint
        found.update(sample for sample in _samples(page) if sample[0] in period)
        if not point:
            return Series.of(found.items())
        if first_only and found:
            await _release(session, node, details, point)
            return Series.of(found.items())
        idle = 0 if len(found) > count else idle + 1
        if idle > (2 if point in seen else MOST_IDLE_PAGES):
            await _release(session, node, details, point)
            raise SourceError(f"{session.server.name} keeps sending pages of {node.to_string()} with nothing new")
        seen.add(point)


async def _page(
    session: Session, node: ua.NodeId, details: ua.ReadRawModifiedDetails, point: bytes | None
) -> ua.HistoryReadResult:
    results = await session.ask(session.client.uaclient.history_read(_parameters(node, details, point)))
    status = status_name(results[0].StatusCode) if len(results) == 1 else "BadUnknownResponse"
    if status in _NO_HISTORY and point is None:
        raise NoHistoryError(status)
    if status.startswith("Bad") and status not in _NO_SAMPLES:
        raise SourceError(f"{session.server.name} could not read {node.to_string()}: {status}")
    return results[0]


async def _release(session: Session, node: ua.NodeId, details: ua.ReadRawModifiedDetails, point: bytes) -> None:
    """A server has only a few continuation points for each session."""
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
    """A bad or uncertain value may well hold a number, which is not to be used."""
    for value in getattr(page.HistoryData, "DataValues", None) or []:
        time, status = value.SourceTimestamp or value.ServerTimestamp, status_name(value.StatusCode)
        if time is not None and status != "BadBoundNotFound":
            number = reading(value.Value.Value if value.Value else None)
            yield milliseconds(time), number if status.startswith("Good") else status
