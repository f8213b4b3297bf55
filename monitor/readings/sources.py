"""Opens the source that a site names."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from connectors.files.options import ReadOptions
from connectors.files.source import FileSource
from connectors.protocol import Source
from monitor.common.errors import bad_input
from monitor.flows.meter import FlowTag
from monitor.readings.historians import open_historian
from monitor.site.channels import all_descriptions, channels
from monitor.site.connections import FilesSource
from monitor.site.model import Site
from monitor.tags import Tag
from monitor.units.conversion import RATE_OF, Kind, is_unit_of, parse_unit

_ALSO_NAMES = ("hp", "w", "l")
"""Units that a title such as `Steam (HP)` is unlikely to mean."""


def open_source(site: Site, data: Sequence[str | Path] = ()) -> Source:
    """The site's source, or the `data` files in its place. Nothing is read or connected to yet."""
    if data:
        return open_files(site, Path(), [str(path) for path in data])
    if site.source is None:
        remedy = "Name the files of readings on the command line, or add `source: {kind: files, path: data.csv}`."
        raise bad_input(site.path, "", "the site has no `source`", remedy)
    if isinstance(site.source, FilesSource):
        return open_files(site, site.folder, [site.source.path])
    return open_historian(site, site.source)


def open_files(site: Site, folder: Path, patterns: Sequence[str]) -> FileSource:
    source = site.source
    zone = (source and source.timezone) or site.timezone
    options = ReadOptions(zone)
    if isinstance(source, FilesSource):
        options = ReadOptions(
            zone=zone,
            date_order=source.date_order,
            decimal=source.decimal,
            encoding=source.encoding,
            sheet=source.sheet,
            good_quality=source.good_quality,
            stamp=source.stamp,
        )
    on_change = {name for name, channel in channels(site).items() if channel.tag.on_change}
    return FileSource(folder, patterns, options, partial(unit_clash, site), on_change)


def unit_clash(site: Site, tag: str, theirs: str) -> tuple[str, str] | None:
    """The cause and remedy, if the source's own unit for a tag is known to differ from each that the site gives it."""
    described = [channel.tag for channel in all_descriptions(site) if channel.name == tag]
    clashes = [_clash(ours, theirs, site.atmospheric_pressure) for ours in described]
    return clashes[-1] if all(clashes) else None


def _clash(ours: Tag, theirs: str, atmosphere: float) -> tuple[str, str] | None:
    kind: Kind | None = getattr(ours, "kind", None)
    if kind is None:
        return None
    kinds = [Kind.FLOW, Kind.MASS, Kind.PRESSURE, Kind.PRESSURE_DIFFERENCE, Kind.TEMPERATURE, Kind.SPEED, kind]
    if isinstance(ours, FlowTag) and theirs.casefold() not in _ALSO_NAMES:
        kinds += [*RATE_OF, *RATE_OF.values()]
    known = {other: parse_unit(theirs, other, atmosphere) for other in kinds if is_unit_of(theirs, other)}
    amount = known.get(ours.amount_kind) if isinstance(ours, FlowTag) else None
    if amount and ours.is_amount:
        known[kind] = parse_unit(f"{amount.name}/h", kind)
    plain = known.get(Kind.PRESSURE_DIFFERENCE) if kind is Kind.PRESSURE else None  # `bar` may be either.
    if not known or (plain and plain.scale == ours.unit.scale):
        return None
    if kind in known and known[kind].same_as(ours.unit):
        return None
    written = ours.unit.name.removesuffix("/h") if ours.is_amount else ours.unit.name
    cause = f"the source gives it in {theirs}, but the site file says {written}"
    if amount and not ours.is_amount:
        return cause, (
            f"If the source is right, write `unit: {amount.name}`, with `totaliser: true` for a counter, or "
            "`per_interval: true` if each value is the amount of its own interval."
        )
    return cause, "Correct whichever is wrong."
