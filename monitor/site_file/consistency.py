"""Checks of a site as a whole, which need its values and so run once those are right."""

from collections.abc import Iterator

from monitor.common.errors import suggest
from monitor.documents.document import Document, Key
from monitor.documents.period import Period, overlap
from monitor.flows.form import FlowForm, Placement
from monitor.site.channels import READING_KEYS, Use, tag_uses
from monitor.site.limits import SiteLimits
from monitor.site.model import Site
from monitor.site.streams import Stream
from monitor.tags import DatedValue, FeedTag


def check_consistency(site: Site, document: Document) -> None:
    for check in (
        _check_tags,
        _check_periods,
        _check_pressure_limits,
        _check_flows,
        _check_intervals,
        _check_limits,
        _check_currency,
        _check_surroundings,
        _check_rises,
        _check_dispatch,
    ):
        check(site, document)


def _check_tags(site: Site, document: Document) -> None:
    """A tag may serve several streams, but is read and cleaned once, so its mentions for the same hours must agree."""
    seen: dict[str, list[Use]] = {}
    for use in tag_uses(site):
        mentions = seen.setdefault(use.tag.tag, [])
        for earlier in mentions:
            start, end = overlap((*earlier.periods, *use.periods), site.clock)
            if start < end and not _agree(earlier, use):
                place = document.problem(earlier.key, "", "")[1].place
                cause = f"tag '{use.tag.tag}' is described differently at {place}"
                document.report(use.key, cause, "Give it the same unit and settings in both, or correct the name.")
                break
        if use.periods or all(earlier.periods for earlier in mentions):
            mentions.append(use)


def _agree(one: Use, other: Use) -> bool:
    if isinstance(other.tag, FeedTag) and not isinstance(one.tag, FeedTag):
        return one.measures == "flow"
    shared = one.tag.model_fields_set & other.tag.model_fields_set & READING_KEYS
    same_keys = all(getattr(one.tag, name) == getattr(other.tag, name) for name in shared)
    same_kind = one.measures == other.measures and type(one.tag) is type(other.tag)
    return same_keys and same_kind and one.tag.unit.same_as(other.tag.unit)


def _flows(site: Site) -> Iterator[tuple[Key, FlowForm, Stream | None]]:
    """Every form of flow in the site, also those inside others, with the stream that it belongs to."""

    def within(key: Key, form: FlowForm | None, stream: Stream | None) -> Iterator[tuple[Key, FlowForm, Stream | None]]:
        if form:
            yield key, form, stream
            for part in form.parts():
                yield from within((*key, *part.place), part.form, stream)

    for n, stream in enumerate(site.streams):
        yield from within(("streams", n, "flow"), stream.flow, stream)
    for n, header in enumerate(site.headers):
        yield from within(("headers", n, "loss"), header.loss, None)
    for n, segment in enumerate(site.segments):
        yield from within(("segments", n, "flow"), segment.flow, None)


def _check_periods(site: Site, document: Document) -> None:
    out_of_service = {("streams", n): stream.out_of_service for n, stream in enumerate(site.streams)}
    out_of_service |= {("segments", n): segment.out_of_service for n, segment in enumerate(site.segments)}
    for item, periods in out_of_service.items():
        for n, period in enumerate(periods):
            _check_order(site, document, (*item, "out_of_service", n), period)
    planned: dict[Key, tuple[object, ...]] = {(): site.planned_shutdowns}
    planned |= {("headers", n): header.planned_shutdowns for n, header in enumerate(site.headers)}
    for place, times in planned.items():
        for n, time in enumerate(times):
            if isinstance(time, Period):
                _check_order(site, document, (*place, "planned_shutdowns", n), time)
    for key, form, _ in _flows(site):
        _check_dates(site, document, key, [part.period for part in form.parts() if part.period])
    owners = [(("streams", n), stream) for n, stream in enumerate(site.streams)]
    for key, owner in (*owners, (("ambient",), site.ambient)):
        for name, value in owner:
            if isinstance(value, DatedValue):
                _check_dates(site, document, (*key, name), [entry.period for entry in value.entries])


def _check_pressure_limits(site: Site, document: Document) -> None:
    for n, header in enumerate(site.headers):
        limits = site.header_limits(header.id)
        remedy = "Set it in the `limits` of each header, and check whether it is gauge or absolute."
        if limits.min_pressure is not None and limits.min_pressure >= header.pressure:
            document.report(("headers", n, "pressure"), "this is not above the header's `min_pressure`", remedy)
        if limits.max_pressure is not None and limits.max_pressure <= header.pressure:
            document.report(("headers", n, "pressure"), "this is not below the header's `max_pressure`", remedy)


def _check_order(site: Site, document: Document, key: Key, period: Period) -> None:
    start, end = period.seconds(site.clock)
    if end <= start:
        document.report(key, "this period ends before it starts", "Swap `from` and `to`.")


def _check_dates(site: Site, document: Document, key: Key, periods: list[Period]) -> None:
    for n, period in enumerate(periods):
        _check_order(site, document, (*key, n), period)
        for m, earlier in enumerate(periods[:n]):
            start, end = overlap((earlier, period), site.clock)
            if start < end:
                remedy = "Give each its own `from` and `to`. A date is included whole, so the next starts a day later."
                document.report((*key, n), f"these dates overlap those of item {m + 1}", remedy)


def _check_flows(site: Site, document: Document) -> None:
    for key, form, stream in _flows(site):
        if fault := form.fault(_placement(stream)):
            document.report(key, fault.cause, fault.remedy)


def _check_intervals(site: Site, document: Document) -> None:
    if site.source and site.source.kind == "pi":
        for use in tag_uses(site):
            if getattr(use.tag, "per_interval", False):
                cause = "PI gives hourly averages, from which the amounts of the intervals cannot be added up"
                remedy = "Give it as a rate: for kg in each quarter of an hour, `unit: kg/h` with `factor: 4`."
                document.report((*use.key, "per_interval"), cause, remedy)


def _placement(stream: Stream | None) -> Placement:
    if stream is None:
        return Placement()
    return Placement(
        is_water=stream.phase == "water",
        lacks_upstream_pressure=stream.ports[0].inward and stream.pressure is None,
    )


def _check_limits(site: Site, document: Document) -> None:
    known = site.header_by_id
    places: list[tuple[Key, SiteLimits]] = [((), site.limits)]
    places += [(("headers", n), site.header_limits(h.id)) for n, h in enumerate(site.headers) if h.limits]
    places += [
        (("segments", n), site.segment_limits(segment))
        for n, segment in enumerate(site.segments)
        if segment.limits and segment.header in known
    ]
    for key, limits in places:
        if limits.min_velocity >= limits.max_velocity:
            cause = f"min_velocity ({limits.min_velocity:g} m/s) is not below max_velocity"
            document.report((*key, "limits"), cause, "Lower the one or raise the other.")


def _check_currency(site: Site, document: Document) -> None:
    for n, header in enumerate(site.headers):
        price = site.header_costs(header.id).price
        if price and price.currency != site.currency:
            cause = f"prices are in both {site.currency} and {price.currency}"
            document.report(("headers", n, "costs", "price"), cause, "Use one currency.")


def _check_surroundings(site: Site, document: Document) -> None:
    lacking: dict[str, int] = {}
    for n, segment in enumerate(site.segments):
        if segment.header in site.header_by_id and (covering := site.covering(segment)).is_given:
            name = "ground" if covering.buried else "air"
            if getattr(site.ambient, name) is None and covering.heat_loss != 0:
                lacking.setdefault(name, n)
            radius = segment.outer_diameter / 2 + sum(layer.thickness for layer in covering.insulation or ())
            if covering.buried and covering.insulation is not None and covering.depth <= radius:
                document.report(
                    ("segments", n, "depth"), "the pipe would stick out of the ground", "Check its `depth`."
                )
    for name, n in lacking.items():
        cause = f"this segment loses heat to the {name}, whose temperature the site does not give"
        document.report(("segments", n), cause, f"Add `ambient: {{{name}: 10 degC}}`, or a tag.")


def _check_rises(site: Site, document: Document) -> None:
    """A ring whose rises do not sum to zero would drive steam round by itself."""
    heights: dict[str, float] = {}
    waiting = list(enumerate(site.segments)) if any(segment.rise for segment in site.segments) else []
    while waiting:
        n, segment = next(
            (item for item in waiting if {item[1].from_node, item[1].to_node} & heights.keys()), waiting[0]
        )
        waiting = [item for item in waiting if item[0] != n]
        start = heights.setdefault(segment.from_node, heights.get(segment.to_node, segment.rise) - segment.rise)
        if abs(gap := heights.setdefault(segment.to_node, start + segment.rise) - start - segment.rise) > 0.05:
            cause = f"the rises round the ring that this segment closes are out by {abs(gap):.2f} m"
            document.report(("segments", n, "rise"), cause, "Make them sum to zero.")


def _check_dispatch(site: Site, document: Document) -> None:
    supplies = [stream.id for stream in site.streams if stream.role == "supply"]
    for n, name in enumerate(site.dispatch.supplies if site.dispatch else ()):
        if name not in supplies:
            document.report(("dispatch", "supplies", n), f"'{name}' is not a supply", suggest(name, supplies))
