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


@dataclass(frozen=True)
class Seen:
    """A tag as an export shows it."""

    name: str
    unit: str | None
    usual: float
    counts_up: bool = False

    @property
    def measures(self) -> str | None:
        """`flow`, `pressure`, `temperature` or `air`."""
        if self.unit:
            found = next((name for name, kinds in _BY_UNIT.items() if is_unit_of(self.unit, *kinds)), None)
        else:
            found = next((name for name, pattern in _BY_NAME.items() if re.search(pattern, self.name, re.I)), None)
        is_weather = _WEATHER.search(self.name) and (found == "temperature" or (found is None and not self.unit))
        return "air" if is_weather and -60 < self.usual < 120 else found

    @property
    def loop(self) -> str:
        """The name without what it measures: FI100 and TI100 give the same."""
        rest = re.sub(_BY_NAME.get(self.measures or "", "$^"), " ", self.name, count=1, flags=re.I)
        return re.sub(r"(?i)[\W_]+(pv|value|val)$|^[\W_]+|[\W_]+$", "", rest).strip().replace(" ", "") or self.name
