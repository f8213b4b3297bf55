"""The site's tags, each once, with all that reading and cleaning need to know of it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache

from monitor.documents.document import Key
from monitor.physics import steam
from monitor.site import quantities as q
from monitor.site.measured import Cleaning, FeedTag, FlowTag, Tag
from monitor.site.model import Header, Site, Stream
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
    """What stands in before the first good value; NaN if nothing may."""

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
        for name in ("flow", "pressure", "temperature", "to_pressure", "to_temperature"):
            if isinstance(tag := getattr(stream, name), Tag):
                header = site.header_by_id.get((name.startswith("to_") and stream.to_header) or stream.header)
                yield Use(("streams", n, name), tag, Measures(name.removeprefix("to_")), header, stream)
    for n, header in enumerate(site.headers):
        if isinstance(header.loss, Tag):
            yield Use(("headers", n, "loss"), header.loss, Measures.FLOW, header)
    for n, segment in enumerate(site.segments):
        if segment.flow:
            yield Use(("segments", n, "flow"), segment.flow, Measures.FLOW, site.header_by_id.get(segment.header))
        if segment.valve:
            yield Use(("segments", n, "valve"), segment.valve, Measures.VALVE, site.header_by_id.get(segment.header))
    for name in ("air", "ground", "wind"):
        if isinstance(tag := getattr(site.ambient, name), Tag):
            yield Use(("ambient", name), tag, Measures.WEATHER)
    for n, stream in enumerate(site.streams):
        if stream.feed:
            header = site.header_by_id.get(stream.header)
            yield Use(("streams", n, "feed"), stream.feed, Measures.FEED, header, stream)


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
