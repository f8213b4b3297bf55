"""What a diagnosis rests on: a window of results, without anything that cleaning filled in."""

from dataclasses import dataclass, field

import numpy as np

from monitor.arrays import Floats
from monitor.balance.headers import shut_down_headers
from monitor.balance.result import Flag
from monitor.clock import Hours, stride
from monitor.diagnosis.circuit import circuit_of, measured_flows
from monitor.diagnosis.sensors import SensorError, SensorErrors
from monitor.documents.period import in_any
from monitor.network.topology import topology
from monitor.results import Computed, Results, site_values
from monitor.simulation.model import simulate
from monitor.site.model import Site

_MODELLED_HOURS = 500
"""Where the model has not been run already, it is run on about so many of the hours."""


@dataclass(frozen=True)
class Evidence:
    """Arrays end with the hour, in SI, and are NaN where nothing was measured."""

    site: Site
    hours: Hours
    flows: Floats
    """As in the site's circuit."""
    air: Floats
    wind: Floats
    balances: dict[str, Floats] = field(default_factory=dict)
    """Fields of `Balances`, in the hours with every flow measured."""
    states: dict[str, Floats] = field(default_factory=dict)
    """Each port's mean `inflow`, `pressure` and `temperature`."""
    modelled: dict[str, Floats] = field(default_factory=dict)
    """Each segment's mean `drained` and `heat_loss`, if there is a model."""
    sensors: list[SensorError] = field(default_factory=list)
    shut_down: frozenset[str] = frozenset()
    """The headers that are shut down at the window's end."""


class _Means:
    def __init__(self) -> None:
        self._sums: dict[str, Floats] = {}

    def add(self, name: str, values: Floats, weights: Floats | float = 1.0) -> None:
        weights = np.where(np.isfinite(values * weights), weights, 0.0)
        sums = np.array([(np.nan_to_num(values) * weights).sum(axis=1), weights.sum(axis=1)])
        self._sums[name] = self._sums.get(name, 0.0) + sums

    def means(self) -> dict[str, Floats]:
        return {name: total / np.where(weight > 0, weight, np.nan) for name, (total, weight) in self._sums.items()}


class Gathering:
    """Takes the window piece by piece. A piece of another revision counts if its meters stand where today's do."""

    def __init__(self, site: Site, hours: Hours) -> None:
        def unknown(*rows: int) -> Floats:
            return np.full((*rows, len(hours)), np.nan)

        self._site, self._hours = site, hours
        self._flows, self._air, self._wind = unknown(len(circuit_of(site).flows)), unknown(), unknown()
        names = "supply", "supply_heat", "mass_imbalance", "heat_imbalance"
        self._balances = {name: unknown(len(topology(site).zones)) for name in names}
        self._states, self._modelled, self._sensors = _Means(), _Means(), SensorErrors(site)
        self._shut_down: frozenset[str] = frozenset()
        self._stride = stride(len(hours), _MODELLED_HOURS)

    def add(self, results: Results) -> None:
        site, where = self._site, results.hours.within(self._hours)
        if not circuit_of(site).same_as(circuit_of(results.site)):
            return
        self._flows[:, where], values = measured_flows(results), site_values(results)
        for target, name in ((self._air, "air"), (self._wind, "wind")):
            tag = getattr(results.site.ambient, name)
            target[where] = np.where(values.good(tag), values.of(tag), np.nan)
        if topology(site).zones == topology(results.site).zones:
            for name, target in self._balances.items():
                whole = (results.balances.estimated == 0) & np.isfinite(results.balances.mass_ratio)
                target[:, where] = np.where(whole, getattr(results.balances, name), np.nan)[: len(target)]
        self._shut_down = frozenset(shut_down_headers(results.site, results.balances.shut_down[:, -1]))
        self._states.add("inflow", results.streams.inflow)
        for name in ("pressure", "temperature"):
            self._states.add(name, getattr(results.streams, name), np.abs(results.streams.inflow))
        if site.has_heat_loss and (site.segments, site.streams) == (results.site.segments, results.site.streams):
            self._add_model(results)

    def _add_model(self, results: Results) -> None:
        model, hours = results.model, slice(None)
        if model is None and isinstance(results, Computed) and results.case:
            hours = slice(None, None, self._stride)
            model = simulate(results.case.during(hours), only_with_heat_loss=True)
        if model:
            self._sensors.add(results, model, hours)
            running = (model.segments.flag != Flag.SHUT_DOWN).astype(float)
            for name in ("drained", "heat_loss"):
                self._modelled.add(name, getattr(model.segments, name), running)
            self._modelled.add(
                "drained_while_open", model.segments.drained, running * (model.segments.flag != Flag.CLOSED)
            )

    def _with_steady_condensate(self) -> Floats:
        """A pipe with dates drains condensate only while it is open, which would pass for a meter's error.

        Its departure from its mean is taken off its section's largest supply. The mean is accounted for later.
        """
        flows = self._flows.copy()
        circuit = circuit_of(self._site)
        drained = self._modelled.means().get("drained_while_open")
        for row, segment in enumerate(self._site.segments):
            if drained is not None and segment.out_of_service and np.isfinite(drained[row]):
                is_open = ~in_any(segment.out_of_service, self._site.clock, self._hours)
                for section, signs in zip(circuit.sections, circuit.matrix, strict=True):
                    supplies = np.nansum(flows, axis=1) * (signs > 0) * (np.count_nonzero(circuit.matrix, axis=0) == 1)
                    if f"node {segment.from_node}" in section.places and supplies.any():
                        flows[supplies.argmax()] -= drained[row] * (is_open - is_open.mean())
        return flows

    def evidence(self) -> Evidence:
        summaries = self._balances, self._states.means(), self._modelled.means(), self._sensors.errors()
        return Evidence(
            self._site, self._hours, self._with_steady_condensate(), self._air, self._wind, *summaries, self._shut_down
        )
