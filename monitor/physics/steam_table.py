"""Steam by pressure and enthalpy, interpolated in tables that are built once from IAPWS-IF97.

A network solver asks for millions of states by enthalpy, which IF97's basic equations give only by iteration. The
saturation line is interpolated linearly in ln p. Superheated steam is interpolated bilinearly in ln p and in the
square root of its enthalpy above saturation, which puts most points near saturation, where the properties bend most.

From 5 kPa to 16.5 MPa and up to 1300 kJ/kg of superheat, the tables are within 0.02 K and 0.01 % in volume of the
standard. Outside that range a state is moved to the table's edge. Units are Pa, K, J/kg, m3/kg, Pa s and J/kg/K.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats, Ints
from monitor.physics import if97, steam

LOWEST_PRESSURE = 5e3
"""Pa. This project's choice: about a condenser's pressure, and below any header's."""
HIGHEST_PRESSURE = 16.5e6
"""Pa. From 16.53 MPa on, the saturation line lies in IF97's region 3, for which `if97` has no equation."""
MOST_SUPERHEAT = 1.3e6
"""J/kg above saturated vapour. This project's choice: over 600 degC at any pressure of the table."""

_LOG_LOWEST = np.log(LOWEST_PRESSURE)
_LOG_SPAN = np.log(HIGHEST_PRESSURE / LOWEST_PRESSURE)

# The tables' sizes are this project's choice, for the accuracy stated above.
_SATURATION_STEPS = 8192
_PRESSURE_STEPS = 512
_ENTHALPY_STEPS = 192

_MOST_TEMPERATURE_RISE = 680.0
"""K above saturation: enough to reach `MOST_SUPERHEAT` at every pressure."""
_TEMPERATURE_STEP = 1e-3
"""K, for the forward difference that gives the heat capacity."""


class Saturation:
    """Saturated water and steam at some pressures in Pa. Each property is interpolated when it is asked for.

    >>> round(float(Saturation(np.array(1e6))["temperature"]), 3)  # IAPWS R7-97(2012), table 36
    453.036
    """

    def __init__(self, pressure: Floats) -> None:
        self.position = (np.log(np.clip(pressure, LOWEST_PRESSURE, HIGHEST_PRESSURE)) - _LOG_LOWEST) / _LOG_SPAN
        """Along the tables' pressure axis, from 0 to 1."""
        self._row, self._fraction = _cell(self.position, _SATURATION_STEPS)

    def __getitem__(self, name: str) -> Floats:
        """One property, by name.

        The names are `temperature`, `surface_tension` and `vapour_heat_capacity`; and `enthalpy`, `volume` and
        `viscosity`, each after `vapour_` or `liquid_`.
        """
        values, differences = _saturation_table()[name]
        result: Floats = values.take(self._row) + differences.take(self._row) * self._fraction
        return result


class Vapour(NamedTuple):
    """Properties of dry steam."""

    temperature: Floats
    volume: Floats
    viscosity: Floats
    heat_capacity: Floats


def vapour(saturation: Saturation, superheat: Floats) -> Vapour:
    """Dry steam whose enthalpy is `superheat` J/kg above saturated vapour's. Below zero it is saturated vapour."""
    temperature = saturation["temperature"]
    volume = saturation["vapour_volume"]
    viscosity = saturation["vapour_viscosity"]
    heat_capacity = saturation["vapour_heat_capacity"]
    # Rows that are saturated in every hour need no second look-up.
    hot = np.flatnonzero((superheat > 0).any(axis=-1)) if superheat.ndim > 1 else np.s_[:]
    if np.size(superheat[hot]):
        row, down = _cell(saturation.position[hot], _PRESSURE_STEPS)
        column, across = _cell(np.sqrt(np.clip(superheat[hot] / MOST_SUPERHEAT, 0, 1)), _ENTHALPY_STEPS)
        corner, by_pressure, by_enthalpy, by_both = _superheat_table().take(row * _ENTHALPY_STEPS + column, axis=2)
        interpolated = corner + down * by_pressure + across * (by_enthalpy + down * by_both)
        temperature_rise, volume_ratio, viscosity_ratio, heat_capacity_ratio = interpolated
        temperature[hot] += temperature_rise
        volume[hot] *= volume_ratio
        viscosity[hot] *= viscosity_ratio
        heat_capacity[hot] *= heat_capacity_ratio
    return Vapour(temperature=temperature, volume=volume, viscosity=viscosity, heat_capacity=heat_capacity)


def _cell(position: Floats, steps: int) -> tuple[Ints, Floats]:
    """The cell that holds a position from 0 to 1, and the fraction of the cell before it. NaN gives a NaN fraction."""
    scaled = position * steps
    index = np.fmin(scaled, steps - 1).astype(np.int64)
    return index, scaled - index


def _pressures(steps: int) -> Floats:
    return np.geomspace(LOWEST_PRESSURE, HIGHEST_PRESSURE, steps + 1)


def _heat_capacity(pressure: Floats, temperature: Floats, enthalpy: Floats) -> Floats:
    """cp = dh/dT at constant pressure, by a forward difference from a state whose `enthalpy` is known."""
    warmer_enthalpy, _ = if97.region_2(pressure, temperature + _TEMPERATURE_STEP)
    return (warmer_enthalpy - enthalpy) / _TEMPERATURE_STEP


def _surface_tension(temperature: Floats) -> Floats:
    """N/m, by IAPWS R1-76: sigma = 0.2358 tau^1.256 (1 - 0.625 tau), where tau = 1 - T / Tc."""
    tau = 1 - temperature / steam.CRITICAL_TEMPERATURE
    return 0.2358 * tau**1.256 * (1 - 0.625 * tau)


@cache
def _saturation_table() -> dict[str, tuple[Floats, Floats]]:
    """By property: its values at the table's pressures, and the difference from each to the next."""
    pressure = _pressures(_SATURATION_STEPS)
    temperature = if97.saturation_temperature(pressure)
    columns = {"temperature": temperature, "surface_tension": _surface_tension(temperature)}
    for phase, region in (("vapour", if97.region_2), ("liquid", if97.region_1)):
        enthalpy, volume = region(pressure, temperature)
        columns[f"{phase}_enthalpy"] = enthalpy
        columns[f"{phase}_volume"] = volume
        columns[f"{phase}_viscosity"] = steam.viscosity(volume, temperature)
    columns["vapour_heat_capacity"] = _heat_capacity(pressure, temperature, columns["vapour_enthalpy"])
    return {name: (values, np.diff(values)) for name, values in columns.items()}


@cache
def _superheat_table() -> Floats:
    """The coefficients of bilinear interpolation, as [coefficient, property, cell].

    The properties are the temperature above saturation, and the volume, viscosity and heat capacity as ratios to
    those of saturated vapour. So the table meets the finer saturation table exactly at zero superheat.
    """
    pressure = np.repeat(_pressures(_PRESSURE_STEPS)[:, np.newaxis], _ENTHALPY_STEPS + 1, axis=1)
    boiling = if97.saturation_temperature(pressure)
    temperature_rise = _temperature_rises(pressure[:, :1], boiling[:, :1])
    temperature = boiling + temperature_rise
    enthalpy, volume = if97.region_2(pressure, temperature)
    viscosity = steam.viscosity(volume, temperature)
    heat_capacity = _heat_capacity(pressure, temperature, enthalpy)
    ratios = [values / values[:, :1] for values in (volume, viscosity, heat_capacity)]

    grid = np.array([temperature_rise, *ratios])
    corner = grid[:, :-1, :-1]
    down = grid[:, 1:, :-1]
    across = grid[:, :-1, 1:]
    opposite = grid[:, 1:, 1:]
    return np.array([corner, down - corner, across - corner, opposite - down - across + corner]).reshape(4, 4, -1)


def _temperature_rises(pressure: Floats, boiling: Floats) -> Floats:
    """K above saturation as [pressure, enthalpy step], by inverse interpolation of h(T) along each isobar."""
    superheat = MOST_SUPERHEAT * np.linspace(0, 1, _ENTHALPY_STEPS + 1) ** 2
    rises = _MOST_TEMPERATURE_RISE * np.linspace(0, 1, 2 * _ENTHALPY_STEPS) ** 2
    isobars, _ = if97.region_2(*np.broadcast_arrays(pressure, boiling + rises))
    return np.array([np.interp(superheat, enthalpy - enthalpy[0], rises) for enthalpy in isobars])
