"""The site's tags, each once, with all that reading and cleaning need to know of it."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import lru_cache
from itertools import chain, pairwise

from monitor.clock import EVER, HOUR, Hours
from monitor.documents import quantities as q
from monitor.documents.document import Key
from monitor.documents.period import Period, overlap
from monitor.flows.form import FlowForm
from monitor.flows.meter import FlowTag, VolumeTag
from monitor.physics import steam
from monitor.site.model import Header, Site
from monitor.site.streams import Stream
from monitor.tags import Cleaning, FeedTag, Mention, PositionTag, Tag, mentions_in
from monitor.units.conversion import Kind, Unit, parse_quantity

READING_KEYS = frozenset(
    {"max", "on_change", "cleaning", "accuracy", "bidirectional", "totaliser", "rollover", "read_every", "per_interval"}
    | {"open", "closed"}
)
"""The keys that describe a tag itself. The others only convert its readings, and may differ between its uses."""

_LARGEST_FEED = 1e12
"""In any unit. Historians write numbers such as 1e30 for a failed reading."""
_OVERTRAVEL = 0.05
"""A positioner may read a little beyond either end. NAMUR NE 43 takes 4-20 mA as valid from -1.25 to 103 %."""
_MOST_PER_KILOGRAM = {Kind.FLOW: 1.0, Kind.VOLUME_FLOW: 2.0, Kind.POWER: 4e6}
"""In SI, for turning `largest_flow` into a meter's own kind: steam's volume near 1 bar, and more than its enthalpy."""
_WATER_VOLUME = 1e-3


class Measures(StrEnum):
    FLOW = "flow"
    PRESSURE = "pressure"
    TEMPERATURE = "temperature"
    FEED = "feed"
    WEATHER = "weather"
    VALVE = "valve"
    POSITION = "position"


@dataclass(frozen=True)
class Use:
    """One place in the site file that names a tag."""

    key: Key
    tag: Tag
    measures: Measures
    header: Header | None = None
    stream: Stream | None = None
    periods: tuple[Period, ...] = ()
    """It applies while it is in all of these."""
    out_of_service: tuple[Period, ...] = ()
    """Of the stream or the segment whose flow it gives."""
    high_range: FlowForm | None = None
    """For the low meter of a split range: what takes over from it."""
    at_header: bool = True
    """If not, it is on the far side of a valve, and the header's nominal state says nothing of it."""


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
    in_use: bool = True
    """If not, the site file names it only for other dates."""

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
    def gives_flow(self) -> bool:
        return self.measures in (Measures.FLOW, Measures.POSITION)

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
    def is_amount(self) -> bool:
        return self.tag.is_amount

    @property
    def reading_interval(self) -> float:
        """Seconds: how often a counter is expected to be read."""
        return (isinstance(self.tag, FlowTag) and self.tag.read_every) or self.cleaning.hold

    @property
    def is_read_seldom(self) -> bool:
        """It is a counter that is not meant to have a reading in every hour."""
        return self.is_totaliser and self.reading_interval > HOUR

    @property
    def flow_uses(self) -> list[Use]:
        return [use for use in self.uses if use.measures in (Measures.FLOW, Measures.POSITION)]

    @property
    def metered(self) -> list[Stream]:
        """The streams whose flows rest on it."""
        return list({use.stream.id: use.stream for use in self.flow_uses if use.stream}.values())

    @property
    def feed(self) -> str | None:
        return next((stream.feed.tag for stream in self.metered if stream.feed), None)

    @property
    def as_low_range(self) -> Use | None:
        """Its use as the low meter of a split range, if it has no other."""
        return self.uses[0] if self.in_use and all(use.high_range for use in self.uses) else None


def tag_uses(site: Site) -> Iterator[Use]:
    """Every mention of a tag, feeds last: a feed may be a tag that is also a steam flow."""
    for n, stream in enumerate(site.streams):
        yield from _stream_uses(site, ("streams", n), stream)
    for n, header in enumerate(site.headers):
        if header.loss:
            yield from _uses(("headers", n, "loss"), header.loss.mentions(), Measures.FLOW, header)
    for n, segment in enumerate(site.segments):
        own_header = site.header_by_id.get(segment.header)
        if segment.flow:
            for use in _uses(("segments", n, "flow"), segment.flow.mentions(), Measures.FLOW, own_header):
                yield replace(use, out_of_service=segment.out_of_service)
        yield from _uses(("segments", n, "valve"), mentions_in(segment.valve), Measures.VALVE, own_header)
    for name in ("air", "ground", "wind"):
        yield from _uses(("ambient", name), mentions_in(getattr(site.ambient, name)), Measures.WEATHER, None)
    for n, stream in enumerate(site.streams):
        if stream.feed:
            yield Use(("streams", n, "feed"), stream.feed, Measures.FEED, site.header_by_id.get(stream.header), stream)


def _stream_uses(site: Site, key: Key, stream: Stream) -> Iterator[Use]:
    own_header = site.header_by_id.get(stream.header)
    for use in _uses((*key, "flow"), stream.flow.mentions(), Measures.FLOW, own_header):
        yield replace(use, stream=stream, out_of_service=stream.out_of_service)
    for port in stream.ports:
        for measures, value in ((Measures.PRESSURE, port.pressure), (Measures.TEMPERATURE, port.temperature)):
            place = (*key, f"{port.key_prefix}{measures}")
            for use in _uses(place, mentions_in(value), measures, site.header_by_id.get(port.header)):
                yield replace(use, stream=stream, at_header=port.tells_header_state)
    if len(stream.ports) == 1:
        for use in _uses((*key, "to_pressure"), mentions_in(stream.to_pressure), Measures.PRESSURE, own_header):
            yield replace(use, stream=stream, at_header=stream.fed_header is not None)


def _uses(key: Key, mentions: Iterable[Mention], measures: Measures, header: Header | None) -> Iterator[Use]:
    for mention in mentions:
        yield Use(
            key=(*key, *mention.place),
            tag=mention.tag,
            measures=Measures.POSITION if isinstance(mention.tag, PositionTag) else measures,
            header=header,
            periods=mention.periods,
            high_range=mention.high_range,
        )


def channels(site: Site, hour: int = EVER) -> dict[str, Channel]:
    """The site's tags by name, as they are described for one hour; by default, after the last dated change.

    Every hour has all the tags, in the order of their names. That is the order of every per-tag array.
    """
    return _channels(site, max(change for change in (-EVER, *_changes(site)) if change <= hour))


def between_changes(site: Site, hours: Hours) -> list[Hours]:
    """The hours, cut at each dated change of instrument."""
    inside = [change for change in _changes(site) if hours.start < change < hours.end]
    return [Hours(start, end) for start, end in pairwise([hours.start, *inside, hours.end])]


@lru_cache(maxsize=16)
def _all_uses(site: Site) -> dict[str, list[Use]]:
    uses: dict[str, list[Use]] = {}
    for use in sorted(tag_uses(site), key=_precedence):
        uses.setdefault(use.tag.tag, []).append(use)
    return dict(sorted(uses.items()))


def _hours_of(site: Site, use: Use) -> Hours:
    """Those whose middle lies in its periods."""
    start, end = (
        site.clock.floor(edge + HOUR // 2 - 1) if math.isfinite(edge) else int(math.copysign(EVER, edge))
        for edge in overlap(use.periods, site.clock)
    )
    return Hours(start, end)


@lru_cache(maxsize=16)
def _changes(site: Site) -> list[int]:
    spans = [_hours_of(site, use) for use in tag_uses(site) if use.periods]
    return sorted(({span.start for span in spans} | {span.end for span in spans}) - {-EVER, EVER})


@lru_cache(maxsize=256)
def _channels(site: Site, hour: int) -> dict[str, Channel]:
    def hours_away(use: Use) -> int:
        span = _hours_of(site, use)
        return max(span.start - hour, hour + HOUR - span.end, 0) // HOUR

    found = {}
    for name, uses in _all_uses(site).items():
        current = [use for use in uses if not use.periods or hours_away(use) == 0]
        found[name] = _channel(site, current or [min(uses, key=hours_away)], in_use=bool(current))
    return found


def _precedence(use: Use) -> tuple[bool, int, str]:
    """The fullest mention of a tag speaks for it, whatever the order of the site's lists."""
    described = len(use.tag.model_fields_set & READING_KEYS)
    return isinstance(use.tag, FeedTag), -described, use.stream.id if use.stream else ""


def _channel(site: Site, uses: list[Use], in_use: bool) -> Channel:
    use = uses[0]
    usual = site.cleaning
    if use.measures is Measures.VALVE:  # A valve is taken to stay as it was last seen.
        usual = usual.model_copy(update={"recent": 1})
    cleaning = usual.overridden(use.tag.cleaning)
    lowest, highest = _limits(use, cleaning)
    return Channel(
        uses=tuple(uses),
        cleaning=cleaning,
        lowest=use.tag.unit.from_si(lowest),
        highest=use.tag.unit.from_si(highest),
        nominal=use.tag.unit.from_si(_nominal(use)),
        in_use=in_use,
    )


def _limits(use: Use, cleaning: Cleaning) -> tuple[float, float]:
    match use.measures:
        case Measures.FLOW:
            is_water = isinstance(use.tag, VolumeTag) and use.tag.measures == "condensate"
            largest = cleaning.largest_flow * (_WATER_VOLUME if is_water else _MOST_PER_KILOGRAM[use.tag.kind])
            if isinstance(use.tag, FlowTag):
                largest /= min(use.tag.factor, 1.0)
            return -largest, largest
        case Measures.FEED | Measures.VALVE:
            return -_LARGEST_FEED, _LARGEST_FEED
        case Measures.POSITION:
            return -_OVERTRAVEL, 1 + _OVERTRAVEL
        case Measures.PRESSURE:
            return steam.LOWEST_PRESSURE, steam.HIGHEST_PRESSURE
        case Measures.TEMPERATURE:
            return steam.LOWEST_TEMPERATURE, steam.HIGHEST_TEMPERATURE
    weather = q.WIND if "wind" in use.key else q.AIR_TEMPERATURE
    return parse_quantity(weather.low or "", weather.kind), parse_quantity(weather.high or "", weather.kind)


def _nominal(use: Use) -> float:
    if use.header and use.at_header:
        if use.measures is Measures.PRESSURE:
            return use.header.pressure
        if use.measures is Measures.TEMPERATURE and not (use.stream and use.stream.phase == "water"):
            return use.header.nominal_temperature
    return math.nan


@lru_cache(maxsize=16)
def all_descriptions(site: Site) -> list[Channel]:
    """Each tag, once for each period between two dated changes."""
    return list(chain.from_iterable(channels(site, hour).values() for hour in (-EVER, *_changes(site))))


def _all_cleaning(site: Site) -> list[Cleaning]:
    return [channel.cleaning for channel in all_descriptions(site)]


def look_back(site: Site) -> int:
    """How many past hours cleaning looks at."""
    return max(max(c.history, c.recent + c.short_failure) for c in (site.cleaning, *_all_cleaning(site)))


def look_ahead(site: Site) -> int:
    """How many later hours can change an hour's result: a failure may grow long, and a run become frozen."""
    return max((c.short_failure + c.frozen_after for c in _all_cleaning(site)), default=0)
