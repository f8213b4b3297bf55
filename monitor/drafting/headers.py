"""Groups streams into headers by their pressures, and guesses which are the supplies. The limits are rules of thumb."""

import math
import statistics
from dataclasses import dataclass, field

from monitor.drafting.forms import TagGuess
from monitor.drafting.streams import StreamGuess
from monitor.drafting.tags import HEADER, STEAM, SUPPLY, TOTAL
from monitor.units.conversion import Kind

_SAME_HEADER = 1.25
"""Absolute pressures within this factor are on one header."""
_HEADER_NAMES = {1: ["STEAM"], 2: ["HP", "LP"], 3: ["HP", "MP", "LP"]}
_SUPPLIED_SHARE = 0.48
"""Supply is about half the sum of a header's flows. A little less allows for meter error."""
_HEADER_PRESSURES = (1.2e5, 220e5)
"""Pa: from 3 psig, the least that heats a building, to the critical pressure."""


@dataclass
class Gauge:
    """A pressure tag that belongs to no flow, with the thermometer of its loop."""

    pressure: TagGuess
    temperature: TagGuess | None

    @property
    def is_named_for_a_header(self) -> bool:
        return self.pressure.tag.says(HEADER) or self.pressure.tag.says(STEAM)


@dataclass
class HeaderGuess:
    """Streams and gauges of like pressure."""

    id: str = ""
    streams: list[StreamGuess] = field(default_factory=list)
    gauges: list[Gauge] = field(default_factory=list)

    @property
    def pressure(self) -> float:
        """The median in Pa; NaN if it is not measured."""
        return _median([each.pressure for each in self._members], Kind.PRESSURE)

    @property
    def temperature(self) -> float:
        """The median in K; NaN if it is not measured."""
        return _median([each.temperature for each in self._members], Kind.TEMPERATURE)

    @property
    def areas(self) -> set[str]:
        return {each.pressure.tag.area for each in self._members if each.pressure} | {self.id.casefold()}

    @property
    def _members(self) -> list[StreamGuess | Gauge]:
        return [*self.streams, *self.gauges]


def guess_headers(streams: list[StreamGuess], gauges: list[Gauge]) -> tuple[list[HeaderGuess], list[StreamGuess]]:
    """The headers, the highest first, and the streams that nothing ties to any of them."""
    headers = _by_pressure([*streams, *_header_gauges(streams, gauges)]) or [HeaderGuess()]
    names = _HEADER_NAMES.get(len(headers)) or [f"H{n + 1}" for n in range(len(headers))]
    for header, name in zip(headers, names, strict=True):
        header.id = name
    homeless = []
    for stream in sorted((each for each in streams if not each.pressure), key=lambda each: -each.flow.size):
        fitting = [header for header in headers if len(headers) == 1 or stream.meter.area in header.areas]
        if len(fitting) == 1:
            fitting[0].streams.append(stream)
        elif _is_surely_a_stream(stream):
            stream.is_supply = stream.meter.says(SUPPLY)
            homeless.append(stream)
    if any(header.streams for header in headers) and not homeless:
        headers = [header for header in headers if header.streams]
    for header in headers:
        _choose_supplies(header.streams)
        _give_gauge_to_supplies(header)
    return headers, homeless


def _is_surely_a_stream(stream: StreamGuess) -> bool:
    """A flow with no unit, no gauge and no word of steam is as likely to be a process unit's feed."""
    return bool(stream.meter.unit or stream.temperature or stream.meter.says(STEAM) or stream.meter.says(TOTAL))


def _median(tags: list[TagGuess | None], kind: Kind) -> float:
    values = [tag.si(kind) for tag in tags if tag]
    return statistics.median(values) if values else math.nan


def _header_gauges(streams: list[StreamGuess], gauges: list[Gauge]) -> list[Gauge]:
    """Those that are named for a header or its steam. Any gauge will do if no other pressure is known."""
    if all(stream.pressure for stream in streams) and streams:
        return []
    lowest, highest = _HEADER_PRESSURES
    possible = [gauge for gauge in gauges if lowest < gauge.pressure.si(Kind.PRESSURE) < highest]
    named = [gauge for gauge in possible if gauge.is_named_for_a_header]
    return named if named or any(stream.pressure for stream in streams) else possible


def _by_pressure(members: list[StreamGuess | Gauge]) -> list[HeaderGuess]:
    measured = [(each.pressure.si(Kind.PRESSURE), each) for each in members if each.pressure]
    headers: list[HeaderGuess] = []
    previous_pressure = math.inf
    for pressure, member in sorted(measured, key=lambda pair: -pair[0]):
        if previous_pressure >= _SAME_HEADER * pressure or not headers:
            headers.append(HeaderGuess())
        if isinstance(member, Gauge):
            headers[-1].gauges.append(member)
        else:
            headers[-1].streams.append(member)
        previous_pressure = pressure
    return headers


def _choose_supplies(streams: list[StreamGuess]) -> None:
    """Boilers by name, and then others until the rest is covered: first one that covers it alone, then by pressure."""
    enough = _SUPPLIED_SHARE * sum(stream.flow.size for stream in streams)
    candidates = [stream for stream in streams if stream.flow.size and not stream.flow.is_condensate]
    candidates.sort(key=lambda stream: bool(stream.pressure) or stream.flow.size < enough)
    for stream in streams:
        stream.is_supply = stream.meter.says(SUPPLY) and not stream.flow.is_condensate
    for stream in candidates:
        if sum(each.flow.size for each in streams if each.is_supply) < enough:
            stream.is_supply = True


def _give_gauge_to_supplies(header: HeaderGuess) -> None:
    """A header has no tags of its own, so its gauge is read at the supplies that have none."""
    for stream in header.streams:
        if header.gauges and stream.is_supply and not stream.pressure:
            stream.pressure = header.gauges[0].pressure
            stream.temperature = stream.temperature or header.gauges[0].temperature
