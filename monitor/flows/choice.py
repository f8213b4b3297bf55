"""Tells which form a `flow` in the site file has."""

import operator
from functools import reduce
from typing import Annotated

from pydantic import PlainValidator, ValidationInfo

from monitor.documents import quantities as q
from monitor.flows.assumed import Constant, WeatherFlow
from monitor.flows.form import FlowForm
from monitor.flows.meter import FlowTag
from monitor.flows.unmetered import EndVelocity, Hole, Unmetered

UNMETERED = "unmetered"

ANYWHERE: tuple[type[FlowForm], ...] = (WeatherFlow,)
"""Besides a constant and a meter."""
ONLY_IN_A_STREAM: tuple[type[FlowForm], ...] = (EndVelocity, Hole)


def _one_of(forms: tuple[type[FlowForm], ...], may_be_unmetered: bool = False) -> PlainValidator:
    """Chooses the form by the value's shape and keys, so that a mistake is reported once and not once a form."""

    def read(value: object, info: ValidationInfo) -> FlowForm:
        if isinstance(value, dict):
            fitting = (form for form in forms if "tag" not in value and value.keys() & form.model_fields)
            return next(fitting, FlowTag).model_validate(value, context=info.context)
        if may_be_unmetered and str(value).strip().casefold() == UNMETERED:
            return Unmetered()
        return Constant(value=q.FLOW.read(value, info))

    return PlainValidator(read, json_schema_input_type=reduce(operator.or_, (str, FlowTag, *forms)))


KnownFlow = Annotated[FlowForm, _one_of(ANYWHERE)]
StreamFlow = Annotated[FlowForm, _one_of((*ANYWHERE, *ONLY_IN_A_STREAM), may_be_unmetered=True)]
