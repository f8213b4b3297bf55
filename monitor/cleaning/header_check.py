"""Asks a header's mass balance which of two values for a reading is the right one."""

import numpy as np

from monitor.arrays import Floats
from monitor.cleaning.worksheet import Worksheet
from monitor.network.topology import topology
from monitor.readings.as_read import AsRead
from monitor.site.streams import Port

_CLEAR_DIFFERENCE = 4.0
"""In standard deviations of the imbalance. Choosing the nearer value then errs in about 2 % of hours."""
_SIGMAS_PER_MAD = 1.4826
"""For a normal distribution, the standard deviation over the median absolute deviation."""


def balance_prefers(sheet: Worksheet, row: int, hour: int, other_value: float) -> bool | None:
    """Whether another value brings the imbalance nearer to its recent median than the reading does.

    `None` if the header cannot tell: the flows that face the meter are unknown, or the imbalance scatters too much.
    """
    channel = sheet.channels[row]
    window = slice(hour - channel.cleaning.recent, hour + 1)
    hours = sheet.hours_of(window)
    shape = topology(sheet.site)
    verdicts = []
    for zone in shape.zones:
        ports = [shape.ports[n] for n in shape.crossing(zone.headers)]
        own = [port for port in ports if channel.name in port.flow.tags]
        if not own:
            continue

        def inflows(ports: list[Port], value: float) -> Floats:
            """[port, hour], with this value as the tag's last."""
            readings = sheet.good[:, window].copy()
            readings[row, -1] = value
            as_read = AsRead(sheet.site, hours, lambda tag: readings[sheet.row_of[tag]])
            off = [port.stream.is_out_of_service(sheet.site.clock, hours) for port in ports]
            return np.where(off, 0.0, [port.sign * as_read.flow(port) for port in ports])

        reading = sheet.raw[row, hour]
        change = float((inflows(own, other_value) - inflows(own, reading))[:, -1].sum())
        faces = np.array([port.inward != own[0].inward for port in ports])
        verdicts.append(_verdict(inflows(ports, reading), faces, change))
    return next((verdict for verdict in verdicts if verdict is not None), None)


def _verdict(inflows: Floats, faces: np.ndarray, change: float) -> bool | None:
    """A flow on the meter's own side that is unknown now is left out: it only adds to the scatter."""
    known = np.isfinite(inflows[:, -1])
    if not faces.any() or not known[faces].all() or np.isnan(change):
        return None
    imbalance = inflows[known].sum(axis=0)
    before = imbalance[:-1][np.isfinite(imbalance[:-1])]
    if not len(before):
        return None
    usual = np.median(before)
    if abs(change) < _CLEAR_DIFFERENCE * _SIGMAS_PER_MAD * np.median(np.abs(before - usual)):
        return None
    return bool(abs(imbalance[-1] + change - usual) < abs(imbalance[-1] - usual))
