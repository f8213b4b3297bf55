"""A simulated period in a few lines."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from monitor.arrays import ratio
from monitor.balance.segments import Flag
from monitor.diagnosis.insulation import Fit
from monitor.diagnosis.sensors import SensorError
from monitor.network.topology import topology
from monitor.pipeline import Results
from monitor.simulation.results import model_nodes
from monitor.site.model import Site
from monitor.summaries.balance import few, flagged
from monitor.summaries.model_warnings import ModelWarnings
from monitor.summaries.tallies import Tally
from monitor.units.display import display_units, show


class ModelSummary:
    def __init__(self, site: Site) -> None:
        self._site, self._units, self._hours = site, display_units(site), 0
        self._sums = np.zeros((3, len(site.headers)))
        self._reasons: Counter[tuple[str, str]] = Counter()
        self._lowest, self._cold, self._wet, self._absorbing = (Tally(np.fmin) for _ in range(4))
        self._fast, self._warnings = Tally(np.fmax), ModelWarnings(site)

    def add(self, results: Results) -> None:
        site, model = self._site, results.model
        assert model
        self._hours += len(results.hours)
        self._warnings.add(results)
        totals = model.headers.heat_loss, model.headers.condensate
        self._sums += [np.isfinite(totals[0]).sum(axis=1), *(np.nansum(total, axis=1) for total in totals)]
        header, hour = np.nonzero(model.headers.reason.astype(bool))
        self._reasons.update(
            (site.headers[n].id, why) for n, why in zip(header, model.headers.reason[header, hour], strict=True)
        )
        segments, speed = [f"{s.id} ({s.header})" for s in site.segments], np.abs(model.segments.velocity)
        streams = [f"{port.stream.id} ({port.header})" for port in topology(site).ports]
        self._lowest.add(model_nodes(site), np.isfinite(model.nodes.pressure), model.nodes.pressure)
        self._cold.add(segments, model.segments.flag == Flag.COLD_SPOT, speed)
        self._fast.add(segments, model.segments.flag == Flag.BOTTLENECK, speed)
        self._wet.add(streams, model.ports.margin < 0, model.ports.margin)
        self._absorbing.add(streams, model.ports.holds & (model.ports.inflow < -1e-6), model.ports.inflow)

    def table(self) -> list[list[str]]:
        """Titles, and each header's means over its solved hours."""
        rows, units = [["Header", "Solved", "Heat loss", "Condensate", "Lowest pressure"]], self._units
        heat_loss, condensate = ratio(self._sums[1:], self._sums[:1])
        for n, header in enumerate(self._site.headers):
            own = {
                node: p for node, p in self._lowest.worst.items() if self._site.header_of_node[str(node)] == header.id
            }
            lowest = min(own, key=lambda node: own[node], default=None)
            where = "unknown" if lowest is None else f"{show(own[lowest], units.pressure, 2)} at {lowest}"
            losses = show(heat_loss[n], units.power, 2), show(condensate[n], units.flow, 3)
            has_pipes = any(segment.header == header.id for segment in self._site.segments)
            rows.append(
                [header.id, f"{self._sums[0, n]:,.0f}", *losses, where]
                if has_pipes
                else [header.id, "no pipes", "", "", ""]
            )
        return rows

    def warnings(self) -> list[str]:
        spans = {key: f" in {count:,} h" if self._hours > 1 else "" for key, count in self._reasons.most_common()}
        failures = few([f"{header} has no result{span}: {why}." for (header, why), span in spans.items()])
        return [*failures, *self._warnings.warnings()]

    def advice(self, errors: Sequence[SensorError], fits: Sequence[Fit]) -> list[tuple[str, list[str]]]:
        units, hours = self._units, self._hours
        doubtful = sorted((e for e in errors if e.verdict in ("doubtful", "wrong")), key=lambda e: -abs(e.relative))
        sections = [
            (
                "Too little superheat at a consumer",
                flagged(self._wet, hours, "margin down to", units.temperature_difference),
            ),
            ("Cold spots", flagged(self._cold, hours, "down to", units.velocity)),
            ("Bottlenecks, by velocity or by pressure drop", flagged(self._fast, hours, "up to", units.velocity)),
            (
                "Supplies that take steam in to hold their pressure",
                flagged(self._absorbing, hours, "down to", units.flow),
            ),
            (
                "Sensors that the model disagrees with",
                few(
                    [
                        f"{e.sensor.tag.tag}: {e.verdict}, the model is {100 * e.relative:+.1f} % from it"
                        for e in doubtful
                    ]
                ),
            ),
            ("Insulation, fitted to the temperatures", [self._fit(fit) for fit in fits]),
        ]
        return [(heading, lines) for heading, lines in sections if lines]

    def _fit(self, fit: Fit) -> str:
        unit = self._units.conductivity
        if np.isnan(fit.fitted):
            return f"{fit.group}: the temperatures do not show its {fit.key.replace('_', ' ')}"
        bounds = f"{unit.from_si(fit.low):.3f} to {unit.from_si(fit.high):.3f}"
        given = f"against {unit.from_si(fit.given):.3f} given"
        return f"{fit.group}: {fit.key} {show(fit.fitted, unit, 3)} ({bounds}), {given}"
