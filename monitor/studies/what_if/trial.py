"""One scenario over some recorded hours, against today. This is the job that a sweep hands out."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from monitor.arrays import Floats
from monitor.balance.ports import port_states
from monitor.balance.values import Values
from monitor.cleaning.checkpoint import Checkpoint
from monitor.cleaning.result import Cleaned
from monitor.network.topology import topology
from monitor.pipeline import Results
from monitor.simulation.model import Case, case_of, simulate
from monitor.simulation.results import Model
from monitor.site.loader import parse_site
from monitor.site.measured import WeatherFlow
from monitor.site.model import Site
from monitor.studies.what_if.patches import Patch, as_it_is
from monitor.studies.what_if.tally import Picture, Tally, picture_of, tally_of

_STILL_IDLE = 10.0
"""A stream that was shut down still is, unless a scenario gives it so many times its flow."""


@dataclass(frozen=True)
class Baseline:
    """Some hours as they were."""

    document: dict[str, Any]
    cleaned: Cleaned
    demand: dict[str, Floats]
    """The measured consumers' inflows, as scaled to the supply."""
    picture: Picture


def baseline_of(results: Results) -> Baseline:
    site, today, nothing = results.site, as_it_is(results.site), np.empty((0, 0))
    cleaned = replace(results.cleaned, raw=nothing, notes=nothing, held=nothing, feed_ratio=nothing)  # Less to send.
    case = _case(site, site, cleaned)
    model = simulate(case)
    inflow, ports = case.with_demand_of(model).boundary.inflow, topology(site).ports
    demand = {port.stream.id: inflow[n] for n, port in enumerate(ports) if case.boundary.scaled[n].any()}
    case = _patched(case, demand, today)
    return Baseline(today.document, cleaned, demand, picture_of(*_with_let_downs(case, model)))


def run_trial(patch: Patch, baseline: Baseline) -> Tally:
    site = parse_site(patch.document)
    case = _patched(_case(site, parse_site(baseline.document), baseline.cleaned), baseline.demand, patch)
    case, model = _with_let_downs(case, simulate(case))
    return tally_of(site, baseline.cleaned.hours, model, picture_of(case, model), baseline.picture)


def _case(site: Site, today: Site, cleaned: Cleaned) -> Case:
    values = Values(site, cleaned, Checkpoint.blank(today))
    return case_of(site, values, port_states(site, values))


def _patched(case: Case, demand: dict[str, Floats], patch: Patch) -> Case:
    """With every flow fixed but those that hold a pressure."""
    before = case.boundary
    inflow, air = before.inflow.copy(), before.air + patch.warmer
    for n, port in enumerate(topology(case.site).ports):
        name, flow, sign = port.stream.id, port.stream.flow, 1 if port.inward else -1
        if name in demand and name not in patch.new_flows:
            inflow[n] = demand[name]
        elif isinstance(flow, WeatherFlow) and patch.warmer:
            out_of_service = (inflow[n] == 0) & (flow.at(before.air) > 0)
            inflow[n] = np.where(out_of_service, 0.0, sign * flow.at(air))
        for change in (change for change in patch.flows if change.stream == name):
            changed = sign * inflow[n] * change.factor + change.more
            inflow[n] = sign * (changed if getattr(flow, "bidirectional", False) else np.maximum(changed, 0.0))
    still_idle = before.idle & (np.abs(inflow) <= _STILL_IDLE * np.abs(before.inflow))
    idle = still_idle | ((inflow == 0) & (before.inflow != 0))
    return case.changed(inflow=inflow, air=air, idle=idle, scaled=np.zeros_like(before.scaled))


def _with_let_downs(case: Case, model: Model) -> tuple[Case, Model]:
    """A let-down that holds its header's pressure draws what it passes from the header above, and so on upward."""
    outlets = np.flatnonzero([port.outlet for port in topology(case.site).ports])
    inlets = outlets - 1
    for _ in case.site.headers[1:]:
        inflow = case.boundary.inflow.copy()
        inflow[inlets] = np.where(model.ports.holds[outlets], -model.ports.inflow[outlets], inflow[inlets])
        if np.allclose(inflow, case.boundary.inflow, atol=1e-6, equal_nan=True):
            break
        case = case.changed(inflow=inflow)
        model = simulate(case)
    return case, model
