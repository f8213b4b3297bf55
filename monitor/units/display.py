"""The units that people see, as opposed to those of the CSV tables, which are always metric."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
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

_SMALL_FLOW_UNITS = ("kg/h", "lb/h", "pph", "kg", "lb")
"""Those of a small plant's flow meters and counters."""
_LARGEST_SMALL_RANGE = 100_000
"""In kg/h or lb/h. A flow of six figures is read more easily in thousands. This project's own judgement."""


@dataclass(frozen=True)
class SizedUnit(Unit):
    """A unit of steam or heat. One stream may be a thousandth of another, so a small value gets more decimals."""

    whole: bool = False
    """It is so small a unit that whole numbers usually do."""

    @property
    def most_decimals(self) -> int:
        """Down to 1 kg/h in t/h, and 0.1 in kg/h: no steam meter resolves less."""
        return 1 if self.whole else 3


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
    @property
    def is_small(self) -> bool: ...


def are_small_meters(meters: Sequence[tuple[Unit, float | None]]) -> bool:
    """Whether these flow meters, each with its range, show that a plant works in kg/h or lb/h."""
    return bool(meters) and all(
        unit.name in _SMALL_FLOW_UNITS and (largest or 0) < _LARGEST_SMALL_RANGE for unit, largest in meters
    )


def display_units(site: HasUnits) -> Display:
    """Amounts stay in t or klb on a small site too, since a day's steam is some tonnes even there."""
    units = _system_units(site)
    if site.is_small:
        return replace(units, flow=units.small_flow, heat_flow=units.small_power, power=units.small_power)
    return units


def _system_units(site: HasUnits) -> Display:
    if site.units == "us":
        return Display(
            flow=SizedUnit("klb/h", 1000 * POUND / 3600),
            mass=SizedUnit("klb", 1000 * POUND),
            heat_flow=SizedUnit("MMBtu/h", 1e6 * BTU / 3600),
            power=SizedUnit("MMBtu/h", 1e6 * BTU / 3600),
            small_power=SizedUnit("kBtu/h", 1e3 * BTU / 3600, whole=True),
            loss_per_length=Unit("Btu/h/ft", BTU / 3600 / FOOT),
            small_flow=SizedUnit("lb/h", POUND / 3600, whole=True),
            conductivity=Unit("Btu/h/ft/°F", BTU / 3600 / FOOT / RANKINE),
            pressure_difference=Unit("psi", PSI),
            heat=SizedUnit("MMBtu", 1e6 * BTU),
            enthalpy=Unit("Btu/lb", BTU / POUND),
            velocity=Unit("ft/s", FOOT),
            pressure=Unit("psig", PSI, site.atmospheric_pressure, gauge=True),
            temperature=Unit("°F", RANKINE, ZERO_FAHRENHEIT),
            temperature_difference=Unit("°F", RANKINE),
            length=Unit("ft", FOOT),
            bore=Unit("in", INCH),
        )
    return Display(
        flow=SizedUnit("t/h", T_H),
        mass=TONNES,
        heat_flow=SizedUnit("GJ/h", GJ_H),
        power=SizedUnit("MW", 1e6),
        small_power=SizedUnit("kW", 1e3, whole=True),
        loss_per_length=Unit("W/m", 1.0),
        small_flow=SizedUnit("kg/h", T_H / 1000, whole=True),
        conductivity=Unit("W/m/K", 1.0),
        pressure_difference=Unit("kPa", 1e3),
        heat=SizedUnit("GJ", 1e9),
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


def usual_decimals(unit: Unit, decimals: int) -> int:
    """`decimals`, which are chosen for t/h and the like, or none in a unit such as kg/h."""
    return 0 if isinstance(unit, SizedUnit) and unit.whole else decimals


def decimals_for(number: float, unit: Unit, decimals: int = 1) -> int:
    """The usual decimals, or as many more as give a small amount of steam or heat two significant figures.

    The page's `format.js` has the same rule.

    >>> [decimals_for(number, SizedUnit("t/h", T_H)) for number in (31.04, 0.42, 0.5, 0.0374, 1e-9)]
    [1, 2, 1, 3, 1]
    """
    least = usual_decimals(unit, decimals)
    if not isinstance(unit, SizedUnit) or not number or not math.isfinite(number):
        return least
    two_figures = 1 - math.floor(math.log10(abs(number)))
    places = max(least, min(two_figures, unit.most_decimals))
    while places > least and round(number, places) == round(number, places - 1):
        places -= 1
    return places


def show(value: float, unit: Unit, decimals: int = 1) -> str:
    """An SI value for a sentence.

    >>> show(2.5, Unit("t/h", T_H)), show(math.nan, Unit("t/h", T_H))
    ('9.0 t/h', 'unknown')
    """
    if math.isnan(value):
        return "unknown"
    number = unit.from_si(value)
    return f"{number:z,.{decimals_for(number, unit, decimals)}f} {unit.name}"


PERCENT = Unit("%", 0.01)
TONNES = SizedUnit("t", 1000.0)
