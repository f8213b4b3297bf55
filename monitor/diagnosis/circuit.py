"""A site as its mass balances see it: sections of header, and the flows between them."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import chain, combinations

import numpy as np

from monitor.arrays import Floats, Mask
from monitor.components import connected
from monitor.diagnosis.reconciliation import Reconciled, reconcile
from monitor.flows.form import FlowForm
from monitor.metering.flows import header_flow
from monitor.network.topology import Zone, topology
from monitor.results import Results, site_values
from monitor.site.channels import all_descriptions
from monitor.site.model import Site

SIGMAS_IN_95 = 1.96


@dataclass(frozen=True)
class Section:
    """What lies between meters: a header, or a piece of one."""

    name: str
    zone: Zone
    places: frozenset[str]
    """Its nodes; or its header, if that has no segments."""
    share: float
    """Of its zone's length of pipe."""


@dataclass(frozen=True)
class CircuitFlow:
    """A stream, a metered segment, or a header's loss."""

    id: str
    header: str
    given_as: FlowForm | None
    """As in the site file."""
    accuracy: float = 0.0
    is_loss: bool = False
    is_primary: bool = False
    is_checkable: bool = True
    """If not, its meters are no evidence of their own. They are shared, subtracted or read by hand."""

    @property
    def tag(self) -> str | None:
        return ", ".join(self.given_as.tags) if self.given_as and self.given_as.is_metered else None

    @property
    def is_assumed(self) -> bool:
        return self.given_as is not None and self.given_as.is_assumed


@dataclass(frozen=True, eq=False)
class Circuit:
    sections: tuple[Section, ...]
    flows: tuple[CircuitFlow, ...]
    """The streams, then the metered segments, then the losses."""
    matrix: Floats
    """[section, flow]: 1 for a flow in, -1 for one out. A loss is shared by length of pipe."""

    @cached_property
    def equations(self) -> Floats:
        """Nobody knows where in a header its loss leaves, so only a tight one closes section by section."""
        rows: dict[object, Floats] = {}
        for section, row in zip(self.sections, self.matrix, strict=True):
            losses = [flow.given_as for flow in self.flows if flow.is_loss and flow.header in section.zone.headers]
            key = section if all(loss and loss.is_zero for loss in losses) else section.zone
            rows[key] = rows.get(key, 0.0) + row
        return np.array([row * self._is_independent(row) for row in rows.values()])

    def _is_independent(self, equation: Floats) -> bool:
        """A balance in which one tag stands twice would agree with itself."""
        members = [flow for flow, sign in zip(self.flows, equation, strict=True) if sign and flow.given_as]
        tags = [tag for flow in members for tag in (flow.given_as.tags if flow.given_as else ())]
        return len(tags) == len(set(tags))

    @cached_property
    def metered(self) -> Mask:
        return np.array([flow.tag is not None and flow.is_checkable for flow in self.flows])

    @cached_property
    def relative_sigma(self) -> Floats:
        return np.array([flow.accuracy / SIGMAS_IN_95 for flow in self.flows])

    def same_as(self, other: "Circuit") -> bool:
        ours, theirs = ([(flow.id, flow.tag) for flow in each.flows] for each in (self, other))
        return ours == theirs and np.array_equal(np.sign(self.matrix), np.sign(other.matrix))


@lru_cache(maxsize=16)
def circuit_of(site: Site) -> Circuit:
    sections = _sections(site)
    row_of = {place: row for row, section in enumerate(sections) for place in section.places}
    metered = [segment for segment in site.segments if segment.flow and not segment.closed]

    def flow(name: str, header: str, given_as: FlowForm | None, **more: bool) -> CircuitFlow:
        accuracy = given_as.relative_uncertainty(site.diagnosis.accuracy) if given_as else 0.0
        return CircuitFlow(name, header, given_as, accuracy, **more)

    flows = [flow(stream.id, stream.header, stream.flow, is_primary=stream.primary) for stream in site.streams]
    flows += [flow(segment.id, segment.header, segment.flow) for segment in metered]
    flows += [flow(f"{header.id} loss", header.id, header.loss, is_loss=True) for header in site.headers]
    matrix = np.zeros((len(sections), len(flows)))
    for column, stream in enumerate(site.streams):
        for port in stream.ports:
            matrix[row_of[_place(site, port.header, port.node)], column] += port.sign
    for column, segment in enumerate(metered, len(site.streams)):
        matrix[row_of[_place(site, segment.header, segment.from_node)], column] -= 1
        matrix[row_of[_place(site, segment.header, segment.to_node)], column] += 1
    for column, header in enumerate(site.headers, len(site.streams) + len(metered)):
        matrix[:, column] = [-section.share * (header.id in section.zone.headers) for section in sections]
    return Circuit(sections, _with_shared_tags(site, flows, matrix), matrix)


def _with_shared_tags(site: Site, flows: list[CircuitFlow], matrix: Floats) -> tuple[CircuitFlow, ...]:
    """Streams with the very same flow are one measurement, so the first takes over the others' columns."""
    repeats = set()
    for (first, one), (second, other) in combinations(enumerate(site.streams), 2):
        same = one.flow.is_metered and one.flow == other.flow and one.out_of_service == other.out_of_service
        if same and first not in repeats and one.header != other.header:
            matrix[:, first] += matrix[:, second]
            matrix[:, second] = 0.0
            repeats.add(second)
    forms = {n: flow.given_as for n, flow in enumerate(flows) if flow.given_as and n not in repeats}
    uses = Counter(chain.from_iterable(form.tags for form in forms.values()))
    seldom = {channel.name for channel in all_descriptions(site) if channel.is_read_seldom}

    def is_checkable(n: int) -> bool:
        if n not in forms or forms[n].is_difference:
            return False
        return all(uses[tag] == 1 and tag not in seldom for tag in forms[n].tags)

    return tuple(replace(flow, is_checkable=is_checkable(n)) for n, flow in enumerate(flows))


def _place(site: Site, header: str, node: str | None) -> str:
    return f"node {node}" if any(segment.header == header for segment in site.segments) else header


def _sections(site: Site) -> tuple[Section, ...]:
    place = {node: _place(site, header, node) for node, header in site.header_of_node.items()}
    zone_of = {_place(site, port.header, port.node): port.header for port in topology(site).ports}
    zone_of |= {place[node]: header for node, header in site.header_of_node.items()}
    links = [(place[s.from_node], place[s.to_node]) for s in site.segments if not s.flow and not s.closed]
    links += [(place[valve.from_node], place[valve.to_node]) for valve in site.regulators]
    sections = []
    for zone in topology(site).zones:
        groups = [group for group in connected(sorted(zone_of), links) if zone_of[group[0]] in zone.headers]
        ends = [(place[end], s.length) for s in site.segments if not s.closed for end in (s.from_node, s.to_node)]
        lengths = [sum(length for end, length in ends if end in group) + 1e-9 for group in map(set, groups)]
        for group, length in zip(groups, lengths, strict=True):
            name = zone.name if len(groups) == 1 else f"{zone.name} around {group[0]}"
            sections.append(Section(name, zone, frozenset(group), length / sum(lengths)))
    return tuple(sections)


def measured_flows(results: Results) -> Floats:
    """[flow, hour] in kg/s. NaN where a flow has no meter, is estimated, or its header is shut down."""
    site, streams, values = results.site, results.streams, site_values(results)
    flows = circuit_of(site).flows
    found = np.full((len(flows), len(results.hours)), np.nan)
    for row in range(len(site.streams), len(flows)):
        flow = header_flow(flows[row].given_as, flows[row].header, values)
        found[row] = np.where(flow.estimated, np.nan, flow.value)
    for row, stream in enumerate(site.streams):  # A stream's own results know when it is out of service.
        port = stream.ports[0]
        n = topology(site).row_of[port]
        own = np.where(streams.estimated[n], np.nan, streams.inflow[n] * port.sign)
        found[row] = own if flows[row].tag or flows[row].is_assumed else np.nan
        if not stream.is_internal:  # A transfer's zero is still evidence for its other header.
            found[row, results.balances.shut_down[topology(site).zone_of(stream.header)]] = np.nan
    found[:, ~values.present] = np.nan
    return found


def reconciled_hours(results: Results) -> tuple[Floats, Reconciled]:
    """The measured flows, and each hour's reconciliation of them."""
    site = results.site
    circuit = circuit_of(site)
    measured = measured_flows(results)
    sigma = circuit.relative_sigma[:, np.newaxis] * np.abs(measured)
    for row, stream in enumerate(site.streams):
        if not stream.flow.is_plain_reading:
            own = results.streams.uncertainty[topology(site).row_of[stream.ports[0]]] / SIGMAS_IN_95
            sigma[row] = np.where(np.isnan(own), sigma[row], own)
    return measured, reconcile(circuit.equations, measured, sigma)
