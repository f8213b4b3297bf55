"""Finds the PI points that tags name."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from connectors.pi.client import PiClient, errors_in
from connectors.pi.summaries import blames_access, blames_network, without_names
from monitor.common.errors import SourceError

_ROUTE = "points/multiple"
_PATHS_PER_REQUEST = 200
"""This project's own judgement. The length of the URL is usually the tighter limit."""
_ABSENT = re.compile(r"not (be )?found|(not|unable to) find|not exist|no such|invalid|illegal|malformed", re.IGNORECASE)


@dataclass(frozen=True)
class PiPoint:
    """A tag as the Data Archive knows it."""

    web_id: str
    name: str
    kind: str
    unit: str | None
    is_future: bool
    """Whether it takes values dated ahead, as a forecast does."""

    @property
    def is_numeric(self) -> bool:
        return self.kind.casefold() not in ("digital", "string", "blob", "timestamp")


@dataclass(frozen=True)
class NoPoint:
    """Why a tag has no point."""

    reason: str
    is_absent: bool
    """Otherwise PI could not or would not look."""


class PointFinder:
    """Remembers the points that it has found. One that was absent is asked for again each time."""

    def __init__(self, client: PiClient, archive: str) -> None:
        self._client = client
        self._archive = archive.strip("\\")
        self._known: dict[str, PiPoint] = {}

    def find(self, tags: Sequence[str]) -> dict[str, PiPoint | NoPoint]:
        """Each tag's point, or else the server's reason for giving none."""
        paths = {tag: self._path(tag) for tag in tags if tag not in self._known}
        answers: dict[str, PiPoint | NoPoint] = {}
        for some in self._client.chunked(_ROUTE, [], "path", list(dict.fromkeys(paths.values())), _PATHS_PER_REQUEST):
            items = self._client.get(_ROUTE, [("path", path) for path in some])["Items"]
            by_path = {item["Identifier"].casefold(): item for item in items}
            answers |= {path: self._point(path, by_path.get(path.casefold())) for path in some}
            for tag, path in paths.items():
                if isinstance(point := answers.get(path), PiPoint):
                    self._known[tag] = point
        return {tag: self._known.get(tag) or answers[paths[tag]] for tag in tags}

    def forget(self, tags: Iterable[str]) -> None:
        for tag in tags:
            self._known.pop(tag, None)

    def is_outage(self, tag: str, message: str) -> bool:
        """Whether an error about a tag says that the site's own archive is out of reach. Another costs its tags."""
        own = self._path(tag).casefold().startswith(f"\\\\{self._archive}\\".casefold())
        return own and blames_network(message.replace(self._path(tag), ""))

    def _path(self, tag: str) -> str:
        return tag if tag.startswith("\\\\") else f"\\\\{self._archive}\\{tag}"

    def _point(self, path: str, item: Any) -> PiPoint | NoPoint:
        """One status, 207, covers both a point that does not exist and an archive that cannot be asked."""
        if item and (point := item.get("Object")):
            return PiPoint(
                web_id=point["WebId"],
                name=point.get("Name", ""),
                kind=point.get("PointType", ""),
                unit=_unit(point),
                is_future=bool(point.get("Future")),
            )
        message = errors_in(item)
        words = without_names(message.replace(path, ""))
        if _ABSENT.search(words) and not blames_network(words) and not blames_access(words):
            return NoPoint(message, is_absent=True)
        failure = f"{self._client.name} could not look up {path}: {message or 'it gave no answer'}"
        if self.is_outage(path, message):
            raise SourceError(failure)
        return NoPoint(failure, is_absent=False)


def _unit(point: Any) -> str | None:
    return str(point.get("EngineeringUnits") or "").strip() or None
