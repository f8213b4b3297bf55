"""Checks of a site as a whole, which need its values and so run once those are right."""

from monitor.common.errors import suggest
from monitor.documents.document import Document, Key
from monitor.site.channels import Use, tag_uses
from monitor.site.limits import SiteLimits
from monitor.site.model import Site
from monitor.tags import FeedTag


def check_consistency(site: Site, document: Document) -> None:
    for check in (
        _check_tags,
        _check_periods,
        _check_limits,
        _check_currency,
        _check_surroundings,
        _check_rises,
        _check_dispatch,
    ):
        check(site, document)


def _check_tags(site: Site, document: Document) -> None:
    """A tag may serve several streams, but is read and cleaned once, so its mentions must agree."""
    first: dict[str, Use] = {}
    for use in tag_uses(site):
        earlier = first.setdefault(use.tag.tag, use)
        if earlier is not use and not _agree(earlier, use):
            place = document.problem(earlier.key, "", "")[1].place
            cause = f"tag '{use.tag.tag}' is described differently at {place}"
            document.report(use.key, cause, "Give it the same unit and settings in both, or correct the name.")


def _agree(one: Use, other: Use) -> bool:
    if isinstance(other.tag, FeedTag) and not isinstance(one.tag, FeedTag):
        return one.measures == "flow"
    shared = (one.tag.model_fields_set & other.tag.model_fields_set) - {"unit"}
    same = all(getattr(one.tag, name) == getattr(other.tag, name) for name in shared)
    return same and one.measures == other.measures and one.tag.unit.same_as(other.tag.unit)


def _check_periods(site: Site, document: Document) -> None:
    for n, stream in enumerate(site.streams):
        for m, period in enumerate(stream.out_of_service):
            start, end = period.seconds(site.clock)
            if end <= start:
                key = ("streams", n, "out_of_service", m)
                document.report(key, "this period ends before it starts", "Swap `from` and `to`.")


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
