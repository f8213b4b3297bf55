"""Reads YAML into plain data that remembers its lines.

Every scalar stays text, and the model decides what it means. YAML's own guesses would turn a node called
`NO` into false and a tag called `010` into 8.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from connectors.files.text import detect_encoding, encoding_warning, to_utf8
from monitor.common.errors import InputError, Problem, bad_input

LARGEST_FILE = 20 * 2**20
DEEPEST_NESTING = 32
MOST_VALUES = 1_000_000
"""Counted with every alias written out."""

PLACEHOLDER = "FILL IN"
"""What a draft has where nothing could be guessed."""

Key = tuple[str | int, ...]
"""The way from the top of a document to one value."""

_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = {"", "~", "null", "Null", "NULL"}


@dataclass
class Document:
    """A file's data, with where each value stands and the problems found in it so far."""

    file: str
    data: Any = None
    places: dict[Key, tuple[str, int]] = field(default_factory=dict)
    """The file and line of each value."""
    problems: list[tuple[int, Problem]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """What is worth saying, but is no mistake."""
    read_from: dict[Path, object] = field(default_factory=dict)
    """Each file that it was read from, with its `file_state` from just before."""

    def problem(self, key: Key, cause: str, remedy: str) -> tuple[int, Problem]:
        """A problem at the value nearest to `key` that is in the file, with its line to sort by."""
        known = next((key[:n] for n in range(len(key), 0, -1) if key[:n] in self.places), None)
        file, line = self.places[known] if known else (self.file, 1 if self.places else 0)
        place = f"{'row' if '.xls' in file else 'line'} {line}" if line else ""
        return line, Problem(file, f"{place} ({self._describe(key)})".strip() if key else place, cause, remedy)

    def report(self, key: Key, cause: str, remedy: str) -> None:
        """Records a problem and carries on, so that the user learns of all of them at once."""
        self.problems.append(self.problem(key, cause, remedy))

    def raise_problems(self) -> None:
        """Raises the recorded problems, if there are any: this file's first, and in the order of their lines."""
        if self.problems:
            in_order = sorted(self.problems, key=lambda found: (found[1].file != self.file, found[0]))
            raise InputError(*dict.fromkeys(problem for _, problem in in_order))

    def _describe(self, key: Key) -> str:
        """`segments[H2].length`: an item goes by its id where it has one."""
        text = ""
        value = self.data
        for step in key:
            value = child(value, step)
            if isinstance(step, int):
                name = value.get("id") if isinstance(value, dict) else None
                text += f"[{name if isinstance(name, str) else step + 1}]"
            else:
                text += f".{step}"
        return text.lstrip(".")


def child(value: Any, step: str | int) -> Any:
    """A list's item or a mapping's value; `None` where there is no such key."""
    if isinstance(value, list) and isinstance(step, int):
        return value[step]
    return value.get(step) if isinstance(value, dict) else None


def file_state(path: Path) -> object:
    """Something that changes when the file does."""
    try:
        state = path.stat()
    except OSError:
        return None
    return state.st_ino, state.st_size, state.st_mtime_ns


def read_document(path: Path) -> Document:
    """Reads a YAML file in whatever encoding it has. Raises `InputError` if it cannot be read or parsed."""
    document = Document(str(path), read_from={path: file_state(path)})
    try:
        if path.stat().st_size > LARGEST_FILE:
            raise bad_input(path, "", "the file is over 20 MB", "Is this the right file?")
        data = path.read_bytes()
    except OSError as error:
        raise bad_input(path, "", f"cannot be read: {error.strerror}", "Check the path.") from None
    encoding = detect_encoding(data)
    text = to_utf8(data, str(path), encoding).decode()
    if cause := encoding_warning((word for word in text.split() if not word.replace("°", "").isascii()), encoding):
        document.notes.append(f"{path}: {cause}. If so, save it as UTF-8.")
    try:
        document.data = _Builder(document, yaml.parse(text, Loader=_Loader)).build()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(path, text, error) from None
    except yaml.YAMLError:
        raise bad_input(path, "", "this is not a YAML text file", "Is this the right file?") from None
    return document


def read_cell(text: str) -> Any:
    """A table's cell that holds YAML, such as `{sum: [...]}`. Invalid, it stays text and is refused later."""
    try:
        return _Builder(Document(""), yaml.parse(text, Loader=_Loader)).build()
    except (yaml.YAMLError, InputError):
        return text


def _syntax_error(path: Path, text: str, error: yaml.MarkedYAMLError) -> InputError:
    line = error.problem_mark.line if error.problem_mark else 0
    began = error.context_mark.line if error.context_mark else line
    cause = f"this is not valid YAML: {error.problem}"
    if began != line:
        cause += f", in the part that begins on line {began + 1}"
    tabbed = any(row.lstrip(" ").startswith("\t") for row in text.splitlines()[line : line + 1])
    remedy = "Check the indentation and brackets, and put quotes around text that holds : # , { } [ ] * or %."
    return bad_input(path, f"line {line + 1}", cause, "Indent with spaces, not tabs." if tabbed else remedy)


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


class _Builder:
    """Builds plain data from the YAML parser's events, noting each value's line."""

    def __init__(self, document: Document, events: Iterator[Any]) -> None:
        self._document = document
        self._events = events
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._count = 0

    def build(self) -> Any:
        documents = [
            self._value(next(self._events), ()) for event in self._events if isinstance(event, yaml.DocumentStartEvent)
        ]
        filled = [document for document in documents if document is not None]
        if len(filled) > 1:
            raise bad_input(self._document.file, "", "the file holds several documents", "Remove the `---`.")
        return filled[0] if filled else None

    def _refuse(self, event: Any, cause: str, remedy: str) -> InputError:
        return bad_input(self._document.file, f"line {_line(event)}", cause, remedy)

    def _report(self, event: Any, cause: str, remedy: str) -> None:
        """A mistake that does not stop the reading."""
        self._document.problems.append((_line(event), self._refuse(event, cause, remedy).problems[0]))

    def _value(self, event: Any, key: Key) -> Any:
        self._document.places.setdefault(key, (self._document.file, _line(event)))
        if len(key) > DEEPEST_NESTING:
            raise self._refuse(event, f"nested over {DEEPEST_NESTING} deep", "Check the brackets.")
        before = self._count
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                remedy = "Define it earlier with &, or put quotes around text that starts with *."
                raise self._refuse(event, f"*{event.anchor} is not defined", remedy)
            value, size = self._anchors[event.anchor]
            self._count += size
        else:
            self._count += 1
            value = self._written_out(event, key)
            if event.anchor:
                self._anchors[event.anchor] = value, self._count - before
        if self._count > MOST_VALUES:
            raise self._refuse(event, f"the file expands to over {MOST_VALUES:,} values", "Use fewer aliases.")
        return value

    def _written_out(self, event: Any, key: Key) -> Any:
        if isinstance(event, yaml.ScalarEvent):
            return None if not event.style and event.value in _NULLS else event.value
        if isinstance(event, yaml.SequenceStartEvent):
            items = self._until(yaml.SequenceEndEvent)
            return [self._value(item, (*key, index)) for index, item in enumerate(items)]
        return self._mapping(key, bool(event.flow_style))

    def _mapping(self, key: Key, in_braces: bool) -> dict[str, Any]:
        own: dict[str, Any] = {}
        for event in self._until(yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._refuse(event, "a key must be plain text", "Check the brackets and colons.")
            name = event.value
            line = _line(event)
            if name in own:
                first = self._document.places[(*key, name)][1]
                cause = f"'{name}' is given twice, first on line {first}"
                self._report(event, cause, "Keep one.")
            self._document.places[(*key, name)] = self._document.file, line
            value = next(self._events)
            if in_braces and isinstance(value, yaml.ScalarEvent) and not value.value and not value.style:
                remedy = (
                    "Inside { } a comma ends a value: write numbers without one, and put quotes around text with one."
                )
                self._report(event, f"'{name}' has no value", remedy)
            own[name] = self._value(value, (*key, name))
        merged = own.pop("<<", [])
        for base in merged if isinstance(merged, list) else [merged]:
            if not isinstance(base, dict):
                raise self._refuse(event, "<< must be followed by a mapping", "Write `<<: *name`.")
            own = base | own
        return {name: value for name, value in own.items() if value is not None}

    def _until(self, end: type) -> Iterator[Any]:
        while not isinstance(event := next(self._events), end):
            yield event
