"""Keeps a historian's trouble with one tag or row from costing the others, and words the warnings for it."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import TypeVar

from monitor.common.errors import SourceError

T = TypeVar("T")

_NAMES_SHOWN = 10
_PROBES = 5
"""If so many tags fail singly and none works, the request is at fault and no tag. This project's own judgement."""


class RefusedError(SourceError):
    """The server is working, but will not answer this request. One of the tags in it may be the cause."""


def read_isolating(
    tags: Sequence[str], read: Callable[[Sequence[str]], Mapping[str, T]]
) -> tuple[dict[str, T], dict[str, str]]:
    """What `read` gives, and the reason for each tag that it refuses. Those are found by bisection."""
    try:
        return dict(read(tags)), {}
    except RefusedError as error:
        reason = str(error)
    if len(tags) == 1 or not _any_is_readable(tags, read):
        return {}, dict.fromkeys(tags, reason)
    found: dict[str, T] = {}
    refused: dict[str, str] = {}
    pending = _halves(tags)
    while pending:
        some = pending.pop(0)
        try:
            found |= read(some)
        except RefusedError as error:
            if len(some) == 1:
                refused[some[0]] = str(error)
            else:
                pending += _halves(some)
    return found, refused


def _any_is_readable(tags: Sequence[str], read: Callable[[Sequence[str]], object]) -> bool:
    for place in sorted({n * (len(tags) - 1) // (_PROBES - 1) for n in range(_PROBES)}):
        try:
            read([tags[place]])
        except RefusedError:
            continue
        return True
    return False


def _halves(tags: Sequence[str]) -> list[Sequence[str]]:
    return [tags[: len(tags) // 2], tags[len(tags) // 2 :]]


def named(tags: Collection[str]) -> str:
    """Some tags, for a message.

    >>> named(["FI1"]), named([f"T{n}" for n in range(12)])
    ('tag FI1', 'tags T0, T1, T2, T3, T4, T5, T6, T7, T8, T9 and 2 more')
    """
    more = f" and {len(tags) - _NAMES_SHOWN} more" if len(tags) > _NAMES_SHOWN else ""
    return f"{'tag' if len(tags) == 1 else 'tags'} {', '.join(list(tags)[:_NAMES_SHOWN])}{more}"


class DamageReport:
    """What one poll has lost. Tags that share a reason share a warning, and each is given once."""

    def __init__(self) -> None:
        self.tags: set[str] = set()
        """Those that some warning names."""
        self._pending: dict[str, list[str]] = {}
        self._noted: set[tuple[str, str | None]] = set()

    def add(self, reason: str, tag: str | None = None) -> None:
        """`reason` is one or more sentences. Without a tag, it is about the whole source."""
        if (reason, tag) not in self._noted:
            self._noted.add((reason, tag))
            tags = self._pending.setdefault(reason, [])
            if tag is not None:
                tags.append(tag)
                self.tags.add(tag)

    def take(self) -> list[str]:
        """The warnings that have not been given yet."""
        warnings = []
        for reason, tags in self._pending.items():
            sentence = reason if reason.endswith(".") else f"{reason}."
            warnings.append(f"Source, {named(tags)}: {sentence}" if tags else sentence)
        self._pending = {}
        return warnings
