"""The what-if study: runs the scenarios, and gathers their tables, sentences and plots."""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from monitor.reports.plots import ALARM, BLUE, GREY, Plot, plot
from monitor.results import Results
from monitor.site.model import Site
from monitor.studies.outcome import Outcome, Row, Table
from monitor.studies.what_if.comparison import ScenarioComparison
from monitor.studies.what_if.patches import Patch
from monitor.studies.what_if.sweep import Sweep
from monitor.studies.what_if.tally import Tally
from monitor.studies.what_if.trial import baseline_of
from monitor.units.conversion import T_H, Unit
from monitor.units.display import Display, decimals_for, display_units

_MOST_PLOTS = 8
_MOST_BARS = 12
"""In each scenario's plot."""
_MOST_LINES = 5
"""For each scenario, in the report's tables. The CSV files have every row."""


def what_if(
    site: Site, patches: Sequence[Patch], pieces: Iterable[Results], sweep: Sweep, done: Callable[[int], None]
) -> Outcome:
    """Compares each patch with today over all the pieces. `done` is told how many hours of trials have ended."""
    tallies = [Tally() for _ in patches]
    ended = 0
    for results in pieces:
        for total, tally in zip(tallies, sweep(patches, baseline_of(results)), strict=True):
            total.add(tally)
            ended += len(results.hours)
            done(ended)
    return _outcome(
        site, [ScenarioComparison(site, patch, tally) for patch, tally in zip(patches, tallies, strict=True)]
    )


def _outcome(site: Site, comparisons: list[ScenarioComparison]) -> Outcome:
    outcome = Outcome("What if", site.name, display_units(site), simulated=site.simulated)
    for each in comparisons:
        outcome.statements.append(_sentence(each, outcome.units))
        outcome.warnings += [f"In {each.patch.name}, {warning}" for warning in each.patch.warnings]
        if each.changes_nothing:
            outcome.warnings.append(
                f"{each.patch.name} changes nothing. A pipe's or stream's own value overrides its header's."
            )
        if each.tally.unsolved:
            outcome.warnings.append(
                f"{each.patch.name} has no result in {each.tally.unsolved:,} hours that have one today: "
                f"{each.tally.reason}. Its figures leave them out."
            )
    if not any(each.hours or each.tally.unsolved for each in comparisons):
        outcome.warnings.append("The site as it is has no result. See what `simulate` says of it.")
    if site.currency:
        outcome.warn_if_short_of_a_year(max(each.hours for each in comparisons))
    else:
        outcome.statements.append("Give `costs.price` in the site file for the money.")
    consumers = [row for each in comparisons for row in each.consumers()]
    moved = [row for each in comparisons for row in each.most_changed(_MOST_LINES)]
    segments = [row for each in comparisons for row in each.segments()]
    outcome.tables += [
        Table("summary", "Scenarios against today", [each.summary() for each in comparisons]),
        Table("consumers", "The consumers whose steam changes most", consumers, moved),
        Table("segments", "The segments whose flags change most", segments, _most_changed(segments)),
        Table("supplies", "The central plant", [row for each in comparisons for row in each.supplies()]),
    ]
    outcome.plots += [_plot(each, outcome.units) for each in comparisons[:_MOST_PLOTS] if each.hours]
    return outcome


def _most_changed(segments: list[Row]) -> list[Row]:
    def moved(row: Row) -> float:
        pairs = np.nan_to_num([[row[key], row[f"today_{key}"]] for key in ("cold_spot_hours", "bottleneck_hours")])
        return float(np.abs(np.diff(pairs)).max())

    by_scenario: dict[str, list[Row]] = {}
    for row in filter(moved, segments):
        by_scenario.setdefault(row["scenario"], []).append(row)
    return [row for rows in by_scenario.values() for row in sorted(rows, key=moved, reverse=True)[:_MOST_LINES]]


def _sentence(comparison: ScenarioComparison, units: Display) -> str:
    patch = comparison.patch
    row = comparison.summary()
    name = f"{patch.name} ({patch.title})" if patch.title else patch.name
    if not comparison.hours:
        return f"{name}: no hour has a result."

    def signed(value: float, unit: Unit, decimals: int, cost: float = math.nan) -> str:
        worth = "" if math.isnan(cost) else f" ({cost:+z,.0f} {comparison.site.currency} a year)"
        places = decimals_for(value / unit.scale, unit, decimals)
        return "unknown" if math.isnan(value) else f"{value / unit.scale:+z,.{places}f} {unit.name}{worth}"

    parts = [
        f"central supply {signed(row['supply_change_t_h'] * T_H, units.flow, 2, row['supply_cost_change'])}",
        f"heat loss {signed(row['heat_loss_change_kw'] * 1e3, units.small_power, 0, row['heat_loss_cost_change'])}",
    ]
    if changes := sorted(comparison.changes("temperature").items(), key=lambda item: item[1]):
        ends = [(at, kelvin) for at, kelvin in dict([changes[0], changes[-1]]).items() if abs(kelvin) >= 0.5]
        parts += [f"steam at {at} {signed(kelvin, units.temperature_difference, 1)}" for at, kelvin in ends]
    if (more := row["below_minimum_hours_change"]) > 0:
        parts.append(f"{more:,.0f} more hours below a supply's minimum, in which the surplus is vented")
    return f"{name}: {'; '.join(parts)}."


def _plot(comparison: ScenarioComparison, units: Display) -> Plot:
    name = comparison.patch.name[:30]
    quantities = {"temperature": units.temperature_difference, "pressure": units.pressure_difference}
    with plot(f"How {name} changes the consumers' steam", 2.9) as drawn:
        for axes, (quantity, unit) in zip(drawn.figure.subplots(1, 2), quantities.items(), strict=True):
            most = sorted(comparison.changes(quantity).items(), key=lambda item: abs(item[1]))[-_MOST_BARS:]
            values = [change / unit.scale for _, change in most]
            axes.barh(range(len(most)), values, 0.6, color=[BLUE if value > 0 else ALARM for value in values])
            axes.set_yticks(range(len(most)), [stream[:24] for stream, _ in most])
            axes.axvline(0, color=GREY, lw=0.8)
            axes.set_xlim(1.05 * min([-1.0, *values]), 1.05 * max([1.0, *values]))  # A small change looks small.
            axes.set_title(f"{name}: change in mean {quantity}, {unit.name}")
    return drawn
