"""Grey is normal. Colour is kept for what needs attention, and always comes with a word or a number."""

from collections.abc import Sequence
from typing import NamedTuple

from grafana_foundation_sdk.builders.dashboard import FieldColor, ThresholdsConfig
from grafana_foundation_sdk.models import dashboard as model

GREY = "#73777d"
LIGHT_GREY = "#a9adb3"
WARNING = "orange"
CRITICAL = "red"
UNKNOWN = "purple"

NOT_LIVE = "PAST, NOT LIVE"


class StateLabel(NamedTuple):
    """The word and colour that stand for one value of a state."""

    text: str
    colour: str = GREY


def grey() -> FieldColor:
    return FieldColor().mode(model.FieldColorModeId.FIXED).fixed_color(GREY)


def unknown_or(*colours: str) -> ThresholdsConfig:
    """The colours of 0, 1 and so on. Grafana paints a panel that has no value in the colour of the lowest step."""
    steps = [model.Threshold(color=UNKNOWN), *(model.Threshold(n, colour) for n, colour in enumerate(colours))]
    return ThresholdsConfig().mode(model.ThresholdsMode.ABSOLUTE).steps(steps)


def words(states: Sequence[StateLabel]) -> list[model.ValueMapping]:
    """Shows 0 as the first state, 1 as the second, and so on."""
    results = {str(n): model.ValueMappingResult(s.text, s.colour, index=n) for n, s in enumerate(states)}
    return [model.ValueMap(results)]


def not_a_number(text: str) -> model.ValueMapping:
    result = model.ValueMappingResult(text, UNKNOWN)
    return model.SpecialValueMap(model.DashboardSpecialValueMapOptions(model.SpecialValueMatch.NA_N, result))
