"""The dispatch study: finds the schedule, and gathers its tables, sentences and plot."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from monitor.arrays import Floats
from monitor.clock import Hours
from monitor.network.topology import topology
from monitor.reports.plots import GREY, LINES, PALE, Plot, plot
from monitor.simulation.model import Case, joined_cases, simulate
from monitor.site.dispatch import Dispatch
from monitor.studies.dispatch.bins import WIDTH, Bins, weather_bins
from monitor.studies.dispatch.calibration import Factors, calibrate
from monitor.studies.dispatch.plant import fuel_use
from monitor.studies.dispatch.pressures import LowestPressures, lowest_for_all
from monitor.studies.dispatch.savings import add_savings
from monitor.studies.dispatch.supplies import SupplyGroup, at_pressures, supply_groups
from monitor.studies.outcome import Outcome, Row, Table
from monitor.units.conversion import T_H, ZERO_CELSIUS
from monitor.units.display import Display, display_units, show


def dispatch(case: Case, hours: Hours, names: Sequence[str], fuel: Path | None) -> Outcome:
    """The lowest send-out pressure for each bin of air temperature, and what it saves in a year.

    `names` are the supplies to lower, and `fuel` is a fuel record to calibrate the model against.
    """
    site = case.site
    groups = supply_groups(case.site, names)
    bins = weather_bins(case, hours)
    outcome = Outcome("Steam dispatch", site.name, display_units(site), simulated=site.simulated)
    factors = _calibrated(outcome, fuel, bins, hours) if fuel else Factors()
    insulation = factors.by_group(site)
    today = factors.applied(bins.case)
    if today.boundary.scaled.any():
        today = joined_cases([piece.with_demand_of(simulate(piece, insulation)) for piece in today.in_pieces()])
    advised = today
    schedule = []
    for group in groups:
        lowest, infeasible = lowest_for_all(advised, bins.of_state, group, insulation)
        advised = at_pressures(advised, group.ports, np.where(infeasible, np.nan, lowest.pressure[:, bins.of_state]))
        schedule.append(lowest)
        if infeasible.any():
            outcome.warnings.append(_infeasible_warning(group, lowest, int(bins.hours[infeasible].sum())))
    # Superheated steam holds more heat at a lower pressure. The consumers get that, so it is no cost of the schedule.
    before = fuel_use(today, insulation)
    after = fuel_use(advised, insulation, today.boundary.enthalpy)
    by_supply: dict[str, list[Row]] = {}
    for group, lowest in reversed(list(zip(groups, schedule, strict=True))):
        sharing = sum(len(each.ports) for each in groups if each.system is group.system)
        by_supply |= _rows(bins, group, lowest, (before.inflow - after.inflow) / sharing)
    outcome.statements += [
        words for name, rows in by_supply.items() if (words := _range_sentence(outcome.units, name, rows))
    ]
    outcome.tables.append(Table("dispatch", "The schedule", [row for rows in by_supply.values() for row in rows]))
    if any(np.isfinite(lowest.pressure).any() for lowest in schedule):
        add_savings(outcome, site.dispatch or Dispatch(), bins.hours, before, after)
        outcome.warn_if_short_of_a_year(bins.hours.sum())
    outcome.plots.append(_plot(outcome.units, bins, by_supply))
    return outcome


def _rows(bins: Bins, group: SupplyGroup, lowest: LowestPressures, less_inflow: Floats) -> dict[str, list[Row]]:
    ports = topology(group.system.site).ports
    hours = bins.hours_of_bins
    found = {}
    saving = bins.means(less_inflow[[n for n in group.system.ports if ports[n].inward]].sum(axis=0))
    for port, pressure in zip(group.ports, lowest.pressure, strict=True):
        today = bins.means(bins.case.boundary.pressure[port])
        found[ports[port].stream.id] = [
            {
                "air_temperature_c": air - ZERO_CELSIUS,
                "stream": ports[port].stream.id,
                "pressure_bara": pressure[n] / 1e5,
                "limiting_node": lowest.limiting[n],
                "saving_t_h": math.nan if math.isnan(pressure[n]) else saving[n] / T_H,
                "hours": int(hours[n]),
                "today_bara": today[n] / 1e5,
            }
            for n, air in enumerate(bins.air)
        ]
    return found


def _calibrated(outcome: Outcome, fuel: Path, bins: Bins, hours: Hours) -> Factors:
    factors, (of_holes, of_heat) = calibrate(fuel, bins, hours, outcome.warnings)
    rows: list[Row] = [
        {"of": "hole area", "factor": factors.holes, "uncertainty": of_holes},
        {"of": "heat loss", "factor": factors.heat_loss, "uncertainty": of_heat},
    ]
    outcome.tables.append(Table("calibration", "Factors that match the fuel record", rows))
    words = " and ".join(f"{row['factor']:.2f} ± {row['uncertainty']:.2f} times the {row['of']}" for row in rows)
    outcome.statements.append(f"The fuel record is matched by {words}. The figures below use these.")
    # This project's own test of a poor fit: a factor is uncertain by half its size, or has all but vanished.
    if any(row["uncertainty"] > row["factor"] / 2 or row["factor"] < 0.01 for row in rows):
        outcome.warnings.append(
            "The fuel record does not tell leaks from heat loss, or the site's loads do not fit it."
        )
    return factors


def _range_sentence(units: Display, name: str, rows: list[Row]) -> str | None:
    if not (solved := [row for row in rows if not math.isnan(row["pressure_bara"])]):
        return None
    lowest, highest = (pick(solved, key=lambda row: row["pressure_bara"]) for pick in (min, max))
    figures = lowest["pressure_bara"], highest["pressure_bara"], highest["today_bara"]
    low, high, today = (show(bara * 1e5, units.pressure) for bara in figures)
    span = high if low == high else f"from {low} to {high}"
    return f"{name} needs {span}, against {today} today. Node {highest['limiting_node']} sets the limit."


def _infeasible_warning(group: SupplyGroup, lowest: LowestPressures, hours: int) -> str:
    name = topology(group.system.site).ports[group.ports[0]].stream.id
    nodes = [node for node in lowest.limiting[np.isnan(lowest.pressure[0])] if node]
    where = f"Look at node {nodes[0]}" if nodes else "See what `simulate` says"
    return (
        f"In {hours:,} h no pressure of {name} meets every need, so today's is kept. {where}. "
        "A consumer with no `min_pressure` is taken to need 20 psig."
    )


def _plot(units: Display, bins: Bins, by_supply: dict[str, list[Row]]) -> Plot:
    def pressures(rows: list[Row], key: str) -> list[float]:
        return [units.pressure.from_si(row[key] * 1e5) for row in rows]

    with plot("The advised pressure against today's", 3.0) as drawn:
        title = f"Send-out pressure, {units.pressure.name}; today's in grey"
        if len(bins.air) == 1:
            axes = drawn.figure.subplots()
            rows = [own[0] for own in by_supply.values()]
            axes.bar(list(by_supply), pressures(rows, "today_bara"), -0.3, align="edge", color=PALE)
            axes.bar(list(by_supply), pressures(rows, "pressure_bara"), 0.3, align="edge", color=LINES[0]["color"])
            axes.set(title=title, xlim=(-1, len(rows)))
            return drawn
        schedule, spread = drawn.figure.subplots(1, 2, width_ratios=[3, 2])
        air = [units.temperature.from_si(kelvin) for kelvin in bins.air]
        label = f"Air, {units.temperature.name}"
        for (name, rows), style in zip(by_supply.items(), LINES, strict=False):
            schedule.plot(air, pressures(rows, "pressure_bara"), label=f" {name}", marker=".", **style)
            schedule.plot(air, pressures(rows, "today_bara"), color=GREY, lw=1)
        schedule.set(title=title, xlabel=label)
        schedule.legend()
        spread.bar(air, bins.hours_of_bins, 0.9 * WIDTH / units.temperature.scale, color=PALE)
        spread.set(title="Hours", xlabel=label)
    return drawn
