"""The size of holes and the heat loss with which the model burns what a fuel record says."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.optimize import nnls

from monitor.arrays import Floats
from monitor.clock import HOUR, Hours
from monitor.common.errors import bad_input
from monitor.network.topology import topology
from monitor.simulation.model import Case
from monitor.site.model import Site
from monitor.studies.dispatch.bins import Bins
from monitor.studies.dispatch.plant import fuel_use
from monitor.studies.inputs import read_series
from monitor.units.conversion import Kind, parse_unit

# These limits are this project's own judgement.
_LEAST_PERIODS = 4
"""Two for the factors, and two degrees of freedom for their uncertainty."""
_LONGEST_PERIOD = 1.5
"""Times the usual period. A longer one has lost a row, whose fuel is not in its amount."""
_LEAST_COVERAGE = 0.9
"""The share of a period's hours that must be known."""
_STEP = 0.1
"""Of a factor, for the forward differences."""
_ITERATIONS = 3
"""Few are needed, since the fuel is nearly linear in both factors."""


@dataclass(frozen=True)
class Factors:
    """Multipliers on the area of every hole, and on every insulation's conductivity or given heat loss."""

    holes: float = 1.0
    heat_loss: float = 1.0

    def by_group(self, site: Site) -> dict[str, float]:
        return {segment.group or segment.header: self.heat_loss for segment in site.segments}

    def applied(self, case: Case) -> Case:
        scale = [[self.holes if port.flow.is_leak else 1.0] for port in topology(case.site).ports]
        return case.changed(inflow=case.boundary.inflow * scale)


def calibrate(path: Path, bins: Bins, hours: Hours, warnings: list[str]) -> tuple[Factors, Floats]:
    """The factors that fit the fuel record at `path`, and their 95 % half-widths.

    Case and others match hole size to the base load, and heat loss to the slope of fuel against degree-days. Here both
    are fitted at once by the Gauss-Newton method, with each step a non-negative least-squares problem. The half-widths
    are two standard errors, from the Jacobian J and the residuals r of n periods:

        covariance = (J' J)^-1 |r|^2 / (n - 2)
    """
    case = bins.case
    site = bins.case.site
    if not site.has_heat_loss or not any(stream.flow.is_leak for stream in site.streams):
        remedy = "Give the site heat-loss data, and a consumer with `flow: {hole: 3 mm}` where steam is likely to leak."
        raise bad_input(site.path, "", "there is no hole or no heat loss to calibrate", remedy)
    if case.boundary.scaled[case.modelled_ports].any():
        cause = "its consumers are metered and scaled to the supply, so its fuel does not depend on holes or heat loss"
        raise bad_input(site.path, "", cause, "Leave out `--fuel`. `diagnose` sizes the losses of a metered site.")
    shares, recorded = _periods(path, site, bins, hours, warnings)

    def fuel(values: Floats) -> Floats:
        factors = Factors(*values)
        return shares @ fuel_use(factors.applied(case), factors.by_group(site)).fuel

    found = np.ones(2)
    for _ in range(_ITERATIONS):
        here = fuel(found)
        jacobian = np.column_stack([(fuel(found + step) - here) / _STEP for step in _STEP * np.eye(2)])
        if not np.isfinite(jacobian).all():
            raise bad_input(path, "", "the network cannot carry this much fuel's steam", "Check the record's unit.")
        found, residual_norm = nnls(jacobian, recorded - here + jacobian @ found)
        found = np.maximum(found, 1e-3)
    variance = np.diag(np.linalg.pinv(jacobian.T @ jacobian)) * residual_norm**2 / (len(recorded) - 2)
    return Factors(*found.tolist()), 2 * np.sqrt(variance)


def _periods(path: Path, site: Site, bins: Bins, hours: Hours, warnings: list[str]) -> tuple[Floats, Floats]:
    """Each period's share of hours in each state, and its mean fuel in W. A period lasts until the next row's date."""
    series, units, file_warnings = read_series([path], Kind.ENERGY, site.timezone)
    warnings += file_warnings
    starts = series.times // 1000
    unit = parse_unit(units[0], Kind.ENERGY)
    usual = np.median(np.diff(starts)) if len(starts) > 1 else 0
    shares = []
    fuel = []
    for start, end, amount in zip(starts, [*starts[1:], *(starts[-1:] + usual)], series.values, strict=True):
        own = bins.state_of_hour[(hours.starts >= start) & (hours.starts < end) & (bins.state_of_hour >= 0)]
        if amount >= 0 and end - start < _LONGEST_PERIOD * usual and len(own) * HOUR > _LEAST_COVERAGE * (end - start):
            shares.append(np.bincount(own, minlength=len(bins.of_state)) / len(own))
            fuel.append(unit.to_si(amount) / (end - start))
    usable = f"{len(fuel)} of its {len(starts)} periods have an amount, the usual length and weather"
    if len(fuel) < _LEAST_PERIODS:
        raise bad_input(path, "", f"only {usable}", f"Give the fuel and the weather of at least {_LEAST_PERIODS}.")
    if len(fuel) < len(starts):
        warnings.append(f"{path}: {usable}. The rest are left out.")
    return np.array(shares), np.array(fuel)
