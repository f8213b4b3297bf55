"""Tells which form a `flow` in the site file has."""

import operator
from functools import reduce
from typing import Annotated, Any

from pydantic import PlainValidator, ValidationInfo

from monitor.documents import quantities as q
from monitor.documents.period import read_dated
from monitor.flows.assumed import Constant, WeatherFlow
from monitor.flows.combined import Calculated, Dated, SplitRange
from monitor.flows.form import FlowForm
from monitor.flows.meter import FlowTag, HeatTag, VolumeTag, meter_for
from monitor.flows.unmetered import EndVelocity, Hole, Unmetered
from monitor.flows.valve import ValveFlow

UNMETERED = "unmetered"

ANYWHERE: tuple[type[FlowForm], ...] = (WeatherFlow, Calculated, SplitRange, ValveFlow)
"""Besides a constant, a meter and a list of dated ones."""
ONLY_IN_A_STREAM: tuple[type[FlowForm], ...] = (EndVelocity, Hole)


def read_known_flow(value: object, info: ValidationInfo) -> FlowForm:
    """A flow that has a value of its own: a header's loss, a segment's flow, or a part of another flow."""
    return _read(value, info, ANYWHERE)


def _read_stream_flow(value: object, info: ValidationInfo) -> FlowForm:
    if str(value).strip().casefold() == UNMETERED:
        return Unmetered()
    return _read(value, info, (*ANYWHERE, *ONLY_IN_A_STREAM))


def _read(value: object, info: ValidationInfo, forms: tuple[type[FlowForm], ...]) -> FlowForm:
    """Chooses the form by the value's shape and keys, so that a mistake is reported once and not once a form."""
    if isinstance(value, list):
        return Dated(entries=read_dated(value, info, read_known_flow))
    if not isinstance(value, dict):
        return Constant(value=q.FLOW.read(value, info))
    candidates = [meter_for(value), *(() if "tag" in value else forms)]
    likeliest = max(candidates, key=lambda form: len(value.keys() & form.model_fields))
    return likeliest.model_validate(value, context=info.context)


def _as_typed(forms: tuple[type[FlowForm], ...]) -> Any:
    return reduce(operator.or_, (str, FlowTag, VolumeTag, HeatTag, *forms, list[dict[str, Any]]))


KnownFlow = Annotated[FlowForm, PlainValidator(read_known_flow, json_schema_input_type=_as_typed(ANYWHERE))]
StreamFlow = Annotated[
    FlowForm, PlainValidator(_read_stream_flow, json_schema_input_type=_as_typed((*ANYWHERE, *ONLY_IN_A_STREAM)))
]
