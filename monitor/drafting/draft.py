"""Writes the guesses down as a commented site file."""

import json
import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from connectors.files.export import Export
from connectors.files.source import merged
from monitor.documents.document import PLACEHOLDER
from monitor.drafting.forms import Keys, TagGuess, pressure_unit, temperature_unit
from monitor.drafting.guesses import SiteGuess, guess_site
from monitor.drafting.headers import HeaderGuess
from monitor.drafting.streams import StreamGuess
from monitor.drafting.tags import ExportedTag
from monitor.physics import steam

_LEAST_SUPERHEAT = 5.0
"""K. A header with less is drafted as saturated, since instrument errors could account for that much."""


def draft_site(exports: Sequence[Export], name: str, timezone: str | None, source: dict[str, str]) -> str:
    """The YAML text of a site file for these exports. `source` holds the keys of its `source` section."""
    units: dict[str, str] = {}
    for export in exports:
        units |= {tag: spellings[0] for tag, spellings in export.units.items()}
    good = {tag: series[np.isfinite(series.values)] for tag, series in merged(exports).items()}
    guess = guess_site([ExportedTag(tag, units.get(tag), readings) for tag, readings in good.items()])
    lines = [*_top(guess, name, timezone), *_body(guess), "", "source:", *_keys(source)]
    if any("per_interval" in stream.flow.keys for stream in guess.streams):
        lines.append("  # stamp: end  # if each amount is stamped with the end of its interval")
    return "\n".join([*lines, ""])


def _text(value: str) -> str:
    """Quoted, unless any YAML reader would take it as it stands."""
    is_plain = re.fullmatch(r"(?:[A-Za-z][\w./-]*|\d+ [A-Za-z]+)( [\w./-]+)*", value, re.ASCII)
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
    yield from ("", "headers:  # guessed from the usual pressures and temperatures")
    yield from (_header(header, guess.us_units) for header in guess.headers)
    yield from ("", "# Add each flow's `max`, the meter's range: it sharpens the cleaning.")
    yield "# No export shows a meter that is not compensated for density: give such a one its `meter` and `design`."
    yield "streams:"
    for header in guess.headers:
        for stream in header.streams:
            yield from _stream(header, stream)
    for stream in guess.homeless:
        yield from _stream(None, stream)
    if not guess.streams:
        yield "  # No tag looks like a flow. Write a stream for each steam meter:"
        yield f"  - {{id: {PLACEHOLDER}, header: STEAM, role: supply, flow: {{tag: {PLACEHOLDER}, unit: t/h}}}}"
    if guess.air:
        yield from ("", "ambient:", f"  air: {_gauge(guess.air)}")
    yield from ("", "# For velocities and cold spots, name a table of pipes, and give each stream its `node`:")
    yield "# segments: pipes.csv"
    if guess.unplaced:
        yield ""
        yield "# Not placed. Each may be a steam flow, a stream's pressure, temperature or `feed`, or of no use:"
        yield from map(_unplaced, guess.unplaced)


def _unplaced(tag: ExportedTag) -> str:
    if math.isnan(tag.median):
        return f"#   {_text(tag.name)}: has no numbers"
    unit = f" {_text(tag.unit)}" if tag.unit else ""
    return f"#   {_text(tag.name)}: usually {tag.median:.5g}{unit}"


def _header(header: HeaderGuess, us_units: bool) -> str:
    pressure = PLACEHOLDER
    if not math.isnan(header.pressure):
        unit = pressure_unit(us_units)
        pressure = f"{round(unit.from_si(header.pressure), 1):g} {unit.name}"
    temperature = "saturated"
    if header.temperature > np.nan_to_num(steam.saturation_temperature(header.pressure)) + _LEAST_SUPERHEAT:
        unit = temperature_unit(us_units)
        temperature = f"{unit.from_si(header.temperature):.0f} {unit.name}"
    gauges = ", ".join(_text(gauge.pressure.tag.name) for gauge in header.gauges)
    origin = f"  # by {gauges}" if gauges else ""
    return f"  - {{id: {header.id}, pressure: {pressure}, temperature: {temperature}}}{origin}"


def _stream(header: HeaderGuess | None, stream: StreamGuess) -> Iterator[str]:
    yield f"  - id: {_text(stream.id)}"
    if header:
        yield f"    header: {header.id}  # guessed"
    else:
        yield f"    header: {PLACEHOLDER}  # it has no pressure to tell by. If it is not steam, remove the stream"
    yield f"    role: {'supply' if stream.is_supply else 'consumer'}  # guessed: supply, consumer or transfer"
    yield from (f"    # {question}" for question in stream.flow.questions)
    remarks = "; ".join(stream.flow.remarks)
    yield f"    flow: {_inline(stream.flow.keys)}" + (f"  # {remarks}" if remarks else "")
    if "position" in stream.flow.keys:
        yield f"    to_pressure: {PLACEHOLDER}  # behind the valve. Leave it out for a vent, or for a transfer"
    header_gauges = [gauge.pressure for gauge in header.gauges] if header else []
    for key, gauge in stream.gauges.items():
        yield f"    {key}: {_gauge(gauge)}" + ("; guessed to be the header's" if gauge in header_gauges else "")


def _inline(value: str | int | list[Keys] | Keys) -> str:
    """A value in YAML's one-line style."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_inline(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return _text(value) if isinstance(value, str) else json.dumps(value)


def _gauge(guess: TagGuess) -> str:
    guessed = "unit guessed; " if guess.unit_is_guessed else ""
    return f"{_inline({'tag': guess.tag.name, 'unit': guess.unit})}  # {guessed}usually {guess.tag.usual:.5g}"
