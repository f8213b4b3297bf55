"""Reads a whole period at once, for the commands that are not the service."""

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from connectors.files.export import Export
from connectors.files.options import LONGEST_SPAN_YEARS
from connectors.files.source import FileSource, merged
from connectors.protocol import Request, Source
from connectors.series import Series
from monitor.clock import ALWAYS, DAY, EVER, HOUR, Hours
from monitor.common.errors import bad_input, nearest
from monitor.readings.context import usual_context
from monitor.readings.hourly import span
from monitor.readings.plausibility import reading_warnings
from monitor.readings.sources import open_source
from monitor.site.channels import channels, look_ahead, look_back
from monitor.site.model import Site
from monitor.site.now import RECENT_HOURS

FIRST_BACKFILL_DAYS = 35
"""The 30 days that cleaning looks back on, and a margin of this project's own choosing."""
_HOURS_A_YEAR = 8766


class Gathered(NamedTuple):
    samples: dict[str, Series]
    known: Hours
    """From the first sample to the last. Cleaning takes its context from all of it."""
    wanted: Hours
    exports: list[Export]


def first_backfill(site: Site, now: float) -> int:
    """Where a historian is first read from, unless the site says."""
    return site.clock.floor(now) - FIRST_BACKFILL_DAYS * DAY


def last_minutes(site: Site, end: float) -> range | None:
    """The period, in milliseconds, for which a source of hourly averages is also asked for minutes."""
    if site.now is None:
        return None
    return range((site.clock.floor(end) - RECENT_HOURS * HOUR) * 1000, round(end * 1000))


def gather(site: Site, data: Sequence[str | Path], warn: Callable[[str], None], period: Hours = ALWAYS) -> Gathered:
    """The samples of the site's tags, from the `data` files or else from the site's source."""
    start = site.clock.instant(site.source.start) if site.source and site.source.start and not data else None
    if not channels(site):
        raise bad_input(site.path, "", "the site names no tag, so it has no hours", "Give its meters as `{tag, unit}`.")
    limits = Hours(-EVER if start is None else site.clock.floor(start), EVER)
    with closing(open_source(site, data)) as source:
        if isinstance(source, FileSource):
            exports = source.exports(list(channels(site)))
            samples = merged(exports)
            name = ", ".join(export.name for export in exports[:3])
        else:
            limits &= _historian_hours(site, start, period)
            exports = []
            samples = _read_historian(site, source, limits, last_minutes(site, min(limits.end, period.end)), warn)
            name = str(site.path)
    for export in exports:
        for text in export.warnings:
            warn(text)
    _report_absent(site, samples, exports, name, warn)
    for text in reading_warnings(site, samples):
        warn(text)
    known = span(site, samples) & limits
    if not len(known & period):
        raise bad_input(name, "", "there are no readings in the period", "Check the dates, and the source.")
    if len(known) > LONGEST_SPAN_YEARS * _HOURS_A_YEAR:
        cause = f"the readings run from {site.clock.label(known.start)} to {site.clock.label(known.end)}"
        raise bad_input(name, "", cause, f"Look for a mistyped year: the most is {LONGEST_SPAN_YEARS} years.")
    return Gathered(samples=samples, known=known, wanted=known & period, exports=exports)


def _historian_hours(site: Site, start: int | None, period: Hours) -> Hours:
    """The period, with the hours on either side that cleaning looks at."""
    end = min(site.clock.floor(time.time()), period.end + look_ahead(site) * HOUR + usual_context(site))
    if period.start > -EVER:
        return Hours(period.start - look_back(site) * HOUR - usual_context(site), end)
    return Hours(first_backfill(site, end) if start is None else site.clock.floor(start), end)


def _read_historian(
    site: Site, source: Source, hours: Hours, minutes: range | None, warn: Callable[[str], None]
) -> dict[str, Series]:
    request = Request(list(channels(site)), hours.start * 1000, hours.end * 1000 + 1, minutes=minutes)
    batches = list(source.read(request))
    for text in chain.from_iterable(batch.warnings for batch in batches):
        warn(text)
    return merged(batches)


def _report_absent(
    site: Site, samples: Mapping[str, Series], exports: list[Export], name: str, warn: Callable[[str], None]
) -> None:
    others = list(dict.fromkeys(chain.from_iterable(export.others for export in exports)))
    absent = [tag for tag in channels(site) if tag not in samples]
    if absent and not samples:
        if not others:
            raise bad_input(
                name,
                "",
                "there are no readings",
                "A file needs a row of titles and rows of data." if exports else "See what `check` says.",
            )
        cause = f"none of the site's tags ({', '.join(absent[:4])}) is here; it has {', '.join(others[:4])}"
        hint = f" Is {absent[0]} '{match}'?" if (match := nearest(absent[0], others)) else ""
        raise bad_input(name, "", cause, f"Give each `tag` in the site file as the export spells it.{hint}")
    for tag in absent[:20]:
        match = nearest(tag, others)
        warn(f"Tag {tag} is not in the readings, and counts as failed." + (f" Is it '{match}'?" if match else ""))
    if len(absent) > 20:
        warn(f"{len(absent) - 20} more tags are not in the readings.")
