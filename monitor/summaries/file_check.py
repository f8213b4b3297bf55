"""What `check` says of how files were understood."""

import numpy as np

from connectors.files.export import Export
from monitor.readings.gather import Gathered
from monitor.readings.hourly import hourly_means
from monitor.readings.plausibility import typical
from monitor.site.channels import channels
from monitor.site.model import Site

_HOURS_AT_A_TIME = 5000


def understanding(site: Site, export: Export) -> list[str]:
    """A line for each thing that was decided about one table."""
    lines = [f"Layout: {export.layout}, in {export.form}" if export.form else "It holds no readings."]
    filled = [series.times for series in export.series.values() if len(series)]
    if filled:
        first, last = (
            site.clock.label(time / 1000) for time in (min(t[0] for t in filled), max(t[-1] for t in filled))
        )
        order = f"; dates with the {export.date_order.replace('_', ' ')}" if export.date_order else ""
        marks = "end" if site.source and site.source.stamp == "end" else "start"
        steps = np.diff(max(filled, key=len))
        lines += [
            f"Clock: {export.clock}{order}; each time marks the {marks} of its period",
            f"Period: {first} to {last}",
        ]
        lines += [f"Step: {_duration(float(np.median(steps)) / 1000)}"] if len(steps) else []
        lines += ["Numbers: with a decimal comma"] if export.decimal == "," else []
    return [*lines, f"Tags: {len(export.series)} of the site's, and {len(export.others)} others"]


def _duration(seconds: float) -> str:
    size, name = next((pair for pair in ((86400, "d"), (3600, "h"), (60, "min")) if seconds >= pair[0]), (1, "s"))
    return f"{seconds / size:.3g} {name}"


def coverage_columns(site: Site, gathered: Gathered) -> list[list[str]]:
    """Titles and a row for each tag: the share of the hours with data in which it has a number, and its usual value."""
    numbers, present = np.zeros(len(channels(site))), 0
    for piece in gathered.known.split(_HOURS_AT_A_TIME):
        readings = hourly_means(site, gathered.samples, piece)
        numbers, present = numbers + (~np.isnan(readings.values)).sum(axis=1), present + int(readings.present.sum())
    rows = [["Coverage", "Usually"]]
    for count, (name, channel) in zip(numbers.tolist(), channels(site).items(), strict=True):
        usual = typical(gathered.samples[name], channel.is_totaliser) if name in gathered.samples else np.nan
        rows.append([f"{int(1000 * count / max(present, 1)) / 10:g} %", "" if np.isnan(usual) else f"{usual:.6g}"])
    return rows
