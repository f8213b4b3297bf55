"""Guesses what a tag measures, and which other tags belong with it, from its name, its unit and its values."""

import math
import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from connectors.series import Series
from monitor.drafting.counting import Movement, clipped_mean, movement
from monitor.units.conversion import Kind, is_unit_of

MASS = (Kind.FLOW, Kind.MASS)
VOLUME = (Kind.VOLUME_FLOW, Kind.VOLUME)
HEAT = (Kind.POWER, Kind.ENERGY)
"""Each is a rate and its amount."""

_BY_UNIT = {
    "flow": (*MASS, *VOLUME, *HEAT),
    "pressure": (Kind.PRESSURE, Kind.PRESSURE_DIFFERENCE),
    "temperature": (Kind.TEMPERATURE,),
}
_BY_NAME = {
    "flow": r"(?<![a-z])f(?:q?[ir]?[tc]?|q)(?![a-z])|(?:mass|steam|stm)?[\W_]?(?:flow|flw)(?:[\W_]?rate)?",
    "pressure": r"(?<![a-z])p[ir]?[tc]?(?![a-z])|press(?:ure)?",
    "temperature": r"(?<![a-z])t[ir]?[tce]?(?![a-z])|temp(?:erature)?",
    "position": r"(?<![a-z])(?:z[ir]?t?|pos(?:ition)?|opening|travel|valve|vlv)(?![a-z])",
}
"""The letters of ISA-5.1, such as FI, FIC, PT, TE and ZI, or plain words."""


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?i)(?<![a-z])(?:{pattern})(?![a-z])")


STEAM = re.compile(r"(?i)steam|(?<![a-z])stm|dampf|vapeur|vapor")
CONDENSATE = _words("cond|cnd|[ck]ondensat[eo]?|condensado")
TOTAL = _words("fqi?[rt]?|tot|total|totali[sz]er|counter")
SUPPLY = _words("boilers?|blr|hrsg|chp|send.?out|import|kessel")
HEADER = _words("header|hdr|main")
HEATING = _words("heat|heating|thermal")
_NEVER_IN_A_HEADER = _words("return|baro|barometric|atmospheric|dp|pd[it]|differential|set.?point|sp$")
_LEVEL_CONTROL = _words("level|l[ci]*v|lic")
_OTHER_SERVICE = _words("fuel|natural.?gas|feed.?water|b?fw|make.?up|blow.?down|chilled|chw|elec(tric(ity)?)?|flue")
_OTHER_MEDIUM = _words("gas|oil|water|dhw|air|power|generator|gen")
"""These may also name a user of steam, as in `Gas plant`, so they do not count against a mass flow."""
_FILLER = _words("steam|stm|cond|condensate|tot|total|heat|valve|pos|position")
_WEATHER = re.compile(r"(?i)ambient|outdoor|outside|dry.?bulb|(?<![a-z])(oat|air)(?![a-z])")
_COLDEST_AIR = -60
_HOTTEST_AIR = 120
"""Wide enough for outdoor air in either degC or degF."""
_LARGEST_POSITION = 105
"""Per cent. A transmitter may read a little beyond its range."""


@dataclass(frozen=True, eq=False)
class ExportedTag:
    """A tag as an export shows it."""

    name: str
    unit: str | None
    readings: Series
    """Its good ones."""

    def says(self, words: re.Pattern[str]) -> bool:
        """Whether its name has one of these words, also as a part of `LibraryCondensate`."""
        return bool(words.search(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", self.name)))

    def is_in(self, *kinds: Kind) -> bool:
        return self.unit is not None and is_unit_of(self.unit, *kinds)

    @cached_property
    def median(self) -> float:
        """NaN if it has no numbers."""
        return float(np.median(self.readings.values)) if len(self.readings) else math.nan

    @cached_property
    def usual(self) -> float:
        """A flow's mean, or a gauge's median while the plant is hot, which may be under half of the time."""
        values = self.readings.values
        if self.measures in ("flow", "position"):
            return clipped_mean(values)
        is_hot = values >= np.quantile(values, 0.9) / 2
        return float(np.median(values[is_hot])) if self.measures != "air" and is_hot.any() else self.median

    @cached_property
    def movement(self) -> Movement:
        return movement(self.readings)

    @cached_property
    def measures(self) -> str | None:
        """`flow`, `position`, `pressure`, `temperature` or `air`."""
        if not len(self.readings):
            return None
        found = self._by_unit() if self.unit else self._by_name()
        is_weather = _WEATHER.search(self.name) and (found == "temperature" or (found is None and not self.unit))
        if is_weather and _COLDEST_AIR < self.median < _HOTTEST_AIR:
            return "air"
        return None if found == "position" and not self._is_percentage() else found

    @property
    def is_of_another_service(self) -> bool:
        """Its name speaks of fuel, water, power or the like, and so not of the steam in a header."""
        if self.says(_NEVER_IN_A_HEADER) or (self.measures == "position" and self.says(_LEVEL_CONTROL)):
            return True
        if self.says(STEAM) or self.says(CONDENSATE):
            return False
        is_mass_flow = self.measures == "flow" and not self.is_in(*VOLUME, *HEAT)
        return self.says(_OTHER_SERVICE) or (self.says(_OTHER_MEDIUM) and not is_mass_flow)

    @cached_property
    def loop(self) -> str:
        """The instrument loop: the name without what it measures, so that FI100 and TI100 share one."""
        rest = re.sub(_BY_NAME.get(self.measures or "", "$^"), " ", self.name, count=1, flags=re.I)
        rest = re.sub(r"(?i)[\W_]+(pv|value|val)$|^[\W_]+|[\W_]+$", "", _FILLER.sub(" ", rest))
        return rest.strip().replace(" ", "") or self.name

    @property
    def area(self) -> str:
        """What the loops of one header often share: the hundreds of FI210, or the first word of `LP dryer`."""
        number = re.fullmatch(r"(\d+)\d\d[A-Za-z]?", self.loop)
        return number[1] if number else re.split(r"[\W_]+", self.name.casefold())[0]

    def _by_unit(self) -> str | None:
        if self.is_in(Kind.SHARE):
            return "position" if re.search(_BY_NAME["position"], self.name, re.I) else None
        return next((name for name, kinds in _BY_UNIT.items() if self.is_in(*kinds)), None)

    def _by_name(self) -> str | None:
        found = next((name for name, pattern in _BY_NAME.items() if re.search(pattern, self.name, re.I)), None)
        return found or ("flow" if self.says(TOTAL) and (self.says(STEAM) or self.says(CONDENSATE)) else None)

    def _is_percentage(self) -> bool:
        """It has stops between open and shut, unlike an isolating valve's state."""
        values = self.readings.values
        return bool(1 < np.quantile(values, 0.99) <= _LARGEST_POSITION and len(np.unique(values)) > 2)
