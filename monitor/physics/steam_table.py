"""Steam by pressure and enthalpy, from tables that are built once from IAPWS-IF97.

A network solver asks for millions of states by enthalpy, which IF97 gives only by iteration. From 5 kPa to 16.5 MPa
and up to 1300 kJ/kg of superheat, the tables are within 0.02 K and 0.01 % in volume of the standard.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats, Ints
from monitor.physics import if97, steam

LOWEST_PRESSURE = 5e3
HIGHEST_PRESSURE = 16.5e6
MOST_SUPERHEAT = 1.3e6
"""J/kg above saturated vapour."""

_LOG_LOWEST, _LOG_SPAN = np.log(LOWEST_PRESSURE), np.log(HIGHEST_PRESSURE / LOWEST_PRESSURE)
_SATURATION_STEPS, _PRESSURE_STEPS, _ENTHALPY_STEPS = 8192, 512, 192


class Saturation:
    """The two phases at some pressures, which are kept within the table. Each property is looked up when asked for."""

    def __init__(self, pressure: Floats) -> None:
        self.place = (np.log(np.clip(pressure, LOWEST_PRESSURE, HIGHEST_PRESSURE)) - _LOG_LOWEST) / _LOG_SPAN
        self._row, self._share = _cell(self.place, _SATURATION_STEPS)

    def __getitem__(self, name: str) -> Floats:
        """`temperature`, `surface_tension`, or `enthalpy`, `volume` or `viscosity` after `vapour_` or `liquid_`."""
        values, slopes = _saturation_table()[name]
        result: Floats = values.take(self._row) + slopes.take(self._row) * self._share
        return result


class Vapour(NamedTuple):
    temperature: Floats
    volume: Floats
    viscosity: Floats
    heat_capacity: Floats


def vapour(saturation: Saturation, superheat: Floats) -> Vapour:
    """Dry steam with so many J/kg more than saturated vapour; with less, it is saturated vapour."""
    temperature, volume, viscosity = (saturation[name] for name in ("temperature", "vapour_volume", "vapour_viscosity"))
    capacity = saturation["vapour_heat_capacity"]
    hot = np.flatnonzero((superheat > 0).any(axis=-1)) if superheat.ndim > 1 else np.s_[:]
    if np.size(superheat[hot]):
        row, down = _cell(saturation.place[hot], _PRESSURE_STEPS)
        column, across = _cell(np.sqrt(np.clip(superheat[hot] / MOST_SUPERHEAT, 0, 1)), _ENTHALPY_STEPS)
        cells = _superheat_table().take(row * _ENTHALPY_STEPS + column, axis=2)
        rise, swelling, thickening, easing = cells[0] + down * cells[1] + across * (cells[2] + down * cells[3])
        temperature[hot] += rise
        volume[hot] *= swelling
        viscosity[hot] *= thickening
        capacity[hot] *= easing
    return Vapour(temperature, volume, viscosity, capacity)


def _cell(place: Floats, steps: int) -> tuple[Ints, Floats]:
    """The cell of a place from 0 to 1, and how far into it that lies. NaN stays NaN."""
    scaled = place * steps
    index = np.fmin(scaled, steps - 1).astype(np.int64)
    return index, scaled - index


def _pressures(steps: int) -> Floats:
    return np.geomspace(LOWEST_PRESSURE, HIGHEST_PRESSURE, steps + 1)


def _heat_capacity(pressure: Floats, temperature: Floats, enthalpy: Floats) -> Floats:
    return (if97.region_2(pressure, temperature + 1e-3)[0] - enthalpy) / 1e-3


@cache
def _saturation_table() -> dict[str, tuple[Floats, Floats]]:
    pressure = _pressures(_SATURATION_STEPS)
    temperature = if97.saturation_temperature(pressure)
    rest = 1 - temperature / steam.CRITICAL_TEMPERATURE
    columns = {"temperature": temperature, "surface_tension": 0.2358 * rest**1.256 * (1 - 0.625 * rest)}  # IAPWS R1-76
    for phase, region in (("vapour", if97.region_2), ("liquid", if97.region_1)):
        enthalpy, volume = region(pressure, temperature)
        columns |= {f"{phase}_enthalpy": enthalpy, f"{phase}_volume": volume}
        columns[f"{phase}_viscosity"] = steam.viscosity(volume, temperature)
    columns["vapour_heat_capacity"] = _heat_capacity(pressure, temperature, columns["vapour_enthalpy"])
    return {name: (values, np.diff(values)) for name, values in columns.items()}


@cache
def _superheat_table() -> Floats:
    """[bilinear coefficient, property, cell]. The properties are relative to saturation, so they are exact there."""
    pressure = np.repeat(_pressures(_PRESSURE_STEPS)[:, np.newaxis], _ENTHALPY_STEPS + 1, axis=1)
    boiling = if97.saturation_temperature(pressure)
    superheat = MOST_SUPERHEAT * np.linspace(0, 1, _ENTHALPY_STEPS + 1) ** 2
    degrees = 680.0 * np.linspace(0, 1, 2 * _ENTHALPY_STEPS) ** 2  # Densest near saturation, where h bends most.
    gained = if97.region_2(*np.broadcast_arrays(pressure[:, :1], boiling[:, :1] + degrees))[0]
    rise = np.array([np.interp(superheat, row - row[0], degrees) for row in gained])
    enthalpy, volume = if97.region_2(pressure, boiling + rise)
    properties = volume, steam.viscosity(volume, boiling + rise), _heat_capacity(pressure, boiling + rise, enthalpy)
    grid = np.array([rise, *(values / values[:, :1] for values in properties)])
    corner, down, across, far = grid[:, :-1, :-1], grid[:, 1:, :-1], grid[:, :-1, 1:], grid[:, 1:, 1:]
    return np.array([corner, down - corner, across - corner, far - down - across + corner]).reshape(4, 4, -1)
