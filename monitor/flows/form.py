"""What every form of flow gives. Code outside this package asks only what is declared here."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import ClassVar, Protocol

import numpy as np

from monitor.arrays import Codes, Floats, Mask
from monitor.clock import Hours
from monitor.documents.document import Key
from monitor.documents.quantities import Settings
from monitor.tags import Tag


class Basis(IntEnum):
    """What a flow rests on, from the strongest evidence to the weakest. Stored by number."""

    MEASURED = 0
    CALCULATED = 1
    ESTIMATED = 2


@dataclass(frozen=True)
class Flow:
    """A flow, hour by hour."""

    value: Floats
    """kg/s; NaN is unknown."""
    basis: Codes
    good: Mask
    """A working instrument stands behind it."""
    idle_limit: Floats
    """The largest flow that counts as none."""
    errors: Mapping[str, Floats] = field(default_factory=dict)
    """For each tag that it rests on: the kg/s by which it changes if that tag reads high by its accuracy."""

    @property
    def uncertainty(self) -> Floats:
        """The 95 % half-width in kg/s: the root sum of squares of independent errors (ISO 5168)."""
        return np.sqrt(sum((error**2 for error in self.errors.values()), np.zeros(len(self.value))))

    @property
    def estimated(self) -> Mask:
        result: Mask = self.basis == Basis.ESTIMATED
        return result


def calculated(value: Floats) -> Flow:
    """A flow that no instrument stands behind."""
    hours = len(value)
    return Flow(
        value=value,
        basis=np.full(hours, Basis.CALCULATED, dtype=np.uint8),
        good=np.zeros(hours, dtype=bool),
        idle_limit=np.zeros(hours),
    )


class Instruments(Protocol):
    """The site's tags over some hours, in SI."""

    @property
    def hours(self) -> Hours: ...
    @property
    def air(self) -> Floats: ...
    @property
    def default_accuracy(self) -> float: ...
    def of(self, value: Tag, /) -> Floats: ...
    def good(self, value: Tag, /) -> Mask: ...
    def estimated(self, value: Tag, /) -> Mask: ...
    def idle_limit(self, value: Tag, /) -> Floats: ...


class FlowForm(Settings):
    """One way in which the site file gives a flow."""

    is_known: ClassVar[bool] = True
    """The balance can have a value for it. If not, it has none in any hour."""
    is_assumed: ClassVar[bool] = False
    """The site file states it, so there is no instrument to check."""
    is_leak: ClassVar[bool] = False
    """It is lost steam, which nobody uses or needs a pressure for."""
    follows_pressure: ClassVar[bool] = False
    """The model works it out from the steam's state at its node, with `demand`."""
    makes_up: ClassVar[bool] = False
    """It is whatever holds the pressure at its node."""

    def evaluate(self, instruments: Instruments) -> Flow:
        """The flow in each of the instruments' hours."""
        return calculated(np.full(len(instruments.hours), np.nan))

    def mentions(self) -> Iterator[tuple[Key, Tag]]:
        """Each tag that it names, with the place under its own key."""
        yield from ()

    @property
    def tags(self) -> tuple[str, ...]:
        """The names of the tags that it rests on."""
        return tuple(dict.fromkeys(tag.tag for _, tag in self.mentions()))

    @property
    def is_metered(self) -> bool:
        return bool(self.tags)

    @property
    def is_unmetered(self) -> bool:
        """It is real, and neither the balance nor the model has anything to go by."""
        return not (self.is_known or self.follows_pressure or self.makes_up)

    @property
    def is_zero(self) -> bool:
        """The site file says that there is none."""
        return False

    @property
    def two_way(self) -> bool:
        """A negative flow is real."""
        return False

    def relative_uncertainty(self, default_accuracy: float) -> float:
        """The 95 % half-width of its instruments' error, as a share of the flow."""
        return 0.0

    def in_weather(self, air: Floats) -> Floats | None:
        """The flow at other air temperatures; `None` if it does not follow the weather."""
        return None

    def demand(self, outflow: "Outflow") -> Floats:
        """kg/s, for a form that `follows_pressure`."""
        raise TypeError(f"{type(self).__name__} does not follow the pressure")


@dataclass(frozen=True)
class Outflow:
    """The steam where it leaves the modelled pipes."""

    pressure: Floats
    volume: Floats
    saturated_volume: Floats
    """m3/kg, of saturated vapour at that pressure."""
    atmosphere: float
    bore: float
    """Of the first segment that ends there."""
