"""The units that people see, as opposed to those of the CSV tables, which are always metric."""

import math
from dataclasses import dataclass

from monitor.site.model import Site
from monitor.site.units import BTU, FOOT, GJ_H, INCH, POUND, PSI, RANKINE, T_H, ZERO_CELSIUS, Unit


@dataclass(frozen=True)
class Display:
    flow: Unit
    mass: Unit
    heat_flow: Unit
    power: Unit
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


def display_units(site: Site) -> Display:
    if site.units == "us":
        return Display(
            flow=Unit("klb/h", 1000 * POUND / 3600),
            mass=Unit("klb", 1000 * POUND),
            heat_flow=Unit("MMBtu/h", 1e6 * BTU / 3600),
            power=Unit("MMBtu/h", 1e6 * BTU / 3600),
            conductivity=Unit("Btu/h/ft/°F", BTU / 3600 / FOOT / RANKINE),
            pressure_difference=Unit("psi", PSI),
            heat=Unit("MMBtu", 1e6 * BTU),
            enthalpy=Unit("Btu/lb", BTU / POUND),
            velocity=Unit("ft/s", FOOT),
            pressure=Unit("psig", PSI, site.atmospheric_pressure, gauge=True),
            temperature=Unit("°F", RANKINE, 459.67 * RANKINE),
            temperature_difference=Unit("°F", RANKINE),
            length=Unit("ft", FOOT),
            bore=Unit("in", INCH),
        )
    return Display(
        flow=Unit("t/h", T_H),
        mass=Unit("t", 1000.0),
        heat_flow=Unit("GJ/h", GJ_H),
        power=Unit("MW", 1e6),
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


def show(value: float, unit: Unit, decimals: int = 1) -> str:
    """An SI value for a sentence.

    >>> show(2.5, Unit("t/h", T_H)), show(math.nan, Unit("t/h", T_H))
    ('9.0 t/h', 'unknown')
    """
    return "unknown" if math.isnan(value) else f"{unit.from_si(value):z,.{decimals}f} {unit.name}"


PERCENT = Unit("%", 0.01)
