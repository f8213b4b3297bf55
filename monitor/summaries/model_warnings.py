"""Where the model's solution departs far from what it was given, or from what a valve can do."""

import numpy as np

from monitor.arrays import ratio
from monitor.network.topology import topology
from monitor.pipeline import Results
from monitor.simulation.results import model_nodes
from monitor.site.measured import EndVelocity, Hole, Tag
from monitor.site.model import Site
from monitor.summaries.balance import few
from monitor.units.display import display_units, show

_FAR = 0.2
"""Of a flow."""


class ModelWarnings:
    def __init__(self, site: Site) -> None:
        self._site, self._ports = site, topology(site).ports
        self._flows, self._uphill = np.zeros((3, len(self._ports))), np.zeros(len(self._ports), dtype=np.int64)

    def add(self, results: Results) -> None:
        assert results.model
        given, solved, rows = results.streams.inflow, results.model.ports.inflow, model_nodes(self._site)
        known = np.isfinite(given + solved)
        self._flows += [np.where(known, values, 0.0).sum(axis=1) for values in (given, solved, 1.0)]
        for n, port in enumerate(self._ports):
            if port.outlet and port.stream.node in rows and port.node in rows:
                before, after = results.model.nodes.pressure[[rows[port.stream.node], rows[port.node]]]
                self._uphill[n] += np.sum((after > before) & (solved[n] > 0))

    def warnings(self) -> list[str]:
        (given, solved), unit, lines = ratio(self._flows[:2], self._flows[2]), display_units(self._site).flow, []
        scaled = np.array([p.stream.role == "consumer" and isinstance(p.stream.flow, Tag) for p in self._ports])
        for header in self._site.headers:
            own = scaled & np.array([port.header == header.id for port in self._ports])
            metered, taken = np.nansum(given[own]), np.nansum(solved[own])
            if metered < 0 and abs(taken / metered - 1) > _FAR:
                lines.append(
                    f"The consumers on {header.id} are scaled by {taken / metered:.2f} on average to meet its supply. "
                    "Its results are only as good as that guess at where the missing steam goes."
                )
        for n, port in enumerate(self._ports):
            is_given = port.inward and not isinstance(port.stream.flow, Hole | EndVelocity | None)
            if is_given and abs(solved[n] - given[n]) > _FAR * abs(given[n]) + 1e-6:
                lines.append(
                    f"{port.stream.id} holds the pressure of {port.header}, and so brings {show(solved[n], unit, 2)} "
                    f"where its `flow` says {show(given[n], unit, 2)}."
                )
            if self._uphill[n]:
                lines.append(
                    f"{port.stream.id} passes steam to a higher pressure in {self._uphill[n]:,} h, which no valve can."
                )
        return few(lines)
