"""The diagnosis for people: a report with plots, and a summary for the terminal."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from monitor.clock import HOUR
from monitor.diagnosis.account import LEAST_NOISE
from monitor.diagnosis.circuit import circuit_of
from monitor.diagnosis.diagnose import Diagnosis, MeterCheck
from monitor.diagnosis.split import Split
from monitor.exports.sheets import wall_time
from monitor.reports.html import write_report
from monitor.reports.plots import ALARM, BLUE, GREY, INK, PALE, Plot, plot, with_dates
from monitor.site.model import Site
from monitor.tables.diagnosis import Record
from monitor.units.conversion import T_H
from monitor.units.display import display_units, show

_HOURLY_UP_TO = 21 * 24
_MOST_METERS = 30


def at_stake(site: Site, finding: dict[str, Any]) -> list[str]:
    if not finding["at_stake_t_h"]:
        return []
    cost = [] if finding["cost_per_day"] is None else [f"{finding['cost_per_day']:,.0f} {site.currency} a day"]
    return [show(finding["at_stake_t_h"] * T_H, display_units(site).flow, 2), *cost]


def unchecked_meters(record: Record) -> list[str]:
    return [check["stream"] for check in record["checks"] if check["verdict"] == "cannot_be_checked"]


def write_diagnosis(path: Path, diagnosis: Diagnosis, record: Record) -> None:
    site, hours = diagnosis.evidence.site, diagnosis.evidence.hours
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


def _section(diagnosis: Diagnosis, split: Split) -> tuple[str, str, list[Plot]]:
    name, total = split.account.section.name, len(diagnosis.evidence.hours)
    with plot(f"The imbalance of {name} over time, and its parts", 2.8) as course:
        over_time, parts = course.figure.subplots(1, 2, width_ratios=[5, 3])
        _over_time(over_time, diagnosis, split)
        _parts(parts, diagnosis.evidence.site, split)
    checks = [check for check in diagnosis.checks if check.flow in split.account.rows and np.isfinite(check.error)]
    plots = [course]
    if checks:
        with plot(f"The estimated error of each meter of {name}", 2.9) as meters:
            _meters(meters.figure.subplots(), diagnosis.evidence.site, checks)
        plots.append(meters)
    used = len(split.account.hours)
    others = " The rest had no data, a failed meter, a shutdown or a brief upset." if used < total else ""
    return name, f"{used:,} of {total:,} hours count.{others}", plots


def _over_time(axes: Axes, diagnosis: Diagnosis, split: Split) -> None:
    site, hours = diagnosis.evidence.site, diagnosis.evidence.hours
    unit, step = display_units(site).flow, 1 if len(hours) <= _HOURLY_UP_TO else 24
    bins = split.account.hours // step
    counts = np.bincount(bins)
    times = np.array([wall_time(site.clock, hours.start + (n + 0.5) * step * HOUR) for n in range(len(counts))])
    for values, style in (
        (split.measured, {"color": GREY, "marker": ".", "ls": "", "label": "measured"}),
        (split.explained, {"color": BLUE, "label": "explained"}),
    ):
        axes.plot(times, np.bincount(bins, values) / np.where(counts, counts, np.nan) / unit.scale, **style)  # type: ignore[arg-type]
    axes.axhline(0, color=PALE, zorder=0)
    axes.set_title(f"Imbalance, {unit.name}, by the {'hour' if step == 1 else 'day'}")
    axes.legend(ncols=2, loc="lower right", bbox_to_anchor=(1, 0.98))
    with_dates(axes)


def _parts(axes: Axes, site: Site, split: Split) -> None:
    unit = display_units(site).flow
    parts = {
        name.replace("_", " "): amount
        for name, amount in split.parts.items()
        if max(map(abs, amount)) > LEAST_NOISE * split.account.supply or name == "imbalance"
    }
    values, doubts = np.array(list(parts.values())).T / unit.scale
    labels = [f"{name}: {value:z,.1f} ± {doubt:,.1f}" for name, value, doubt in zip(parts, values, doubts, strict=True)]
    axes.barh(labels, values, 0.6, xerr=doubts, color=[GREY] + [BLUE] * (len(parts) - 1), ecolor=INK)
    axes.axvline(0, color=GREY, lw=0.8)
    axes.invert_yaxis()
    axes.set_title(f"Its parts, mean {unit.name}")


def _meters(axes: Axes, site: Site, checks: list[MeterCheck]) -> None:
    flows = circuit_of(site).flows
    checks = sorted(checks, key=lambda check: (check.verdict == "no_fault_found", check.uncertainty))[:_MOST_METERS]
    for n, check in enumerate(checks):
        accuracy, is_sound = 100 * flows[check.flow].accuracy, check.verdict == "no_fault_found"
        axes.bar(n, 2 * accuracy, 1.0, -accuracy, color=PALE)
        axes.errorbar(
            n,
            100 * check.error,
            100 * check.uncertainty,
            color=INK if is_sound else ALARM,
            marker="." if is_sound else "X",
            ms=8,
        )
    axes.set_xticks(range(len(checks)), [flows[check.flow].id[:24] for check in checks], rotation=35, ha="right")
    axes.use_sticky_edges = False
    axes.set_title("Each meter's error, %, against its accuracy (grey). A cross is a finding")
