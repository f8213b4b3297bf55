"""Turns a site file into a `Site`, or into the list of all that is wrong with it."""

from pathlib import Path
from typing import Any

from connectors.errors import bad_input
from monitor.site.channels import Use, tag_uses
from monitor.site.document import Document, Key, file_state, read_document
from monitor.site.measured import FeedTag
from monitor.site.model import Site, SiteLimits
from monitor.site.quantities import STANDARD_ATMOSPHERE, read_atmosphere
from monitor.site.references import check_references, report_placeholders
from monitor.site.schema_errors import validate
from monitor.site.units import Mistake


def load_site(path: str | Path) -> Site:
    """Read and check a site file. Raises `InputError` with every mistake in it."""
    document = read_document(Path(path))
    if isinstance(document.data, dict) and any(
        isinstance(document.data.get(key), str | dict) for key in ("segments", "streams")
    ):
        from monitor.site.tables import read_tables  # Late: it brings the readers of CSV and workbooks.

        read_tables(document, Path(path).parent)
    return build_site(document)


def parse_site(data: dict[str, Any], file: str = "site.yaml") -> Site:
    """As `load_site`, from plain data."""
    return build_site(Document(file, data))


def has_changed(site: Site) -> bool:
    """Whether any file that the site was read from has been written since."""
    return any(file_state(path) != state for path, state in site._origin.read_from.items())


def build_site(document: Document) -> Site:
    if not isinstance(document.data, dict):
        mend = "It needs at least the keys name, timezone, headers and streams."
        raise bad_input(document.file, "", "this is not a site file", mend)
    report_placeholders(document, document.data)
    site = validate(Site, document, {"atmosphere": _atmosphere(document.data)})
    check_references(document)
    if site is not None:
        _check_tags(site, document)
        _check_periods(site, document)
        _check_limits(site, document)
        _check_currency(site, document)
    document.raise_problems()
    assert site is not None
    site._origin = document
    return site


def _atmosphere(data: dict[str, Any]) -> float:
    try:
        return read_atmosphere(data.get("atmospheric_pressure"))
    except Mistake:  # Absent, or about to be reported by the model.
        return STANDARD_ATMOSPHERE


def _check_tags(site: Site, document: Document) -> None:
    """A tag may serve several streams, but is read and cleaned once, so its mentions must agree."""
    first: dict[str, Use] = {}
    for use in tag_uses(site):
        earlier = first.setdefault(use.tag.tag, use)
        if earlier is not use and not _agree(earlier, use):
            place = document.problem(earlier.key, "", "")[1].place
            cause = f"tag '{use.tag.tag}' is described differently at {place}"
            document.report(use.key, cause, "Give it the same unit and settings in both, or mend the name.")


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
