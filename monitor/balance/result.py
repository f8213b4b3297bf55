"""The fields of the balance's results."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from monitor.arrays import Codes, Floats, Mask, Texts, ratio
from monitor.fields import (
    FLOW,
    HEAT_FLOW,
    HEAT_PER_TONNE,
    PRESSURE,
    SHARE,
    TEMPERATURE,
    TEMPERATURE_DIFFERENCE,
    TEXT,
    VELOCITY,
    YES_OR_NO,
    Shown,
    Word,
    derived,
    stored,
)

_LEAST_IMBALANCE = 0.001
"""Of supply. Below it, heat imbalance over mass imbalance is rounding noise."""


@dataclass(frozen=True)
class Balances:
    """Arrays of [zone, hour] in kg/s and W, with the whole site as the last row. Unknown is NaN."""

    supply: Floats = stored(FLOW, "Steam supplied.")
    consumption: Floats = stored(FLOW, "Steam consumed.")

    @derived(FLOW, "Supply minus consumption.")
    def mass_imbalance(self) -> Floats:
        return self.supply - self.consumption

    @derived(SHARE, "Mass imbalance over total supply.", name="mass_imbalance")
    def mass_ratio(self) -> Floats:
        return ratio(self.mass_imbalance, self.supply)

    @derived(HEAT_FLOW, "Heat supplied minus heat consumed.")
    def heat_imbalance(self) -> Floats:
        return self.supply_heat - self.consumption_heat

    @derived(SHARE, "Heat imbalance over heat supplied.", name="heat_imbalance")
    def heat_ratio(self) -> Floats:
        return ratio(self.heat_imbalance, self.supply_heat)

    @derived(SHARE, "Share of supply plus consumption that was filled in.", name="estimated")
    def estimated_ratio(self) -> Floats:
        return self._share_of_flows(self.estimated)

    primary_supply: Floats = stored(FLOW, "Steam supplied by the central plant.")

    @derived(SHARE, "Mass imbalance over the central plant's supply.")
    def mass_imbalance_primary(self) -> Floats:
        return ratio(self.mass_imbalance, self.primary_supply)

    supply_heat: Floats = stored(HEAT_FLOW, "Heat supplied.", name="heat_supply")

    @derived(SHARE, "Heat imbalance over the central plant's heat.")
    def heat_imbalance_primary(self) -> Floats:
        return ratio(self.heat_imbalance, self.primary_heat)

    @derived(HEAT_PER_TONNE, "Heat imbalance over mass imbalance.")
    def implied_enthalpy(self) -> Floats:
        return implied_enthalpy(self.heat_imbalance, self.mass_imbalance, self.supply)

    work: Floats = stored(HEAT_FLOW, "What the transfers that leave the header give up on their way.")
    known_loss: Floats = stored(FLOW, "The loss that the site file gives.")
    reason: Texts = stored(TEXT, "Why the balance, or its heat, is unknown.")

    @derived(SHARE, "Mass imbalance beyond the known loss, over supply.", Shown.METRICS, name="unexplained_imbalance")
    def unexplained_ratio(self) -> Floats:
        return ratio(self.mass_imbalance - np.nan_to_num(self.known_loss), self.supply)

    estimated: Floats = stored(FLOW, "The part of supply plus consumption that was filled in.", Shown.NOWHERE)
    consumption_heat: Floats = stored(HEAT_FLOW, "Heat consumed, with the work of turbines inside.", Shown.NOWHERE)
    primary_heat: Floats = stored(HEAT_FLOW, "Heat supplied by the central plant.", Shown.NOWHERE)

    def _share_of_flows(self, part: Floats) -> Floats:
        total = self.supply + self.consumption
        return np.where(total == 0, 0.0, ratio(part, total))


def implied_enthalpy(heat_imbalance: Floats, mass_imbalance: Floats, supply: Floats) -> Floats:
    """J/kg. Near the steam's own enthalpy, the loss is steam; above it, heat is lost too."""
    telling = np.abs(mass_imbalance) > _LEAST_IMBALANCE * supply
    return np.where(telling, ratio(heat_imbalance, mass_imbalance), np.nan)


class Flag(IntEnum):
    """Stored by number; its name in lower case is the `flag` column."""

    OK = 0
    COLD_SPOT = 1
    BOTTLENECK = 2
    CLOSED = 3
    UNKNOWN = 4


@dataclass(frozen=True)
class SegmentFlows:
    """Arrays of [segment, hour] in the order of the site's list, positive from `from` to `to`."""

    flow: Floats = stored(FLOW, "Flow, positive from `from` to `to`.")
    velocity: Floats = stored(VELOCITY, "Mean velocity, unsigned.", unsigned_metric=True)
    flag: Codes = stored(Word(Flag), "How the velocity stands to its limits.")


@dataclass(frozen=True)
class Streams:
    """Arrays of [port, hour]: the part of `PortStates` that is shown and stored."""

    inflow: Floats = stored(FLOW, "Flow into the header; negative out of it.", Shown.API)
    pressure: Floats = stored(PRESSURE, "Absolute pressure.", Shown.API)
    temperature: Floats = stored(TEMPERATURE, "Temperature.", Shown.API)
    superheat: Floats = stored(
        TEMPERATURE_DIFFERENCE, "Measured temperature above saturation.", Shown.API | Shown.METRICS
    )
    estimated: Mask = stored(YES_OR_NO, "The flow was filled in.", Shown.API)
    low_superheat: Mask = stored(YES_OR_NO, "The superheat is below its limit.", Shown.API)
