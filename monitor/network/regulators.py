"""Pressure regulators, and when each holds, stands wide open or shuts."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from monitor.arrays import Codes, Floats, Ints, Mask

_BACKWARD = 1e-7
"""kg/s."""
_AMISS = 1e-9
"""Of a set potential."""


class State(IntEnum):
    HOLDING = 0
    OPEN = 1
    SHUT = 2


@dataclass(frozen=True)
class Regulators:
    """Edges whose drop is whatever holds their outlet at a set potential, measured from the root's.

    Arrays are [regulator, hour]. `drop` and `state` are where to start from, and the solver writes its answer to them.
    """

    edges: tuple[int, ...]
    setting: Floats
    least_drop: Floats
    drop: Floats
    state: Codes

    def reconsider(self, hours: Ints, flow: Floats, gaps: Floats, settled: Mask) -> Mask:
        """Changes the state of one regulator at most in each hour, since several at once can go round in circles.

        `gaps` is how far each outlet is below its setting, and how far each drop is above its least. A regulator that
        passes steam backwards shuts at once; any other change waits until the flows have `settled`.
        """
        state, (to_setting, to_spare) = self.state[:, hours], gaps
        amiss = np.choose(state, [-to_spare, -to_setting, np.minimum(to_setting, to_spare)]) * settled
        backward = np.where(state != State.SHUT, -flow, 0.0)
        shutting = backward.max(axis=0) > _BACKWARD
        changing = shutting | (amiss.max(axis=0) > _AMISS)
        which = np.where(shutting, backward.argmax(axis=0), amiss.argmax(axis=0)), np.arange(len(hours))
        new = np.where(shutting, State.SHUT, np.where(to_spare[which] < to_setting[which], State.OPEN, State.HOLDING))
        self.state[which[0][changing], hours[changing]] = new[changing]
        return np.asarray(changing)
