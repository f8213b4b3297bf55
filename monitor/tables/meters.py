"""Each flow's reconciled value beside its measured one, hour by hour."""

import numpy as np
import pyarrow as pa

from monitor.clock import Clock
from monitor.diagnosis.circuit import SIGMAS_IN_95, circuit_of, reconciled_hours
from monitor.results import Results
from monitor.tables.columns import grid, names, numbers, times
from monitor.units.conversion import T_H

_STATUSES = "unknown", "solved", "given", "unchecked", "checked", "conflicting"
_GROSS_ERROR_LIMIT = 3.29
"""The critical value of the standardised adjustment: the two-sided 0.1 % point of the normal distribution.

A sound meter is further out in one hour of a thousand. That level is this project's own choice.
"""


def meters_table(clock: Clock, results: Results) -> pa.Table:
    """A row for each flow and hour, with the result of the data reconciliation."""
    circuit = circuit_of(results.site)
    measured, found = reconciled_hours(results)
    rows = [n for n, flow in enumerate(circuit.flows) if flow.tag or not flow.is_loss]
    read = np.isfinite(measured) & np.reshape([flow.tag is not None for flow in circuit.flows], (-1, 1))
    adjustment = np.where(read, found.standardised, np.nan)
    # Each condition implies those before it, so the number that hold is the index into `_STATUSES`.
    reached = [
        np.isfinite(found.flow),
        np.isfinite(measured),
        read,
        np.isfinite(adjustment),
        np.abs(adjustment) > _GROSS_ERROR_LIMIT,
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
