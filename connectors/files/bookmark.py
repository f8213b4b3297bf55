"""What a source of files remembers from one poll to the next."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

from connectors.files.listing import FileState
from connectors.files.options import DateOrder, DecimalMark, ReadOptions
from connectors.files.strays import EarlyRows

_VERSION = 2


class Position(NamedTuple):
    """How far a file has been read, and what is needed to read on from there."""

    opening: str = ""
    """As `Delivery.opening`."""
    read_to: int = 0
    """In bytes."""
    checksums: Sequence[int] = ()
    """Of the blocks up to there."""
    lines: int = 0
    context: int = 0
    """How many bytes of the file's start, and of its last old rows, go with new rows. 0 if it must be read whole."""
    encoding: str = ""
    first_row: int = 0
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    next_block: int = 0
    unchecked_blocks: int = 0
    """How many blocks, from `next_block` on, have not been looked at since the file last grew."""
    waiting: bool = False
    """The file's end is still being written, so it must be looked at again even if it does not change."""


class Findings(NamedTuple):
    """What was found in a file's rows. Times are milliseconds since 1970 UTC."""

    warnings: Sequence[str] = ()
    last_warnings: Sequence[str] = ()
    """Of the file's last lines, which will be read again."""
    unit_clashes: Sequence[Sequence[str]] = ()
    """Each tag that was left out for its unit, with the file's word for that unit."""
    has_tags: bool = False
    others: Sequence[str] = ()
    """Some of the names that it has, if it has none of the tags."""
    span: Sequence[int] = ()
    """The times of its first and last readings."""
    ahead_until: int | None = None
    """The last of the rows that were written ahead of their time."""
    read_again_at: int | None = None
    """Some rows were left out only for the file's modification time, and are taken once that has reached this."""


class Mark(NamedTuple):
    state: FileState
    settings: str
    """A key of `Bookmark.settings`: what the file was read for."""
    position: Position
    findings: Findings


class ReadSettings(NamedTuple):
    options: str
    tags: Sequence[str]

    @classmethod
    def of(cls, options: ReadOptions, tags: Sequence[str]) -> "ReadSettings":
        """Options at their defaults are left out, so that a release that adds one changes nothing."""
        usual = ReadOptions()
        values = {option.name: getattr(options, option.name) for option in fields(options)}
        return cls(repr({name: value for name, value in values.items() if value != getattr(usual, name)}), sorted(tags))

    @property
    def key(self) -> str:
        return hashlib.sha256(json.dumps(self).encode()).hexdigest()[:8]


class FirstReleaseMark(NamedTuple):
    """A mark in the bookmark of a store of format 1. It counts the bytes of the text as UTF-8."""

    size: int
    written: int
    titles_end: int
    read_to: int
    checksum: int


@dataclass
class Bookmark:
    marks: dict[str, Mark] = field(default_factory=dict)
    """By the file's name."""
    settings: dict[str, ReadSettings] = field(default_factory=dict)
    early_rows: EarlyRows = field(default_factory=EarlyRows)
    clock: list[str | None] | None = None
    """The time zone and date order of the last poll."""
    clock_changed: int | None = None
    """When those last changed, in milliseconds."""
    first_release: list[FirstReleaseMark] = field(default_factory=list)
    """Kept until every file has been read once by this release."""

    @classmethod
    def parse(cls, text: str | None) -> "Bookmark":
        """The bookmark of another kind of source counts as none."""
        saved: dict[str, Any] = json.loads(text or "{}")
        if "files" not in saved:
            return cls()
        if saved.get("version") != _VERSION:
            marks = [FirstReleaseMark(*mark[:5]) for mark in saved["files"].values()]
            return cls(clock=saved.get("clock"), first_release=marks)
        return cls(
            marks={name: _parse_mark(*mark) for name, mark in saved["files"].items()},
            settings={key: ReadSettings(*settings) for key, settings in saved["settings"].items()},
            early_rows=EarlyRows(saved["early_rows"]),
            clock=saved["clock"],
            clock_changed=saved["clock_changed"],
            first_release=[FirstReleaseMark(*mark) for mark in saved["first_release"]],
        )

    def text(self) -> str:
        in_use = {mark.settings for mark in self.marks.values()}
        saved = {
            "version": _VERSION,
            "files": self.marks,
            "settings": {key: settings for key, settings in self.settings.items() if key in in_use},
            "early_rows": self.early_rows.groups,
            "clock": self.clock,
            "clock_changed": self.clock_changed,
            "first_release": self.first_release,
        }
        return json.dumps(saved, separators=(",", ":"))


def _parse_mark(state: list[int], settings: str, position: list[Any], findings: list[Any]) -> Mark:
    return Mark(FileState(*state), settings, Position(*position), Findings(*findings))
