"""Solves one network's pressures, flows and enthalpies together, for many hours at once.

The method is successive substitution with under-relaxation, as in Hanus and others (2020). In each round, flows and
pressures follow from the steam's states and the condensate; then enthalpies and condensate follow from the flows and
pressures. A segment's drop is

    dp = (f L / D + K) G^2 v / 2 + G^2 dv + rho g dz        G = m / A

for friction, acceleration and static head. The potential in which flows are solved is the square of the pressure:
p1^2 - p2^2 = 2 p_mean dp. Since p v is nearly constant for steam, that hardly depends on the pressure itself, which
makes a long pipe exact and the rounds few.

The tolerances and guards here are this project's own judgement.
"""

from dataclasses import dataclass

import numpy as np

from monitor.arrays import Floats, Ints, Mask
from monitor.network.regulators import Regulators, Status
from monitor.network.solver import potentials, solve_flows
from monitor.physics import friction, steam_table
from monitor.physics.heat import GRAVITY
from monitor.physics.steam_table import LOWEST_PRESSURE, Saturation, Vapour
from monitor.physics.two_phase import Phases, beggs_brill
from monitor.simulation.boundary import Boundary, port_flows
from monitor.simulation.conductance import Conductances
from monitor.simulation.cooling import TRICKLE, Cooled, Pipes, Supplies, cool, entering
from monitor.simulation.network import Network

TOLERANCE = 1e-8
"""Of the last round's change: in pressure and enthalpy, and in condensate as a share of the largest flow."""

_FLOW_TOLERANCE = 1e-4
"""Of the flow solver's last step. Newton's method leaves about its square, which is `TOLERANCE`."""
_LEAST_FLOW_SCALE = 1e-3
"""kg/s, added to the largest flow, so that a network at rest has a scale for its condensate too."""
_PLACEHOLDER_AMBIENT = 288.0
"""K. It replaces an unknown ambient temperature, which gets this far only for segments that lose no heat."""
_LEAST_TWO_PHASE_FLOW = 1e-6
_QUALITY_RANGE = (1e-6, 1 - 1e-9)
"""Beggs and Brill's correlation needs some flow, in kg/s, and some of each phase."""
_DRY_QUALITY = 1 - 1e-8
"""From this quality on, steam counts as a single phase."""


@dataclass
class Hydraulics:
    """What a round's pressure drops are worked out from, as [segment, hour]."""

    pressure: Floats
    """Pa, the mean of the two ends."""
    steam: Vapour
    """The mean state over the dry length."""
    volume: Floats
    """m3/kg of the vapour, the mean over the whole length."""
    two_phase_multiplier: Floats | float = 1.0
    """The friction of steam with its condensate, over that of the steam alone."""
    head: Floats | float = 0.0
    """Pa: the static head, from the rise."""
    acceleration: Floats | float = 0.0
    """Pa for each (kg/s)^2, from the steam's expansion."""


class Steady:
    """The state of the iteration. After `solve`, its arrays are the answer for the hours that are `settled`."""

    def __init__(self, network: Network, boundary: Boundary, conductances: Conductances) -> None:
        self.network = network
        self.boundary = boundary
        self._conductances = conductances
        graph = network.graph
        hours = boundary.inflow.shape[1]
        self._tails = graph.tails[network.pipes]
        self._heads = graph.heads[network.pipes]
        ambient = np.where(conductances.buried[:, np.newaxis], boundary.ground, boundary.air)
        self._ambient = np.nan_to_num(ambient, nan=_PLACEHOLDER_AMBIENT)

        self._valve_setting = np.repeat([[valve.setpoint**2] for valve in network.system.regulators], hours, axis=-1)
        self._valve_drop = np.zeros(self._valve_setting.shape)
        self._valve_status = np.full(self._valve_setting.shape, Status.ACTIVE, dtype=np.uint8)

        # The first guess is steam at rest, at the highest pressure and enthalpy of the slack supplies.
        self.pressure = np.tile(boundary.pressure[network.reference_rows].max(axis=0), (len(graph.nodes), 1))
        self.potential = self.pressure**2
        self.enthalpy = np.tile(boundary.enthalpy[network.reference_rows].max(axis=0), (len(graph.nodes), 1))
        self.flow = np.zeros((len(graph.tails), hours))
        self.drained = np.zeros((len(self._tails), hours))
        self.cooled = Cooled.not_at_all(self.enthalpy, self.enthalpy[self._tails])
        self._film = conductances.first_film(hours)
        self.inflow = boundary.inflow
        self.scale = np.ones(hours)
        self.change = np.full(hours, np.inf)

    @property
    def settled(self) -> Mask:
        """The hours that have converged."""
        return self.change < TOLERANCE

    def solve(self, most_rounds: int, relaxation: float = 1.0) -> None:
        """Iterates until every hour has converged or failed. `relaxation` is the share of a change that is taken."""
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
        self.inflow[self.network.reference_rows] = self.flow[self.network.feeds]

        cooled = self.cooled = self._cool(boiling)
        drained = cooled.water * ~self._conductances.undrained[:, np.newaxis]
        flow_scale = np.abs(self.flow).max(axis=0) + _LEAST_FLOW_SCALE
        changes = (  # Node 0 is the datum, which has no state of its own.
            (found / before - 1)[1:],
            (cooled.node_enthalpy / self.enthalpy - 1)[1:],
            (drained - self.drained) / flow_scale,
        )
        self.change = np.max([np.abs(change).max(axis=0, initial=0.0) for change in changes], axis=0)
        self.enthalpy = cooled.node_enthalpy
        self.used_drained = self.drained
        self.drained = self.drained + relaxation * (drained - self.drained)

    def _hydraulics(self, pressure: Floats, boiling: Saturation) -> Hydraulics:
        """The steam's properties in each segment, from the last round's pressures and enthalpies."""
        graph = self.network.graph
        cooled = self.cooled
        steam = steam_table.vapour(boiling, cooled.dry_enthalpy - boiling["vapour_enthalpy"])
        volume = steam.volume + (1 - cooled.dry_share) * (boiling["vapour_volume"] - steam.volume)
        # As for an ideal gas, dv / v = -dp / p + dT / T.
        expansion = np.abs(np.log(self.pressure[self._tails] / self.pressure[self._heads]))
        expansion -= cooled.cooled_by / (steam.heat_capacity * steam.temperature)
        acceleration = expansion * volume * (4 / np.pi / graph.diameter**2) ** 2
        found = Hydraulics(pressure=pressure, steam=steam, volume=volume, acceleration=acceleration)
        density = self._without_buoyancy(pressure, volume) if graph.rise.any() else 1 / volume
        if (rows := self._conductances.undrained).any():
            multiplier = np.ones_like(volume)
            multiplier[rows], density[rows] = self._with_condensate(rows, found, Saturation(pressure[rows]))
            found.two_phase_multiplier = multiplier
        if graph.rise.any():
            found.head = GRAVITY * graph.rise * density
        return found

    def _without_buoyancy(self, pressure: Floats, volume: Floats) -> Floats:
        """Densities for rise and fall, with one mean temperature for all the segments of a ring.

        Otherwise warm and cool legs would drive a slow ring's steam round, and such a ring has several steady states
        or none. The weights concerned are some tens of Pa.
        """
        product = pressure * volume  # Nearly proportional to the temperature.
        for rings in self.network.graph.rings:
            if len(rows := rings.segments[rings.segments < len(volume)]):
                product[rows] = product[rows].mean(axis=0)
        return pressure / product

    def _with_condensate(self, rows: Mask, dry: Hydraulics, boiling: Saturation) -> tuple[Floats, Floats]:
        """The two-phase multiplier and the mean density of undrained segments: Beggs and Brill over the wet length."""
        graph = self.network.graph
        flow = self.flow[self.network.pipes][rows]
        diameter = graph.diameter[rows]
        roughness = graph.roughness[rows]
        liquid_enthalpy = boiling["liquid_enthalpy"]
        latent_heat = boiling["vapour_enthalpy"] - liquid_enthalpy
        quality = np.clip((self.cooled.wet_enthalpy[rows] - liquid_enthalpy) / latent_heat, *_QUALITY_RANGE)
        phases = Phases(
            liquid_density=1 / boiling["liquid_volume"],
            vapour_density=1 / boiling["vapour_volume"],
            liquid_viscosity=boiling["liquid_viscosity"],
            vapour_viscosity=boiling["vapour_viscosity"],
            surface_tension=boiling["surface_tension"],
        )
        magnitude = np.maximum(np.abs(flow), _LEAST_TWO_PHASE_FLOW)
        angle = np.arcsin(np.clip(graph.rise[rows] / graph.length[rows], -1, 1)) * np.where(flow < 0, -1, 1)
        wet_gradient, wet_density = beggs_brill(magnitude, quality, phases, diameter, roughness, angle)
        dry_gradient, _ = friction.pressure_drop(
            magnitude,
            volume=dry.volume[rows],
            viscosity=dry.steam.viscosity[rows],
            length=np.ones(1),
            diameter=diameter,
            roughness=roughness,
        )
        wet_share = (1 - self.cooled.dry_share[rows]) * (quality < _DRY_QUALITY)
        multiplier = 1 + wet_share * (wet_gradient / dry_gradient - 1)
        density = (1 - wet_share) / dry.volume[rows] + wet_share * wet_density
        return multiplier, density

    def friction_drop(self, rows: Ints | slice, hours: Ints | slice, flow: Floats) -> tuple[Floats, Floats]:
        """Some segments' drop in Pa by friction and acceleration, without the static head; and its slope by flow."""
        graph = self.network.graph
        state = self.hydraulics
        drop, slope = friction.pressure_drop(
            flow,
            volume=state.volume[rows][:, hours],
            viscosity=state.steam.viscosity[rows][:, hours],
            length=graph.length[rows] * _cells(state.two_phase_multiplier, rows, hours),
            diameter=graph.diameter[rows],
            roughness=graph.roughness[rows],
            k=graph.loss_coefficient[rows],
        )
        acceleration = _cells(state.acceleration, rows, hours) * np.abs(flow)
        return drop + acceleration * flow, slope + 2 * acceleration

    def _law(self, edges: Ints, hours: Ints | slice, flow: Floats) -> tuple[Floats, Floats]:
        """The solver's `DropLaw`, in Pa^2. `edges` are in rising order, so the segments among them come first.

        A slack supply is an edge from the datum that raises the potential to its own, whatever it carries. The
        regulators' drops are left at zero, for the solver to fill in.
        """
        network = self.network
        drop = np.zeros_like(flow)
        slope = np.zeros_like(flow)

        pipes = slice(0, int(edges.searchsorted(len(self._tails))))
        rows = edges[pipes]
        to_potential = 2 * self.hydraulics.pressure[rows][:, hours]
        pipe_drop, pipe_slope = self.friction_drop(rows, hours, flow[pipes])
        drop[pipes] = to_potential * (pipe_drop + _cells(self.hydraulics.head, rows, hours))
        slope[pipes] = to_potential * pipe_slope

        feeds = edges >= network.valves.stop
        slack_pressure = self.boundary.pressure[network.reference_rows][edges[feeds] - network.valves.stop]
        drop[feeds] = -(slack_pressure[:, hours] ** 2)
        return drop, slope

    def _solve_hydraulics(self) -> None:
        """Finds flows and potentials. Half of each segment's condensate is drawn off at either end."""
        network = self.network
        graph = network.graph
        injections = np.zeros_like(self.pressure)
        for row, node in enumerate(network.port_nodes):
            if row not in network.reference_rows:
                injections[node] += self.inflow[row]
        for half, tail, head in zip(self.drained / 2, self._tails.tolist(), self._heads.tolist(), strict=True):
            injections[tail] -= half
            injections[head] -= half
        regulators = self._regulators() if network.system.regulators else None
        self.flow = solve_flows(graph, injections, self._law, self.flow, regulators, tolerance=_FLOW_TOLERANCE)
        drops, _ = self._law(np.arange(len(graph.tails)), slice(None), self.flow)
        if regulators:
            drops[network.valves] = regulators.drop
        self.potential = potentials(graph, drops)
        self.potential[0] = self.potential[1]  # The datum's zero is no pressure that steam could have.

    def _regulators(self) -> Regulators:
        network = self.network
        inlet = self.pressure[network.graph.tails[network.valves]]
        outlet = np.maximum(inlet - np.array([[valve.min_drop] for valve in network.system.regulators]), 0.0)
        return Regulators(
            edges=tuple(range(network.valves.start, network.valves.stop)),
            setting=self._valve_setting,
            least_drop=inlet**2 - outlet**2,
            drop=self._valve_drop,
            status=self._valve_status,
        )

    def _cool(self, boiling: Saturation) -> Cooled:
        graph = self.network.graph
        summed_pressure = np.nan_to_num(self.pressure, nan=0.0).sum(axis=1).tolist()
        by_falling_pressure = sorted((branch.outer for branch in graph.tree), key=lambda node: -summed_pressure[node])
        return cool(
            graph,
            self._pipes(boiling),
            valve_flows=self.flow[self.network.valves],
            supplies=self._supplies(),
            saturated=Saturation(self.pressure)["vapour_enthalpy"],
            last_enthalpy=self.enthalpy,
            order=by_falling_pressure,
        )

    def _pipes(self, boiling: Saturation) -> Pipes:
        """The segments' thermal properties in this round. It moves the outer films on by one step."""
        length = self.network.graph.length
        steam = self.hydraulics.steam
        flow = self.flow[self.network.pipes]
        boiling_point = boiling["temperature"]
        inflow = np.add(*entering(flow, self.drained))
        dry, wet = self._conductances.at(steam, boiling_point, inflow, self._ambient, self.boundary.wind, self._film)
        dry_enthalpy = np.maximum(self.cooled.dry_enthalpy, boiling["vapour_enthalpy"])
        return Pipes(
            flow=flow,
            drained=self.drained,
            dry_conductance=dry * length,
            wet_conductance=wet * length,
            heat_capacity=steam.heat_capacity,
            ambient_enthalpy=dry_enthalpy - steam.heat_capacity * (steam.temperature - self._ambient),
            boiling_excess=np.maximum(boiling_point - self._ambient, 0.0),
            liquid_enthalpy=boiling["liquid_enthalpy"],
            undrained=self._conductances.undrained,
            last_loss=self.cooled.loss,
        )

    def _supplies(self) -> Supplies:
        """What the ports bring in. A slack supply always brings a trickle, so that an idle network has its steam."""
        network = self.network
        mass = np.zeros_like(self.pressure)
        heat = np.zeros_like(self.pressure)
        for row, node in enumerate(network.port_nodes):
            supplied = np.maximum(self.inflow[row], 0.0) + TRICKLE * (row in network.reference_rows)
            if supplied.any():
                mass[node] += supplied
                heat[node] += np.where(supplied > 0, supplied * self.boundary.enthalpy[row], 0.0)
        return Supplies(mass=mass, heat=heat)


def _cells(values: Floats | float, rows: Ints | slice, hours: Ints | slice) -> Floats | float:
    """Some rows and hours of an array. A plain number holds for all of them."""
    return values[rows][:, hours] if isinstance(values, np.ndarray) else values
