"""A simulated period in a few lines."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from monitor.arrays import ratio
from monitor.balance.result import Flag
from monitor.diagnosis.insulation import Fit
from monitor.diagnosis.sensors import SensorError
from monitor.results import Results
from monitor.simulation.result import model_nodes
from monitor.site.model import Site
from monitor.summaries.balance import Advice, few, flag_lines, port_labels, segment_labels
from monitor.summaries.model_warnings import ModelWarnings
from monitor.summaries.tallies import FlaggedHours
from monitor.units.display import display_units, show

_LEAST_BACKFLOW = 1e-6
"""kg/s. Less than this into a supply is the solver's rounding."""


class ModelSummary:
    """Collects what `simulate` prints."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._units = display_units(site)
        self._hours = 0
        self._solved_hours = np.zeros(len(site.headers))
        self._total_heat_loss = np.zeros(len(site.headers))
        self._total_condensate = np.zeros(len(site.headers))
        self._unsolved_hours: Counter[tuple[str, str]] = Counter()
        """By header and reason."""
        self._node_pressures = FlaggedHours(np.fmin)
        self._cold_spots = FlaggedHours(np.fmin)
        self._bottlenecks = FlaggedHours(np.fmax)
        self._low_superheat = FlaggedHours(np.fmin)
        self._backflow = FlaggedHours(np.fmin)
        self._warnings = ModelWarnings(site)

    def add(self, results: Results) -> None:
        """Take the next piece of the period."""
        site = self._site
        model = results.model
        assert model
        self._hours += len(results.hours)
        self._warnings.add(results)

        self._solved_hours += np.isfinite(model.headers.heat_loss).sum(axis=1)
        self._total_heat_loss += np.nansum(model.headers.heat_loss, axis=1)
        self._total_condensate += np.nansum(model.headers.condensate, axis=1)
        for header, reasons in zip(site.headers, model.headers.reason, strict=True):
            self._unsolved_hours.update((header.id, reason) for reason in reasons if reason)
        self._node_pressures.add(model_nodes(site), np.isfinite(model.nodes.pressure), model.nodes.pressure)

        segments = segment_labels(site)
        speed = np.abs(model.segments.velocity)
        self._cold_spots.add(segments, model.segments.flag == Flag.COLD_SPOT, speed)
        self._bottlenecks.add(segments, model.segments.flag == Flag.BOTTLENECK, speed)

        ports = port_labels(site)
        self._low_superheat.add(ports, model.ports.margin < 0, model.ports.margin)
        self._backflow.add(ports, model.ports.holds & (model.ports.inflow < -_LEAST_BACKFLOW), model.ports.inflow)

    def table(self) -> list[list[str]]:
        """Titles, and each header's means over its solved hours."""
        rows = [["Header", "Solved", "Heat loss", "Condensate", "Lowest pressure"]]
        mean_heat_loss = ratio(self._total_heat_loss, self._solved_hours)
        mean_condensate = ratio(self._total_condensate, self._solved_hours)
        with_pipes = {segment.header for segment in self._site.segments}
        for n, header in enumerate(self._site.headers):
            if header.id not in with_pipes:
                rows.append([header.id, "no pipes", "", "", ""])
                continue
            solved = f"{self._solved_hours[n]:,.0f}"
            heat_loss = show(mean_heat_loss[n], self._units.power, 2)
            condensate = show(mean_condensate[n], self._units.flow, 3)
            rows.append([header.id, solved, heat_loss, condensate, self._lowest_pressure(header.id)])
        return rows

    def _lowest_pressure(self, header: str) -> str:
        pressures = self._node_pressures.worst
        nodes = [node for node in pressures if self._site.header_of_node[str(node)] == header]
        if not nodes:
            return "unknown"
        lowest = min(nodes, key=lambda node: pressures[node])
        return f"{show(pressures[lowest], self._units.pressure, 2)} at {lowest}"

    def warnings(self) -> list[str]:
        """The headers that could not be solved, and then the model warnings."""
        failures = []
        for (header, reason), hours in self._unsolved_hours.most_common():
            duration = f" in {hours:,} h" if self._hours > 1 else ""
            failures.append(f"{header} has no result{duration}: {reason}.")
        return [*few(failures), *self._warnings.warnings()]

    def advice(self, errors: Sequence[SensorError], fits: Sequence[Fit]) -> Advice:
        """What needs attention. A heading with nothing to say is left out."""
        units = self._units
        hours = self._hours
        low_superheat = flag_lines(self._low_superheat, hours, "down to", units.temperature_difference, "margin")
        cold_spots = flag_lines(self._cold_spots, hours, "down to", units.velocity)
        bottlenecks = flag_lines(self._bottlenecks, hours, "up to", units.velocity)
        backflow = flag_lines(self._backflow, hours, "down to", units.flow)
        sections = [
            ("Low superheat at a consumer", low_superheat),
            ("Cold spots", cold_spots),
            ("Bottlenecks, by velocity or by pressure drop", bottlenecks),
            ("Supplies that take steam in to hold their pressure", backflow),
            ("Sensors that the model disagrees with", _sensor_lines(errors)),
            ("Insulation, fitted to the temperatures", [self._fit_line(fit) for fit in fits]),
        ]
        return [(heading, lines) for heading, lines in sections if lines]

    def _fit_line(self, fit: Fit) -> str:
        unit = self._units.conductivity
        if np.isnan(fit.fitted):
            return f"{fit.group}: the temperatures do not show its {fit.key.replace('_', ' ')}"
        bounds = f"{unit.from_si(fit.low):.3f} to {unit.from_si(fit.high):.3f}"
        given = f"against {unit.from_si(fit.given):.3f} given"
        return f"{fit.group}: {fit.key} {show(fit.fitted, unit, 3)} ({bounds}), {given}"


def _sensor_lines(errors: Sequence[SensorError]) -> list[str]:
    """The sensors that are furthest from the model come first."""
    suspect = [error for error in errors if error.verdict in ("doubtful", "wrong")]
    lines = []
    for error in sorted(suspect, key=lambda error: -abs(error.relative)):
        lines.append(f"{error.sensor.tag.tag}: {error.verdict}, the model is {100 * error.relative:+.1f} % from it")
    return few(lines)
