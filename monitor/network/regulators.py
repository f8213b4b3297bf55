"""Pressure regulators (pressure-reducing valves), and the rules by which each is active, wide open or closed.

The three statuses are those of EPANET's pressure-reducing valve. The solver assumes a status for each regulator, solves
the flows, and changes a status that the solution contradicts. The two tolerances are this project's own judgement: far
below anything measurable, and above rounding error.
"""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from monitor.arrays import Codes, Floats, Ints, Mask

_REVERSE_FLOW_TOLERANCE = 1e-7
"""kg/s. More reverse flow than this closes a regulator."""
_MARGIN_TOLERANCE = 1e-9
"""Of the set potential. A margin that contradicts a status by less is let stand."""


class Status(IntEnum):
    """What a regulator is doing."""

    ACTIVE = 0
    """It throttles, and holds its outlet at the setting."""
    OPEN = 1
    """Its inlet is too low for the setting, so it stands wide open with its least drop across it."""
    CLOSED = 2
    """It passes nothing, because steam would flow backwards."""


class Margins(NamedTuple):
    """How far regulators are from their two limits, as [regulator, hour] and as shares of the set potential."""

    below_setting: Floats
    """The setting less the outlet's potential. It is zero when active."""
    spare_drop: Floats
    """The drop less the least drop. It is zero when wide open."""


@dataclass(frozen=True)
class Regulators:
    """Edges whose drop is whatever holds their outlet at a set potential, measured from the root's.

    Arrays are [regulator, hour]. `drop` and `status` are where to start from, and the solver writes its answer to them.
    """

    edges: tuple[int, ...]
    setting: Floats
    least_drop: Floats
    drop: Floats
    status: Codes

    def update_status(self, hours: Ints, flow: Floats, margins: Margins, converged: Mask) -> Mask:
        """Changes the status that is most contradicted in each hour, and returns which hours had a change.

        Only one changes at a time, since changing several can cycle. A regulator with reverse flow closes at once. Any
        other change waits until the hour's flows have `converged`.
        """
        status = self.status[:, hours]
        if_active = -margins.spare_drop  # It would need less than its least drop.
        if_open = -margins.below_setting  # Its outlet is above the setting.
        if_closed = np.minimum(margins.below_setting, margins.spare_drop)  # Its outlet is low, and it could feed it.
        violation = np.choose(status, [if_active, if_open, if_closed]) * converged
        reverse_flow = np.where(status != Status.CLOSED, -flow, 0.0)

        closing = reverse_flow.max(axis=0) > _REVERSE_FLOW_TOLERANCE
        changing = closing | (violation.max(axis=0) > _MARGIN_TOLERANCE)
        worst = np.where(closing, reverse_flow.argmax(axis=0), violation.argmax(axis=0))
        cannot_reach_setting = (margins.spare_drop < margins.below_setting)[worst, np.arange(len(hours))]
        new_status = np.select([closing, cannot_reach_setting], [Status.CLOSED, Status.OPEN], default=Status.ACTIVE)
        self.status[worst[changing], hours[changing]] = new_status[changing]
        return np.asarray(changing)
