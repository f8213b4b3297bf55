"""Each flow's reconciled value beside its measured one, hour by hour."""

import numpy as np
import pyarrow as pa

from monitor.clock import Clock
from monitor.diagnosis.circuit import SIGMAS_IN_95, circuit_of, reconciled_hours
from monitor.results import Results
from monitor.tables.columns import grid, names, numbers, times
from monitor.units.conversion import T_H

_STATUSES = "unknown", "solved", "given", "unchecked", "checked", "conflicting"
_CONFLICT = 3.29
"""Standard deviations: a sound meter is further out in one hour of a thousand."""


def meters_table(clock: Clock, results: Results) -> pa.Table:
    circuit, (measured, found) = circuit_of(results.site), reconciled_hours(results)
    rows = [n for n, flow in enumerate(circuit.flows) if flow.tag or not flow.is_loss]
    read = np.isfinite(measured) & circuit.metered[:, np.newaxis]
    adjustment = np.where(read, found.standardised, np.nan)
    reached = [
        np.isfinite(found.flow),
        np.isfinite(measured),
        read,
        np.isfinite(adjustment),
        np.abs(adjustment) > _CONFLICT,
    ]
    flow, hour = grid(len(rows), results.hours)
    return pa.table(
        {
            "time": times(clock, results.hours, hour),
            "stream": names([circuit.flows[n].id for n in rows], flow),
            "measured_t_h": numbers(measured[rows], T_H),
            "reconciled_t_h": numbers(found.flow[rows], T_H),
            "uncertainty_t_h": numbers(SIGMAS_IN_95 * found.sigma[rows], T_H),
            "header": names([circuit.flows[n].header for n in rows], flow),
            "status": names(_STATUSES, np.sum(reached, axis=0)[rows].T.ravel()),
            "standardised_adjustment": numbers(adjustment[rows]),
        }
    )
