"""The model's results for a whole site, gathered from its systems."""

from collections.abc import Collection
from dataclasses import fields

import numpy as np

from monitor.arrays import Floats, Ints, Mask, Texts, cells
from monitor.balance.result import Flag
from monitor.balance.segments import flag_velocities
from monitor.metering.ports import min_superheat
from monitor.network.topology import topology
from monitor.physics import friction, steam_table
from monitor.physics.steam_table import Saturation
from monitor.simulation.faults import unfed_reason
from monitor.simulation.network import System
from monitor.simulation.result import Model, ModelHeaders, ModelNodes, ModelPorts, ModelSegments, model_nodes
from monitor.simulation.steady import Steady
from monitor.site.model import Site


class ModelAssembly:
    """Takes each system's solution as it comes, and makes one `Model` of them."""

    def __init__(self, site: Site, hours: int) -> None:
        self._site = site
        self._node_rows = model_nodes(site)
        self._segment_rows = {segment.id: row for row, segment in enumerate(site.segments)}
        per_segment = [field.name for field in fields(ModelSegments) if field.name != "flag"] + ["friction"]
        self._segments = {name: np.full((len(site.segments), hours), np.nan) for name in per_segment}
        self._closed = np.zeros((len(site.segments), hours), dtype=bool)
        self._shut_down = np.zeros_like(self._closed)
        self._pressure, self._enthalpy = (np.full((len(self._node_rows), hours), np.nan) for _ in range(2))
        self._inflow = np.full((len(topology(site).ports), hours), np.nan)
        self._holds = np.zeros(self._inflow.shape, dtype=bool)
        self._reason = np.full((len(site.headers), hours), None, dtype=object)

    def enthalpy_at(self, node: str | None) -> Floats:
        return (
            self._enthalpy[self._node_rows[node], :]
            if node in self._node_rows
            else np.full(self._reason.shape[1], np.nan)
        )

    def close(self, segments: Collection[str], hours: Ints) -> None:
        """Segments with no steam in them."""
        where = cells([self._segment_rows[name] for name in segments], hours)
        self._closed[where] = True
        for name, values in self._segments.items():
            values[where] = np.nan if name == "pressure_drop" else 0.0

    def shut_down(self, system: System, hours: Ints) -> None:
        """Its pipes are cold and empty, so they lose no heat, and its nodes have no state."""
        self.close(system.segment_ids, hours)
        self._shut_down[cells([self._segment_rows[name] for name in system.segment_ids], hours)] = True
        self._inflow[cells(system.ports, hours)] = 0.0

    def fail(self, system: System, hours: Ints, reason: Texts) -> None:
        failed = reason.astype(bool)
        for row, header in enumerate(self._site.headers):
            if header.id in system.headers:
                self._reason[row, hours[failed]] = reason[failed]

    def unfed(self, system: System, hours: Ints, inflow: Floats) -> None:
        """A piece that valves have cut off is empty; unless something in it draws steam."""
        reason = np.full(len(hours), None, dtype=object)
        ports = topology(self._site).ports
        for n, flow in zip(system.ports, inflow, strict=True):
            if not ports[n].flow.is_leak:
                reason[flow != 0] = unfed_reason(ports[n])
        self.fail(system, hours, reason)
        self.close(system.segment_ids, hours[~reason.astype(bool)])
        self._inflow[cells(system.ports, hours[~reason.astype(bool)])] = 0.0

    def take(self, state: Steady, hours: Ints, solved: Mask) -> None:
        network = state.network
        graph = network.graph
        flow = state.flow[network.pipes]
        with np.errstate(all="ignore"):
            found = {
                "flow": flow,
                "velocity": friction.velocity(flow, state.hydraulics.volume, graph.diameter),
                "pressure_drop": state.pressure[graph.tails[network.pipes]]
                - state.pressure[graph.heads[network.pipes]],
                "heat_loss": state.cooled.loss,
                "condensate": state.cooled.condensate,
                "drained": state.used_drained,
            }
            found["friction"] = np.abs(found["pressure_drop"] - state.hydraulics.head) / graph.length
        which = slice(None) if solved.all() else solved
        hours = hours[which]
        unbroken = len(hours) and hours[-1] - hours[0] == len(hours) - 1

        def put(target: np.ndarray, rows: list[int], values: np.ndarray) -> None:
            target[(rows, slice(hours[0], hours[-1] + 1)) if unbroken else cells(rows, hours)] = values[:, which]

        for name, values in found.items():
            put(self._segments[name], [self._segment_rows[segment.id] for segment in graph.segments], values)
        nodes = [self._node_rows[node] for node in graph.nodes[1:]]
        put(self._pressure, nodes, state.pressure[1:])
        put(self._enthalpy, nodes, state.enthalpy[1:])
        put(self._inflow, network.system.ports, state.inflow)
        self._holds[cells(network.references, hours)] = True

    def finished(self, idle: Mask) -> Model:
        segments = self._finished_segments()
        nodes = self._finished_nodes()
        ports = topology(self._site).ports
        margin = np.full(self._inflow.shape, np.nan)
        for n, port in enumerate(ports):
            limit = min_superheat(self._site, port)
            if port.node in self._node_rows and np.isfinite(limit) and not port.flow.is_leak:
                drawing = (self._inflow[n] < 0) & ~idle[n]
                margin[n] = np.where(drawing, nodes.superheat[self._node_rows[port.node]] - limit, np.nan)
        return Model(
            segments=segments,
            nodes=nodes,
            ports=ModelPorts(inflow=self._inflow, holds=self._holds, margin=margin),
            headers=ModelHeaders(
                heat_loss=self._by_header(segments.heat_loss),
                condensate=self._by_header(segments.drained),
                reason=self._reason,
            ),
        )

    def _by_header(self, values: Floats) -> Floats:
        """Each header's sum over its segments; unknown if it has none, or any part of it is unsolved."""
        totals = np.full(self._reason.shape, np.nan)
        for row, header in enumerate(self._site.headers):
            own = [segment.header == header.id for segment in self._site.segments]
            if any(own):
                totals[row] = values[own].sum(axis=0)
        return np.where(self._reason.astype(bool), np.nan, totals)

    def _finished_segments(self) -> ModelSegments:
        arrays = self._segments.copy()
        flag = flag_velocities(self._site, arrays["velocity"])
        steepest = [self._site.segment_limits(segment).max_pressure_drop for segment in self._site.segments]
        flag[arrays.pop("friction") > np.reshape(steepest, (-1, 1))] = Flag.BOTTLENECK
        flag[self._closed] = Flag.CLOSED
        flag[self._shut_down] = Flag.SHUT_DOWN
        return ModelSegments(**arrays, flag=flag)

    def _finished_nodes(self) -> ModelNodes:
        temperature, superheat, quality = (np.empty_like(self._pressure) for _ in range(3))
        for row, (pressure, enthalpy) in enumerate(zip(self._pressure, self._enthalpy, strict=True)):
            boiling = Saturation(pressure)
            water = boiling["liquid_enthalpy"]
            steam = boiling["vapour_enthalpy"]
            temperature[row] = steam_table.vapour(boiling, enthalpy - steam).temperature
            superheat[row] = temperature[row] - boiling["temperature"]
            quality[row] = np.clip((enthalpy - water) / (steam - water), 0, 1)
        return ModelNodes(
            pressure=self._pressure,
            temperature=temperature,
            superheat=superheat,
            enthalpy=self._enthalpy,
            quality=quality,
        )


def failed_model(site: Site, hours: int, reason: str) -> Model:
    model = ModelAssembly(site, hours).finished(np.zeros((len(topology(site).ports), hours), dtype=bool))
    model.headers.reason[:] = reason
    return model
