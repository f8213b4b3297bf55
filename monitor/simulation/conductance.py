"""The thermal conductance from each segment's steam to its surroundings, in W/m/K.

A segment either gives its conductance as `heat_loss`, or is layered: its conductance is then the inverse of the
resistances of inner film, wall, insulation, and outer film or soil, in series (Hanus and others, 2020). The outer film
depends on the surface temperature, which depends on the film, so the two are found by fixed-point iteration, one step
in each round of `monitor.simulation.steady`.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats
from monitor.physics import heat
from monitor.physics.steam_table import Vapour
from monitor.site.model import Site
from monitor.site.pipes import Covering, Segment

_JACKET_EMISSIVITY = 0.3
_BARE_EMISSIVITY = 0.8
"""This project's defaults, typical of weathered metal cladding and of oxidised steel."""
_FIRST_FILM = 10.0
"""W/m2/K, typical of a pipe in still air. The outer film's iteration starts from it."""
_LEAST_FILM = 0.01
"""W/m2/K. This project adds it to every outer film, so that a pipe as warm as the air has a finite resistance."""


class _Layered(NamedTuple):
    """What is constant about a layered segment."""

    solid_resistance: float
    """K m/W, of its wall, its insulation and any soil."""
    outside_diameter: float
    emissivity: float


def solid_resistance(segment: Segment, covering: Covering, factor: float = 1.0) -> tuple[float, float]:
    """The resistance in K m/W of the wall and the insulation, and the diameter in m outside them.

    `factor` multiplies the insulation's conductivity.
    """
    diameter = segment.outer_diameter
    resistance = heat.shell_resistance(segment.inner_diameter, diameter, covering.wall_conductivity)
    for layer in covering.insulation or ():
        resistance += heat.shell_resistance(diameter, diameter + 2 * layer.thickness, layer.conductivity * factor)
        diameter += 2 * layer.thickness
    return resistance, diameter


def _layered(segment: Segment, covering: Covering, factor: float, soil_conductivity: float) -> _Layered:
    resistance, outside = solid_resistance(segment, covering, factor)
    if covering.buried:
        resistance += heat.soil_resistance(outside, covering.depth, soil_conductivity)
    emissivity = covering.emissivity
    if emissivity is None:
        emissivity = _JACKET_EMISSIVITY if outside > segment.outer_diameter else _BARE_EMISSIVITY
    return _Layered(solid_resistance=resistance, outside_diameter=outside, emissivity=emissivity)


class Conductances:
    """The conductances of some segments. `factors` scale the insulation's conductivity or the given loss, by group."""

    def __init__(self, site: Site, segments: Sequence[Segment], factors: Mapping[str, float]) -> None:
        coverings = [site.covering(segment) for segment in segments]
        self.buried = np.array([covering.buried for covering in coverings], dtype=bool)
        self.undrained = np.array([not covering.drained for covering in coverings], dtype=bool)
        self._atmosphere = site.atmospheric_pressure

        self._given = np.zeros((len(segments), 1))
        layered: dict[int, _Layered] = {}
        for row, (segment, covering) in enumerate(zip(segments, coverings, strict=True)):
            factor = factors.get(segment.group or segment.header, 1.0)
            if covering.insulation is None:
                self._given[row] = (covering.heat_loss or 0.0) * factor
            else:
                layered[row] = _layered(segment, covering, factor, site.ambient.soil_conductivity)
        self._layered_rows = np.array(list(layered), dtype=np.int64)
        self._solid = np.reshape([each.solid_resistance for each in layered.values()], (-1, 1))
        self._outside = np.reshape([each.outside_diameter for each in layered.values()], (-1, 1))
        self._emissivity = np.reshape([each.emissivity for each in layered.values()], (-1, 1))
        self._bore = np.reshape([segments[row].inner_diameter for row in layered], (-1, 1))

        self.loses_heat = self._given[:, 0] > 0
        self.loses_heat[self._layered_rows] = True

    def first_film(self, hours: int) -> Floats:
        """The outer film coefficients to start from, as [layered segment, hour]."""
        return np.full((len(self._layered_rows), hours), _FIRST_FILM)

    def at(
        self, steam: Vapour, boiling: Floats, flow: Floats, ambient: Floats, wind: Floats, film: Floats
    ) -> tuple[Floats, Floats]:
        """The conductances for dry steam and for condensing steam, whose inner film has no resistance.

        `boiling` and `ambient` are in K, `flow` in kg/s and `wind` in m/s. The outer `film` is moved one step towards
        its answer, in place.
        """
        rows = self._layered_rows
        if not len(rows):
            return self._given, self._given
        in_air = ~self.buried[rows, np.newaxis]
        surroundings = ambient[rows]
        inner = heat.inner_resistance(flow[rows], self._bore, steam.viscosity[rows], steam.heat_capacity[rows])
        steam_excess = steam.temperature[rows] - surroundings
        boiling_excess = boiling[rows] - surroundings

        def outer_resistance() -> Floats:
            """From the bore's surface outward, with the film as it now is."""
            result: Floats = self._solid + in_air / (np.pi * self._outside * film)
            return result

        def loss_per_metre(outer: Floats) -> Floats:
            """Where the wall would be below saturation, steam condenses on it, and its dry film no longer counts."""
            return np.maximum(steam_excess / (inner + outer), boiling_excess / outer)

        surface = surroundings + loss_per_metre(outer_resistance()) / (np.pi * self._outside * film)
        film[:] = _LEAST_FILM + heat.outer_film(
            surface, surroundings, wind, self._outside, self._emissivity, self._atmosphere
        )
        outer = outer_resistance()
        dry = np.broadcast_to(self._given, flow.shape).copy()
        wet = dry.copy()
        dry[rows] = loss_per_metre(outer) / steam_excess
        wet[rows] = 1 / outer
        return dry, wet
