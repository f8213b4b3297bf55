"""Flows that one meter gives: as a mass, a volume or a heat, and as a rate or an amount."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from monitor.arrays import Floats
from monitor.common.errors import Mistake
from monitor.documents import quantities as q
from monitor.documents.document import PLACEHOLDER
from monitor.documents.quantities import Quantity, Settings, Share
from monitor.flows.form import Basis, Conditions, Flow, FlowForm, Instruments, Placement
from monitor.physics import steam
from monitor.physics.metering import flash_share
from monitor.tags import SATURATED, Mention, NominalTemperature, Tag
from monitor.units.conversion import RATE_OF, ZERO_CELSIUS, Kind, is_unit_of, parse_unit
from monitor.units.display import Display, show

WaterTemperature = Annotated[float, Quantity(Kind.TEMPERATURE, "1 degC", "350 degC")]

_DENSITY_EXPONENTS = {"orifice": 0.5, "vortex": 1.0}
"""A differential pressure goes with density times velocity squared (ISO 5167); a vortex meter senses velocity."""
_CONDENSATE_TEMPERATURE = ZERO_CELSIUS + 80
"""Usual for a vented receiver. Being 20 K out changes the flow by under 1.5 %."""
_DESIGN_SUBCOOLING = 5.0
"""K. A design temperature this little below saturation is taken as a rounded saturation temperature."""


class Design(Settings):
    """The state whose density a meter assumes."""

    pressure: q.Pressure
    temperature: NominalTemperature

    def volume(self, is_water: bool) -> Floats:
        saturated = steam.HIGHEST_TEMPERATURE if is_water else steam.LOWEST_TEMPERATURE
        temperature = saturated if self.temperature == SATURATED else self.temperature
        return (steam.water if is_water else steam.vapour)(self.pressure, temperature).volume

    @property
    def is_water(self) -> bool:
        boiling = float(steam.saturation_temperature(self.pressure))
        return self.temperature != SATURATED and self.temperature < boiling - _DESIGN_SUBCOOLING


class FlowTag(Tag, FlowForm):
    """A meter or a counter that reads in a unit of mass."""

    kind = Kind.FLOW
    amount_kind: ClassVar[Kind] = Kind.MASS

    accuracy: Share | None = None
    """The 95 % half-width of the meter's error, as a share of its reading."""
    bidirectional: bool = False
    """The steam flows both ways, so a negative reading is real."""
    totaliser: bool = False
    """The tag counts, and its `unit` is that of an amount. `max` is then the most that it can count in an hour."""
    rollover: Annotated[float, Field(gt=0)] | None = None
    """The count at which a totaliser starts again from zero."""
    read_every: Annotated[float, Quantity(Kind.DURATION, "1 h", "366 d")] | None = None
    """How often a totaliser is read by hand."""
    per_interval: bool = False
    """Each value is the amount of its own interval."""
    factor: Annotated[float, Field(gt=0, le=1e9)] = 1.0
    """What the reading is multiplied by."""
    meter: Literal["orifice", "vortex"] | None = None
    """The kind of a meter that has no density compensation. `orifice` stands for any differential-pressure meter."""
    design: Design | None = None
    """The state whose density such a meter assumes."""
    measures: Literal["steam", "condensate"] | None = None
    """What passes the meter. A volume must say."""
    flash: bool = False
    """The condensate is metered after it has lost its flash steam to the atmosphere."""

    @model_validator(mode="before")
    @classmethod
    def _amounts_per_hour(cls, data: Any) -> Any:
        """From here on, a tag of amounts is a flow in its unit for each hour."""
        if not isinstance(data, dict):
            return data
        data = {key.replace("totalizer", "totaliser"): value for key, value in data.items()}
        unit = str(data.get("unit"))
        per_interval = q.is_true(data.get("per_interval"))
        counts = q.is_true(data.get("totaliser", "rollover" in data or "read_every" in data))
        if counts and per_interval:
            raise Mistake("a tag cannot both count on and give each interval's amount", "Keep the one that is true.")
        is_open = PLACEHOLDER in (data.get("totaliser"), data.get("per_interval"))  # A draft's, reported by itself.
        if (counts or per_interval or is_open) and "unit" in data:
            return data | {"totaliser": counts, "unit": f"{parse_unit(unit, cls.amount_kind).name}/h"}
        if is_unit_of(unit, cls.amount_kind):
            raise Mistake(
                f"{unit} is an amount, not a flow",
                "If the tag counts on, add `totaliser: true`. If each value is the amount of its own interval, "
                f"add `per_interval: true`. If it is a rate, write it as one, such as {unit}/h.",
            )
        return data

    @field_validator("max")
    @classmethod
    def _positive(cls, value: float | None) -> float | None:
        if value is not None and value <= 0:
            raise Mistake(f"a meter's range cannot be {value:g}", "Give its upper limit, or leave `max` out.")
        return value

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        if self.meter and not self.design:
            remedy = "Add it from the meter's data sheet, as in `design: {pressure: 14 barg, temperature: 250 degC}`."
            raise Mistake("'design' is missing", remedy)
        if self.design and not self.meter:
            raise Mistake("'meter' is missing", "Add `meter: orifice` or `meter: vortex`.")
        if self.meter and self.measures == "condensate":
            raise Mistake("condensate needs no density compensation", "Remove `meter` and `design`.")
        if self.flash and self.measures != "condensate":
            raise Mistake("only condensate flashes", "Add `measures: condensate`, or remove `flash`.")
        if self.read_every and not self.totaliser:
            raise Mistake("only a counter is read by hand", "Write `totaliser: true`, or remove `read_every`.")
        return self

    def evaluate(self, instruments: Instruments, conditions: Conditions) -> Flow:
        factor = self.factor * self._mass_per_unit(conditions)
        if self.meter and self.design:
            density_ratio = self.design.volume(conditions.is_water) / conditions.state.volume
            factor = factor * density_ratio ** _DENSITY_EXPONENTS[self.meter]
        if self.flash:
            factor = factor / (1 - flash_share(conditions.pressure, conditions.atmosphere))
        flow = instruments.reading(self).times(factor)
        if self._rests_on_state:
            flow = flow.at_best(Basis.ESTIMATED, conditions.substituted)
        return replace(flow, errors={self.tag: flow.value * self.relative_uncertainty(instruments.default_accuracy)})

    def _mass_per_unit(self, conditions: Conditions) -> Floats | float:
        """kg for each SI unit of what the meter reads."""
        return 1.0

    @property
    def _rests_on_state(self) -> bool:
        return bool(self.meter or self.flash)

    def describe(self, units: Display) -> str:
        amount = self.unit.name.removesuffix("/h")
        words = [f"{self.tag} in {self.unit.name}"]
        if self.is_amount:
            words = [
                f"the rise of {self.tag} in {amount}" if self.totaliser else f"{self.tag} in {amount} per interval"
            ]
        if self.read_every:
            words.append(f"read every {self.read_every / 86400:g} d")
        if self.factor != 1:
            words.append(f"times {self.factor:g}")
        words += self._conversion_words(units)
        if self.meter and self.design:
            words.append(f"{self.meter} corrected from {show(self.design.pressure, units.pressure)}")
        if self.flash:
            words.append("plus flash steam")
        return ", ".join(words)

    def _conversion_words(self, units: Display) -> list[str]:
        return []

    def fault(self, placement: Placement) -> Mistake | None:
        if self.design and self.design.is_water and not placement.is_water:
            remedy = "Check the units of both, or write `temperature: saturated`."
            return Mistake("at this design pressure and temperature there is no steam", remedy)
        return None

    def mentions(self) -> Iterator[Mention]:
        yield Mention((), self)

    @property
    def is_plain_reading(self) -> bool:
        return self.kind is Kind.FLOW and self.factor == 1 and not self._rests_on_state

    @property
    def has_flash(self) -> bool:
        return self.flash

    @property
    def is_amount(self) -> bool:
        return self.totaliser or self.per_interval

    @property
    def two_way(self) -> bool:
        return self.bidirectional

    def relative_uncertainty(self, default_accuracy: float) -> float:
        return self.accuracy or default_accuracy


class VolumeTag(FlowTag):
    """A meter that reads a volume of condensate, or of steam at the stream's state."""

    kind = Kind.VOLUME_FLOW
    amount_kind = Kind.VOLUME

    at: WaterTemperature | None = None
    """The condensate's temperature. Default: 80 degC."""

    @model_validator(mode="after")
    def _says_of_what(self) -> Self:
        if self.measures is None:
            remedy = "Add `measures: condensate` for water, or `measures: steam`: they differ over a hundredfold."
            raise Mistake("a volume does not say what is measured", remedy)
        if self.at and self.measures == "steam":
            raise Mistake("`at` is the temperature of condensate", "Remove it: steam is at the stream's own state.")
        return self

    def _mass_per_unit(self, conditions: Conditions) -> Floats:
        if self.measures == "condensate":
            return 1 / steam.saturated_water(self.at or _CONDENSATE_TEMPERATURE).volume
        return 1 / (self.design.volume(conditions.is_water) if self.design else conditions.state.volume)

    @property
    def _rests_on_state(self) -> bool:
        return self.measures == "steam" or self.flash

    def _conversion_words(self, units: Display) -> list[str]:
        if self.measures == "steam":
            return ["as steam at its own state"]
        return [f"as condensate at {show(self.at or _CONDENSATE_TEMPERATURE, units.temperature, 0)}"]


class HeatTag(FlowTag):
    """A meter that reads the heat which the steam delivers."""

    kind = Kind.POWER
    amount_kind = Kind.ENERGY

    per_mass: Annotated[float, Quantity(Kind.HEAT_PER_MASS, "100 kJ/kg", "5000 kJ/kg")] | None = None
    """The heat that the meter counts for each unit of mass."""
    at: WaterTemperature | None = None
    """In place of `per_mass`: the meter counts the steam's enthalpy less that of water at this temperature."""

    @model_validator(mode="after")
    def _has_one_convention(self) -> Self:
        if self.per_mass is None and self.at is None:
            raise Mistake(
                "a heat does not say how much steam it stands for, and conventions differ by a third",
                "Add the meter's own, as in `per_mass: 1000 Btu/lb`, or the temperature of the water from which "
                "it counts, as in `at: 180 degF`.",
            )
        if self.per_mass is not None and self.at is not None:
            raise Mistake("both `per_mass` and `at` are given", "Keep the one that the meter goes by.")
        return self

    def _mass_per_unit(self, conditions: Conditions) -> Floats | float:
        if self.per_mass:
            return 1 / self.per_mass
        assert self.at
        heat = conditions.state.enthalpy - steam.saturated_water(self.at).enthalpy
        return 1 / np.where(heat > 0, heat, np.nan)

    @property
    def _rests_on_state(self) -> bool:
        return self.per_mass is None or super()._rests_on_state

    def _conversion_words(self, units: Display) -> list[str]:
        if self.per_mass:
            return [f"at {units.enthalpy.from_si(self.per_mass):.4g} {units.enthalpy.name}"]
        return [f"counted from water at {show(self.at or np.nan, units.temperature, 0)}"]


def meter_for(keys: dict[str, Any]) -> type[FlowTag]:
    """The kind of meter that a unit stands for. With no known unit, the one that the other keys point to."""
    for kind in (FlowTag, VolumeTag, HeatTag):
        if is_unit_of(str(keys.get("unit")), kind.amount_kind, RATE_OF[kind.amount_kind]):
            return kind
    if "measures" in keys:
        return VolumeTag
    return HeatTag if keys.keys() & {"per_mass", "at"} else FlowTag
