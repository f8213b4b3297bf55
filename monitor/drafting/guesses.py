"""Guesses a site's streams, headers and units. Each guess is remembered as one, to be marked in the draft."""

import math
import statistics
from dataclasses import dataclass, field
from typing import NamedTuple

from monitor.drafting.tags import ExportedTag
from monitor.physics import steam
from monitor.units.conversion import Kind, Unit, is_unit_of, parse_unit

_SAME_HEADER = 1.25
"""Streams whose absolute pressures are within this factor are on one header."""
_HEADER_NAMES = {1: ["STEAM"], 2: ["HP", "LP"], 3: ["HP", "MP", "LP"]}

# The rest are rules of thumb for a draft, which the engineer confirms.
_NEAR_SATURATION = 5.0
"""K."""
_HOTTEST_STEAM = 870.0
"""K, about 600 degC."""
_HIGHEST_USUAL_PRESSURE = 130e5
"""Pa."""
_LARGEST_IN_BAR = 220
"""The critical pressure. A larger number is taken to be in kPa."""
_LARGEST_IN_TONNES = 1000
_LARGEST_IN_KLB = 3000
"""A larger flow is taken to be in kg/h or lb/h."""
_SUPPLIED_SHARE = 0.48
"""Supply is about half the sum of a header's flows. A little less allows for meter error."""


@dataclass
class TagGuess:
    """A tag with the unit that the draft gives it."""

    tag: ExportedTag
    unit: str
    unit_is_guessed: bool

    def si(self, kind: Kind) -> float:
        """Its usual value in SI units."""
        unit = f"{self.unit}/h" if self.tag.is_totaliser else self.unit
        return parse_unit(unit, kind).to_si(self.tag.usual)


@dataclass
class StreamGuess:
    """A flow meter, with the pressure and temperature of its instrument loop."""

    id: str
    flow: TagGuess
    pressure: TagGuess | None
    temperature: TagGuess | None
    is_supply: bool = False

    @property
    def tags(self) -> dict[str, TagGuess]:
        """The tags that it has, by their keys in the site file."""
        tags = {"flow": self.flow, "pressure": self.pressure, "temperature": self.temperature}
        return {key: tag for key, tag in tags.items() if tag}


@dataclass
class HeaderGuess:
    """Streams of like pressure, with their median pressure in Pa and temperature in K: NaN if not measured."""

    id: str
    streams: list[StreamGuess]
    pressure: float = math.nan
    temperature: float = math.nan


@dataclass
class SiteGuess:
    """All that a draft says. `unplaced` are the tags that it does not use."""

    us_units: bool
    headers: list[HeaderGuess]
    air: TagGuess | None
    unplaced: list[ExportedTag] = field(default_factory=list)


class _Loop(NamedTuple):
    flow: ExportedTag
    pressure: ExportedTag | None
    temperature: ExportedTag | None


def guess_site(tags: list[ExportedTag]) -> SiteGuess:
    """Group an export's tags into streams, and the streams into headers."""
    usable = [tag for tag in tags if math.isfinite(tag.usual)]
    loops = _loops(usable)
    us_units = _uses_us_units(usable, loops)
    headers = _headers([_stream(loop, loops, us_units) for loop in loops])
    air = next((_temperature(tag, us_units) for tag in usable if tag.measures == "air"), None)
    placed = {air.tag.name} if air else set()
    for header in headers:
        for stream in header.streams:
            placed.update(guess.tag.name for guess in stream.tags.values())
    unplaced = [tag for tag in tags if tag.name not in placed]
    return SiteGuess(us_units=us_units, headers=headers, air=air, unplaced=unplaced)


def _loops(tags: list[ExportedTag]) -> list[_Loop]:
    """Each flow, with the first pressure and the first temperature of the same instrument loop."""
    first_tags = {(tag.loop.casefold(), tag.measures): tag for tag in reversed(tags)}
    return [
        _Loop(
            flow=tag,
            pressure=first_tags.get((tag.loop.casefold(), "pressure")),
            temperature=first_tags.get((tag.loop.casefold(), "temperature")),
        )
        for tag in tags
        if tag.measures == "flow"
    ]


def _stream(loop: _Loop, all_loops: list[_Loop], us_units: bool) -> StreamGuess:
    """It is named after its loop if that is a word which only its own tags share, and else after its flow tag."""
    name = loop.flow.loop
    is_shared_word = (loop.pressure or loop.temperature) and any(map(str.isalpha, name))
    is_unique = sum(other.flow.loop == name for other in all_loops) == 1
    return StreamGuess(
        id=name if is_shared_word and is_unique else loop.flow.name,
        flow=_flow(loop.flow, us_units),
        pressure=_pressure(loop.pressure, us_units) if loop.pressure else None,
        temperature=_temperature(loop.temperature, us_units) if loop.temperature else None,
    )


def _uses_us_units(tags: list[ExportedTag], loops: list[_Loop]) -> bool:
    """By the export's own units, or else by which system makes its pressures and temperatures those of steam."""
    if units := [tag.unit.lower() for tag in tags if tag.unit and tag.measures]:
        us_count = sum("lb" in unit or "psi" in unit or unit.endswith(("f", "pph")) for unit in units)
        return us_count > len(units) / 2
    lead_of_us = 0
    for loop in loops:
        if loop.pressure and loop.temperature:
            lead_of_us += _steam_score(loop.pressure.usual, loop.temperature.usual, us_units=True)
            lead_of_us -= _steam_score(loop.pressure.usual, loop.temperature.usual, us_units=False)
    return lead_of_us > 0


def _steam_score(pressure: float, temperature: float, us_units: bool) -> int:
    """How much two readings look like a plant's steam, if they are in this system of units."""
    pascals = pressure_unit(us_units).to_si(pressure)
    kelvin = temperature_unit(us_units).to_si(temperature)
    superheat = kelvin - float(steam.saturation_temperature(pascals))
    is_steam = superheat > -_NEAR_SATURATION and kelvin < _HOTTEST_STEAM
    is_saturated = abs(superheat) < _NEAR_SATURATION
    is_unusually_high = pascals > _HIGHEST_USUAL_PRESSURE
    return 2 * is_steam + is_saturated - is_unusually_high


def pressure_unit(us_units: bool) -> Unit:
    """The usual unit of a pressure gauge."""
    return parse_unit("psig" if us_units else "barg", Kind.PRESSURE)


def temperature_unit(us_units: bool) -> Unit:
    """The usual unit of a thermometer."""
    return parse_unit("degF" if us_units else "degC", Kind.TEMPERATURE)


def _flow(tag: ExportedTag, us_units: bool) -> TagGuess:
    if tag.unit and is_unit_of(tag.unit, Kind.MASS if tag.is_totaliser else Kind.FLOW):
        return TagGuess(tag, tag.unit, unit_is_guessed=False)
    if us_units:
        mass = "lb" if abs(tag.usual) > _LARGEST_IN_KLB else "klb"
    else:
        mass = "kg" if abs(tag.usual) > _LARGEST_IN_TONNES else "t"
    return TagGuess(tag, mass if tag.is_totaliser else f"{mass}/h", unit_is_guessed=True)


def _pressure(tag: ExportedTag, us_units: bool) -> TagGuess:
    """A pressure that does not say gauge or absolute is guessed to be gauge."""
    if tag.unit and is_unit_of(tag.unit, Kind.PRESSURE):
        return TagGuess(tag, tag.unit, unit_is_guessed=False)
    if tag.unit:
        unit = f"{tag.unit}g"
    elif us_units:
        unit = "psig"
    else:
        unit = "kPag" if tag.usual > _LARGEST_IN_BAR else "barg"
    return TagGuess(tag, unit, unit_is_guessed=True)


def _temperature(tag: ExportedTag, us_units: bool) -> TagGuess:
    return TagGuess(tag, tag.unit or ("degF" if us_units else "degC"), unit_is_guessed=not tag.unit)


def _headers(streams: list[StreamGuess]) -> list[HeaderGuess]:
    """Group streams by pressure, the highest first.

    A flow with no pressure joins the only header, or else is left for the engineer to place.
    """
    with_pressure = [(stream.pressure.si(Kind.PRESSURE), stream) for stream in streams if stream.pressure]
    groups: list[list[StreamGuess]] = []
    previous_pressure = math.inf
    for pressure, stream in sorted(with_pressure, key=lambda pair: -pair[0]):
        if previous_pressure < _SAME_HEADER * pressure:
            groups[-1].append(stream)
        else:
            groups.append([stream])
        previous_pressure = pressure
    if len(groups) <= 1:
        without_pressure = [stream for stream in streams if not stream.pressure]
        without_pressure.sort(key=lambda stream: -stream.flow.si(Kind.FLOW))
        only_group = groups[0] if groups else []
        groups = [only_group + without_pressure]
    names = _HEADER_NAMES.get(len(groups)) or [f"H{n + 1}" for n in range(len(groups))]
    return [_header(name, group) for name, group in zip(names, groups, strict=True)]


def _header(name: str, streams: list[StreamGuess]) -> HeaderGuess:
    """Steam runs from high pressure to low, so the first streams are taken as supplies, until they cover the rest."""
    total = sum(abs(stream.flow.si(Kind.FLOW)) for stream in streams)
    supplied = 0.0
    for stream in streams:
        stream.is_supply = supplied < _SUPPLIED_SHARE * total
        supplied += abs(stream.flow.si(Kind.FLOW))
    pressures = [stream.pressure.si(Kind.PRESSURE) for stream in streams if stream.pressure]
    temperatures = [stream.temperature.si(Kind.TEMPERATURE) for stream in streams if stream.temperature]
    return HeaderGuess(
        id=name,
        streams=streams,
        pressure=statistics.median(pressures) if pressures else math.nan,
        temperature=statistics.median(temperatures) if temperatures else math.nan,
    )
