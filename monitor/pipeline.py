"""The one way from readings to results. The service, `balance` and `replay` all call it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Protocol, TypeVar

import numpy as np

from connectors.series import Series
from monitor.arrays import Floats, Mask
from monitor.balance.headers import Balances, balance_zones
from monitor.balance.ports import port_states
from monitor.balance.segments import SegmentFlows, segment_flows
from monitor.balance.values import Values
from monitor.cleaning.checkpoint import Checkpoint
from monitor.cleaning.result import Cleaned
from monitor.cleaning.rules import clean
from monitor.clock import HOUR, Hours
from monitor.readings.hourly import hourly_means
from monitor.site.channels import channels, foresight
from monitor.site.model import Site

Arrays = TypeVar("Arrays", bound=Any)

_CELLS_AT_A_TIME = 1_200_000
"""Tags and segments times hours. It bounds the memory, however long the period."""


@dataclass(frozen=True)
class Streams:
    """Arrays of [port, hour]: the part of `PortStates` that is shown and stored."""

    inflow: Floats
    pressure: Floats
    temperature: Floats
    superheat: Floats
    estimated: Mask
    low_superheat: Mask


class Results(Protocol):
    """All that is known of some hours: fresh from the pipeline, or read from the store as it is needed."""

    @property
    def site(self) -> Site: ...
    @property
    def hours(self) -> Hours: ...
    @property
    def cleaned(self) -> Cleaned: ...
    @property
    def streams(self) -> Streams: ...
    @property
    def balances(self) -> Balances: ...
    @property
    def segments(self) -> SegmentFlows: ...


@dataclass(frozen=True)
class Computed:
    site: Site
    hours: Hours
    cleaned: Cleaned
    streams: Streams
    balances: Balances
    segments: SegmentFlows


Samples = Callable[[Hours], Mapping[str, Series]]
"""Gives the samples that bear on some hours."""


def compute(site: Site, samples: Samples, hours: Hours, known_to: int, past: Checkpoint) -> Results:
    """The results of some hours, given the checkpoint before them and the samples up to `known_to`."""
    cleaned = _clean(site, samples, hours, known_to, past)
    values = Values(site, cleaned, past)
    states = port_states(site, values)
    balances = balance_zones(site, values, states)
    streams = Streams(*(getattr(states, field.name) for field in fields(Streams)))
    return Computed(site, hours, cleaned, streams, balances, segment_flows(site, states, balances))


def compute_in_pieces(
    site: Site, samples: Samples, hours: Hours, known: Hours | None = None, past: Checkpoint | None = None
) -> Iterator[Results]:
    """As `compute`, for a period of any length within the `known` hours. `past` is from before those."""
    known, past = known or hours, past or Checkpoint.blank(site)
    size = max(720, _CELLS_AT_A_TIME // (1 + len(channels(site)) + len(site.segments)))
    for piece in Hours(known.start, hours.start).split(size):
        past = past.after(_clean(site, samples, piece, known.end, past))
    for piece in hours.split(size):
        results = compute(site, samples, piece, known.end, past)
        yield results
        if piece.end < hours.end:
            past = past.after(results.cleaned)


def _clean(site: Site, samples: Samples, hours: Hours, known_to: int, past: Checkpoint) -> Cleaned:
    looked_at = Hours(hours.start, min(known_to, hours.end + foresight(site) * HOUR))
    cleaned = clean(site, hourly_means(site, samples(looked_at), looked_at), past)
    return replace(cut(cleaned, hours.within(looked_at)), hours=hours)


def cut(arrays: Arrays, hours: slice) -> Arrays:
    """A copy of a dataclass of arrays with only some of its hours."""
    parts = {field.name: getattr(arrays, field.name) for field in fields(arrays)}
    return replace(arrays, **{name: part[..., hours] for name, part in parts.items() if isinstance(part, np.ndarray)})
