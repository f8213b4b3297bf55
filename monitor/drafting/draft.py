"""Writes the guesses down as a commented site file."""

import json
import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from connectors.files.export import Export
from connectors.files.source import merged
from connectors.series import Series
from monitor.documents.document import PLACEHOLDER
from monitor.drafting.guesses import (
    HeaderGuess,
    SiteGuess,
    StreamGuess,
    TagGuess,
    guess_site,
    pressure_unit,
    temperature_unit,
)
from monitor.drafting.tags import ExportedTag
from monitor.physics import steam
from monitor.readings.plausibility import counts_up, typical
from monitor.units.conversion import Kind, is_unit_of

_LEAST_SUPERHEAT = 5.0
"""K. A header with less is drafted as saturated, since instrument errors could account for that much."""


def draft_site(exports: Sequence[Export], name: str, timezone: str | None, source: dict[str, str]) -> str:
    """The YAML text of a site file for these exports. `source` holds the keys of its `source` section."""
    units: dict[str, str] = {}
    for export in exports:
        units |= {tag: spellings[0] for tag, spellings in export.units.items()}
    guess = guess_site([_exported_tag(tag, units.get(tag), series) for tag, series in merged(exports).items()])
    return "\n".join([*_top(guess, name, timezone), *_body(guess), "", "source:", *_keys(source), ""])


def _exported_tag(name: str, unit: str | None, series: Series) -> ExportedTag:
    is_totaliser = is_unit_of(unit, Kind.MASS) if unit else counts_up(series)
    usual = typical(series, is_totaliser) if np.isfinite(series.values).any() else math.nan
    return ExportedTag(name=name, unit=unit, usual=usual, is_totaliser=is_totaliser)


def _text(value: str) -> str:
    """Quoted, unless any YAML reader would take it as it stands."""
    is_plain = re.fullmatch(r"[A-Za-z][\w./-]*( [\w./-]+)*", value, re.ASCII)
    is_word = value.lower() in ("null", "true", "false", "yes", "no", "on", "off", "y", "n")
    return value if is_plain and not is_word else json.dumps(value, ensure_ascii=not value.isprintable())


def _keys(mapping: dict[str, str]) -> list[str]:
    return [f"  {key}: {_text(value)}" for key, value in mapping.items()]


def _top(guess: SiteGuess, name: str, timezone: str | None) -> Iterator[str]:
    yield f"# A draft. Replace each {PLACEHOLDER}, confirm each line that is marked as guessed, and then run"
    yield "#   steam-balance check THIS_FILE"
    yield f"name: {_text(name)}  # guessed from the file's name"
    yield f"timezone: {timezone or PLACEHOLDER}  # the plant's IANA zone, such as Europe/Berlin or America/Chicago"
    yield f"units: {'us' if guess.us_units else 'metric'}  # guessed: what pages and workbooks show"
    yield "# atmospheric_pressure: 101.325 kPa  # set it if the plant lies high: gauge pressures depend on it"


def _body(guess: SiteGuess) -> Iterator[str]:
    yield from ("", "headers:  # guessed from the streams' usual pressures and temperatures")
    yield from (_header(header, guess.us_units) for header in guess.headers)
    yield from ("", "# Add each flow's `max`, the meter's range: it sharpens the cleaning.", "streams:")
    for header in guess.headers:
        for stream in header.streams:
            yield from _stream(header, stream)
    if not any(header.streams for header in guess.headers):
        yield "  # No tag looks like a flow. Write a stream for each steam meter:"
        yield f"  - {{id: {PLACEHOLDER}, header: STEAM, role: supply, flow: {{tag: {PLACEHOLDER}, unit: t/h}}}}"
    if guess.air:
        yield from ("", "ambient:", f"  air: {_tag(guess.air)}")
    yield from ("", "# For velocities and cold spots, name a table of pipes, and give each stream its `node`:")
    yield "# segments: pipes.csv"
    if guess.unplaced:
        yield ""
        yield "# Not placed. Each may be a steam flow, a stream's pressure, temperature or `feed`, or of no use:"
        yield from map(_unplaced, guess.unplaced)


def _unplaced(tag: ExportedTag) -> str:
    if math.isnan(tag.usual):
        return f"#   {_text(tag.name)}: has no numbers"
    unit = f" {_text(tag.unit)}" if tag.unit else ""
    return f"#   {_text(tag.name)}: usually {tag.usual:.5g}{unit}"


def _header(header: HeaderGuess, us_units: bool) -> str:
    pressure = PLACEHOLDER
    if not math.isnan(header.pressure):
        unit = pressure_unit(us_units)
        pressure = f"{round(unit.from_si(header.pressure), 1):g} {unit.name}"
    temperature = "saturated"
    if header.temperature > np.nan_to_num(steam.saturation_temperature(header.pressure)) + _LEAST_SUPERHEAT:
        unit = temperature_unit(us_units)
        temperature = f"{unit.from_si(header.temperature):.0f} {unit.name}"
    return f"  - {{id: {header.id}, pressure: {pressure}, temperature: {temperature}}}"


def _stream(header: HeaderGuess, stream: StreamGuess) -> Iterator[str]:
    yield f"  - id: {_text(stream.id)}"
    yield f"    header: {header.id}  # guessed"
    yield f"    role: {'supply' if stream.is_supply else 'consumer'}  # guessed: supply, consumer or transfer"
    for key, tag in stream.tags.items():
        yield f"    {key}: {_tag(tag)}"


def _tag(guess: TagGuess) -> str:
    keys = f"tag: {_text(guess.tag.name)}, unit: {_text(guess.unit)}"
    comment = f"usually {guess.tag.usual:.5g}"
    if guess.tag.is_totaliser:
        keys += ", totaliser: true"
        comment += " an hour"
    if guess.unit_is_guessed:
        comment = f"unit guessed; {comment}"
    return f"{{{keys}}}  # {comment}"
