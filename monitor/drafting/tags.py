"""Guesses what a tag measures, and which other tags belong with it, from its name and its unit."""

import re
from dataclasses import dataclass

from monitor.units.conversion import Kind, is_unit_of

_BY_UNIT = {
    "flow": (Kind.FLOW, Kind.MASS),
    "pressure": (Kind.PRESSURE, Kind.PRESSURE_DIFFERENCE),
    "temperature": (Kind.TEMPERATURE,),
}
_BY_NAME = {
    "flow": r"(?<![a-z])f(?:q?[ir]?[tc]?|q)(?![a-z])|(?:mass|steam|stm)?[\W_]?(?:flow|flw)(?:[\W_]?rate)?",
    "pressure": r"(?<![a-z])p[ir]?[tc]?(?![a-z])|press(?:ure)?",
    "temperature": r"(?<![a-z])t[ir]?[tce]?(?![a-z])|temp(?:erature)?",
}
"""The letters of ISA-5.1, such as FI, FIC, PT and TE, or plain words."""
_WEATHER = re.compile(r"(?i)ambient|outdoor|outside|dry.?bulb|(?<![a-z])(oat|air)(?![a-z])")
_COLDEST_AIR = -60
_HOTTEST_AIR = 120
"""Wide enough for outdoor air in either degC or degF."""


@dataclass(frozen=True)
class ExportedTag:
    """A tag as an export shows it."""

    name: str
    unit: str | None
    usual: float
    """Its typical value, or a totaliser's typical rise in an hour. NaN if it has no numbers."""
    is_totaliser: bool = False

    @property
    def measures(self) -> str | None:
        """`flow`, `pressure`, `temperature` or `air`."""
        if self.unit:
            found = next((name for name, kinds in _BY_UNIT.items() if is_unit_of(self.unit, *kinds)), None)
        else:
            found = next((name for name, pattern in _BY_NAME.items() if re.search(pattern, self.name, re.I)), None)
        is_weather = _WEATHER.search(self.name) and (found == "temperature" or (found is None and not self.unit))
        return "air" if is_weather and _COLDEST_AIR < self.usual < _HOTTEST_AIR else found

    @property
    def loop(self) -> str:
        """The instrument loop: the name without what it measures, so that FI100 and TI100 share one."""
        rest = re.sub(_BY_NAME.get(self.measures or "", "$^"), " ", self.name, count=1, flags=re.I)
        return re.sub(r"(?i)[\W_]+(pv|value|val)$|^[\W_]+|[\W_]+$", "", rest).strip().replace(" ", "") or self.name
