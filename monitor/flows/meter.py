"""A flow that a meter gives."""

from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
from pydantic import Field, field_validator, model_validator

from monitor.common.errors import Mistake
from monitor.documents import quantities as q
from monitor.documents.document import Key
from monitor.documents.quantities import Share
from monitor.flows.form import Basis, Flow, FlowForm, Instruments
from monitor.tags import Tag
from monitor.units.conversion import Kind, is_unit_of, parse_unit


class FlowTag(Tag, FlowForm):
    """A flow meter or a counter."""

    kind = Kind.FLOW

    accuracy: Share | None = None
    """The 95 % half-width of the meter's error, as a share of its reading."""
    bidirectional: bool = False
    """The steam flows both ways, so a negative reading is real."""
    totaliser: bool = False
    """The tag counts mass, and its `unit` is one. `max` is then the most that it can count in an hour."""
    rollover: Annotated[float, Field(gt=0)] | None = None
    """The count at which a totaliser starts again from zero."""

    @model_validator(mode="before")
    @classmethod
    def _counts_per_hour(cls, data: Any) -> Any:
        """From here on, a totaliser is a flow in its unit for each hour."""
        data = {key.replace("totalizer", "totaliser"): value for key, value in data.items()}
        counts = str(data.get("totaliser", "rollover" in data)).lower() in q.TRUE_WORDS
        if counts and "unit" in data:
            return data | {"totaliser": True, "unit": f"{parse_unit(str(data['unit']), Kind.MASS).name}/h"}
        if is_unit_of(str(data.get("unit")), Kind.MASS):
            raise Mistake(f"{data['unit']} is a mass, not a flow", f"Write {data['unit']}/h, or add `totaliser: true`.")
        return data

    @field_validator("max")
    @classmethod
    def _positive(cls, value: float | None) -> float | None:
        if value is not None and value <= 0:
            raise Mistake(f"a meter's range cannot be {value:g}", "Give its upper limit, or leave `max` out.")
        return value

    def evaluate(self, instruments: Instruments) -> Flow:
        value = instruments.of(self)
        return Flow(
            value=value,
            basis=np.where(instruments.estimated(self), Basis.ESTIMATED, Basis.MEASURED).astype(np.uint8),
            good=instruments.good(self),
            idle_limit=instruments.idle_limit(self),
            errors={self.tag: value * self.relative_uncertainty(instruments.default_accuracy)},
        )

    def mentions(self) -> Iterator[tuple[Key, Tag]]:
        yield (), self

    @property
    def two_way(self) -> bool:
        return self.bidirectional

    def relative_uncertainty(self, default_accuracy: float) -> float:
        return self.accuracy or default_accuracy
