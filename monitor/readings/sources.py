"""Opens the source that a site names."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from connectors.files.options import ReadOptions
from connectors.files.source import FileSource
from connectors.protocol import Source
from monitor.common.errors import Mistake, bad_input
from monitor.readings.historians import open_historian
from monitor.site.channels import channels
from monitor.site.connections import FilesSource
from monitor.site.model import Site
from monitor.units.conversion import Kind, is_unit_of, parse_unit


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
    """The cause and remedy, if the source's own unit for a tag is known to differ from the site's."""
    channel = channels(site)[tag]
    kind: Kind | None = getattr(channel.tag, "kind", None)
    if kind is None:
        return None
    if channel.is_totaliser and is_unit_of(theirs, Kind.MASS):
        return unit_clash(site, tag, f"{theirs}/h")
    known = {}
    for other in (Kind.FLOW, Kind.MASS, Kind.PRESSURE, Kind.PRESSURE_DIFFERENCE, Kind.TEMPERATURE, Kind.SPEED):
        try:
            known[other] = parse_unit(theirs, other, site.atmospheric_pressure)
        except Mistake:
            continue
    plain = known.get(Kind.PRESSURE_DIFFERENCE) if kind is Kind.PRESSURE else None  # `bar` may be either.
    if not known or (plain and plain.scale == channel.unit.scale):
        return None
    if kind in known and known[kind].same_as(channel.unit):
        return None
    cause = f"the source gives it in {theirs}, but the site file says {channel.unit.name}"
    return cause, "Correct whichever is wrong."
