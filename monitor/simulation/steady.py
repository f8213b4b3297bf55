"""Solves one network's pressures, flows and enthalpies together, for many hours at once.

Flows and pressures follow from the steam's states and the condensate; enthalpies and condensate follow from the flows
and pressures; and so round until nothing changes. The potential is the square of the pressure, in which a pipe's drop
hardly depends on the pressure itself. That makes a long pipe exact, and the rounds few.
"""

from dataclasses import dataclass

import numpy as np

from monitor.arrays import Floats, Ints, Mask
from monitor.network.regulators import Regulators
from monitor.network.solver import potentials, solve_flows
from monitor.physics import friction, steam_table
from monitor.physics.heat import GRAVITY
from monitor.physics.steam_table import LOWEST_PRESSURE, Saturation, Vapour
from monitor.physics.two_phase import Phases, beggs_brill
from monitor.simulation.boundary import Boundary, port_flows
from monitor.simulation.conductance import Conductances
from monitor.simulation.cooling import TRICKLE, Cooled, Pipes, cool, entering
from monitor.simulation.network import Network

TOLERANCE = 1e-8
"""Of the last round's change: in pressure and enthalpy, and in condensate as a share of the largest flow."""


@dataclass
class Hydraulics:
    """What a round's pressure drops are worked out from, as [segment, hour]."""

    pressure: Floats
    steam: Vapour
    volume: Floats
    wetness: Floats | float = 1.0
    """The friction of steam with its condensate, over that of the steam alone."""
    head: Floats | float = 0.0
    """Pa, from the rise."""
    acceleration: Floats | float = 0.0
    """Pa for each (kg/s)^2, from the steam's expansion."""


class Steady:
    """The state of the iteration. After `solve`, its arrays are the answer for the hours that are `settled`."""

    def __init__(self, network: Network, boundary: Boundary, conductances: Conductances) -> None:
        self.network, self.boundary, self._conductances = network, boundary, conductances
        graph, hours = network.graph, boundary.inflow.shape[1]
        self._tails, self._heads = graph.tails[network.pipes], graph.heads[network.pipes]
        self._setting = np.repeat([[valve.setpoint**2] for valve in network.system.regulators], hours, axis=-1)
        self.pressure = np.tile(boundary.pressure[network.holder_rows].max(axis=0), (len(graph.nodes), 1))
        self.potential = self.pressure**2
        self.enthalpy = np.tile(boundary.enthalpy[network.holder_rows].max(axis=0), (len(graph.nodes), 1))
        self.flow = np.zeros((len(graph.tails), hours))
        self.drained, self._valve_drop = np.zeros((len(self._tails), hours)), np.zeros(self._setting.shape)
        self._valve_state = np.zeros(self._setting.shape, dtype=np.uint8)
        nothing, first = self.drained, self.enthalpy[self._tails]
        self.cooled = Cooled(self.enthalpy, nothing, nothing, nothing, nothing + 1, nothing, first, first)
        self._film = conductances.first_film(hours)
        self._ambient = np.nan_to_num(
            np.where(conductances.buried[:, np.newaxis], boundary.ground, boundary.air), nan=288.0
        )
        self.inflow, self.scale = boundary.inflow, np.ones(hours)
        self.change = np.full(hours, np.inf)

    @property
    def settled(self) -> Mask:
        return self.change < TOLERANCE

    def solve(self, most_rounds: int, relaxation: float = 1.0) -> None:
        with np.errstate(all="ignore"):  # An hour that cannot be solved may run to NaN. It is found out afterwards.
            for _ in range(most_rounds):
                self._round(relaxation)
                if (self.settled | np.isnan(self.change)).all():
                    return

    def _round(self, relaxation: float) -> None:
        pressure = (self.pressure[self._tails] + self.pressure[self._heads]) / 2
        boiling = Saturation(pressure)
        self.hydraulics = self._hydraulics(pressure, boiling)
        self.inflow, self.scale = port_flows(self.network, self.boundary, self.pressure, self.enthalpy, self.drained)
        before = self.pressure
        self._solve_hydraulics()
        found = np.sqrt(np.clip(self.potential, LOWEST_PRESSURE**2, steam_table.HIGHEST_PRESSURE**2))
        self.pressure = before + relaxation * (found - before)
        self.inflow[self.network.holder_rows] = self.flow[self.network.feeds]

        cooled = self.cooled = self._cool(boiling)
        drained = cooled.water * ~self._conductances.undrained[:, np.newaxis]
        largest = np.abs(self.flow).max(axis=0) + 1e-3
        changes = (
            (found / before - 1)[1:],
            (cooled.node_enthalpy / self.enthalpy - 1)[1:],
            (drained - self.drained) / largest,
        )
        self.change = np.max([np.abs(change).max(axis=0, initial=0.0) for change in changes], axis=0)
        self.used_drained, self.enthalpy = self.drained, cooled.node_enthalpy
        self.drained = self.drained + relaxation * (drained - self.drained)

    def _hydraulics(self, pressure: Floats, boiling: Saturation) -> Hydraulics:
        graph, cooled = self.network.graph, self.cooled
        steam = steam_table.vapour(boiling, cooled.dry_enthalpy - boiling["vapour_enthalpy"])
        volume = steam.volume + (1 - cooled.dry_share) * (boiling["vapour_volume"] - steam.volume)
        expansion = np.abs(np.log(self.pressure[self._tails] / self.pressure[self._heads]))
        expansion -= cooled.cooled_by / (steam.heat_capacity * steam.temperature)
        found = Hydraulics(
            pressure, steam, volume, acceleration=expansion * volume * (4 / np.pi / graph.diameter**2) ** 2
        )
        density = self._without_buoyancy(pressure, volume) if graph.rise.any() else 1 / volume
        if (rows := self._conductances.undrained).any():
            found.wetness = np.ones_like(volume)
            found.wetness[rows], density[rows] = self._with_condensate(rows, found, Saturation(pressure[rows]))
        if graph.rise.any():
            found.head = GRAVITY * graph.rise * density
        return found

    def _without_buoyancy(self, pressure: Floats, volume: Floats) -> Floats:
        """Densities for rise and fall, with one mean temperature for all the segments of a ring.

        Otherwise warm and cool legs would drive a slow ring's steam round, and such a ring has several steady states
        or none. The weights concerned are some tens of Pa.
        """
        product = pressure * volume
        for rings in self.network.graph.rings:
            if len(rows := rings.segments[rings.segments < len(volume)]):
                product[rows] = product[rows].mean(axis=0)
        return pressure / product

    def _with_condensate(self, rows: Mask, dry: Hydraulics, boiling: Saturation) -> tuple[Floats, Floats]:
        """Beggs and Brill over the wet share of each undrained segment's length."""
        graph, flow, wet = self.network.graph, self.flow[self.network.pipes][rows], 1 - self.cooled.dry_share[rows]
        water, steam = boiling["liquid_enthalpy"], boiling["vapour_enthalpy"]
        quality = np.clip((self.cooled.wet_enthalpy[rows] - water) / (steam - water), 1e-6, 1 - 1e-9)
        densities = 1 / boiling["liquid_volume"], 1 / boiling["vapour_volume"]
        phases = Phases(
            *densities, boiling["liquid_viscosity"], boiling["vapour_viscosity"], boiling["surface_tension"]
        )
        size, pipe = np.maximum(np.abs(flow), 1e-6), (graph.diameter[rows], graph.roughness[rows])
        angle = np.arcsin(np.clip(graph.rise[rows] / graph.length[rows], -1, 1)) * np.where(flow < 0, -1, 1)
        gradient, density = beggs_brill(size, quality, phases, *pipe, angle)
        alone, _ = friction.pressure_drop(size, dry.volume[rows], dry.steam.viscosity[rows], np.ones(1), *pipe)
        wet = wet * (quality < 1 - 1e-8)
        return 1 + wet * (gradient / alone - 1), (1 - wet) / dry.volume[rows] + wet * density

    def friction_drop(self, rows: Ints | slice, hours: Ints | slice, flow: Floats) -> tuple[Floats, Floats]:
        """In Pa, with the acceleration and without the rise; and its slope."""
        graph, state = self.network.graph, self.hydraulics

        def cells(values: Floats | float) -> Floats | float:
            return values[rows][:, hours] if isinstance(values, np.ndarray) else values

        pipe = graph.length[rows] * cells(state.wetness), graph.diameter[rows], graph.roughness[rows]
        volume, viscosity = state.volume[rows][:, hours], state.steam.viscosity[rows][:, hours]
        drop, slope = friction.pressure_drop(flow, volume, viscosity, *pipe, graph.loss_coefficient[rows])
        speeding = cells(state.acceleration) * np.abs(flow)
        return drop + speeding * flow, slope + 2 * speeding

    def _law(self, edges: Ints, hours: Ints | slice, flow: Floats) -> tuple[Floats, Floats]:
        count, state, network = int(edges.searchsorted(len(self._tails))), self.hydraulics, self.network
        rows, drop, slope = edges[:count], np.zeros_like(flow), np.zeros_like(flow)
        twice = 2 * state.pressure[rows][:, hours]
        by_friction, steepness = self.friction_drop(rows, hours, flow[:count])
        head = state.head[rows][:, hours] if isinstance(state.head, np.ndarray) else 0.0
        drop[:count], slope[:count] = twice * (by_friction + head), twice * steepness
        feeds = edges >= network.valves.stop
        drop[feeds] = -(self.boundary.pressure[network.holder_rows][edges[feeds] - network.valves.stop][:, hours] ** 2)
        return drop, slope

    def _solve_hydraulics(self) -> None:
        network, graph = self.network, self.network.graph
        injections = np.zeros_like(self.pressure)
        for row, node in enumerate(network.port_nodes):
            if row not in network.holder_rows:
                injections[node] += self.inflow[row]
        for half, tail, head in zip(self.drained / 2, self._tails.tolist(), self._heads.tolist(), strict=True):
            injections[tail] -= half
            injections[head] -= half
        regulators = self._regulators() if network.system.regulators else None
        self.flow = solve_flows(graph, injections, self._law, self.flow, regulators, tolerance=1e-4)
        drops, _ = self._law(np.arange(len(graph.tails)), slice(None), self.flow)
        if regulators:
            drops[network.valves] = regulators.drop
        self.potential = potentials(graph, drops)
        self.potential[0] = self.potential[1]

    def _regulators(self) -> Regulators:
        network = self.network
        inlet = self.pressure[network.graph.tails[network.valves]]
        outlet = np.maximum(inlet - np.array([[valve.min_drop] for valve in network.system.regulators]), 0.0)
        edges = tuple(range(network.valves.start, network.valves.stop))
        return Regulators(edges, self._setting, inlet**2 - outlet**2, self._valve_drop, self._valve_state)

    def _cool(self, boiling: Saturation) -> Cooled:
        network, graph, steam, flow = (
            self.network,
            self.network.graph,
            self.hydraulics.steam,
            self.flow[self.network.pipes],
        )
        temperature, dry_line = boiling["temperature"], boiling["vapour_enthalpy"]
        inflow = np.add(*entering(flow, self.drained))
        dry, wet = self._conductances.at(steam, temperature, inflow, self._ambient, self.boundary.wind, self._film)
        cooled_to = np.maximum(self.cooled.dry_enthalpy, dry_line) - steam.heat_capacity * (
            steam.temperature - self._ambient
        )
        pipes = Pipes(
            flow, self.drained, dry * graph.length, wet * graph.length, steam.heat_capacity, cooled_to,
            np.maximum(temperature - self._ambient, 0.0), boiling["liquid_enthalpy"],
            self._conductances.undrained, self.cooled.loss,
        )  # fmt: skip
        mass, heat = np.zeros_like(self.pressure), np.zeros_like(self.pressure)
        for row, node in enumerate(network.port_nodes):
            if (entering_here := np.maximum(self.inflow[row], 0.0) + TRICKLE * (row in network.holder_rows)).any():
                mass[node] += entering_here
                heat[node] += np.where(entering_here > 0, entering_here * self.boundary.enthalpy[row], 0.0)
        outward = [branch.outer for branch in graph.tree]
        height = np.nan_to_num(self.pressure, nan=0.0).sum(axis=1).tolist()
        order = sorted(outward, key=lambda node: -height[node])
        node_line = Saturation(self.pressure)["vapour_enthalpy"]
        return cool(graph, pipes, self.flow[network.valves], (mass, heat), node_line, self.enthalpy, order)
