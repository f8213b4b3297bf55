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
from monitor.drafting.guesses import HeaderGuess, Reading, SiteGuess, StreamGuess, guess_site
from monitor.drafting.tags import Seen
from monitor.physics import steam
from monitor.readings.plausibility import counts_up, typical
from monitor.units.conversion import Kind, is_unit_of, parse_unit

_LEAST_SUPERHEAT = 5.0


def draft_site(exports: Sequence[Export], name: str, timezone: str | None, source: dict[str, str]) -> str:
    units = {tag: words[0] for export in exports for tag, words in export.units.items()}
    guess = guess_site([_seen(tag, units.get(tag), series) for tag, series in merged(exports).items()])
    return "\n".join([*_top(guess, name, timezone), *_body(guess), "", "source:", *_keys(source), ""])


def _seen(name: str, unit: str | None, series: Series) -> Seen:
    counter = is_unit_of(unit, Kind.MASS) if unit else counts_up(series)
    return Seen(name, unit, typical(series, counter) if np.isfinite(series.values).any() else math.nan, counter)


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
    streams = [(header, stream) for header in guess.headers for stream in header.streams]
    for header, stream in streams:
        yield from _stream(header, stream)
    if not streams:
        yield "  # No tag looks like a flow. Write a stream for each steam meter:"
        yield f"  - {{id: {PLACEHOLDER}, header: STEAM, role: supply, flow: {{tag: {PLACEHOLDER}, unit: t/h}}}}"
    if guess.air:
        yield from ("", "ambient:", f"  air: {_reading(guess.air)}")
    yield from ("", "# For velocities and cold spots, name a table of pipes, and give each stream its `node`:")
    yield "# segments: pipes.csv"
    if guess.unplaced:
        yield from (
            "",
            "# Not placed. Each may be a steam flow, a stream's pressure, temperature or `feed`, or of no use:",
        )
    for tag in guess.unplaced:
        usual = (
            "has no numbers"
            if math.isnan(tag.usual)
            else f"usually {tag.usual:.5g} {_text(tag.unit) if tag.unit else ''}"
        )
        yield f"#   {_text(tag.name)}: {usual}".rstrip()


def _header(header: HeaderGuess, us: bool) -> str:
    p_unit, t_unit = (
        parse_unit("psig" if us else "barg", Kind.PRESSURE),
        parse_unit("degF" if us else "degC", Kind.TEMPERATURE),
    )
    pressure = (
        PLACEHOLDER if math.isnan(header.pressure) else f"{round(p_unit.from_si(header.pressure), 1):g} {p_unit.name}"
    )
    is_wet = not header.temperature > np.nan_to_num(steam.saturation_temperature(header.pressure)) + _LEAST_SUPERHEAT
    temperature = "saturated" if is_wet else f"{t_unit.from_si(header.temperature):.0f} {t_unit.name}"
    return f"  - {{id: {header.id}, pressure: {pressure}, temperature: {temperature}}}"


def _stream(header: HeaderGuess, stream: StreamGuess) -> Iterator[str]:
    yield f"  - id: {_text(stream.id)}"
    yield f"    header: {header.id}  # guessed"
    yield f"    role: {'supply' if stream.supplies else 'consumer'}  # guessed: supply, consumer or transfer"
    for key in ("flow", "pressure", "temperature"):
        if reading := getattr(stream, key):
            yield f"    {key}: {_reading(reading)}"


def _reading(reading: Reading) -> str:
    tag = reading.tag
    keys = f"tag: {_text(tag.name)}, unit: {_text(reading.unit)}" + ", totaliser: true" * tag.counts_up
    return f"{{{keys}}}  # {'unit guessed; ' * reading.is_guess}usually {tag.usual:.5g}{' an hour' * tag.counts_up}"
