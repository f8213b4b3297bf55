"""A period in a few lines: what is lost, where the steam is too slow or too fast, and which meters to repair."""

from collections import Counter

import numpy as np

from monitor.arrays import Floats, Mask
from monitor.balance.result import Flag
from monitor.cleaning.result import Rule
from monitor.network.topology import topology
from monitor.results import Results
from monitor.site.model import Site
from monitor.summaries.tallies import FlaggedHours
from monitor.units.conversion import Unit
from monitor.units.display import PERCENT, display_units, show

Advice = list[tuple[str, list[str]]]
"""Headings, each with its lines."""

_MOST_LINES = 5
"""Under one heading, so that the summary fits a terminal."""
_MOST_REASONS = 2
_ENTHALPY_TOLERANCE = 0.1
"""An implied enthalpy within this share of the supply's means that what is lost is steam. A rule of thumb."""


class _RowMeans:
    """The mean of each row of [row, hour] arrays that come in pieces, over the hours that count."""

    def __init__(self, rows: int) -> None:
        self._totals = np.zeros(rows)
        self.hours = np.zeros(rows)

    def add(self, values: Floats, counted: Mask) -> None:
        self._totals += np.nansum(np.where(counted, values, 0.0), axis=1)
        self.hours += counted.sum(axis=1)

    def __getitem__(self, row: int) -> float:
        return _share(self._totals[row], self.hours[row])


class BalanceSummary:
    """Collects what `balance` prints. Its means have a row for each zone, and then one for the whole site."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._units = display_units(site)
        self._zones = topology(site).balanced
        self._hours = 0
        rows = len(self._zones) + 1
        self._supply = _RowMeans(rows)
        self._consumption = _RowMeans(rows)
        self._estimated = _RowMeans(rows)
        self._measured = _RowMeans(rows)
        self._remainder = _RowMeans(rows)
        self._supply_of_remainder = _RowMeans(rows)
        self._shut_down_hours = np.zeros(rows, dtype=np.int64)
        self._known_loss = _RowMeans(rows)
        self._supply_heat = _RowMeans(rows)
        self._heat_imbalance = _RowMeans(rows)
        self._unbalanced_hours: Counter[tuple[str, str]] = Counter()
        """By zone and reason."""
        self._corrected_hours: Counter[tuple[str, str]] = Counter()
        """By tag and reason."""
        self._cold_spots = FlaggedHours(np.fmin)
        self._bottlenecks = FlaggedHours(np.fmax)
        self._low_superheat = FlaggedHours(np.fmin)

    def add(self, results: Results) -> None:
        """Take the next piece of the period."""
        self._hours += len(results.hours)
        self._add_balances(results)
        self._add_flags(results)
        cleaned = results.cleaned
        rows, hours = np.nonzero(cleaned.failed | (cleaned.rule == Rule.UNIT_FLIP))
        tags = [cleaned.tags[row] for row in rows.tolist()]
        self._corrected_hours.update(zip(tags, cleaned.reasons(rows, hours), strict=True))
        for port, reasons in zip(topology(self._site).ports, results.streams.reason, strict=True):
            if port.upstream is None:
                name = f"{port.stream.id} ({', '.join(port.flow.tags)})"
                self._corrected_hours.update((name, reason) for reason in reasons[reasons.astype(bool)])

    def _add_balances(self, results: Results) -> None:
        balances = results.balances
        has_mass_balance = ~np.isnan(balances.mass_imbalance)
        has_remainder = ~np.isnan(balances.remainder)
        self._remainder.add(balances.remainder, has_remainder)
        self._supply_of_remainder.add(balances.supply, has_remainder)
        self._shut_down_hours += balances.shut_down.sum(axis=1)
        self._measured.add(balances.measured, has_mass_balance)
        self._supply.add(balances.supply, has_mass_balance)
        self._consumption.add(balances.consumption, has_mass_balance)
        self._estimated.add(balances.estimated, has_mass_balance)
        self._known_loss.add(balances.known_loss, has_mass_balance)
        has_heat_balance = ~np.isnan(balances.heat_imbalance)
        self._supply_heat.add(balances.supply_heat, has_heat_balance)
        self._heat_imbalance.add(balances.heat_imbalance, has_heat_balance)
        for row, zone in enumerate(self._zones):
            reasons = balances.reason[row, ~has_remainder[row] & ~balances.shut_down[row]]
            self._unbalanced_hours.update((zone.name, reason) for reason in reasons if reason)

    def _add_flags(self, results: Results) -> None:
        segments = segment_labels(self._site)
        speed = np.abs(results.segments.velocity)
        self._cold_spots.add(segments, results.segments.flag == Flag.COLD_SPOT, speed)
        self._bottlenecks.add(segments, results.segments.flag == Flag.BOTTLENECK, speed)
        self._low_superheat.add(port_labels(self._site), results.streams.low_superheat, results.streams.superheat)

    def table(self) -> list[list[str]]:
        """Titles, and then each header's means over its hours with a balance."""
        names = [zone.name for zone in self._zones]
        if len(names) > 1:
            names.append("Whole site")
        titles = ["Header", "Hours", "Supply", "Imbalance", "Of supply", "Heat imbalance", "Estimated", "Measured"]
        return [titles, *(self._table_row(name, row) for row, name in enumerate(names))]

    def _table_row(self, name: str, row: int) -> list[str]:
        supply = self._supply[row]
        consumption = self._consumption[row]
        imbalance = supply - consumption
        has_shares = self._has_run(row)
        return [
            name,
            f"{self._supply.hours[row]:,.0f}",
            show(supply if self._supply.hours[row] else self._supply_of_remainder[row], self._units.flow),
            show(imbalance, self._units.flow),
            show(_share(imbalance, supply * has_shares), PERCENT),
            show(self._heat_imbalance[row], self._units.heat_flow),
            show(_share(self._estimated[row], (supply + consumption) * has_shares), PERCENT),
            show(_share(self._measured[row], (supply + consumption) * has_shares), PERCENT),
        ]

    def _has_run(self, row: int) -> bool:
        return bool(self._shut_down_hours[row] < self._supply.hours[row])

    def _remainder_lines(self) -> list[str]:
        lines = []
        for row, zone in enumerate(self._zones):
            if self._remainder.hours[row]:
                share = show(_share(self._remainder[row], self._supply_of_remainder[row]), PERCENT)
                amount = show(self._remainder[row], self._units.flow)
                lines.append(f"{zone.name}: {amount}, or {share} of its supply, in {self._remainder.hours[row]:,.0f} h")
        return lines

    def advice(self) -> Advice:
        """What needs attention. A heading with nothing to say is left out."""
        units = self._units
        imbalances = [self._imbalance_advice(row) for row in range(len(self._zones))]
        unbalanced = [f"{zone}: {hours:,} h, {why}" for (zone, why), hours in self._unbalanced_hours.most_common()]
        cold_spots = flag_lines(self._cold_spots, self._hours, "down to", units.velocity)
        bottlenecks = flag_lines(self._bottlenecks, self._hours, "up to", units.velocity)
        low_superheat = flag_lines(self._low_superheat, self._hours, "down to", units.temperature_difference)
        shut_down = zip(self._zones, self._shut_down_hours, strict=False)
        sections = [
            ("Imbalance", [line for line in imbalances if line]),
            ("Remainder: unmetered use and loss together", self._remainder_lines()),
            ("Shut down", [f"{zone.name}: {hours:,} of {self._hours:,} h" for zone, hours in shut_down if hours]),
            ("Hours with no balance", few(unbalanced)),
            ("Cold spots: check the traps, or send more steam that way", cold_spots),
            ("Bottlenecks: expect pressure drop and erosion", bottlenecks),
            ("Low superheat: the steam may be wet", low_superheat),
            ("Instruments to check", self._instrument_lines()),
        ]
        return [(heading, lines) for heading, lines in sections if lines]

    def _imbalance_advice(self, row: int) -> str | None:
        """A line for a zone whose mean unexplained imbalance is beyond its limit."""
        zone = self._zones[row]
        supply = self._supply[row]
        imbalance = supply - self._consumption[row]
        unexplained = imbalance - self._known_loss[row]
        if not self._has_run(row) or not abs(unexplained) > zone.max_imbalance * supply:
            return None
        amount = show(abs(unexplained), self._units.flow)
        if unexplained < 0:
            return f"{zone.name}: {amount} more is consumed than supplied. Look for a meter error or a missing supply."
        implied_enthalpy = _share(self._heat_imbalance[row], imbalance)
        supply_enthalpy = _share(self._supply_heat[row], supply)
        line = f"{zone.name}: {amount} is unaccounted for."
        if abs(implied_enthalpy - supply_enthalpy) <= _ENTHALPY_TOLERANCE * supply_enthalpy:
            line += " The missing heat matches it: look for tracing, leaks, failed traps or a meter error."
        elif implied_enthalpy > supply_enthalpy:
            line += " More heat is missing than that steam holds: check insulation, thermometers and gauges too."
        return line

    def _instrument_lines(self) -> list[str]:
        """The most corrected tags, each with its commonest reasons."""
        hours_by_tag: Counter[str] = Counter()
        reasons_by_tag: dict[str, list[str]] = {}
        for (tag, reason), hours in self._corrected_hours.most_common():
            hours_by_tag[tag] += hours
            reasons_by_tag.setdefault(tag, []).append(reason)
        lines = []
        for tag, hours in hours_by_tag.most_common():
            reasons = "; ".join(reasons_by_tag[tag][:_MOST_REASONS])
            lines.append(f"{tag}: {hours:,} h corrected ({reasons})")
        return few(lines)


def segment_labels(site: Site) -> list[str]:
    """Each segment's name with its header, as `H6 (HPS)`."""
    return [f"{segment.id} ({segment.header})" for segment in site.segments]


def port_labels(site: Site) -> list[str]:
    """For each port, its stream's name with its header, as `TURBINE (LPS)`."""
    return [f"{port.stream.id} ({port.header})" for port in topology(site).ports]


def flag_lines(flagged: FlaggedHours, period_hours: int, direction: str, unit: Unit, quantity: str = "") -> list[str]:
    """Lines such as `H6 (HPS): 40 of 48 h, down to 2.1 m/s`, the longest flagged first.

    `direction` is "down to" or "up to". For a period of one hour, a line gives only the `quantity` and its value.
    """
    lines = []
    for name in sorted(flagged.hours, key=lambda name: -flagged.hours[name]):
        worst = show(flagged.worst[name], unit)
        if period_hours > 1:
            words = [f"{name}: {flagged.hours[name]:,} of {period_hours:,} h,", quantity, direction, worst]
        else:
            words = [f"{name}:", quantity, worst]
        lines.append(" ".join(word for word in words if word))
    return few(lines)


def _share(part: float, whole: float) -> float:
    return part / whole if whole else np.nan


def few(lines: list[str]) -> list[str]:
    """The first lines of a long list, and a count of the rest. A single further line is shown, not counted."""
    if len(lines) <= _MOST_LINES + 1:
        return lines
    return [*lines[:_MOST_LINES], f"and {len(lines) - _MOST_LINES} more"]
