"""Guesses a site's streams, headers and units. Each guess is remembered as one, to be marked in the draft."""

import math
import statistics
from dataclasses import dataclass, field

from monitor.drafting.tags import Seen
from monitor.physics import steam
from monitor.units.conversion import Kind, is_unit_of, parse_unit

_SAME_HEADER = 1.25
"""Streams whose absolute pressures are within this factor are on one header."""


@dataclass
class Reading:
    tag: Seen
    unit: str
    is_guess: bool

    def si(self, kind: Kind) -> float:
        return parse_unit(self.unit if not self.tag.counts_up else f"{self.unit}/h", kind).to_si(self.tag.usual)


@dataclass
class StreamGuess:
    id: str
    flow: Reading
    pressure: Reading | None
    temperature: Reading | None
    supplies: bool = False


@dataclass
class HeaderGuess:
    id: str
    streams: list[StreamGuess]
    pressure: float = math.nan
    temperature: float = math.nan
    """Pa and K. NaN where nothing shows them."""


@dataclass
class SiteGuess:
    us_units: bool
    headers: list[HeaderGuess]
    air: Reading | None
    unplaced: list[Seen] = field(default_factory=list)


def guess_site(tags: list[Seen]) -> SiteGuess:
    usable = [tag for tag in tags if math.isfinite(tag.usual)]
    partners = {(tag.loop.casefold(), tag.measures): tag for tag in reversed(usable)}
    loops = [
        (tag, partners.get((tag.loop.casefold(), "pressure")), partners.get((tag.loop.casefold(), "temperature")))
        for tag in usable
        if tag.measures == "flow"
    ]
    us = _uses_us_units(usable, [(p.usual, t.usual) for _, p, t in loops if p and t])
    streams = [
        StreamGuess(flow.loop, _flow(flow, us), _pressure(p, us) if p else None, _temperature(t, us) if t else None)
        for flow, p, t in loops
    ]
    for stream in streams:
        is_shared_name = (stream.pressure or stream.temperature) and any(map(str.isalpha, stream.id))
        if not is_shared_name or sum(other.flow.tag.loop == stream.id for other in streams) > 1:
            stream.id = stream.flow.tag.name
    headers = _headers(streams)
    air = next((_temperature(tag, us) for tag in usable if tag.measures == "air"), None)
    readings = [air, *(r for h in headers for s in h.streams for r in (s.flow, s.pressure, s.temperature))]
    placed = {reading.tag.name for reading in readings if reading}
    return SiteGuess(us, headers, air, [tag for tag in tags if tag.name not in placed])


def _uses_us_units(tags: list[Seen], states: list[tuple[float, float]]) -> bool:
    """By the export's own units, or else by which system makes its pressures and temperatures those of steam."""
    if units := [tag.unit.lower() for tag in tags if tag.unit and tag.measures]:
        return 2 * sum("lb" in unit or "psi" in unit or unit.endswith(("f", "pph")) for unit in units) > len(units)

    def likelihood(pressure: float, temperature: float, us: bool) -> int:
        p = parse_unit("psig" if us else "barg", Kind.PRESSURE).to_si(pressure)
        t = parse_unit("degF" if us else "degC", Kind.TEMPERATURE).to_si(temperature)
        superheat = t - float(steam.saturation_temperature(p))
        return 2 * (superheat > -5 and t < 870) + (abs(superheat) < 5) - (p > 130e5)

    return sum(likelihood(p, t, us=True) - likelihood(p, t, us=False) for p, t in states) > 0


def _flow(tag: Seen, us: bool) -> Reading:
    if tag.unit and is_unit_of(tag.unit, Kind.MASS if tag.counts_up else Kind.FLOW):
        return Reading(tag, tag.unit, False)
    mass = [["t", "kg"], ["klb", "lb"]][us][abs(tag.usual) > (3000 if us else 1000)]
    return Reading(tag, mass if tag.counts_up else f"{mass}/h", True)


def _pressure(tag: Seen, us: bool) -> Reading:
    if tag.unit and is_unit_of(tag.unit, Kind.PRESSURE):
        return Reading(tag, tag.unit, False)
    return Reading(tag, f"{tag.unit}g" if tag.unit else "psig" if us else "kPag" if tag.usual > 220 else "barg", True)


def _temperature(tag: Seen, us: bool) -> Reading:
    return Reading(tag, tag.unit or ("degF" if us else "degC"), not tag.unit)


def _headers(streams: list[StreamGuess]) -> list[HeaderGuess]:
    """By pressure. A flow with no pressure joins the only header, or else is left for the engineer to place."""
    pressures = {id(s): s.pressure.si(Kind.PRESSURE) for s in streams if s.pressure}
    groups: list[list[StreamGuess]] = []
    for stream in sorted((s for s in streams if s.pressure), key=lambda s: -pressures[id(s)]):
        if groups and pressures[id(groups[-1][-1])] < _SAME_HEADER * pressures[id(stream)]:
            groups[-1].append(stream)
        else:
            groups.append([stream])
    if len(groups) <= 1:
        rest = sorted((s for s in streams if not s.pressure), key=lambda s: -s.flow.si(Kind.FLOW))
        groups = [[*(groups[0] if groups else []), *rest]]
    names = {1: ["STEAM"], 2: ["HP", "LP"], 3: ["HP", "MP", "LP"]}.get(
        len(groups), [f"H{n + 1}" for n in range(len(groups))]
    )
    return [_header(name, group) for name, group in zip(names, groups, strict=True)]


def _header(name: str, streams: list[StreamGuess]) -> HeaderGuess:
    """Steam runs from high pressure to low, so the first streams supply, until they cover the rest."""
    supplied, total = 0.0, sum(abs(stream.flow.si(Kind.FLOW)) for stream in streams)
    for stream in streams:
        stream.supplies = supplied < 0.48 * total
        supplied += abs(stream.flow.si(Kind.FLOW))
    pressures = [s.pressure.si(Kind.PRESSURE) for s in streams if s.pressure] or [math.nan]
    temperatures = [s.temperature.si(Kind.TEMPERATURE) for s in streams if s.temperature] or [math.nan]
    return HeaderGuess(name, streams, statistics.median(pressures), statistics.median(temperatures))
