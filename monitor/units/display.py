"""The units that people see, as opposed to those of the CSV tables, which are always metric."""

import math
from dataclasses import dataclass
from typing import Protocol

from monitor.units.conversion import (
    BTU,
    FOOT,
    GJ_H,
    INCH,
    POUND,
    PSI,
    RANKINE,
    T_H,
    ZERO_CELSIUS,
    ZERO_FAHRENHEIT,
    Unit,
)


@dataclass(frozen=True)
class Display:
    flow: Unit
    mass: Unit
    heat_flow: Unit
    power: Unit
    small_power: Unit
    loss_per_length: Unit
    small_flow: Unit
    conductivity: Unit
    pressure_difference: Unit
    heat: Unit
    enthalpy: Unit
    velocity: Unit
    pressure: Unit
    temperature: Unit
    temperature_difference: Unit
    length: Unit
    bore: Unit


class HasUnits(Protocol):
    """A site, or a study that needs none."""

    @property
    def units(self) -> str: ...
    @property
    def atmospheric_pressure(self) -> float: ...


def display_units(site: HasUnits) -> Display:
    if site.units == "us":
        return Display(
            flow=Unit("klb/h", 1000 * POUND / 3600),
            mass=Unit("klb", 1000 * POUND),
            heat_flow=Unit("MMBtu/h", 1e6 * BTU / 3600),
            power=Unit("MMBtu/h", 1e6 * BTU / 3600),
            small_power=Unit("kBtu/h", 1e3 * BTU / 3600),
            loss_per_length=Unit("Btu/h/ft", BTU / 3600 / FOOT),
            small_flow=Unit("lb/h", POUND / 3600),
            conductivity=Unit("Btu/h/ft/°F", BTU / 3600 / FOOT / RANKINE),
            pressure_difference=Unit("psi", PSI),
            heat=Unit("MMBtu", 1e6 * BTU),
            enthalpy=Unit("Btu/lb", BTU / POUND),
            velocity=Unit("ft/s", FOOT),
            pressure=Unit("psig", PSI, site.atmospheric_pressure, gauge=True),
            temperature=Unit("°F", RANKINE, ZERO_FAHRENHEIT),
            temperature_difference=Unit("°F", RANKINE),
            length=Unit("ft", FOOT),
            bore=Unit("in", INCH),
        )
    return Display(
        flow=Unit("t/h", T_H),
        mass=Unit("t", 1000.0),
        heat_flow=Unit("GJ/h", GJ_H),
        power=Unit("MW", 1e6),
        small_power=Unit("kW", 1e3),
        loss_per_length=Unit("W/m", 1.0),
        small_flow=Unit("kg/h", T_H / 1000),
        conductivity=Unit("W/m/K", 1.0),
        pressure_difference=Unit("kPa", 1e3),
        heat=Unit("GJ", 1e9),
        enthalpy=Unit("GJ/t", 1e6),
        velocity=Unit("m/s", 1.0),
        pressure=Unit("barg", 1e5, site.atmospheric_pressure, gauge=True),
        temperature=Unit("°C", 1.0, ZERO_CELSIUS),
        temperature_difference=Unit("K", 1.0),
        length=Unit("m", 1.0),
        bore=Unit("mm", 1e-3),
    )


def by_suffix(shown: Display) -> dict[str, tuple[Unit, Unit]]:
    """For each ending of a column's name: the metric unit that it stands for, and the one to show."""
    degree = shown.temperature_difference
    return {
        "t_h": (Unit("", T_H), shown.flow),
        "kg_h": (Unit("", T_H / 1000), shown.small_flow),
        "t_h_k": (Unit("", T_H), Unit(f"{shown.flow.name}/{degree.name}", shown.flow.scale / degree.scale)),
        "t": (Unit("", 1e3), shown.mass),
        "gj": (Unit("", 1e9), shown.heat),
        "mwh": (Unit("", 1.0), Unit("MWh", 1.0)),
        "gj_h": (Unit("", GJ_H), shown.heat_flow),
        "kw": (Unit("", 1e3), shown.small_power),
        "w_m": (Unit("", 1.0), shown.loss_per_length),
        "w_m_k": (Unit("", 1.0), shown.conductivity),
        "bara": (Unit("", 1e5), shown.pressure),
        "kpa": (Unit("", 1e3), shown.pressure_difference),
        "c": (Unit("", 1.0, ZERO_CELSIUS), shown.temperature),
        "k": (Unit("", 1.0), degree),
        "m_s": (Unit("", 1.0), shown.velocity),
        "m": (Unit("", 1.0), shown.length),
        "mm": (Unit("", 1e-3), shown.bore),
        "pct": (PERCENT, PERCENT),
    }


def show(value: float, unit: Unit, decimals: int = 1) -> str:
    """An SI value for a sentence.

    >>> show(2.5, Unit("t/h", T_H)), show(math.nan, Unit("t/h", T_H))
    ('9.0 t/h', 'unknown')
    """
    return "unknown" if math.isnan(value) else f"{unit.from_si(value):z,.{decimals}f} {unit.name}"


PERCENT = Unit("%", 0.01)
