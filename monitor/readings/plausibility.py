"""Likely mistakes in a site file, judged by itself and against its readings."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import chain, combinations

import numpy as np

from connectors.series import Series
from monitor.clock import EVER, HOUR
from monitor.flows.meter import FlowTag
from monitor.network.topology import topology
from monitor.readings.amounts import amount_flows
from monitor.readings.as_read import AsRead
from monitor.readings.context import in_one_unit
from monitor.readings.counters import false_readings, real_readings
from monitor.readings.hourly import stamps_end
from monitor.readings.stretches import Estimate
from monitor.site.channels import Channel, Measures, channels
from monitor.site.model import Site
from monitor.units.conversion import RANKINE, ZERO_CELSIUS
from monitor.units.display import display_units, show

_OUT_OF_ALL_PROPORTION = 100
_MOST_SAMPLES = 2000
_MOST_LISTED = 5


def site_warnings(site: Site) -> Iterator[str]:
    yield from site.notes
    yield from site.source.security_warnings() if site.source else ()
    shape = topology(site)
    for zone in shape.zones:
        ports = [port for port in shape.ports if port.header in zone.headers]
        two_way = any(port.flow.two_way for port in ports)
        if not two_way and not any(port.inward for port in ports):
            yield f"Header {zone.name} has no supply. Check its streams' `role`."
        elif not two_way and all(port.inward for port in ports):
            yield f"Header {zone.name} has no consumer. Check its streams' `role`."
    dead_ends = list(_dead_ends(site))
    yield from dead_ends[:_MOST_LISTED]
    if len(dead_ends) > _MOST_LISTED:
        yield f"In all, {len(dead_ends)} segments end where nothing else is."
    units = display_units(site)
    yield from _closed_by_construction(site)
    for name, channel in channels(site).items():
        for one, other in combinations(channel.metered, 2):
            if one.header == other.header and one.flow.describe(units) == other.flow.describe(units):
                yield f"{one.id} and {other.id} of header {one.header} both have the flow {name}. Check their tags."


def _closed_by_construction(site: Site) -> Iterator[str]:
    """A flow that is calculated from all the header's other meters makes its imbalance zero, whatever is lost."""
    shape = topology(site)
    for zone in shape.zones:
        ports = [shape.ports[row] for row in shape.crossing(zone.headers)]
        uses = Counter(chain.from_iterable(port.flow.tags for port in ports))
        if uses and min(uses.values()) > 1 and any(len(port.flow.tags) > 1 for port in ports):
            rest = max(ports, key=lambda port: len(port.flow.tags)).stream.id
            yield (
                f"{rest} is calculated from the other meters of {zone.name}, so its imbalance says nothing of losses. "
                "`flow: unmetered` gives the same flow as a remainder, and calls the imbalance unknown."
            )


def _dead_ends(site: Site) -> Iterator[str]:
    """A mistyped node leaves a segment that leads nowhere, and so a false cold spot or a broken ring."""
    uses = Counter(node for pipe in site.segments for node in (pipe.from_node, pipe.to_node))
    uses.update(node for valve in site.regulators for node in (valve.from_node, valve.to_node))
    uses.update(port.node for port in topology(site).ports if port.node)
    for segment in site.segments:
        for node in (segment.from_node, segment.to_node):
            if uses[node] == 1 and not (segment.mute or segment.closed):
                alike = [other for other in uses if other != node and _bare(other) == _bare(node)]
                hint = f"Is it '{alike[0]}'?" if alike else "Check the name."
                yield (
                    f"Segment {segment.id} ends at node {node}, where nothing else is. {hint}"
                    " If it is a dead leg, give it `mute: true`."
                )


def _bare(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold())).replace("o", "0")


def typical(series: Series, is_totaliser: bool = False) -> float:
    """The median of some samples from all over the period; of a counter's rise for each hour."""
    good = series[~np.isnan(series.values)]
    values = np.diff(good.values) / np.diff(good.times) * 3.6e6 if is_totaliser else good.values
    return float(np.median(values[:: 1 + len(values) // _MOST_SAMPLES])) if len(values) else math.nan


def counts_up(series: Series) -> bool:
    steps = np.diff(series.values[~np.isnan(series.values)][:_MOST_SAMPLES])
    return bool(np.count_nonzero(steps) >= 24 and np.sum(steps > 0) > 0.95 * np.count_nonzero(steps))


def _often_falls(series: Series) -> bool:
    """By a little, as amounts do. A counter that is reset falls seldom, and then to nearly nothing."""
    values = series.values[~np.isnan(series.values)][:_MOST_SAMPLES]
    small_falls = np.sum((values[1:] < values[:-1]) & (values[1:] > values[:-1] / 2))
    return bool(small_falls >= 3 and small_falls > 0.2 * np.count_nonzero(np.diff(values)))


def _mostly_rises(series: Series) -> bool:
    """Also between resets. Amounts fall about as often as they rise."""
    steps = np.diff(series.values[~np.isnan(series.values)][:_MOST_SAMPLES])
    return bool(np.count_nonzero(steps) >= 24 and np.sum(steps > 0) > 0.75 * np.count_nonzero(steps))


def _mistyped(site: Site, channel: Channel, series: Series) -> Iterator[str]:
    assert isinstance(channel.tag, FlowTag)
    counts = real_readings(series, channel.tag)
    for time, count in counts[false_readings(counts, channel.tag, channel.reading_interval)].pairs()[:_MOST_LISTED]:
        yield (
            f"{channel.name} reads {count:.12g} on {site.clock.local(time / 1000):%Y-%m-%d}, which does not fit the "
            "readings before and after it. It is left out: check whether it was mistyped."
        )


def usual_readings(site: Site, samples: Mapping[str, Series]) -> dict[str, float]:
    """Each tag's median in its latest unit. For a tag of amounts, it is that of its flow while there is any."""
    usual = {}
    for name, channel in channels(site).items():
        if name in samples:
            series = in_one_unit(site, samples[name], channel)
            if channel.is_amount:
                known = amount_flows(series, channel, site.clock, stamps_end(site))
                known = known[np.isin(known.estimate, [Estimate.NONE, Estimate.SPREAD]) & (known.rate != 0)]
                series = Series(known.begins, known.rate)
            usual[name] = typical(series)
    return usual


def reading_warnings(site: Site, samples: Mapping[str, Series]) -> Iterator[str]:
    """Readings that do not look like what the site file says they are."""
    judges = {Measures.PRESSURE: _pressure, Measures.TEMPERATURE: _temperature, Measures.FLOW: _flow}
    usual = usual_readings(site, samples)
    for name, value in usual.items():
        channel = channels(site)[name]
        has_nominal = channel.measures is Measures.FLOW or channel.uses[0].at_header
        stream = channel.uses[0].stream
        is_water = stream is not None and stream.phase == "water" and channel.measures is not Measures.FLOW
        judge = judges.get(channel.measures)
        if judge and has_nominal and not is_water and (warning := judge(site, channel, usual, samples)):
            yield f"{name} usually reads {value:.6g} {channel.unit.name}, {warning}"
        if channel.is_read_seldom:
            yield from _mistyped(site, channel, in_one_unit(site, samples[name], channel))
        if channel.measures is Measures.POSITION and value > channel.highest:
            yield f"{name} usually reads {value:.6g} {channel.unit.name}, which is beyond wide open. Check its unit."
        if (
            channel.measures is Measures.POSITION
            and channel.unit.scale < 1
            and 0 < np.fmax.reduce(samples[name].values, initial=0.0) <= 1
        ):
            yield f"{name} never reads above 1 %. If it runs from 0 to 1, give it `unit: fraction`."


def _pressure(site: Site, channel: Channel, usual: dict[str, float], _: Mapping[str, Series]) -> str | None:
    nominal = site.header_by_id[channel.header_id].pressure
    air = site.atmospheric_pressure
    found = channel.unit.to_si(usual[channel.name])
    beside = show(nominal, display_units(site).pressure)
    others = [
        other.unit.to_si(usual[name])
        for name, other in channels(site).items()
        if other.measures is channel.measures and other is not channel and name in usual
        if other.header_id == channel.header_id
    ]
    # On a high-pressure header one atmosphere is ordinary scatter, unless the other gauges agree closely.
    level = (
        nominal
        if air > 0.05 * nominal
        else np.median(others)
        if len(others) > 1 and np.ptp(others) < air / 2
        else math.nan
    )
    if abs(found - (air if channel.unit.gauge else -air) - level) < 0.3 * air:
        looks = "absolute" if channel.unit.gauge else "like a gauge pressure"
        return f"which looks {looks}: it is one atmosphere from its header's {beside}. Check its unit."
    if found > 2 * nominal or found < nominal / 2:
        return f"which is far from its header's {beside}. Check its unit and its header."
    return None


def _temperature(site: Site, channel: Channel, usual: dict[str, float], _: Mapping[str, Series]) -> str | None:
    reading = usual[channel.name]
    nominal = site.header_by_id[channel.header_id].nominal_temperature
    scales = {"degC": reading + ZERO_CELSIUS, "degF": (reading + 459.67) * RANKINE, "K": reading}
    best = min(scales, key=lambda name: abs(scales[name] - nominal))
    if abs(channel.unit.to_si(reading) - nominal) > 60 and abs(scales[best] - nominal) < 25:
        return f"which would fit its header better in {best}. Check its unit."
    return None


def _flow(site: Site, channel: Channel, usual: dict[str, float], samples: Mapping[str, Series]) -> str | None:
    reading = usual[channel.name]
    if not channel.is_totaliser and counts_up(in_one_unit(site, samples[channel.name], channel)):
        return "and hardly ever falls. If it is a counter, give the unit that it counts in and `totaliser: true`."
    if (
        channel.is_totaliser
        and _often_falls(in_one_unit(site, samples[channel.name], channel))
        and not channel.bidirectional
    ):
        return "but often falls. If each value is the amount of its own interval, write `per_interval: true` instead."
    if channel.is_amount and not channel.is_totaliser and _mostly_rises(samples[channel.name]):
        return "and mostly rises from row to row. If it counts on, write `totaliser: true` instead of `per_interval`."
    if channel.as_low_range:
        return None
    if channel.tag.max is not None and reading > channel.tag.max:
        return f"which is above its `max` of {channel.tag.max:g}. Check its unit and its range."
    usually = AsRead.at(site, EVER - HOUR, lambda tag: usual.get(tag, math.nan))
    ports = [port for port in topology(site).ports if port.header == channel.header_id]
    own_port = next((port for port in ports if channel.name in port.flow.tags), None)
    if own_port is None:
        return None
    inward = own_port.inward
    own = abs(float(usually.flow(own_port)[0]))
    opposite = [port for port in ports if port.inward != inward and channel.name not in port.flow.tags]
    facing = sum(abs(float(usually.flow(port)[0])) for port in opposite)
    if own > _OUT_OF_ALL_PROPORTION * facing > 0:
        side = "consumption" if inward else "supply"
        return f"which is {own / facing:,.0f} times its header's {side}. Check the units of both."
    return None
