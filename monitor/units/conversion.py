"""Units as plant people write them, and their conversion to SI."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum

from monitor.common.errors import Mistake

POUND = 0.45359237
FOOT = 0.3048
INCH = 0.0254
PSI = POUND * 9.80665 / INCH**2
BTU = 1055.05585262
GALLON = 231 * INCH**3
"""The US one."""
RANKINE = 5 / 9
ZERO_CELSIUS = 273.15
ZERO_FAHRENHEIT = 459.67 * RANKINE
T_H = 1 / 3.6
"""One tonne an hour, in kg/s."""
GJ_H = 1e9 / 3600
"""One gigajoule an hour, in W."""


class Kind(StrEnum):
    LENGTH = "length"
    MASS = "mass"
    ENERGY = "energy"
    POWER = "heat flow"
    FLOW = "mass flow"
    PRESSURE = "pressure"
    PRESSURE_DIFFERENCE = "pressure difference"
    TEMPERATURE = "temperature"
    TEMPERATURE_DIFFERENCE = "temperature difference"
    SPEED = "speed"
    DURATION = "duration"
    SHARE = "share"
    FLOW_PER_DEGREE = "flow per degree"
    CONDUCTANCE = "heat flow per length and degree"
    PRESSURE_GRADIENT = "pressure drop per length"
    HEAT_PER_DEGREE = "heat flow per degree"
    VOLUME_FLOW = "volume flow"
    VOLUME = "volume"
    HEAT_PER_MASS = "heat per mass"


@dataclass(frozen=True)
class Unit:
    """SI value = reading x `scale` + `offset`."""

    name: str
    scale: float
    offset: float = 0.0
    gauge: bool = False

    def to_si(self, reading: float) -> float:
        return reading * self.scale + self.offset

    def from_si(self, value: float) -> float:
        return (value - self.offset) / self.scale

    def same_as(self, other: "Unit") -> bool:
        return abs(self.scale / other.scale - 1) < 1e-9 and abs(self.offset - other.offset) < 1e-6


# In each table the first spelling is the one that messages suggest.
_MASSES = {
    "t tonne tonnes te": 1000.0,
    "kg": 1.0,
    "klb klbs klbm Mlb Mlbs": 1000 * POUND,  # In the steam trade, M is a thousand.
    "lb lbs lbm #": POUND,
}
_PER_TIME = {"h hr hour": 3600.0, "s sec": 1.0, "min": 60.0, "d day": 86400.0}
_ENERGIES = {
    "GJ": 1e9,
    "MMBtu": 1e6 * BTU,
    "MWh": 3.6e9,
    "kWh": 3.6e6,
    "therm therms": 1e5 * BTU,
    "Btu": BTU,
    "kBtu": 1e3 * BTU,
    "Dth dekatherm": 1e6 * BTU,
    "MJ": 1e6,
    "kJ": 1e3,
    "TJ": 1e12,
    "Wh": 3.6e3,
    "Gcal": 4.1868e9,
    "Mcal": 4.1868e6,
    "kcal": 4.1868e3,
}
_VOLUMES = {
    "m3": 1.0,
    "l litre litres liter liters": 1e-3,
    "gal gals gallon gallons USgal": GALLON,
    "kgal": 1000 * GALLON,
    "ft3 cf cuft": FOOT**3,
    "ccf": 100 * FOOT**3,
}
_PRESSURES = {
    "bar": 1e5,
    "psi": PSI,
    "kPa": 1e3,
    "MPa": 1e6,
    "Pa": 1.0,
    "mbar hPa": 100.0,
    "kg/cm2 kgf/cm2": 98066.5,
    "atm": 101325.0,
    "inHg": 3386.389,
    "mmHg": 133.322387415,
}
_DEGREES = {"K": 1.0, "degC C": 1.0, "degF F": RANKINE, "degR R": RANKINE}
_TEMPERATURE_ZEROS = {"degC": ZERO_CELSIUS, "degF": ZERO_FAHRENHEIT}


def _quotients(above: dict[str, float], below: dict[str, float]) -> dict[str, float]:
    return {
        " ".join(f"{a}/{b}" for a in tops.split() for b in bottoms.split()): top / bottom
        for bottoms, bottom in below.items()
        for tops, top in above.items()
    }


_FLOWS = _quotients(_MASSES, _PER_TIME) | {"tph": T_H, "kpph": 1000 * POUND / 3600, "pph": POUND / 3600}
_SCALES: dict[Kind, dict[str, float]] = {
    Kind.LENGTH: {
        "m metre metres meter meters": 1.0,
        "mm": 1e-3,
        "cm": 1e-2,
        "km": 1e3,
        "um μm": 1e-6,
        "ft feet foot '": FOOT,
        'in inch inches "': INCH,
        "mi mile miles": 5280 * FOOT,
    },
    Kind.MASS: _MASSES,
    Kind.ENERGY: _ENERGIES,
    Kind.POWER: {"kW": 1e3, "MW": 1e6, "W": 1.0, "hp": 550 * FOOT * POUND * 9.80665}
    | _quotients(_ENERGIES, _PER_TIME)
    | {"Btuh": BTU / 3600, "MBH": 1e3 * BTU / 3600},  # In the heating trade, M is a thousand.
    Kind.FLOW: _FLOWS,
    Kind.PRESSURE_DIFFERENCE: _PRESSURES,
    Kind.TEMPERATURE: _DEGREES,
    Kind.TEMPERATURE_DIFFERENCE: _DEGREES,
    Kind.SPEED: {
        "m/s": 1.0,
        "ft/s fps": FOOT,
        "ft/min fpm": FOOT / 60,
        "km/h": 1 / 3.6,
        "mph": 5280 * FOOT / 3600,
        "kn knots": 1852 / 3600,
    },
    Kind.DURATION: {"h hr hour hours": 3600.0, "min minutes": 60.0, "s sec": 1.0, "d day days": 86400.0},
    Kind.SHARE: {"% percent": 0.01, "fraction": 1.0},
    Kind.CONDUCTANCE: {
        "W/m/K W/m/degC W/mK W/m·K W/m*K": 1.0,
        "Btu/h/ft/degF Btu/hr/ft/degF Btu/h/ft/F Btu/hr/ft/F Btu/hftF Btu/hrftF Btu/h·ft·degF": BTU
        / 3600
        / FOOT
        / RANKINE,
        "Btu.in/h/ft2/degF Btu·in/h/ft2/degF": BTU / 3600 / FOOT / RANKINE / 12,
    },
    Kind.PRESSURE_GRADIENT: _quotients(
        _PRESSURES, {"m": 1.0, "100m": 100.0, "km": 1e3, "ft": FOOT, "100ft": 100 * FOOT}
    ),
    Kind.FLOW_PER_DEGREE: _quotients(_FLOWS, _DEGREES),
    Kind.HEAT_PER_DEGREE: _quotients({"W": 1.0, "kW": 1e3, "Btu/h Btu/hr": BTU / 3600}, _DEGREES),
    Kind.VOLUME_FLOW: _quotients(_VOLUMES, _PER_TIME)
    | {"gpm": GALLON / 60, "gph": GALLON / 3600, "gpd": GALLON / 86400, "lpm": 1e-3 / 60}
    | {"cfm acfm": FOOT**3 / 60, "cfh acfh": FOOT**3 / 3600},
    Kind.VOLUME: _VOLUMES,
    Kind.HEAT_PER_MASS: _quotients(_ENERGIES, _MASSES),
}

EXAMPLES = {
    Kind.LENGTH: "400 m",
    Kind.MASS: "12 t",
    Kind.ENERGY: "12 GJ",
    Kind.POWER: "2 MW",
    Kind.FLOW: "12 t/h",
    Kind.PRESSURE: "35 barg",
    Kind.PRESSURE_DIFFERENCE: "10 psi",
    Kind.TEMPERATURE: "340 degC",
    Kind.TEMPERATURE_DIFFERENCE: "10 K",
    Kind.SPEED: "5 m/s",
    Kind.DURATION: "6 h",
    Kind.SHARE: "2 %",
    Kind.CONDUCTANCE: "0.04 W/m/K",
    Kind.PRESSURE_GRADIENT: "0.3 kPa/m",
    Kind.FLOW_PER_DEGREE: "0.085 klb/h/degF",
    Kind.HEAT_PER_DEGREE: "12 kW/K",
    Kind.VOLUME_FLOW: "3000 cfm",
    Kind.VOLUME: "40 m3",
    Kind.HEAT_PER_MASS: "1000 Btu/lb",
}
RATE_OF = {Kind.MASS: Kind.FLOW, Kind.VOLUME: Kind.VOLUME_FLOW, Kind.ENERGY: Kind.POWER}
"""For each kind of amount, the kind of its rate."""


def _fold(name: str) -> str:
    """One key for the ways of typing a unit: `°C`, `deg C`, `DEGC`; `bar(g)`, `bar g`."""
    name = unicodedata.normalize("NFKC", name.replace("º", "°")).replace("°", "deg")
    return re.sub(r"[\s_()\[\]^.-]", "", name).casefold()


_LOOKUP = {
    kind: {_fold(name): (names.split()[0], scale) for names, scale in table.items() for name in names.split()}
    for kind, table in _SCALES.items()
}
_MOST_OFFERED = 6
_REFERENCE = re.compile(r"(.+?)(gauge|gage|g|absolute|abs|a)")
_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)


def parse_unit(name: str, kind: Kind, atmosphere: float = 101325.0) -> Unit:
    """A unit of the given kind. A gauge pressure's offset is the `atmosphere`, in Pa."""
    if kind is Kind.PRESSURE:
        return _pressure_unit(name, atmosphere)
    if found := _LOOKUP[kind].get(_fold(name)):
        spelling, scale = found
        return Unit(spelling, scale, _TEMPERATURE_ZEROS.get(spelling, 0.0) if kind is Kind.TEMPERATURE else 0.0)
    raise _refusal(name, kind)


def _refusal(name: str, kind: Kind) -> Mistake:
    """It never offers the nearest spelling: units that look alike may be a thousand times apart."""
    folded = _fold(name)
    if kind in (Kind.FLOW, Kind.MASS) and folded.startswith("ton"):
        return Mistake(f"'{name}' may mean metric or short tons", "Write t or t/h for tonnes, or use klb or klb/h.")
    if folded.startswith("mbtu"):
        return Mistake(f"'{name}' may mean thousands or millions of Btu", "Write kBtu or MMBtu, whichever is meant.")
    if folded.startswith(("nm3", "sm3", "scf")):
        remedy = "Find the density that the meter assumes, and give a unit of mass with that as its `factor`."
        return Mistake(f"'{name}' is a volume at a standard state, at which steam is water", remedy)
    if kind is Kind.PRESSURE_DIFFERENCE and (match := _REFERENCE.fullmatch(folded)) and match[1] in _LOOKUP[kind]:
        return Mistake("a difference is neither gauge nor absolute", f"Write '{_LOOKUP[kind][match[1]][0]}'.")
    known = [names.split()[0] for names in _SCALES[kind]]
    other = next((other for other in Kind if other in _LOOKUP and folded in _LOOKUP[other]), None)
    cause = f"'{name}' is not a unit of {kind}" + (f", but of {other}" if other else "")
    return Mistake(cause, f"Give the unit that the number is really in, such as {', '.join(known[:_MOST_OFFERED])}.")


def is_unit_of(name: str, *kinds: Kind) -> bool:
    for kind in kinds:
        with suppress(Mistake):
            return bool(parse_unit(name, kind))
    return False


def _pressure_unit(name: str, atmosphere: float) -> Unit:
    plain = _LOOKUP[Kind.PRESSURE_DIFFERENCE]
    if found := plain.get(_fold(name)):
        raise Mistake(
            f"'{name}' does not say gauge or absolute",
            f"Write {found[0]}g for gauge or {found[0]}a for absolute.",
        )
    match = _REFERENCE.fullmatch(_fold(name))
    if not match or match[1] not in plain:
        remedy = "Give the unit that the number is really in, such as barg, bara, psig, psia, kPag or MPaa."
        raise Mistake(f"'{name}' is not a unit of pressure", remedy)
    spelling, scale = plain[match[1]]
    gauge = match[2].startswith("g")
    return Unit(spelling + match[2][0], scale, atmosphere if gauge else 0.0, gauge)


def split_quantity(text: str, kind: Kind) -> tuple[float, str]:
    """The number and the unit's name."""
    match = _QUANTITY.fullmatch(text.strip().replace("\N{MINUS SIGN}", "-"))
    if not match or abs(float(match[1])) > 1e30:
        raise Mistake(f"'{text}' is not a {kind}", f"Write a number and a unit, such as {EXAMPLES[kind]}.")
    if not match[2] and kind is Kind.SHARE:
        raise Mistake(
            f"'{text}' has no unit", f"Write {match[1]} % or {100 * float(match[1]):g} %, whichever is meant."
        )
    if not match[2]:
        raise Mistake(f"'{text}' has no unit", f"Add one, as in {EXAMPLES[kind]}.")
    if re.match(r"[,.]?\d", match[2]):
        raise Mistake(
            f"the number in '{text}' can be read in two ways",
            "Use a decimal point, and no separator between thousands.",
        )
    return float(match[1]), match[2]


def parse_quantity(text: str, kind: Kind, atmosphere: float = 101325.0) -> float:
    """A number with its unit, in SI.

    >>> parse_quantity("35 barg", Kind.PRESSURE), round(parse_quantity("3.6 Mlb/h", Kind.FLOW), 6)
    (3601325.0, 0.453592)
    """
    number, name = split_quantity(text, kind)
    return parse_unit(name, kind, atmosphere).to_si(number)
