"""Where the model's solution departs far from what it was given, or from what a valve can do."""

import numpy as np

from monitor.arrays import ratio
from monitor.network.topology import topology
from monitor.results import Results
from monitor.simulation.result import model_nodes
from monitor.site.model import Site
from monitor.summaries.balance import few
from monitor.units.display import display_units, show

_FAR = 0.2
"""Of a flow. The project's own limit: ten times a meter's default accuracy."""


class ModelWarnings:
    """Collects the given and the solved flows piece by piece, and compares their means."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._ports = topology(site).ports
        self._given_total = np.zeros(len(self._ports))
        self._solved_total = np.zeros(len(self._ports))
        self._hours = np.zeros(len(self._ports))
        self._uphill_hours = np.zeros(len(self._ports), dtype=np.int64)

    def add(self, results: Results) -> None:
        assert results.model
        given = results.streams.inflow
        solved = results.model.ports.inflow
        known = np.isfinite(given + solved)
        self._given_total += np.where(known, given, 0.0).sum(axis=1)
        self._solved_total += np.where(known, solved, 0.0).sum(axis=1)
        self._hours += known.sum(axis=1)
        nodes = model_nodes(self._site)
        pressure = results.model.nodes.pressure
        for row, port in enumerate(self._ports):
            if port.upstream and port.upstream.node in nodes and port.node in nodes:
                rises = pressure[nodes[port.node]] > pressure[nodes[port.upstream.node]]
                self._uphill_hours[row] += np.sum(rises & (solved[row] > 0))

    def warnings(self) -> list[str]:
        given = ratio(self._given_total, self._hours)
        solved = ratio(self._solved_total, self._hours)
        unit = display_units(self._site).flow
        lines = []
        scaled = np.array([port.stream.role == "consumer" and port.flow.is_metered for port in self._ports])
        for header in self._site.headers:
            own = scaled & np.array([port.header == header.id for port in self._ports])
            metered = np.nansum(given[own])
            taken = np.nansum(solved[own])
            if metered < 0 and abs(taken / metered - 1) > _FAR:
                lines.append(
                    f"The consumers on {header.id} are scaled by {taken / metered:.2f} on average to meet its supply. "
                    "Its results are only as good as that guess at where the missing steam goes."
                )
        for row, port in enumerate(self._ports):
            name = port.stream.id
            if port.inward and port.flow.is_known and abs(solved[row] - given[row]) > _FAR * abs(given[row]) + 1e-6:
                lines.append(
                    f"{name} holds the pressure of {port.header}, and so brings {show(solved[row], unit, 2)} "
                    f"where its `flow` says {show(given[row], unit, 2)}."
                )
            if hours := self._uphill_hours[row]:
                lines.append(f"{name} passes steam to a higher pressure in {hours:,} h, which no valve can.")
        return few(lines)
