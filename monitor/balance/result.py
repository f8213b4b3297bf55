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
from monitor.flows.form import Basis

_LEAST_IMBALANCE = 0.001
"""Of supply. Below it, heat imbalance over mass imbalance is rounding noise."""


class HeaderState(IntEnum):
    """Stored by number; its name in lower case is the `state` column."""

    RUNNING = 0
    SHUT_DOWN = 1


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
        return self._share(self.mass_imbalance, self.supply)

    @derived(HEAT_FLOW, "Heat supplied minus heat consumed.")
    def heat_imbalance(self) -> Floats:
        return self.supply_heat - self.consumption_heat

    @derived(SHARE, "Heat imbalance over heat supplied.", name="heat_imbalance")
    def heat_ratio(self) -> Floats:
        return self._share(self.heat_imbalance, self.supply_heat)

    @derived(SHARE, "Share of supply plus consumption that was filled in or spread.", name="estimated")
    def estimated_ratio(self) -> Floats:
        return self._share_of_flows(self.estimated)

    primary_supply: Floats = stored(FLOW, "Steam supplied by the central plant.")

    @derived(SHARE, "Mass imbalance over the central plant's supply.")
    def mass_imbalance_primary(self) -> Floats:
        return self._share(self.mass_imbalance, self.primary_supply)

    supply_heat: Floats = stored(HEAT_FLOW, "Heat supplied.", name="heat_supply")

    @derived(SHARE, "Heat imbalance over the central plant's heat.")
    def heat_imbalance_primary(self) -> Floats:
        return self._share(self.heat_imbalance, self.primary_heat)

    @derived(HEAT_PER_TONNE, "Heat imbalance over mass imbalance.")
    def implied_enthalpy(self) -> Floats:
        return np.where(self.standby, np.nan, implied_enthalpy(self.heat_imbalance, self.mass_imbalance, self.supply))

    work: Floats = stored(HEAT_FLOW, "What the transfers that leave the header give up on their way.")
    known_loss: Floats = stored(FLOW, "The loss that the site file gives.")
    reason: Texts = stored(TEXT, "Why the balance, or its heat, is unknown.")
    state: Codes = stored(Word(HeaderState), "Whether it has steam.")
    remainder: Floats = stored(FLOW, "With an unmetered consumer: supply less metered consumption.")

    @derived(SHARE, "Share of supply plus consumption that a working flow meter gave.", name="measured")
    def measured_ratio(self) -> Floats:
        return self._share_of_flows(self.measured)

    @derived(SHARE, "Share of supply plus consumption that is filled in for failing meters.", Shown.METRICS, "filled")
    def filled_ratio(self) -> Floats:
        """An hour that was stored without it had no other estimates."""
        return self._share_of_flows(np.where(np.isnan(self.filled), self.estimated, self.filled))

    @derived(SHARE, "Mass imbalance beyond the known loss, over supply.", Shown.METRICS, name="unexplained_imbalance")
    def unexplained_ratio(self) -> Floats:
        return self._share(self.mass_imbalance - np.nan_to_num(self.known_loss), self.supply)

    estimated: Floats = stored(FLOW, "The part of supply plus consumption that is estimated.", Shown.NOWHERE)
    consumption_heat: Floats = stored(HEAT_FLOW, "Heat consumed, with the work of turbines inside.", Shown.NOWHERE)
    primary_heat: Floats = stored(HEAT_FLOW, "Heat supplied by the central plant.", Shown.NOWHERE)
    measured: Floats = stored(FLOW, "The part of supply plus consumption that is measured.", Shown.NOWHERE)
    filled: Floats = stored(FLOW, "The part that is filled in for failing meters.", Shown.NOWHERE)
    standby: Mask = stored(YES_OR_NO, "It is kept hot, or shut down, and has no user.", Shown.NOWHERE)

    @property
    def shut_down(self) -> Mask:
        result: Mask = self.state == HeaderState.SHUT_DOWN
        return result

    def _share(self, part: Floats, whole: Floats) -> Floats:
        """With no user, an imbalance has no percentage: that would be a ratio of the meters' noise."""
        return np.where(self.standby, np.nan, ratio(part, whole))

    def _share_of_flows(self, part: Floats) -> Floats:
        total = throughput(self.supply, self.consumption, self.remainder)
        return np.where(self.shut_down, np.nan, np.where(total == 0, 0.0, ratio(part, total)))


def throughput(supply: Floats, consumption: Floats, remainder: Floats) -> Floats:
    """Supply plus consumption. Where there is a remainder, it counts as consumed."""
    return supply + np.where(np.isnan(remainder), consumption, supply - np.minimum(remainder, 0.0))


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
    SHUT_DOWN = 5


@dataclass(frozen=True)
class SegmentFlows:
    """Arrays of [segment, hour] in the order of the site's list, positive from `from` to `to`."""

    flow: Floats = stored(FLOW, "Flow, positive from `from` to `to`.")
    velocity: Floats = stored(VELOCITY, "Mean velocity, unsigned.", unsigned_metric=True)
    flag: Codes = stored(Word(Flag), "How the velocity stands to its limits.")
    basis: Codes = stored(Word(Basis), "The weakest among the flows around it. With a remainder it is estimated.")
    peak_velocity: Floats = stored(VELOCITY, "The fastest of the hour's consecutive windows, unsigned.")


@dataclass(frozen=True)
class Streams:
    """Arrays of [port, hour]: the part of `PortStates` that is shown and stored."""

    inflow: Floats = stored(FLOW, "Flow into the header; negative out of it.", Shown.API)
    pressure: Floats = stored(PRESSURE, "Absolute pressure.", Shown.API)
    temperature: Floats = stored(TEMPERATURE, "Temperature.", Shown.API)
    superheat: Floats = stored(
        TEMPERATURE_DIFFERENCE, "Measured temperature above saturation.", Shown.API | Shown.METRICS
    )
    estimated: Mask = stored(YES_OR_NO, "The flow was filled in or spread.", Shown.API)
    low_superheat: Mask = stored(YES_OR_NO, "The superheat is below its limit.", Shown.API)
    basis: Codes = stored(Word(Basis), "What the flow rests on.")
    uncertainty: Floats = stored(FLOW, "The 95 % half-width of its instruments' error.", Shown.TABLES | Shown.API)
    reason: Texts = stored(TEXT, "Why the flow has failed although its instruments have not.")
    least_superheat: Floats = stored(TEMPERATURE_DIFFERENCE, "The lowest that lasted for a window.", Shown.API)
    least_pressure: Floats = stored(PRESSURE, "The lowest measured pressure that lasted for a window.", Shown.API)

    @property
    def failed(self) -> Mask:
        return self.reason.astype(bool)
