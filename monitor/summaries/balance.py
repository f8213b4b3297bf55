"""A period in a few lines: what is lost, where the steam is too slow or too fast, and which meters to repair."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from monitor.arrays import Floats
from monitor.balance.segments import Flag
from monitor.cleaning.result import Rule
from monitor.network.topology import topology
from monitor.pipeline import Results
from monitor.site.model import Site
from monitor.summaries.tallies import Tally
from monitor.units.conversion import Unit
from monitor.units.display import PERCENT, display_units, show

_LISTED = 5
_USUAL_ENTHALPY = 0.1
"""An implied enthalpy this near to that of the supply says that what is lost is steam."""


class Summary:
    def __init__(self, site: Site) -> None:
        self._site, self._units = site, display_units(site)
        self._zones = [zone.name for zone in topology(site).zones]
        self._hours = 0
        self._balanced, self._heat_known = np.zeros(len(self._zones) + 1), np.zeros(len(self._zones) + 1)
        self._sums: dict[str, Floats] = {}
        self._reasons: Counter[tuple[int, str]] = Counter()
        self._faults: Counter[tuple[str, str]] = Counter()
        self._cold, self._fast, self._wet = Tally(np.fmin), Tally(np.fmax), Tally(np.fmin)

    def add(self, results: Results) -> None:
        b, speed, cleaned = results.balances, np.abs(results.segments.velocity), results.cleaned
        self._hours += len(results.hours)
        heat_known = ~np.isnan(b.heat_imbalance)
        self._balanced += (~np.isnan(b.supply)).sum(axis=1)
        self._heat_known += heat_known.sum(axis=1)
        for name in ("supply", "consumption", "estimated", "known_loss"):
            self._sums[name] = self._sums.get(name, 0.0) + np.nansum(getattr(b, name), axis=1)
        for name in ("heat_imbalance", "supply_heat"):
            self._sums[name] = self._sums.get(name, 0.0) + np.where(heat_known, getattr(b, name), 0).sum(axis=1)
        zone, hour = np.nonzero(b.reason[:-1].astype(bool))
        self._reasons.update(zip(zone.tolist(), b.reason[zone, hour], strict=True))
        segments = [f"{s.id} ({s.header})" for s in self._site.segments]
        streams = [f"{port.stream.id} ({port.header})" for port in topology(self._site).ports]
        self._cold.add(segments, results.segments.flag == Flag.COLD_SPOT, speed)
        self._fast.add(segments, results.segments.flag == Flag.BOTTLENECK, speed)
        self._wet.add(streams, results.streams.low_superheat, results.streams.superheat)
        tag, hour = np.nonzero(cleaned.failed | (cleaned.rule == Rule.UNIT_FLIP))
        self._faults.update(zip(np.array(cleaned.tags, dtype=object)[tag], cleaned.reasons(tag, hour), strict=True))

    def table(self) -> list[list[str]]:
        """Titles, and then each header's means over its hours with a balance."""
        rows = [["Header", "Hours", "Supply", "Imbalance", "Of supply", "Heat imbalance", "Estimated"]]
        for n, name in enumerate([*self._zones, "Whole site"] if len(self._zones) > 1 else self._zones):
            supply, imbalance, heat = (
                self._mean("supply", n),
                self._imbalance(n),
                self._mean("heat_imbalance", n),
            )
            estimated = _share(self._mean("estimated", n), 2 * supply - imbalance)
            flows = [show(supply, self._units.flow), show(imbalance, self._units.flow)]
            shares = [show(_share(imbalance, supply), PERCENT), show(heat, self._units.heat_flow)]
            rows.append([name, f"{self._balanced[n]:,.0f}", *flows, *shares, show(estimated, PERCENT)])
        return rows

    def advice(self) -> list[tuple[str, list[str]]]:
        """Headings, each with its lines. A heading with nothing to say is left out."""
        units = self._units
        sections = [
            ("Imbalance", [line for n in range(len(self._zones)) for line in self._imbalance_advice(n)]),
            (
                "Hours with no balance",
                few([f"{self._zones[n]}: {count:,} h, {why}" for (n, why), count in self._reasons.most_common()]),
            ),
            (
                "Cold spots: check the traps, or send more steam that way",
                flagged(self._cold, self._hours, "down to", units.velocity),
            ),
            (
                "Bottlenecks: expect pressure drop and erosion",
                flagged(self._fast, self._hours, "up to", units.velocity),
            ),
            (
                "Little superheat: the steam may be wet",
                flagged(self._wet, self._hours, "down to", units.temperature_difference),
            ),
            ("Instruments to check", self._instruments()),
        ]
        return [(heading, lines) for heading, lines in sections if lines]

    def _mean(self, name: str, zone: int) -> float:
        hours = self._heat_known if "heat" in name else self._balanced
        return _share(self._sums[name][zone], hours[zone])

    def _imbalance(self, zone: int) -> float:
        return self._mean("supply", zone) - self._mean("consumption", zone)

    def _imbalance_advice(self, n: int) -> Iterator[str]:
        zone, units = topology(self._site).zones[n], self._units
        supply, imbalance = self._mean("supply", n), self._imbalance(n)
        unexplained = imbalance - self._mean("known_loss", n)
        if not abs(unexplained) > zone.max_imbalance * supply:
            return
        amount = show(abs(unexplained), units.flow)
        if unexplained < 0:
            yield f"{zone.name}: {amount} more is consumed than supplied. Look for a wrong meter or a missing supply."
            return
        implied, usual = (
            _share(self._mean("heat_imbalance", n), imbalance),
            _share(self._mean("supply_heat", n), supply),
        )
        line = f"{zone.name}: {amount} is unaccounted for."
        if abs(implied - usual) <= _USUAL_ENTHALPY * usual:
            line += " The missing heat matches it: look for tracing, leaks, failed traps or a wrong meter."
        elif implied > usual:
            line += " More heat is missing than that steam holds: check insulation, thermometers and gauges too."
        yield line

    def _instruments(self) -> list[str]:
        hours: Counter[str] = Counter()
        why: dict[str, list[str]] = {}
        for (tag, reason), count in self._faults.most_common():
            hours[tag] += count
            why.setdefault(tag, []).append(reason)
        return few([f"{tag}: {count:,} h corrected ({'; '.join(why[tag][:2])})" for tag, count in hours.most_common()])


def flagged(tally: Tally, hours: int, way: str, unit: Unit) -> list[str]:
    """The longest flagged first. Of a single hour, only the values are told."""
    order = sorted(tally.hours, key=lambda name: -tally.hours[name])
    spans = {
        name: f"{tally.hours[name]:,} of {hours:,} h, {way}"
        if hours > 1
        else way.removesuffix("down to").removesuffix("up to")
        for name in order
    }
    return few([" ".join(f"{name}: {spans[name]} {show(tally.worst[name], unit)}".split()) for name in order])


def _share(part: float, whole: float) -> float:
    return part / whole if whole else np.nan


def few(lines: list[str]) -> list[str]:
    return lines if len(lines) <= _LISTED + 1 else [*lines[:_LISTED], f"and {len(lines) - _LISTED} more"]
