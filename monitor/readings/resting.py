"""Which values a working instrument may give again and again. Their repeats do not show that a source is dead."""

from monitor.site.channels import Channel, Measures
from monitor.site.model import Site
from monitor.units.conversion import T_H, Kind

_WARM = 373.15
_UNDER_PRESSURE = 1.2
"""A line that is cooler than 100 degC, or under this many atmospheres, may be shut down and rightly steady. This
project's own judgement."""


def may_rest(site: Site, channel: Channel, value: float, largest: float = 0.0) -> bool:
    """Whether a tag may rightly stay at a value for days. A counter that stands still is an idle flow.

    The range of a flow with no `max` is the `largest` that it has shown, and at least 1 t/h if it is a mass.
    """
    if channel.tag.on_change or channel.is_totaliser:
        return True
    match channel.measures:
        case Measures.FLOW:
            least = channel.unit.from_si(T_H) if channel.tag.kind is Kind.FLOW else 0.0
            full_range = channel.tag.max or max(largest, least)
            return abs(value) <= channel.cleaning.idle * full_range
        case Measures.PRESSURE:
            return value <= channel.unit.from_si(_UNDER_PRESSURE * site.atmospheric_pressure)
        case Measures.TEMPERATURE:
            return value <= channel.unit.from_si(_WARM)
    return True
