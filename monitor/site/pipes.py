"""The site file's segments: their size, what slows the steam in them, and what keeps its heat."""

from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator, model_validator
from pydantic_core import PydanticKnownError

from monitor.common.errors import Mistake, suggest
from monitor.documents.period import Period
from monitor.documents.quantities import Name, Overrides, Quantity, Settings
from monitor.flows.choice import KnownFlow
from monitor.physics import losses
from monitor.site.limits import SegmentLimits
from monitor.site.pipe_sizes import names_a_size, pipe_size
from monitor.tags import ValveTag
from monitor.units.conversion import Kind

NEW_INSULATION = 0.038
"""W/m/K, of new mineral wool. An aged plant may have twice that."""

Conductivity = Annotated[float, Quantity(Kind.CONDUCTANCE, "0.001 W/m/K", "500 W/m/K")]


class Layer(Settings):
    thickness: Annotated[float, Quantity(Kind.LENGTH, "0 mm", "1 m")]
    conductivity: Conductivity = NEW_INSULATION


def _layers(value: object) -> object:
    if str(value).strip().casefold() in ("none", "bare"):
        return []
    return [
        {"thickness": layer} if isinstance(layer, str) else layer
        for layer in (value if isinstance(value, list) else [value])
    ]


Insulation = Annotated[
    tuple[Layer, ...], BeforeValidator(_layers, json_schema_input_type=str | Layer | list[str | Layer])
]


class Covering(Overrides):
    """How a pipe loses heat. A header's `pipes` gives these for every segment that does not."""

    heat_loss: Annotated[float, Quantity(Kind.CONDUCTANCE, "0 W/m/K", "1000 W/m/K")] | None = None
    """For each metre of pipe and each degree between steam and ambient."""
    insulation: Insulation | None = None
    """A thickness, a layer, layers from the inside out, or `none` for bare pipe."""
    emissivity: Annotated[float, Field(ge=0, le=1)] | None = None
    """Of the outside. Default: 0.3 for a weathered metal jacket, and 0.8 for bare steel."""
    wall_conductivity: Conductivity = 45.0
    buried: bool = False
    depth: Annotated[float, Quantity(Kind.LENGTH, "0.1 m", "50 m")] = 1.2
    """Of a buried pipe's axis."""
    drained: bool = True
    """Traps take the condensate out. If not, the steam carries it on."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.heat_loss is not None and self.insulation is not None:
            raise Mistake("both `heat_loss` and `insulation` are given", "Keep one.")
        return self

    @property
    def is_given(self) -> bool:
        return self.heat_loss is not None or self.insulation is not None


class Segment(Covering):
    """A pipe between two nodes."""

    id: Name
    header: Name
    from_node: Name = Field(alias="from")
    to_node: Name = Field(alias="to")
    length: Annotated[float, Quantity(Kind.LENGTH, "1 mm", "100 km")]
    size: Name | None = None
    """A nominal size in place of `inner_diameter`, such as `DN200` or `8 in sch 40`."""
    schedule: Name | None = None
    inner_diameter: Annotated[float, Quantity(Kind.LENGTH, "3 mm", "3 m")] = Field(None, validate_default=True)
    wall_thickness: Annotated[float, Quantity(Kind.LENGTH, "0 mm", "200 mm")] | None = None
    roughness: Annotated[float, Quantity(Kind.LENGTH, "0 mm", "10 mm")] = 0.045e-3
    rise: Annotated[float, Quantity(Kind.LENGTH, "-2 km", "2 km")] = 0.0
    """How much higher `to` lies than `from`."""
    fittings: dict[str, Annotated[int, Field(ge=0, le=10_000)]] = Field(default_factory=dict)
    """How many it has of each kind."""
    gate_valve: Annotated[float, Quantity(Kind.SHARE, "1 %", "100 %")] | None = None
    """How far a part-open gate valve in it is open."""
    k: Annotated[float, Field(ge=0, le=1e6)] = 0.0
    """Any further loss coefficient."""
    closed: bool = False
    """Valved off for good."""
    out_of_service: tuple[Period, ...] = ()
    """Periods in which it is closed, or not yet built."""
    valve: ValveTag | None = None
    """The tag that tells in which hours it is closed."""
    flow: KnownFlow | None = None
    """A meter in it, positive from `from` to `to`. Only the diagnosis uses it."""
    group: Name | None = None
    """Segments whose insulation is fitted as one. Default: its header."""
    limits: SegmentLimits | None = None
    mute: bool = False
    """Its flags are recorded, but raise no alert: for a known dead leg."""

    @model_validator(mode="before")
    @classmethod
    def _size_as_bore(cls, data: Any) -> Any:
        if isinstance(data, dict) and names_a_size(bore := str(data.get("inner_diameter"))):
            return {"size": bore} | {key: value for key, value in data.items() if key != "inner_diameter"}
        return data

    @field_validator("inner_diameter", mode="before")
    @classmethod
    def _bore(cls, bore: object, info: ValidationInfo) -> object:
        """Where both are given, the bore is the more exact."""
        size = info.data.get("size")
        schedule = info.data.get("schedule")
        by_size = f"{pipe_size(_full_size(size, schedule))[0]} m" if size else None
        if not (bore or by_size):
            raise PydanticKnownError("missing")
        return bore or by_size

    @field_validator("fittings")
    @classmethod
    def _known_fittings(cls, fittings: dict[str, int]) -> dict[str, int]:
        for name in fittings.keys() - losses.FITTINGS:
            raise Mistake(f"'{name}' is not a known fitting", suggest(name, losses.FITTINGS))
        return fittings

    @model_validator(mode="after")
    def _no_steeper_than_upright(self) -> Self:
        if abs(self.rise) > self.length * (1 + 1e-9):
            raise Mistake("it rises or falls by more than its length", "Check `rise` and `length`.")
        return self

    @cached_property
    def outer_diameter(self) -> float:
        """Without a size or a wall, the wall is about that of schedule 40."""
        if self.wall_thickness is None and self.size:
            return max(pipe_size(_full_size(self.size, self.schedule))[1], self.inner_diameter)
        wall = 0.003 + 0.025 * self.inner_diameter if self.wall_thickness is None else self.wall_thickness
        return self.inner_diameter + 2 * wall

    @cached_property
    def loss_coefficient(self) -> float:
        valve = 0.0 if self.gate_valve is None else losses.gate_valve(self.gate_valve)
        return self.k + valve + sum(losses.FITTINGS[name] * count for name, count in sorted(self.fittings.items()))

    def covering(self, default: Covering | None) -> Covering:
        own = {key: getattr(self, key) for key in self.model_fields_set & Covering.model_fields.keys()}
        replaced = {"heat_loss": None, "insulation": None} if self.is_given else {}
        return (default or Covering()).model_copy(update=replaced | own)


def _full_size(size: str, schedule: str | None) -> str:
    return f"{size} sch {schedule.lower().removeprefix('sch').strip(' .')}" if schedule else size
