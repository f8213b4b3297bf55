"""The site's tags, each once, with all that reading and cleaning need to know of it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache

from monitor.documents import quantities as q
from monitor.documents.document import Key
from monitor.flows.form import FlowForm
from monitor.flows.meter import FlowTag
from monitor.physics import steam
from monitor.site.model import Header, Site
from monitor.site.streams import Stream
from monitor.tags import Cleaning, FeedTag, Tag
from monitor.units.conversion import Unit, parse_quantity

_LARGEST_FEED = 1e12
"""In any unit. Historians write numbers such as 1e30 for a failed reading."""


class Measures(StrEnum):
    FLOW = "flow"
    PRESSURE = "pressure"
    TEMPERATURE = "temperature"
    FEED = "feed"
    WEATHER = "weather"
    VALVE = "valve"


@dataclass(frozen=True)
class Use:
    """One place in the site file that names a tag."""

    key: Key
    tag: Tag
    measures: Measures
    header: Header | None = None
    stream: Stream | None = None


@dataclass(frozen=True)
class Channel:
    """A tag. Its limits and nominal value are in its own unit."""

    uses: tuple[Use, ...]
    cleaning: Cleaning
    lowest: float
    highest: float
    """The limits of what is physically possible."""
    nominal: float
    """The substitute value before the first good one; NaN if there is none."""

    @property
    def tag(self) -> Tag:
        return self.uses[0].tag

    @property
    def name(self) -> str:
        return self.tag.tag

    @property
    def unit(self) -> Unit:
        return self.tag.unit

    @property
    def measures(self) -> Measures:
        return self.uses[0].measures

    @property
    def header_id(self) -> str:
        """Empty for the weather."""
        return self.uses[0].header.id if self.uses[0].header else ""

    @property
    def bidirectional(self) -> bool:
        return isinstance(self.tag, FlowTag) and self.tag.bidirectional

    @property
    def is_totaliser(self) -> bool:
        return isinstance(self.tag, FlowTag) and self.tag.totaliser

    @property
    def metered(self) -> list[Stream]:
        """The streams whose flow this is."""
        return [use.stream for use in self.uses if use.stream and use.measures is Measures.FLOW]

    @property
    def feed(self) -> str | None:
        return next((stream.feed.tag for stream in self.metered if stream.feed), None)


def tag_uses(site: Site) -> Iterator[Use]:
    """Every mention of a tag, feeds last: a feed may be a tag that is also a steam flow."""
    for n, stream in enumerate(site.streams):
        yield from _flow_uses(("streams", n, "flow"), stream.flow, site.header_by_id.get(stream.header), stream)
        for port in stream.ports:
            for measures, tag in ((Measures.PRESSURE, port.pressure), (Measures.TEMPERATURE, port.temperature)):
                if isinstance(tag, Tag):
                    key = "streams", n, f"{port.key_prefix}{measures}"
                    yield Use(key, tag, measures, site.header_by_id.get(port.header), stream)
    for n, header in enumerate(site.headers):
        if header.loss:
            yield from _flow_uses(("headers", n, "loss"), header.loss, header)
    for n, segment in enumerate(site.segments):
        if segment.flow:
            yield from _flow_uses(("segments", n, "flow"), segment.flow, site.header_by_id.get(segment.header))
        if segment.valve:
            yield Use(("segments", n, "valve"), segment.valve, Measures.VALVE, site.header_by_id.get(segment.header))
    for name in ("air", "ground", "wind"):
        if isinstance(tag := getattr(site.ambient, name), Tag):
            yield Use(("ambient", name), tag, Measures.WEATHER)
    for n, stream in enumerate(site.streams):
        if stream.feed:
            yield Use(("streams", n, "feed"), stream.feed, Measures.FEED, site.header_by_id.get(stream.header), stream)


def _flow_uses(key: Key, flow: FlowForm, header: Header | None, stream: Stream | None = None) -> Iterator[Use]:
    for place, tag in flow.mentions():
        yield Use((*key, *place), tag, Measures.FLOW, header, stream)


@lru_cache(maxsize=16)
def channels(site: Site) -> dict[str, Channel]:
    """The site's tags by name, in the order of their names. That is the order of every per-tag array."""
    uses: dict[str, list[Use]] = {}
    for use in sorted(tag_uses(site), key=_precedence):
        uses.setdefault(use.tag.tag, []).append(use)
    return {name: _channel(site, uses[name]) for name in sorted(uses)}


def _precedence(use: Use) -> tuple[bool, int, str]:
    """The fullest mention of a tag speaks for it, whatever the order of the site's lists."""
    return isinstance(use.tag, FeedTag), -len(use.tag.model_fields_set), use.stream.id if use.stream else ""


def _channel(site: Site, uses: list[Use]) -> Channel:
    use = uses[0]
    usual = site.cleaning.model_copy(update={"recent": 1}) if use.measures is Measures.VALVE else site.cleaning
    cleaning = usual.overridden(use.tag.cleaning)  # A valve is taken to stay as it was last seen.
    lowest, highest, nominal = (use.tag.unit.from_si(value) for value in _limits_and_nominal(use, cleaning))
    if use.stream and use.stream.phase == "water" and use.measures is Measures.TEMPERATURE:
        nominal = math.nan
    return Channel(tuple(uses), cleaning, lowest, highest, nominal)


def _limits_and_nominal(use: Use, cleaning: Cleaning) -> tuple[float, float, float]:
    match use.measures:
        case Measures.FLOW:
            return -cleaning.largest_flow, cleaning.largest_flow, math.nan
        case Measures.FEED | Measures.VALVE:
            return -_LARGEST_FEED, _LARGEST_FEED, math.nan
        case Measures.PRESSURE if use.header:
            return steam.LOWEST_PRESSURE, steam.HIGHEST_PRESSURE, use.header.pressure
        case Measures.TEMPERATURE if use.header:
            return steam.LOWEST_TEMPERATURE, steam.HIGHEST_TEMPERATURE, use.header.nominal_temperature
    weather = q.WIND if use.key[-1] == "wind" else q.AIR_TEMPERATURE
    low, high = (parse_quantity(limit or "", weather.kind) for limit in (weather.low, weather.high))
    return low, high, math.nan


def look_back(site: Site) -> int:
    """How many past hours cleaning looks at."""
    limits = [channel.cleaning for channel in channels(site).values()]
    return max((max(c.history, c.recent, c.short_failure + 1) for c in limits), default=2)


def look_ahead(site: Site) -> int:
    """How many later hours can change an hour's result: a failure may grow long, and a run become frozen."""
    limits = [channel.cleaning for channel in channels(site).values()]
    return max((c.short_failure + c.frozen_after for c in limits), default=0)
