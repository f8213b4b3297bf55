"""How readily each segment gives its heat to its surroundings."""

from collections.abc import Mapping, Sequence

import numpy as np

from monitor.arrays import Floats
from monitor.physics import heat
from monitor.physics.steam_table import Vapour
from monitor.site.model import Site
from monitor.site.pipes import Covering, Segment

_JACKET, _BARE_STEEL = 0.3, 0.8
_FIRST_FILM = 10.0
"""W/m2/K, from which the outer film's iteration starts."""


def solid_resistance(segment: Segment, covering: Covering, factor: float = 1.0) -> tuple[float, float]:
    """The wall and the layers in series, with the layers' conductivity times `factor`; and the outside diameter."""
    diameter = segment.outer_diameter
    resistance = heat.shell_resistance(segment.inner_diameter, diameter, covering.wall_conductivity)
    for layer in covering.insulation or ():
        resistance += heat.shell_resistance(diameter, diameter + 2 * layer.thickness, layer.conductivity * factor)
        diameter += 2 * layer.thickness
    return resistance, diameter


class Conductances:
    """In W/m/K, for some segments. `factors` scale the insulation's conductivity or the given loss, by group."""

    def __init__(self, site: Site, segments: Sequence[Segment], factors: Mapping[str, float]) -> None:
        coverings = [site.covering(segment) for segment in segments]
        self._atmosphere = site.atmospheric_pressure
        self.buried, self.undrained = (
            np.array([[c.buried, not c.drained] for c in coverings], dtype=bool).reshape(-1, 2).T
        )
        self._fixed, built = np.zeros((len(segments), 1)), {}
        for n, (segment, covering) in enumerate(zip(segments, coverings, strict=True)):
            factor = factors.get(segment.group or segment.header, 1.0)
            if covering.insulation is None:
                self._fixed[n] = (covering.heat_loss or 0.0) * factor
                continue
            resistance, outside = solid_resistance(segment, covering, factor)
            if covering.buried:
                resistance += heat.soil_resistance(outside, covering.depth, site.ambient.soil_conductivity)
            usual = _JACKET if outside > segment.outer_diameter else _BARE_STEEL
            built[n] = (
                resistance,
                outside,
                usual if covering.emissivity is None else covering.emissivity,
                segment.inner_diameter,
            )
        self._built = np.array(list(built), dtype=np.int64)
        self._solid, self._outside, self._emissivity, self._bore = np.reshape(
            list(built.values()), (-1, 4, 1)
        ).swapaxes(0, 1)
        self.loses_heat = self._fixed[:, 0] > 0
        self.loses_heat[self._built] = True

    def first_film(self, hours: int) -> Floats:
        return np.full((len(self._built), hours), _FIRST_FILM)

    def at(
        self, steam: Vapour, boiling: Floats, flow: Floats, ambient: Floats, wind: Floats, film: Floats
    ) -> tuple[Floats, Floats]:
        """For dry steam and for condensing steam. The outer `film` is moved one step towards its answer, in place."""
        if not len(self._built):
            return self._fixed, self._fixed
        rows, in_air = self._built, ~self.buried[self._built, np.newaxis]
        inner = heat.inner_resistance(flow[rows], self._bore, steam.viscosity[rows], steam.heat_capacity[rows])
        hot, wet_hot = steam.temperature[rows] - ambient[rows], boiling[rows] - ambient[rows]

        def flux() -> tuple[Floats, Floats]:
            """Where the wall would be below saturation, steam condenses on it, and its dry film no longer counts."""
            outward = self._solid + in_air / (np.pi * self._outside * film)
            return np.maximum(hot / (inner + outward), wet_hot / outward), outward

        surface = ambient[rows] + flux()[0] / (np.pi * self._outside * film)
        film[:] = 0.01 + heat.outer_film(
            surface, ambient[rows], wind, self._outside, self._emissivity, self._atmosphere
        )
        loss, outward = flux()
        dry, wet = (np.broadcast_to(self._fixed, flow.shape).copy() for _ in range(2))
        dry[rows], wet[rows] = loss / hot, 1 / outward
        return dry, wet
