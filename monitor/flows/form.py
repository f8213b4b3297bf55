"""What every form of flow gives. Code outside this package asks only what is declared here."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import ClassVar, Protocol

import numpy as np

from monitor.arrays import Codes, Floats, Mask
from monitor.clock import Clock, Hours
from monitor.common.errors import Mistake
from monitor.documents.document import Key
from monitor.documents.period import Period
from monitor.documents.quantities import Settings
from monitor.physics import steam
from monitor.tags import Mention, Tag
from monitor.units.display import Display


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
    filled: Mask
    """Some of it is a substitute for a failing instrument."""
    contradictory: Mask
    """Its instruments cannot all be right, so it has no value."""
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

    def times(self, factor: Floats | float) -> "Flow":
        errors = {tag: error * factor for tag, error in self.errors.items()}
        return replace(self, value=self.value * factor, idle_limit=self.idle_limit * np.abs(factor), errors=errors)

    def at_best(self, basis: Basis, where: Mask | bool = True) -> "Flow":
        """With a basis no stronger than this one."""
        return replace(self, basis=np.where(where, np.maximum(self.basis, basis), self.basis).astype(np.uint8))

    def replaced_by(self, other: "Flow", where: Mask) -> "Flow":
        """The other flow in some hours."""
        arrays = {
            name: np.where(where, getattr(other, name), own) for name, own in vars(self).items() if name != "errors"
        }
        errors = {
            tag: np.where(where, other.errors.get(tag, 0.0), self.errors.get(tag, 0.0))
            for tag in {**self.errors, **other.errors}
        }
        return Flow(**arrays, errors=errors)


def calculated(value: Floats) -> Flow:
    """A flow that no instrument stands behind."""
    never = np.zeros(len(value), dtype=bool)
    return Flow(
        value=value,
        basis=np.full(len(value), Basis.CALCULATED, dtype=np.uint8),
        good=never,
        filled=never,
        contradictory=never,
        idle_limit=np.zeros(len(value)),
    )


class Instruments(Protocol):
    """The site's tags over some hours."""

    @property
    def hours(self) -> Hours: ...
    @property
    def clock(self) -> Clock: ...
    @property
    def air(self) -> Floats: ...
    @property
    def default_accuracy(self) -> float: ...
    def reading(self, tag: Tag, /) -> Flow:
        """In the SI unit of its own kind, which need not be a mass flow yet."""


@dataclass(frozen=True)
class Conditions:
    """The steam at a flow's instruments. Each is an array for the hours, or one value for all."""

    pressure: Floats
    temperature: Floats
    outlet_pressure: Floats
    """Behind a valve."""
    atmosphere: float
    is_water: bool = False
    substituted: Mask | bool = False
    """A gauge or a thermometer behind these is failing."""

    @cached_property
    def state(self) -> steam.State:
        return (steam.water if self.is_water else steam.vapour)(self.pressure, self.temperature)


@dataclass(frozen=True)
class Placement:
    """What a form may need to know of the place where the site file gives it."""

    is_water: bool = False
    lacks_upstream_pressure: bool = False
    """It is a supply that gives no `pressure` of its own."""


class FlowForm(Settings):
    """One way in which the site file gives a flow."""

    is_known: ClassVar[bool] = True
    """The balance can have a value for it. If not, it has none in any hour."""
    is_leak: ClassVar[bool] = False
    """It is lost steam, which nobody uses or needs a pressure for."""
    follows_pressure: ClassVar[bool] = False
    """The model works it out from the steam's state at its node, with `demand`."""
    makes_up: ClassVar[bool] = False
    """It is whatever holds the pressure at its node."""

    def evaluate(self, instruments: Instruments, conditions: Conditions) -> Flow:
        """The flow in each of the instruments' hours."""
        return calculated(np.full(len(instruments.hours), np.nan))

    def describe(self, units: Display) -> str:
        """What it is worked out from, for `check`."""
        raise TypeError(f"{type(self).__name__} must describe itself")

    def fault(self, placement: Placement) -> Mistake | None:
        """What is wrong with it in this place, if anything."""
        return None

    def parts(self) -> Iterator["NestedForm"]:
        """The forms that it is made of."""
        yield from ()

    def mentions(self) -> Iterator[Mention]:
        """Each tag that it names."""
        for part in self.parts():
            yield from (mention.under(part.place, part.period) for mention in part.form.mentions())

    @property
    def tags(self) -> tuple[str, ...]:
        """The names of the tags that it rests on."""
        return tuple(dict.fromkeys(mention.tag.tag for mention in self.mentions()))

    @property
    def is_metered(self) -> bool:
        return bool(self.tags)

    @property
    def is_assumed(self) -> bool:
        """The site file states it, so there is no instrument to check."""
        return self.is_known and not (self.is_metered or self.is_leak)

    @property
    def is_plain_reading(self) -> bool:
        """It is one meter's reading of mass, as it stands."""
        return False

    @property
    def is_difference(self) -> bool:
        """Meters are subtracted in it, so its error is no fixed share of it."""
        return any(part.form.is_difference for part in self.parts())

    @property
    def has_valve(self) -> bool:
        """It is worked out from a valve, so the stream's own state is that before the valve."""
        return any(part.form.has_valve for part in self.parts())

    @property
    def has_flash(self) -> bool:
        """It is condensate that flashes, so the stream's own pressure is that at which its steam condenses."""
        return any(part.form.has_flash for part in self.parts())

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
        return any(part.form.two_way for part in self.parts())

    def relative_uncertainty(self, default_accuracy: float) -> float:
        """The 95 % half-width of its instruments' error, as a share of the flow: that of the worst part."""
        return max((part.form.relative_uncertainty(default_accuracy) for part in self.parts()), default=0.0)

    def in_weather(self, air: Floats) -> Floats | None:
        """The flow at other air temperatures; `None` if it does not follow the weather."""
        return None

    def demand(self, outflow: "Outflow") -> Floats:
        """kg/s, for a form that `follows_pressure`."""
        raise TypeError(f"{type(self).__name__} does not follow the pressure")


@dataclass(frozen=True)
class NestedForm:
    """A form inside another."""

    place: Key
    """Under the outer one's key."""
    form: FlowForm
    period: Period | None = None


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
