"""Reads a whole period at once, for the commands that are not the service."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from connectors.errors import bad_input, nearest
from connectors.files.export import Export
from connectors.files.options import LONGEST_SPAN_YEARS
from connectors.files.source import FileSource, merged
from connectors.series import Series
from monitor.clock import ALWAYS, Hours
from monitor.readings.hourly import span
from monitor.readings.sources import open_source
from monitor.site.channels import channels
from monitor.site.model import Site


class Gathered(NamedTuple):
    samples: dict[str, Series]
    known: Hours
    """From the first sample to the last. Cleaning takes its context from all of it."""
    wanted: Hours


def gather(site: Site, data: Sequence[str | Path], warn: Callable[[str], None], period: Hours = ALWAYS) -> Gathered:
    """The samples of the site's tags, from the `data` files or else from the site's source."""
    source = open_source(site, data)
    assert isinstance(source, FileSource)
    exports = source.exports(list(channels(site)))
    samples = merged(exports)
    name = ", ".join(export.name for export in exports[:3])
    for text in (text for export in exports for text in export.warnings):
        warn(text)
    _report_absent(site, samples, exports, name, warn)
    known = span(site, samples)
    if not data and site.source and site.source.start:
        known = Hours(max(known.start, site.clock.floor(site.clock.instant(site.source.start))), known.end)
    wanted = known & period
    if not len(wanted):
        raise bad_input(name, "", "there are no readings in the period", "Check the dates, and the export.")
    if len(known) > LONGEST_SPAN_YEARS * 8766:
        cause = f"the readings run from {site.clock.label(known.start)} to {site.clock.label(known.end)}"
        raise bad_input(name, "", cause, f"Look for a mistyped year: the most is {LONGEST_SPAN_YEARS} years.")
    return Gathered(samples, known, wanted)


def _report_absent(
    site: Site, samples: Mapping[str, Series], exports: list[Export], name: str, warn: Callable[[str], None]
) -> None:
    others = list(dict.fromkeys(other for export in exports for other in export.others))
    absent = [tag for tag in channels(site) if tag not in samples]
    if absent and not samples:
        if not others:
            raise bad_input(name, "", "there are no readings", "It needs a row of titles and rows of data.")
        cause = f"none of the site's tags ({', '.join(absent[:4])}) is here; it has {', '.join(others[:4])}"
        raise bad_input(name, "", cause, "Give each `tag` in the site file as the export spells it.")
    for tag in absent[:20]:
        match = nearest(tag, others)
        warn(f"Tag {tag} is not in the readings, and counts as failed." + (f" Is it '{match}'?" if match else ""))
    if len(absent) > 20:
        warn(f"{len(absent) - 20} more tags are not in the readings.")
