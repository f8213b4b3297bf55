"""What `check` says of how files were understood."""

import numpy as np

from connectors.files.export import Export
from monitor.readings.context import in_memory, samples_for
from monitor.readings.gather import Gathered
from monitor.readings.hourly import hourly_means
from monitor.readings.plausibility import usual_readings
from monitor.readings.spreading import estimate_amounts
from monitor.readings.stretches import Estimate
from monitor.site.channels import channels
from monitor.site.model import Site

_HOURS_AT_A_TIME = 5000


def understanding(site: Site, export: Export) -> list[str]:
    """How one table of readings was interpreted: its layout, clock, period, step, numbers and tags."""
    lines = [f"Layout: {export.layout}, in {export.form}" if export.form else "It holds no readings."]
    times_by_tag = [series.times for series in export.series.values() if len(series)]
    if times_by_tag:
        order = f"; dates with the {export.date_order.replace('_', ' ')}" if export.date_order else ""
        marks = "end" if site.source and site.source.stamp == "end" else "start"
        lines.append(f"Clock: {export.clock}{order}; each time marks the {marks} of its period")
        first_ms = min(times[0] for times in times_by_tag)
        last_ms = max(times[-1] for times in times_by_tag)
        lines.append(f"Period: {site.clock.label(first_ms / 1000)} to {site.clock.label(last_ms / 1000)}")
        steps_ms = np.diff(max(times_by_tag, key=len))
        if len(steps_ms):
            lines.append(f"Step: {_duration(float(np.median(steps_ms)) / 1000)}")
        if export.decimal == ",":
            lines.append("Numbers: with a decimal comma")
    lines.append(f"Tags: {len(export.series)} of the site's, and {len(export.others)} others")
    return lines


def _duration(seconds: float) -> str:
    """In the largest unit that fits.

    >>> _duration(5400), _duration(0.5)
    ('1.5 h', '0.5 s')
    """
    for unit, size in (("d", 86400), ("h", 3600), ("min", 60)):
        if seconds >= size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds:.3g} s"


def coverage_columns(site: Site, gathered: Gathered) -> list[list[str]]:
    """Titles and a row for each tag: the share of the hours with data in which it has a number, and its usual value."""
    hours_with_number = np.zeros(len(channels(site)))
    hours_with_data = 0
    is_seldom = np.reshape(
        [channel.is_read_seldom or not channel.is_totaliser for channel in channels(site).values()], (-1, 1)
    )
    samples = in_memory(gathered.samples)
    usually = usual_readings(site, gathered.samples)
    for piece in gathered.known.split(_HOURS_AT_A_TIME):
        readings = hourly_means(site, samples_for(site, samples, piece), piece)
        readings, estimates = estimate_amounts(site, samples, readings)
        has_number = np.isfinite(readings.values) | (
            np.isfinite(estimates.values) & (is_seldom | (estimates.kind != Estimate.SPREAD))
        )
        hours_with_number += (has_number & readings.present).sum(axis=1)
        hours_with_data += int(readings.present.sum())
    rows = [["Coverage", "Usually"]]
    for hours, name in zip(hours_with_number.tolist(), channels(site), strict=True):
        percent = int(1000 * hours / max(hours_with_data, 1)) / 10  # Rounded down, so that 100 % means no gap.
        usual = usually.get(name, np.nan)
        rows.append(
            [f"{percent:g} %", "" if np.isnan(usual) else f"{usual:.6g}" + "/h" * channels(site)[name].is_amount]
        )
    return rows
