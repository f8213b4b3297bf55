"""One scenario over some recorded hours, against today. This is the job that a sweep hands out."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from monitor.arrays import Floats, ratio
from monitor.cleaning.checkpoint import Checkpoint
from monitor.cleaning.result import Cleaned
from monitor.clock import Hours
from monitor.metering.ports import port_states
from monitor.metering.values import Values
from monitor.network.topology import topology
from monitor.results import Results
from monitor.simulation.model import Case, case_of, simulate
from monitor.site.model import Site
from monitor.site_file.loader import parse_site
from monitor.studies.what_if.make_up import close_balances, unmodelled_imbalances
from monitor.studies.what_if.patches import Patch, base_case
from monitor.studies.what_if.tally import HourlyValues, Tally, hourly_values, tally_of

_STILL_IDLE = 10.0
"""A stream that was shut down still is, unless a scenario gives it so many times its flow.

The factor is this project's own judgement.
"""


@dataclass(frozen=True)
class Baseline:
    """The base case over some recorded hours, with all that a trial needs to run in another process."""

    document: dict[str, Any]
    cleaned: Cleaned
    scaling: dict[str, Floats]
    """By metered consumer: the factor that brought it to the supply."""
    imbalances: dict[str, Floats]
    values: HourlyValues


def baseline_of(results: Results) -> Baseline:
    """Solves the unchanged site over the hours of `results`."""
    site = results.site
    today = base_case(results.site)
    nothing = np.empty((0, 0))
    cleaned = replace(results.cleaned, raw=nothing, notes=nothing, held=nothing, feed_ratio=nothing)  # Less to send.
    case = _case(site, site, cleaned)
    model = simulate(case)
    imbalances = unmodelled_imbalances(case)
    factors = ratio(case.with_demand_of(model).boundary.inflow, case.boundary.inflow)
    scaling = {
        port.stream.id: np.where(scaled, factor, 1.0)
        for port, scaled, factor in zip(topology(site).ports, case.boundary.scaled, factors, strict=True)
        if scaled.any()
    }
    solution = close_balances(_patched(case, scaling, today, results.hours), model, imbalances)
    return Baseline(
        document=today.document, cleaned=cleaned, scaling=scaling, imbalances=imbalances, values=hourly_values(solution)
    )


def run_trial(patch: Patch, baseline: Baseline) -> Tally:
    """Solves one scenario over the baseline's hours, and sums it against the base case."""
    site = parse_site(patch.document)
    hours = baseline.cleaned.hours
    recorded = _case(site, parse_site(baseline.document), baseline.cleaned)
    case = _patched(recorded, baseline.scaling, patch, hours)
    solution = close_balances(case, simulate(case), baseline.imbalances)
    return tally_of(solution, hours, baseline.values)


def _case(site: Site, today: Site, cleaned: Cleaned) -> Case:
    values = Values(site, cleaned, Checkpoint.blank(today))
    return case_of(site, values, port_states(site, values))


def _patched(case: Case, scaling: dict[str, Floats], patch: Patch, hours: Hours) -> Case:
    """The case with the patch's weather and flow changes. Every flow is fixed, but for the pressure references."""
    before = case.boundary
    inflow = before.inflow.copy()
    air = before.air + patch.warmer
    for n, port in enumerate(topology(case.site).ports):
        name = port.stream.id
        sign = port.sign
        inflow[n] *= np.where(before.scaled[n], scaling.get(name, 1.0), 1.0)
        if (flow := port.flow.in_weather(air)) is not None:
            inflow[n] = sign * flow
        for change in (change for change in patch.flows if change.stream == name):
            changed = sign * inflow[n] * change.factor + change.more
            inflow[n] = sign * (changed if port.flow.two_way else np.maximum(changed, 0.0))
        inflow[n, port.stream.is_out_of_service(case.site.clock, hours)] = 0.0
    still_idle = before.idle & (np.abs(inflow) <= _STILL_IDLE * np.abs(before.inflow))
    idle = still_idle | ((inflow == 0) & (before.inflow != 0))
    return case.changed(inflow=inflow, air=air, idle=idle, scaled=np.zeros_like(before.scaled))
