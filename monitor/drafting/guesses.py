"""Guesses a site from its tags. Each guess is remembered as one, to be marked in the draft."""

import re
from dataclasses import dataclass

from monitor.drafting.forms import TagGuess, guess_pressure, guess_temperature, pressure_unit, temperature_unit
from monitor.drafting.headers import Gauge, HeaderGuess, guess_headers
from monitor.drafting.streams import StreamGuess, guess_streams, in_loop
from monitor.drafting.tags import ExportedTag
from monitor.physics import steam

_US_UNIT = re.compile(r"(?i)lb|psi|btu|therm|gal|gp[mhd]|ft|cf[mh]|(?:f|pph)$")

# Rules of thumb for a draft, which the engineer confirms.
_NEAR_SATURATION = 5.0
"""K."""
_HOTTEST_STEAM = 870.0
"""K, about 600 degC."""
_HIGHEST_USUAL_PRESSURE = 130e5
"""Pa."""


@dataclass
class SiteGuess:
    """All that a draft says."""

    us_units: bool
    headers: list[HeaderGuess]
    homeless: list[StreamGuess]
    """Streams whose header the engineer must name."""
    air: TagGuess | None
    unplaced: list[ExportedTag]
    """The tags that it does not use."""

    @property
    def streams(self) -> list[StreamGuess]:
        return [stream for header in self.headers for stream in header.streams] + self.homeless


def guess_site(tags: list[ExportedTag]) -> SiteGuess:
    """Group an export's tags into streams, and the streams into headers."""
    us_units = _uses_us_units(tags)
    streams = guess_streams(tags, us_units)
    headers, homeless = guess_headers(streams, _loose_gauges(tags, us_units))
    guess = SiteGuess(
        us_units=us_units,
        headers=headers,
        homeless=homeless,
        air=next((guess_temperature(tag, us_units) for tag in tags if tag.measures == "air"), None),
        unplaced=[],
    )
    placed = {guess.air.tag} if guess.air else set()
    for stream in guess.streams:
        placed.update(stream.flow.tags, (gauge.tag for gauge in stream.gauges.values()))
    guess.unplaced = [tag for tag in tags if tag not in placed]
    return guess


def _loose_gauges(tags: list[ExportedTag], us_units: bool) -> list[Gauge]:
    """The pressures that share their loop with no flow and no valve."""
    gauges = []
    for tag in tags:
        if tag.measures != "pressure" or tag.is_of_another_service:
            continue
        if in_loop(tags, tag.loop, "flow") or in_loop(tags, tag.loop, "position"):
            continue
        thermometer = in_loop(tags, tag.loop, "temperature")
        temperature = guess_temperature(thermometer, us_units) if thermometer else None
        gauges.append(Gauge(guess_pressure(tag, us_units), temperature))
    return gauges


def _uses_us_units(tags: list[ExportedTag]) -> bool:
    """By the export's own units, or else by which system makes its pressures and temperatures those of steam."""
    if units := [tag.unit for tag in tags if tag.unit and tag.measures not in (None, "position")]:
        return sum(bool(_US_UNIT.search(unit)) for unit in units) > len(units) / 2
    lead_of_us = 0
    for pressure in (tag for tag in tags if tag.measures == "pressure"):
        if temperature := in_loop(tags, pressure.loop, "temperature"):
            lead_of_us += _steam_score(pressure.usual, temperature.usual, us_units=True)
            lead_of_us -= _steam_score(pressure.usual, temperature.usual, us_units=False)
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
