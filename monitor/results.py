"""All that is known of some hours, and the groups of fields that make it up."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Any, Protocol

import numpy as np

from monitor.balance.result import Balances, Flag, SegmentFlows, Streams
from monitor.cleaning.checkpoint import Checkpoint
from monitor.cleaning.result import Cleaned
from monitor.clock import Hours
from monitor.metering.values import Values
from monitor.network.topology import beyond_the_balance, topology
from monitor.simulation.model import Case
from monitor.simulation.result import Model, ModelHeaders, ModelNodes, ModelPorts, ModelSegments, model_nodes
from monitor.site.channels import channels
from monitor.site.model import Site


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
    @property
    def model(self) -> Model | None: ...


@dataclass(frozen=True)
class Computed:
    site: Site
    hours: Hours
    cleaned: Cleaned
    streams: Streams
    balances: Balances
    segments: SegmentFlows
    model: Model | None = None
    case: Case | None = None
    """What the model was told."""


@dataclass(frozen=True)
class Group:
    """One dataclass of result fields. The store keeps it in a column of its name."""

    name: str
    result: type
    row_names: Callable[[Site], list[str]]

    @property
    def is_modelled(self) -> bool:
        return self.name.startswith("model_")

    def of(self, results: Results) -> Any:
        """`None` for a part of a model that was not run."""
        if self.is_modelled:
            return getattr(results.model, self.name.removeprefix("model_"), None)
        return getattr(results, self.name)


def _zone_names(site: Site) -> list[str]:
    """The whole site has no name."""
    return [*(zone.name for zone in topology(site).balanced), ""]


def _segment_names(site: Site) -> list[str]:
    return [segment.id for segment in site.segments]


def _port_names(site: Site) -> list[str]:
    """A stream's name comes once for each of its ports."""
    return [port.stream.id for port in topology(site).ports]


GROUPS = {
    group.name: group
    for group in (
        Group("model_segments", ModelSegments, _segment_names),
        Group("model_nodes", ModelNodes, lambda site: list(model_nodes(site))),
        Group("model_ports", ModelPorts, _port_names),
        Group("model_headers", ModelHeaders, lambda site: list(site.header_by_id)),
        Group("balances", Balances, _zone_names),
        Group("segments", SegmentFlows, _segment_names),
        Group("streams", Streams, _port_names),
        Group("cleaned", Cleaned, lambda site: list(channels(site))),
    )
}


def best_segments(results: Results) -> SegmentFlows:
    """The balance's flows; and the model's where a regulator or an unmetered supply leaves the balance none."""
    own = results.segments
    if results.model is None:
        return own
    beyond = beyond_the_balance(results.site)
    rows = np.reshape([segment.id in beyond for segment in results.site.segments], (-1, 1))
    modelled = results.model.segments
    rows = rows & (modelled.flag != Flag.UNKNOWN)
    shared = [field.name for field in fields(own) if hasattr(modelled, field.name)]
    return replace(own, **{name: np.where(rows, getattr(modelled, name), getattr(own, name)) for name in shared})


def site_values(results: Results) -> Values:
    """The values behind some results. Its idle limits know only of these hours."""
    return Values(results.site, results.cleaned, Checkpoint.blank(results.site))
