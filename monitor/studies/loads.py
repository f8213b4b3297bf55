"""Fits each consumer's base and degree-day load to its meter, and gives unmetered ones their share."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats
from monitor.clock import stride
from monitor.network.topology import topology
from monitor.results import Computed
from monitor.simulation.model import joined_cases, simulate
from monitor.site.streams import Port
from monitor.studies.outcome import YEAR, Row
from monitor.units.conversion import T_H

COLD_WATER = 65.4e3
"""J/kg at 60 degF, from which the steam's heat is counted."""

# These limits are this project's own judgement.
_LEAST_DAYS = 7
"""A slope is fitted to no fewer days."""
_LEAST_HOURS_A_DAY = 18
"""A day with fewer known hours is left out of the fit."""
_MODELLED_HOURS = 500
"""About so many hours, evenly spread, are solved for the mean conduction loss."""


@dataclass
class MeanHeatFlows:
    """Heat flows in W; NaN where the site does not tell."""

    send_out: float = math.nan
    delivered: float = math.nan
    conduction: float = math.nan
    loads: list[Row] = field(default_factory=list)


class DegreeDayFit(NamedTuple):
    """A load as base + per_degree x (the degrees of air below the base temperature), in kg/s and kg/s/K."""

    base: float
    per_degree: float = 0.0
    r_squared: float = math.nan


def degree_day_fit(flow: Floats, cold: Floats) -> DegreeDayFit:
    """Degree-day regression by ordinary least squares (Karnitz and others, 1984).

    `flow` is in kg/s, and `cold` in K below the base temperature, both hourly. The fit is to daily means, since a
    building lags the hour's weather. With too few days, or under 1 K of spread between them, it is the mean flow.
    """
    days = np.array([flow, cold])[:, : len(flow) // 24 * 24].reshape(2, -1, 24)
    known = np.isfinite(days).all(axis=0)
    good = known.sum(axis=1) >= _LEAST_HOURS_A_DAY
    flows, colds = np.where(known, days, 0.0).sum(axis=2)[:, good] / known.sum(axis=1)[good]
    if len(flows) < _LEAST_DAYS or np.ptp(colds) < 1 or not np.ptp(flows):
        return DegreeDayFit(_mean(flow))
    slope, base = np.polyfit(colds, flows, 1)
    return DegreeDayFit(base, slope, 1 - np.var(flows - base - slope * colds) / np.var(flows))


def metered_means(pieces: Sequence[Computed], below: float, sizes: Mapping[str, float]) -> MeanHeatFlows:
    """The mean heat sent out, delivered and lost by conduction, with each consumer's fitted load.

    `below` is the base temperature in K. An unmetered consumer draws as the metered ones do, in proportion to `sizes`.
    """
    case = joined_cases([results.case for results in pieces if results.case])
    ports = topology(case.site).ports
    filled = np.hstack([results.streams.estimated for results in pieces])
    is_meter = np.array([[port.flow.is_metered] for port in ports])
    inflow = np.where(filled & is_meter, np.nan, case.boundary.inflow)
    cold = np.maximum(below - case.boundary.air, 0.0)
    fits = {n: degree_day_fit(inflow[n], cold) for n, port in enumerate(ports) if not port.flow.is_unmetered}
    for n in np.flatnonzero(is_meter).tolist():  # The fit gives a failed meter's substitute values.
        fitted = fits[n].base + (fits[n].per_degree * cold if fits[n].per_degree else 0.0)
        inflow[n] = np.where(np.isnan(inflow[n]), fitted, inflow[n])
    buildings = [n for n, p in enumerate(ports) if p.stream.role == "consumer" and not p.flow.is_leak]
    sized = [n for n in buildings if n in fits and ports[n].stream.id in sizes]
    for n in (n for n in buildings if n not in fits):
        share = sizes[ports[n].stream.id] / sum(sizes[ports[m].stream.id] for m in sized)
        inflow[n] = share * inflow[sized].sum(axis=0)
        fits[n] = DegreeDayFit(share * sum(fits[m].base for m in sized), share * sum(fits[m].per_degree for m in sized))
    heat = [_mean(row) for row in inflow * (case.boundary.enthalpy - COLD_WATER)]
    means = MeanHeatFlows(
        delivered=-sum(heat[n] for n in buildings), loads=[_row(ports[n], fits[n], heat[n]) for n in buildings]
    )
    means.delivered -= np.nansum([heat[n] for n, port in enumerate(ports) if port.stream.is_internal])  # Work.
    supplies = [n for n, port in enumerate(ports) if port.stream.role == "supply"]
    if all(not ports[n].flow.makes_up for n in supplies):
        means.send_out = sum(heat[n] for n in supplies)
    if case.site.has_heat_loss:
        some = case.changed(inflow=inflow).during(slice(None, None, stride(len(cold), _MODELLED_HOURS)))
        means.conduction = _mean(simulate(some).segments.heat_loss.sum(axis=0))
    return means


def _row(port: Port, fit: DegreeDayFit, heat: float) -> Row:
    return {
        "stream": port.stream.id,
        "source": "meter" if port.flow.is_metered else "share" if port.flow.is_unmetered else "site file",
        "base_t_h": -fit.base / T_H,
        "per_degree_t_h_k": -fit.per_degree / T_H,
        "r_squared": fit.r_squared,
        "yearly_gj": -heat * YEAR / 1e9,
    }


def _mean(values: Floats) -> float:
    return float(np.nanmean(values)) if np.isfinite(values).any() else math.nan
