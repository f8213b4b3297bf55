"""The plant in one hour, and the balance's flow solver for trials on it."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from monitor.arrays import Floats, cut
from monitor.balance.segments import closed_inflows, node_states, solve_part
from monitor.clock import Hours
from monitor.metering.ports import PortStates
from monitor.metering.values import Values
from monitor.network.topology import Part, parts
from monitor.physics import steam
from monitor.site.model import Site


@dataclass(frozen=True)
class OperatingPoint:
    """One hour's flows, steam states and valves. Trials take the place of the hours as an array's last axis."""

    site: Site
    period: Hours
    """The hour, or the window."""
    states: PortStates
    shut: frozenset[str]
    """The segments that a valve or a period out of service closes."""
    _steam_by_part: dict[Part, steam.State] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, values: Values, states: PortStates, column: int) -> "OperatingPoint":
        """The hour in one column of `values` and `states`."""
        start = int(values.hours.starts[column])
        return cls(
            site=values.site,
            period=Hours(start, start + values.hours.step, values.hours.step),
            states=cut(states, np.array([column])),
            shut=frozenset(name for name, closed in values.valves.items() if closed[column] == 1),
        )

    @property
    def inflow(self) -> Floats:
        """kg/s into its header at each port, as metered."""
        return self.states.inflow[:, 0]

    @cached_property
    def closed_inflow(self) -> Floats:
        """The same with the consumers scaled, so that each part's balance closes."""
        inflow = self.inflow.copy()
        for part in self.parts:
            inflow[list(part.ports)] = closed_inflows(self.site, part.ports, self.states)[:, 0]
        return inflow

    @property
    def parts(self) -> tuple[Part, ...]:
        return parts(self.site, self.shut)

    def part_with(self, segment: str) -> Part:
        """The part that an open segment is in."""
        return next(part for part in self.parts if any(each.id == segment for each in part.graph.segments))

    def specific_volume(self, segment: str) -> float:
        """m3/kg in an open segment, as the balance takes it."""
        part = self.part_with(segment)
        graph = part.graph
        edge = [each.id for each in graph.segments].index(segment)
        volume = self._steam_at_nodes(part).volume[:, 0]
        return float(volume[graph.tails[edge]] + volume[graph.heads[edge]]) / 2

    def velocities(self, solved: Iterable[Part], inflows: Floats) -> Floats:
        """m/s as [segment, trial], for inflows as [port, trial]. It is NaN outside the parts that are solved."""
        trials = inflows.shape[1]
        states = replace(cut(self.states, np.zeros(trials, dtype=np.int64)), inflow=inflows)
        velocity = np.full((len(self.site.segments), trials), np.nan)
        for part in solved:
            if part.graph.segments and not part.regulated:
                node = steam.State(*(np.tile(values, trials) for values in self._steam_at_nodes(part)))
                _, velocity[self.rows(part)] = solve_part(self.site, part, states, node, np.ones(trials, dtype=bool))
        return velocity

    def _steam_at_nodes(self, part: Part) -> steam.State:
        if part not in self._steam_by_part:
            self._steam_by_part[part] = node_states(self.site, part, self.states)
        return self._steam_by_part[part]

    def rows(self, part: Part) -> list[int]:
        """The places of a part's segments in the site's list."""
        return [self.row_of[segment.id] for segment in part.graph.segments]

    @cached_property
    def row_of(self) -> dict[str, int]:
        return {segment.id: row for row, segment in enumerate(self.site.segments)}
