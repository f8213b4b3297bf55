"""Guesses which tags are a site's streams, and which gauges belong to each."""

import re
from dataclasses import dataclass

from monitor.drafting.forms import FlowGuess, TagGuess, guess_flow, guess_pressure, guess_temperature, split_range
from monitor.drafting.tags import HEATING, STEAM, ExportedTag
from monitor.units.conversion import Kind

_LOW_RANGE = re.compile(r"(?i)(.+?)[\W_]*(?<![a-z])(?:lo|low|l)")
_HIGH_RANGE = re.compile(r"(?i)(.+?)[\W_]*(?<![a-z])(?:hi|high|h)")
_HOTTEST_CONDENSATE = 373.15
"""K. A thermometer beside a condensate meter that reads more is taken to be in the steam."""


@dataclass
class StreamGuess:
    """A flow, with the pressure and temperature of its instrument loop."""

    id: str
    flow: FlowGuess
    pressure: TagGuess | None
    temperature: TagGuess | None
    is_supply: bool = False

    @property
    def meter(self) -> ExportedTag:
        return self.flow.tags[0]

    @property
    def gauges(self) -> dict[str, TagGuess]:
        """Those that it has, by their keys in the site file."""
        gauges = {"pressure": self.pressure, "temperature": self.temperature}
        return {key: gauge for key, gauge in gauges.items() if gauge}


def in_loop(tags: list[ExportedTag], loop: str, measures: str) -> ExportedTag | None:
    """The first tag of an instrument loop that measures this."""
    return next((tag for tag in tags if tag.measures == measures and tag.loop.casefold() == loop.casefold()), None)


def guess_streams(tags: list[ExportedTag], us_units: bool) -> list[StreamGuess]:
    """A stream for each steam meter, and for each valve that has no meter."""
    meters = [tag for tag in tags if _gives_a_steam_flow(tag, tags)]
    flows = _with_split_ranges([guess_flow(tag, us_units) for tag in meters])
    loops = [_loop(flow) for flow in flows]
    return [
        _stream(flow, loop, loops.count(loop) == 1, tags, us_units) for flow, loop in zip(flows, loops, strict=True)
    ]


def _gives_a_steam_flow(tag: ExportedTag, tags: list[ExportedTag]) -> bool:
    if tag.measures not in ("flow", "position") or tag.is_of_another_service:
        return False
    if tag.measures == "position":
        return in_loop(tags, tag.loop, "flow") is None
    is_in_watts = tag.is_in(Kind.POWER) and str(tag.unit).casefold().endswith(("w", "hp"))
    return not is_in_watts or tag.says(STEAM) or tag.says(HEATING)  # Most such tags are electrical.


def _with_split_ranges(flows: list[FlowGuess]) -> list[FlowGuess]:
    """Joins pairs such as FT201_LO and FT201_HI."""
    lows = {match[1]: flow for flow in flows if (match := _LOW_RANGE.fullmatch(flow.tags[0].name))}
    highs = {match[1]: flow for flow in flows if (match := _HIGH_RANGE.fullmatch(flow.tags[0].name))}
    pairs = [(lows[stem], highs[stem]) for stem in lows if stem in highs]
    paired = {flow.tags[0] for pair in pairs for flow in pair}
    return [flow for flow in flows if flow.tags[0] not in paired] + [split_range(*pair) for pair in pairs]


def _loop(flow: FlowGuess) -> str:
    loop = flow.tags[0].loop
    stem = _HIGH_RANGE.fullmatch(loop) if len(flow.tags) > 1 else None
    return stem[1] if stem else loop


def _stream(flow: FlowGuess, loop: str, is_alone: bool, tags: list[ExportedTag], us_units: bool) -> StreamGuess:
    """It is named after its loop if that is a word which only its own tags share, and else after its flow tag."""
    pressure = in_loop(tags, loop, "pressure")
    temperature = in_loop(tags, loop, "temperature")
    is_shared_word = (pressure or temperature) and any(map(str.isalpha, loop))
    stream = StreamGuess(
        id=loop if is_shared_word and is_alone else flow.tags[0].name,
        flow=flow,
        pressure=guess_pressure(pressure, us_units) if pressure else None,
        temperature=guess_temperature(temperature, us_units) if temperature else None,
    )
    if stream.temperature and stream.meter.is_in(Kind.VOLUME, Kind.VOLUME_FLOW, Kind.ENERGY, Kind.POWER):
        _take_water_temperature(stream, stream.temperature)
    return stream


def _take_water_temperature(stream: StreamGuess, thermometer: TagGuess) -> None:
    """A condensate's temperature must not pass for that of the steam."""
    if thermometer.si(Kind.TEMPERATURE) > _HOTTEST_CONDENSATE:
        return
    stream.temperature = None
    if stream.flow.is_condensate:
        stream.flow.keys["at"] = f"{thermometer.tag.usual:.0f} {thermometer.unit}"
