"""Asks a header's mass balance which of two values for a reading is the right one."""

from collections.abc import Collection
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from monitor.arrays import Floats
from monitor.cleaning.worksheet import Worksheet
from monitor.network.topology import topology
from monitor.readings.as_read import AsRead
from monitor.site.streams import Port

_CLEAR_DIFFERENCE = 4.0
"""In standard deviations of the imbalance. Choosing the nearer value then errs in about 2 % of hours."""
_CLOSE_FIT = 0.25
"""Of the difference between the two values. The project's own limit."""
_BEYOND_THE_OTHER_SIDE = 2.0
"""No flow is so many times all that its header has on the other side: half the supply would be lost."""
_SIGMAS_PER_MAD = 1.4826
"""For a normal distribution, the standard deviation over the median absolute deviation."""


class Verdict(IntEnum):
    """Of the other value."""

    REFUSED = 0
    CANNOT_TELL = 1
    """The flows that face the meter are unknown, or the imbalance scatters too much."""
    PREFERRED = 2
    """It brings the imbalance nearer to its recent median than the reading does."""
    CONFIRMED = 3
    """It brings the imbalance back to that median."""


class _Imbalance(NamedTuple):
    """In kg/s."""

    departure: float
    """From its recent median."""
    sigma: float
    facing: float
    """All that flows on the other side from the meter."""


class HeaderCheck:
    """Works from the worksheet's good values as they stand when it is asked."""

    def __init__(self, sheet: Worksheet) -> None:
        self._sheet = sheet
        self._inflows: dict[Port, tuple[int, Floats]] = {}
        self._zones_of: dict[int, list[list[Port]]] = {}
        self._rows_of: dict[Port, list[int]] = {}

    def verdict(self, row: int, hour: int, other_value: float) -> Verdict:
        """A transfer's meter has two headers. The first that can tell decides."""
        name = self._sheet.channels[row].name
        for ports in self._boundaries(row):
            own = [port for port in ports if name in port.flow.tags]
            history = self._history(ports, own[0], row, hour)
            if history is not None:
                change = self._inflow_with(own, row, hour, other_value) - sum(self._inflow(port)[hour] for port in own)
                if (verdict := _judged(history, change, own[0].sign * change > 0)) is not Verdict.CANNOT_TELL:
                    return verdict
        return Verdict.CANNOT_TELL

    def is_upset(self, row: int, hour: int) -> bool:
        """A cheap sieve: whether the imbalance has left its recent scatter at all."""
        name = self._sheet.channels[row].name
        for ports in self._boundaries(row):
            history = self._history(ports, next(port for port in ports if name in port.flow.tags), row, hour)
            if history is not None and abs(history.departure) > (1 - _CLOSE_FIT) * _CLEAR_DIFFERENCE * history.sigma:
                return True
        return False

    def agrees_with(self, row: int, hour: int, value: float) -> bool:
        """Whether a value, for an hour that has none, leaves the imbalance within its recent scatter."""
        name = self._sheet.channels[row].name
        for ports in self._boundaries(row):
            own = [port for port in ports if name in port.flow.tags]
            inflow = self._inflow_with(own, row, hour, value)
            history = self._history(ports, own[0], row, hour, without=own)
            if history is not None:
                return bool(abs(history.departure + inflow) <= max(2 * history.sigma, _CLOSE_FIT * abs(inflow)))
        return False

    def _history(
        self, ports: list[Port], own: Port, row: int, hour: int, without: Collection[Port] = ()
    ) -> _Imbalance | None:
        """A flow on the meter's own side that is unknown now is left out: it only adds to the scatter.

        The ports that it is `without` count in the hours before, and as zero now.
        """
        window = slice(hour - self._sheet.channels[row].cleaning.recent, hour + 1)
        inflows = np.array([self._inflow(port)[window] for port in ports])
        inflows[[port in without for port in ports], -1] = 0.0
        known = np.isfinite(inflows[:, -1])
        faces = np.array([port.inward != own.inward for port in ports])
        if not faces.any() or not known[faces].all():
            return None
        imbalance = inflows[known].sum(axis=0)
        before = np.sort(imbalance[:-1][np.isfinite(imbalance[:-1])])
        if not len(before):
            return None
        usual = before[len(before) // 2]
        return _Imbalance(
            departure=imbalance[-1] - usual,
            sigma=_SIGMAS_PER_MAD * np.sort(np.abs(before - usual))[len(before) // 2],
            facing=np.abs(inflows[faces, -1]).sum(),
        )

    def _boundaries(self, row: int) -> list[list[Port]]:
        """The ports round each zone that a tag's flows cross."""
        if row not in self._zones_of:
            shape = topology(self._sheet.site)
            name = self._sheet.channels[row].name
            self._zones_of[row] = []
            for zone in shape.zones:
                ports = [shape.ports[n] for n in shape.crossing(zone.headers)]
                if any(name in port.flow.tags for port in ports):
                    self._zones_of[row].append(ports)
        return self._zones_of[row]

    def _inflow(self, port: Port) -> Floats:
        """In every column of the worksheet. It is worked out again when one of its tags has been changed."""
        sheet = self._sheet
        if port not in self._rows_of:
            self._rows_of[port] = [sheet.row_of[tag] for tag in port.flow.tags]
        edits = sum(sheet.edits[row] for row in self._rows_of[port])
        if port not in self._inflows or self._inflows[port][0] != edits:
            self._inflows[port] = edits, self._evaluated(port, slice(0, sheet.good.shape[1]), sheet.good)
        return self._inflows[port][1]

    def _inflow_with(self, ports: list[Port], row: int, hour: int, value: float) -> float:
        column = slice(hour, hour + 1)
        readings = self._sheet.good[:, column].copy()
        readings[row] = value
        return float(sum(self._evaluated(port, column, readings)[0] for port in ports))

    def _evaluated(self, port: Port, columns: slice, readings: Floats) -> Floats:
        sheet = self._sheet
        hours = sheet.hours_of(columns)
        flow = AsRead(sheet.site, hours, lambda tag: readings[sheet.row_of[tag]]).flow(port)
        return np.where(port.stream.is_out_of_service(sheet.site.clock, hours), 0.0, port.sign * flow)


def _judged(imbalance: _Imbalance, change: float, is_larger: bool) -> Verdict:
    """`change` is what the other value would add to the imbalance."""
    departure, sigma, facing = imbalance
    if is_larger and abs(change) > _BEYOND_THE_OTHER_SIDE * facing:
        return Verdict.REFUSED
    if not abs(change) >= _CLEAR_DIFFERENCE * sigma:
        return Verdict.CANNOT_TELL
    if abs(departure + change) < _CLOSE_FIT * abs(change):
        return Verdict.CONFIRMED
    return Verdict.PREFERRED if abs(departure + change) < abs(departure) else Verdict.REFUSED
