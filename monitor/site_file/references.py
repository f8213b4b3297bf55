"""Checks how the parts of a site refer to each other.

These checks read the file's plain data rather than the model, so that they run even when some value is
wrong, and one pass reports every mistake.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from monitor.common.errors import suggest
from monitor.components import connected
from monitor.documents.document import PLACEHOLDER, Document, Key
from monitor.documents.quantities import is_true
from monitor.site.streams import ROLES, TRANSFER_KEYS


@dataclass(frozen=True)
class _Item:
    key: Key
    data: dict[str, Any]

    def text(self, name: str) -> str | None:
        value = self.data.get(name)
        return value.strip() if isinstance(value, str) else None

    def is_set(self, name: str) -> bool:
        return is_true(self.data.get(name))


def check_references(document: Document) -> None:
    _References(document).check()


def report_placeholders(document: Document, data: Any, key: Key = ()) -> None:
    if data == PLACEHOLDER:
        document.report(key, "this is still to be filled in", f"Replace {PLACEHOLDER}.")
    for step, value in data.items() if isinstance(data, dict) else enumerate(data) if isinstance(data, list) else ():
        report_placeholders(document, value, (*key, step))


def _mappings(data: Any) -> Iterator[dict[str, Any]]:
    """A flow as typed, and those inside it."""
    if isinstance(data, dict):
        yield data
    for inner in data.values() if isinstance(data, dict) else data if isinstance(data, list) else ():
        yield from _mappings(inner)


class _References:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._headers = self._items("headers")
        self._segments = self._items("segments")
        self._streams = self._items("streams")
        self._regulators = self._items("regulators")
        self._header_ids = [name for header in self._headers if (name := header.text("id"))]
        self._piped = {segment.text("header") for segment in self._segments}
        self._header_of: dict[str, str] = {}

    def check(self) -> None:
        for items in (self._headers, self._segments, self._streams, self._regulators):
            self._unique_ids(items)
        for segment in self._segments:
            self._segment(segment)
        for stream in self._streams:
            self._role(stream)
            self._joint(stream, "header", "node")
            if stream.text("role") == "transfer":
                self._joint(stream, "to_header", "to_node")
        for regulator in self._regulators:
            self._regulator(regulator)
        self._nodes(self._items("nodes"))
        self._every_part_fed()
        self._weather_has_air()

    def _items(self, section: str) -> list[_Item]:
        items = self._document.data.get(section)
        if not isinstance(items, list):
            return []
        return [_Item((section, n), item) for n, item in enumerate(items) if isinstance(item, dict)]

    def _report(self, item: _Item, name: str, cause: str, remedy: str) -> None:
        self._document.report((*item.key, name), cause, remedy)

    def _unique_ids(self, items: list[_Item]) -> None:
        first: dict[str, _Item] = {}
        for item in items:
            if (name := item.text("id")) and first.setdefault(name, item) is not item:
                place = self._document.places.get(first[name].key)
                where = f" on {'row' if '.xls' in place[0] else 'line'} {place[1]}" if place else ""
                self._report(item, "id", f"the id '{name}' is already used{where}", "Rename one of the two.")

    def _header(self, item: _Item, name: str) -> str | None:
        """The header that an item names, if there is such a header."""
        header = item.text(name)
        if header and self._header_ids and header not in self._header_ids:
            self._report(item, name, f"there is no header '{header}'", suggest(header, self._header_ids))
        return header if header in self._header_ids else None

    def _claim(self, item: _Item, name: str, header: str) -> None:
        if (node := item.text(name)) and self._header_of.setdefault(node, header) != header:
            cause = f"node '{node}' is on header {self._header_of[node]}, not on {header}"
            remedy = "Node names are unique across the site. Join headers by a transfer or a regulator."
            self._report(item, name, cause, remedy)

    def _segment(self, segment: _Item) -> None:
        if header := self._header(segment, "header"):
            self._claim(segment, "from", header)
            self._claim(segment, "to", header)
        self._two_ends(segment)

    def _two_ends(self, item: _Item) -> None:
        if item.text("from") and item.text("from") == item.text("to"):
            self._report(item, "to", f"it starts and ends at '{item.text('to')}'", "Name two different nodes.")

    def _joint(self, stream: _Item, header_key: str, node_key: str) -> None:
        header = self._header(stream, header_key)
        node = stream.text(node_key)
        if header is None:
            return
        if header not in self._piped or node in self._header_of or node in self._valve_ends():
            self._claim(stream, node_key, header)
        elif node_key not in stream.data:
            cause = f"'{node_key}' is missing, and header {header} has segments"
            self._report(stream, node_key, cause, "Name the node where the stream joins them.")
        elif node and not any(node in (s.text("from"), s.text("to")) for s in self._segments):
            nodes = [name for name, owner in self._header_of.items() if owner == header]
            self._report(stream, node_key, f"node '{node}' is on no segment of {header}", suggest(node, nodes))

    def _valve_ends(self) -> set[str]:
        return {end for valve in self._regulators for name in ("from", "to") if (end := valve.text(name))}

    def _role(self, stream: _Item) -> None:
        role = stream.text("role")
        if role not in ROLES:
            return
        if "flow" not in stream.data and not (role == "supply" and "pressure" in stream.data):
            self._report(
                stream,
                "flow",
                "'flow' is missing",
                "Add it, as in `flow: {tag: FI100, unit: t/h}` or `flow: unmetered`.",
            )
        if isinstance(flow := stream.data.get("flow"), dict) and flow.keys() & {"hole", "velocity"}:
            self._modelled_demand(stream, flow)
        if stream.is_set("primary") and role == "consumer":
            cause = "a consumer cannot be the central plant"
            self._report(stream, "primary", cause, "Remove `primary`, or make the stream a supply.")
        if role != "transfer":
            has_valve = any("position" in form for form in _mappings(flow))
            for name in stream.data.keys() & (TRANSFER_KEYS if has_valve else {*TRANSFER_KEYS, "to_pressure"}):
                self._report(stream, name, f"a {role} has no '{name}'", "Remove it, or write `role: transfer`.")
        elif "to_header" not in stream.data:
            self._report(stream, "to_header", "'to_header' is missing", "Name the header that it supplies.")
        elif stream.text("to_header") == stream.text("header"):
            cause = "the transfer leads back to its own header"
            self._report(stream, "to_header", cause, "Name another header, or make it a segment.")

    def _modelled_demand(self, stream: _Item, flow: dict[str, Any]) -> None:
        ending = sum(stream.text("node") in (s.text("from"), s.text("to")) for s in self._segments)
        if stream.text("role") != "consumer" or stream.text("header") not in self._piped:
            cause = "only a consumer on a segment can be a hole or have an end velocity"
            self._report(stream, "flow", cause, "Give it a flow.")
        elif "velocity" in flow and "diameter" not in flow and ending != 1:
            self._report(stream, "flow", f"{ending} segments end at its node", "Add the `diameter` of its own pipe.")

    def _regulator(self, regulator: _Item) -> None:
        self._two_ends(regulator)
        for name in ("from", "to"):
            if (node := regulator.text(name)) and node not in self._header_of:
                self._report(regulator, name, f"node '{node}' is on no segment", suggest(node, self._header_of))

    def _nodes(self, nodes: list[_Item]) -> None:
        self._unique_ids(nodes)
        placed = {}
        for item in nodes:
            if (node := item.text("id")) and node not in self._header_of:
                self._report(item, "id", f"node '{node}' is on no segment", suggest(node, self._header_of))
            elif ("x" in item.data) != ("y" in item.data):
                self._report(item, "x", "a position needs both x and y", "Give both, or neither.")
            elif node and "x" in item.data:
                placed[node] = item
        for header, item in {self._header_of[node]: item for node, item in placed.items()}.items():
            if rest := [node for node, owner in self._header_of.items() if owner == header and node not in placed]:
                cause = f"some nodes of {header} have a position, but not {', '.join(rest[:8])}"
                self._report(item, "x", cause, "Place all of a header's nodes, or none.")

    def _every_part_fed(self) -> None:
        open_segments = [s for s in self._segments if not s.is_set("closed")]
        links = [(s.text("from") or "", s.text("to") or "") for s in open_segments]
        nodes = [node for node, header in self._header_of.items() if header in self._piped]
        known = set(nodes)
        fed = set(self._fed_nodes())
        joints = {stream.text("node") for stream in self._streams}
        valved = {s.text(end) for s in self._segments if s.is_set("closed") for end in ("from", "to")}
        for part in connected(nodes, [link for link in links if known.issuperset(link)]):
            mothballed = not valved.isdisjoint(part) and joints.isdisjoint(part)
            if fed.isdisjoint(part) and not mothballed:
                self._report_unfed(part)

    def _report_unfed(self, part: list[str]) -> None:
        pipes = [s for s in self._segments if s.text("from") in part or s.text("to") in part]
        first = next(iter(pipes or [s for s in self._streams if s.text("node") in part]))
        names = ", ".join(part[:6]) + (", ..." if len(part) > 6 else "")
        self._document.report(
            first.key,
            f"nothing feeds the part of {self._header_of[part[0]]} that holds {names}",
            "Check the spelling of these nodes, open a closed segment, or add a supply, transfer or regulator.",
        )

    def _fed_nodes(self) -> Iterator[str | None]:
        for stream in self._streams:
            two_way = any(is_true(form.get("bidirectional")) for form in _mappings(stream.data.get("flow")))
            if two_way or stream.text("role") not in ("consumer", "transfer"):
                yield stream.text("node")
            yield stream.text("to_node")
        yield from (regulator.text("to") for regulator in self._regulators)

    def _weather_has_air(self) -> None:
        ambient = self._document.data.get("ambient")
        if isinstance(ambient, dict) and "air" in ambient:
            return
        for item, name in [*((s, "flow") for s in self._streams), *((h, "loss") for h in self._headers)]:
            if any("below" in form for form in _mappings(item.data.get(name))):
                cause = "this flow follows the weather, but the site has no air temperature"
                self._report(item, name, cause, "Add `ambient: {air: {tag: ..., unit: degC}}`.")
