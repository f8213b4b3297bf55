"""The diagnosis for people: a report with plots, and a summary for the terminal."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from monitor.arrays import Floats
from monitor.clock import HOUR
from monitor.diagnosis.account import LEAST_NOISE
from monitor.diagnosis.circuit import circuit_of
from monitor.diagnosis.diagnose import Diagnosis, MeterCheck
from monitor.diagnosis.split import Split
from monitor.exports.sheets import wall_time
from monitor.findings.finding import plus_minus
from monitor.reports.html import write_report
from monitor.reports.plots import ALARM, BLUE, GREY, INK, PALE, Plot, plot, with_dates
from monitor.site.model import Site
from monitor.tables.diagnosis import Record
from monitor.units.conversion import T_H
from monitor.units.display import display_units, show

_HOURLY_UP_TO = 21 * 24
"""Hours. A longer period is plotted by the day, so that its points stay apart."""
_MOST_METERS = 30
_LONGEST_LABEL = 24


class _ReportSection(NamedTuple):
    heading: str
    remark: str
    plots: list[Plot]


def at_stake(site: Site, finding: dict[str, Any]) -> list[str]:
    """A finding's flow and its daily cost, as text in the site's units, where it has them."""
    if not finding["at_stake_t_h"]:
        return []
    amounts = [show(finding["at_stake_t_h"] * T_H, display_units(site).flow, 2)]
    if finding["cost_per_day"] is not None:
        amounts.append(f"{finding['cost_per_day']:,.0f} {site.currency} a day")
    return amounts


def unchecked_meters(record: Record) -> list[str]:
    """The streams whose meters have too little redundancy to be checked."""
    return [check["stream"] for check in record["checks"] if check["verdict"] == "cannot_be_checked"]


def write_diagnosis(path: Path, diagnosis: Diagnosis, record: Record) -> None:
    """Write the HTML report: the findings, and then plots for each balance."""
    site = diagnosis.evidence.site
    hours = diagnosis.evidence.hours
    start, end = (f"{site.clock.local(time):%Y-%m-%d %H:%M}" for time in (hours.start, hours.end))
    write_report(
        path,
        "diagnosis.html",
        title="Steam diagnosis",
        site=site,
        period=f"{start} to {end}, on the clock of {site.clock.zone.key}.",
        findings=[(finding, at_stake(site, finding)) for finding in record["findings"]],
        sections=[_section(diagnosis, split) for split in diagnosis.splits],
        unchecked=unchecked_meters(record),
    )


def _section(diagnosis: Diagnosis, split: Split) -> _ReportSection:
    name = split.account.section.name
    total = len(diagnosis.evidence.hours)
    with plot(f"The imbalance of {name} over time, and its parts", 2.8) as imbalance:
        over_time, parts = imbalance.figure.subplots(1, 2, width_ratios=[5, 3])
        _draw_over_time(over_time, diagnosis, split)
        _draw_parts(parts, diagnosis.evidence.site, split)
    checks = [check for check in diagnosis.checks if check.flow in split.account.rows and np.isfinite(check.error)]
    plots = [imbalance]
    if checks:
        with plot(f"The estimated error of each meter of {name}", 2.9) as meters:
            _draw_meter_errors(meters.figure.subplots(), diagnosis.evidence.site, checks)
        plots.append(meters)
    used = len(split.account.hours)
    others = " The rest had no data, a failed meter, a shutdown or a brief upset." if used < total else ""
    return _ReportSection(heading=name, remark=f"{used:,} of {total:,} hours count.{others}", plots=plots)


def _draw_over_time(axes: Axes, diagnosis: Diagnosis, split: Split) -> None:
    site = diagnosis.evidence.site
    hours = diagnosis.evidence.hours
    unit = display_units(site).flow
    step = 1 if len(hours) <= _HOURLY_UP_TO else 24
    bins = split.account.hours // step
    counts = np.bincount(bins)
    times = np.array([wall_time(site.clock, hours.start + (n + 0.5) * step * HOUR) for n in range(len(counts))])

    def bin_means(flows: Floats) -> Floats:
        return np.bincount(bins, flows) / np.where(counts, counts, np.nan) / unit.scale

    axes.plot(times, bin_means(split.measured), color=GREY, marker=".", linestyle="", label="measured")
    axes.plot(times, bin_means(split.explained), color=BLUE, label="explained")
    axes.axhline(0, color=PALE, zorder=0)
    axes.set_title(f"Imbalance, {unit.name}, by the {'hour' if step == 1 else 'day'}")
    axes.legend(ncols=2, loc="lower right", bbox_to_anchor=(1, 0.98))
    with_dates(axes)


def _draw_parts(axes: Axes, site: Site, split: Split) -> None:
    unit = display_units(site).flow
    parts = {
        name.replace("_", " "): amount
        for name, amount in split.parts.items()
        if max(map(abs, amount)) > LEAST_NOISE * split.account.supply or name == "imbalance"
    }
    values, uncertainties = np.array(list(parts.values())).T / unit.scale
    labels = [f"{name}: {plus_minus(amount, unit)}" for name, amount in parts.items()]
    axes.barh(labels, values, height=0.6, xerr=uncertainties, color=[GREY] + [BLUE] * (len(parts) - 1), ecolor=INK)
    axes.axvline(0, color=GREY, lw=0.8)
    axes.invert_yaxis()
    axes.set_title(f"Its parts, mean {unit.name}")


def _draw_meter_errors(axes: Axes, site: Site, checks: list[MeterCheck]) -> None:
    flows = circuit_of(site).flows
    checks = sorted(checks, key=lambda check: (check.verdict == "no_fault_found", check.uncertainty))[:_MOST_METERS]
    for n, check in enumerate(checks):
        accuracy = 100 * flows[check.flow].accuracy
        is_sound = check.verdict == "no_fault_found"
        axes.bar(n, height=2 * accuracy, width=1.0, bottom=-accuracy, color=PALE)
        axes.errorbar(
            n,
            100 * check.error,
            yerr=100 * check.uncertainty,
            color=INK if is_sound else ALARM,
            marker="." if is_sound else "X",
            ms=8,
        )
    labels = [flows[check.flow].id[:_LONGEST_LABEL] for check in checks]
    axes.set_xticks(range(len(checks)), labels, rotation=35, ha="right")
    axes.use_sticky_edges = False
    axes.set_title("Each meter's error, %, against its accuracy (grey). A cross is a finding")
