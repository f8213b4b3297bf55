"""Guesses each tag's unit, and the form of each flow.

Where a wrong guess would give a plausible wrong number, the key gets the placeholder, which no command accepts.
"""

import math
from dataclasses import dataclass, field

from monitor.clock import DAY, HOUR
from monitor.documents.document import PLACEHOLDER
from monitor.drafting.counting import Counting
from monitor.drafting.tags import CONDENSATE, HEAT, MASS, TOTAL, VOLUME, ExportedTag
from monitor.units.conversion import Kind, Unit, parse_unit

# Rules of thumb for a draft, which the engineer confirms.
_LARGEST_IN_BAR = 220
"""The critical pressure. A larger number is taken to be in kPa."""
_LARGEST_IN_TONNES = 1000
_LARGEST_IN_KLB = 3000
"""A larger flow is taken to be in kg/h or lb/h."""
_ROUGH_WATER_DENSITY = 970.0
"""kg/m3."""
_ROUGH_HEAT_PER_MASS = 2.3e6
"""J/kg. These two only rank the streams by size, and never reach the draft."""
_LIQUID_MEASURES = ("gal", "gp", "kgal", "usgal", "l")
"""How the units begin in which nobody meters a vapour."""

Keys = dict[str, "str | int | bool | list[Keys] | Keys"]
"""A mapping of the site file."""


@dataclass
class TagGuess:
    """A pressure or a temperature, with the unit that the draft gives it."""

    tag: ExportedTag
    unit: str
    unit_is_guessed: bool

    def si(self, kind: Kind) -> float:
        """Its usual value in SI units."""
        return parse_unit(self.unit, kind).to_si(self.tag.usual)


@dataclass
class FlowGuess:
    """A stream's `flow`."""

    tags: list[ExportedTag]
    keys: Keys
    remarks: list[str] = field(default_factory=list)
    """What is guessed, and what it usually reads."""
    questions: list[str] = field(default_factory=list)
    """How to fill in each placeholder."""
    size: float = 0.0
    """Roughly its usual kg/s; zero if that is unknown."""

    @property
    def is_condensate(self) -> bool:
        return self.keys.get("measures") == "condensate"

    def ask(self, key: str, question: str) -> None:
        self.keys[key] = PLACEHOLDER
        self.questions.append(f"{key}: {question}")


def pressure_unit(us_units: bool) -> Unit:
    """The usual unit of a pressure gauge."""
    return parse_unit("psig" if us_units else "barg", Kind.PRESSURE)


def temperature_unit(us_units: bool) -> Unit:
    """The usual unit of a thermometer."""
    return parse_unit("degF" if us_units else "degC", Kind.TEMPERATURE)


def guess_pressure(tag: ExportedTag, us_units: bool) -> TagGuess:
    """A pressure that does not say gauge or absolute is guessed to be gauge."""
    if tag.unit and tag.is_in(Kind.PRESSURE):
        return TagGuess(tag, tag.unit, unit_is_guessed=False)
    if tag.unit:
        unit = f"{tag.unit}g"
    elif us_units:
        unit = "psig"
    else:
        unit = "kPag" if tag.usual > _LARGEST_IN_BAR else "barg"
    return TagGuess(tag, unit, unit_is_guessed=True)


def guess_temperature(tag: ExportedTag, us_units: bool) -> TagGuess:
    return TagGuess(tag, tag.unit or ("degF" if us_units else "degC"), unit_is_guessed=not tag.unit)


def guess_flow(tag: ExportedTag, us_units: bool) -> FlowGuess:
    """The flow that a meter or a valve's position gives."""
    if tag.measures == "position":
        return _valve(tag)
    is_amount = tag.is_in(Kind.MASS, Kind.VOLUME, Kind.ENERGY) if tag.unit else _seems_an_amount(tag)
    usual = tag.movement.per_hour if is_amount else tag.usual
    flow = FlowGuess([tag], {"tag": tag.name, "unit": tag.unit or _mass_unit(usual, is_amount, us_units)})
    if not tag.unit and tag.says(CONDENSATE):
        flow.ask("unit", "the export gives none. For a volume such as gal, add `measures: condensate`")
    elif not tag.unit:
        flow.remarks.append("unit guessed")
    if is_amount:
        _count(flow, tag)
    if math.isfinite(usual):
        flow.remarks.append(f"usually {usual:.5g}{' an hour' if is_amount else ''}")

    rate, amount = MASS
    kilograms = 1.0
    if tag.is_in(*VOLUME):
        rate, amount = VOLUME
        _say_what_volume(flow, tag)
        kilograms = _ROUGH_WATER_DENSITY if flow.is_condensate else 0.0
    elif tag.is_in(*HEAT):
        rate, amount = HEAT
        kilograms = 1 / _ROUGH_HEAT_PER_MASS
        example = "1000 Btu/lb" if us_units else "2.3 GJ/t"
        flow.ask("per_mass", f"the heat that the meter counts for its steam, as {example}; conventions differ widely.")
        flow.questions.append("If it subtracts the condensate's heat, give that water's temperature as `at` instead")
    if flow.keys["unit"] != PLACEHOLDER and math.isfinite(usual):
        in_si = parse_unit(str(flow.keys["unit"]), amount if is_amount else rate).to_si(abs(usual))
        flow.size = kilograms * (in_si / HOUR if is_amount else in_si)
    return flow


def split_range(low: FlowGuess, high: FlowGuess) -> FlowGuess:
    """Two meters on one line, which as two streams would count its steam twice."""
    low.ask("max", "the low meter's range. If the two are not on one line, make a stream of each")
    return FlowGuess(
        tags=[*high.tags, *low.tags],
        keys={"split_range": [low.keys, high.keys]},
        remarks=["split range guessed", *high.remarks],
        questions=list(dict.fromkeys([*low.questions, *high.questions])),
        size=high.size,
    )


def _seems_an_amount(tag: ExportedTag) -> bool:
    """For a tag with no unit."""
    return tag.movement.is_surely_a_counter or tag.says(TOTAL)


def _mass_unit(usual: float, is_amount: bool, us_units: bool) -> str:
    if us_units:
        mass = "lb" if abs(usual) > _LARGEST_IN_KLB else "klb"
    else:
        mass = "kg" if abs(usual) > _LARGEST_IN_TONNES else "t"
    return mass if is_amount else f"{mass}/h"


def _count(flow: FlowGuess, tag: ExportedTag) -> None:
    """Adds the keys that turn amounts into a flow."""
    moves = tag.movement
    if moves.counting is Counting.PER_INTERVAL and tag.unit:
        flow.keys["per_interval"] = True
        flow.remarks.append("guessed to be each interval's amount, since it often falls")
    elif moves.counting in (Counting.COUNTER, Counting.RESET_COUNTER):
        flow.keys["totaliser"] = True
        resets = " that is reset" if moves.counting is Counting.RESET_COUNTER else ""
        flow.remarks.append(f"guessed to be a counter{resets}")
    else:
        flow.ask("totaliser", "true for a counter. For each interval's amount, write `per_interval: true` instead")
    if moves.rollover:
        flow.keys["rollover"] = int(moves.rollover)
    if moves.read_every:
        flow.keys["read_every"] = _duration(moves.read_every)
        flow.remarks.append("guessed to be read by hand")


def _duration(seconds: float) -> str:
    return f"{round(seconds / DAY)} d" if seconds >= DAY else f"{math.ceil(seconds / HOUR)} h"


def _say_what_volume(flow: FlowGuess, tag: ExportedTag) -> None:
    """Water is some hundred times as dense as steam, and a condensate meter is often named after the steam."""
    if tag.says(CONDENSATE) or str(tag.unit).casefold().startswith(_LIQUID_MEASURES):
        flow.keys["measures"] = "condensate"
        flow.remarks.append("guessed to be condensate")
    else:
        flow.ask("measures", "condensate, or steam if it is metered as a vapour. If it is neither, remove the stream")


def _valve(tag: ExportedTag) -> FlowGuess:
    flow = FlowGuess([tag], {"position": {"tag": tag.name, "unit": "%"}})
    flow.remarks.append(f"guessed to be a steam valve; usually {tag.usual:.3g} % open")
    flow.ask("cv", "from the valve's data sheet, wide open; 1.156 times its Kv. If it passes no steam, remove it")
    flow.ask("characteristic", "linear or equal_percentage")
    return flow
